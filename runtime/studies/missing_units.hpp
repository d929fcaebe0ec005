// A plain number is in the model's time unit. This finds those that were probably meant in another.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "grammar/syntax.hpp"

namespace sam::studies {

struct MissingUnit {
  std::vector<const syntax::Expr*> numbers;  // at least one
  std::string taken;                         // "per h"
  std::string meant;                         // "per y"
  std::string reason;                        // "'L' is declared with 'per y'"

  // Of the first number.
  [[nodiscard]] std::string message() const;
};

// For values that are written side by side, and belong to `parameter` unless that is empty. The
// unit that another of them shows goes before that of the parameter's declaration.
std::optional<MissingUnit> find_missing_unit(const syntax::Model& tree,
                                             const std::string& parameter,
                                             std::span<const syntax::Expr* const> values);

}  // namespace sam::studies
