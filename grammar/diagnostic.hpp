// Messages as values, and the three kinds of error that end a command.
#pragma once

#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "grammar/source.hpp"

namespace sam {

enum class Severity { Error, Warning };

struct Diagnostic {
  Span span;
  std::string message;
  std::string hint;
  std::vector<std::string> notes;  // such as the state, and the events that reach it
  Severity severity = Severity::Error;
};

using Diagnostics = std::vector<Diagnostic>;

inline Diagnostic warning(Span span, std::string message, std::string hint = {}) {
  return {std::move(span), std::move(message), std::move(hint), {}, Severity::Warning};
}

// "FILE:LINE:COLUMN: error: message", the line with a marker, the notes and the hint.
std::string render(const Diagnostic& diagnostic);
std::string render(const Diagnostics& diagnostics);

// "in part 'pump[2]', declared at FILE:LINE:COLUMN", for each part around a span.
std::vector<std::string> part_notes(const Span& span);

// "did you mean 'x'?", naming look-alike letters of another alphabet; empty if nothing is near.
std::string suggest(std::string_view name, const std::vector<std::string>& candidates);

// what() is the first message alone.
class Error : public std::runtime_error {
 public:
  explicit Error(Diagnostics all)
      : std::runtime_error(all.at(0).message), diagnostics(std::move(all)) {}
  explicit Error(Diagnostic one) : Error(Diagnostics{std::move(one)}) {}
  explicit Error(std::string message, std::string hint = {})
      : Error(Diagnostic{{}, std::move(message), std::move(hint)}) {}
  Error(Span span, std::string message, std::string hint = {})
      : Error(Diagnostic{std::move(span), std::move(message), std::move(hint)}) {}

  Diagnostics diagnostics;
};

// Exit status 1: the input is wrong.
struct InputError : Error {
  using Error::Error;
};

// Exit status 2: the command line is wrong.
struct UsageError : Error {
  using Error::Error;
};

// Exit status 3: a limit was reached, the accuracy could not be met, or no method applies.
struct LimitError : Error {
  using Error::Error;
};

}  // namespace sam
