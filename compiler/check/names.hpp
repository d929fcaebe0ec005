// What each name of a model stands for, and the errors that names alone show.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>
#include <unordered_set>
#include <vector>

#include "compiler/check/model.hpp"
#include "compiler/check/parts.hpp"
#include "grammar/syntax.hpp"

namespace sam {

// Keeps views of the tree and of the measures that it is given.
class Names {
 public:
  // Adds an error for each name that is declared twice. A tree with parts is that of an expansion.
  Names(const syntax::Model& tree, Diagnostics& errors, const Expansion* expansion = nullptr);

  // A measure from outside the file. Any other meaning of its name comes first.
  std::uint32_t add_measure(const syntax::Measure& measure);

  [[nodiscard]] const Declaration* find(std::string_view name) const;
  [[nodiscard]] std::optional<std::uint32_t> find_measure(std::string_view name) const;
  [[nodiscard]] std::optional<EventId> find_event(std::string_view name) const;
  [[nodiscard]] std::optional<ModeId> find_mode(std::string_view name) const;

  // The component of a part such as `line[i].driver`, which declares that value or event. Throws
  // InputError if not.
  const Scope& scope_with(const syntax::Expr& part, const syntax::Name& name, bool event) const;

  // Add an error for each unknown name and each call with the wrong number of arguments, also in
  // code that these parameters leave dead.
  void resolve_model(Diagnostics& errors);
  void resolve(const syntax::Expr& expr, Diagnostics& errors);

  // Whether anything resolved so far reads a parameter.
  [[nodiscard]] bool is_read(std::uint32_t parameter) const;

  const Expansion* expansion;
  std::vector<std::string> symbols;
  std::vector<std::string> modes;  // in file order; "" for the statements without a name
  std::vector<const syntax::Measure*> measures;

 private:
  friend class Resolver;

  [[nodiscard]] const Scope& scope_of(const syntax::Expr& part) const;
  void declare(const syntax::Name& name, Declaration::Kind kind, std::size_t index,
               Diagnostics& errors);

  const syntax::Model& tree_;
  std::unordered_map<std::string_view, Declaration> values_;
  std::unordered_map<std::string_view, std::uint32_t> measure_indices_;
  std::unordered_map<std::string_view, EventId> events_;
  std::unordered_map<std::string_view, ModeId> mode_indices_;
  std::vector<bool> read_;
  std::unordered_set<std::string> members_read_;  // the names after a dot
};

}  // namespace sam
