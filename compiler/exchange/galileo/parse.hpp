// A Galileo file as statements of words. Only its place in a statement says what a word is.
#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "grammar/syntax.hpp"

namespace sam::exchange::galileo {

// Its text and its span leave out the quotes.
struct Word : syntax::Name {
  bool quoted = false;
};

// Never empty.
using Statement = std::vector<Word>;

// Each with the place that declares it.
using Parameters = std::map<std::string, Span>;

// Throws InputError where a quote, a comment or the last statement does not end.
std::vector<Statement> parse_statements(const SourcePtr& source);

// A number, or arithmetic on numbers and parameters.
syntax::Expr parse_value(const Span& text, const Parameters& parameters);

// Whether the text starts as no other format does.
bool looks_like_galileo(std::string_view text);

}  // namespace sam::exchange::galileo
