// Which argument of a `part` statement goes with which parameter of its component.
#pragma once

#include <optional>
#include <vector>

#include "grammar/syntax.hpp"

namespace sam {

// One for each parameter; null where it takes its default.
using Arguments = std::vector<const syntax::Expr*>;

// None if it adds an error.
std::optional<Arguments> match_arguments(const syntax::Part& part,
                                         const syntax::Definition& definition, Diagnostics& errors);

}  // namespace sam
