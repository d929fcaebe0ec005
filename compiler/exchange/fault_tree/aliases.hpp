// The command line may mean an event or a parameter of a fault tree by its full path.
#pragma once

#include "compiler/check/check.hpp"

namespace sam::exchange {

// Puts the names that the model has in place of any others.
void resolve_aliases(const syntax::FaultTree& tree, Settings& settings);

}  // namespace sam::exchange
