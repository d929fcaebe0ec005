// The warnings of a model's assertions.
#pragma once

#include <cstddef>
#include <span>

#include "compiler/check/model.hpp"

namespace sam {

// For each one that a reachable state violates, its warning with that state and the way there.
// Looks at the first `most_states`, and says so if there are more. Throws as explore does.
Diagnostics check_assertions(const Model& model, std::span<const syntax::Assertion> assertions,
                             std::size_t most_states);

}  // namespace sam
