// Chooses how to solve a part's balance equations.
#pragma once

#include "runtime/ctmc/steady_state/part.hpp"

namespace sam::ctmc::steady_state {

// The first solution that meets the tolerance, or else the best that any method allowed gave.
Shares solve_shares(const Part& part, const Options& options);

// Whether elimination looks no dearer than aggregation.
bool elimination_is_quick(const Part& part);

}  // namespace sam::ctmc::steady_state
