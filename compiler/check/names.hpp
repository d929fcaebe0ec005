// What each name of a model stands for, and the errors that names alone show.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "compiler/check/model.hpp"
#include "grammar/syntax.hpp"

namespace sam {

struct Declaration {
  enum class Kind { Parameter, Formula, Component, Symbol, Measure };

  Kind kind;
  std::uint32_t index;  // in the tree's list of that kind, or in Names::symbols or measures
  Span span;
};

// As in "a parameter".
const char* kind_name(Declaration::Kind kind);

// Keeps views of the tree and of the measures that it is given.
class Names {
 public:
  // Adds an error for each name that is declared twice.
  Names(const syntax::Model& tree, Diagnostics& errors);

  // A measure from outside the file. Any other meaning of its name comes first.
  std::uint32_t add_measure(const syntax::Measure& measure);

  [[nodiscard]] const Declaration* find(std::string_view name) const;
  [[nodiscard]] std::optional<std::uint32_t> find_measure(std::string_view name) const;
  [[nodiscard]] std::optional<EventId> find_event(std::string_view name) const;
  [[nodiscard]] std::optional<ModeId> find_mode(std::string_view name) const;

  // Add an error for each unknown name and each call with the wrong number of arguments, also in
  // code that these parameters leave dead.
  void resolve_model(Diagnostics& errors);
  void resolve(const syntax::Expr& expr, Diagnostics& errors);

  // Whether anything resolved so far reads a parameter.
  [[nodiscard]] bool is_read(std::uint32_t parameter) const { return read_[parameter]; }

  std::vector<std::string> symbols;
  std::vector<std::string> modes;  // in file order; "" for the statements without a name
  std::vector<const syntax::Measure*> measures;

 private:
  friend class Resolver;

  void declare(const syntax::Name& name, Declaration::Kind kind, std::size_t index,
               Diagnostics& errors);

  const syntax::Model& tree_;
  std::unordered_map<std::string_view, Declaration> values_;
  std::unordered_map<std::string_view, std::uint32_t> measure_indices_;
  std::unordered_map<std::string_view, EventId> events_;
  std::unordered_map<std::string_view, ModeId> mode_indices_;
  std::vector<bool> read_;
};

}  // namespace sam
