// Definitions that use one another must not do so in a cycle.
#pragma once

#include <cstddef>
#include <string_view>
#include <vector>

#include "grammar/syntax.hpp"

namespace sam::exchange {

// The numbers of the definitions, each after all that it uses. Throws InputError with the names
// on a cycle; `what` is a word such as "gates".
std::vector<std::size_t> topological_order(const std::vector<std::vector<std::size_t>>& uses,
                                           const std::vector<const syntax::Name*>& names,
                                           std::string_view what);

}  // namespace sam::exchange
