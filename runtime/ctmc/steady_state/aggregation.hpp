// Multilevel aggregation: the iteration for chains in which fast clusters are joined by slow rates.
#pragma once

#include "runtime/ctmc/steady_state/part.hpp"

namespace sam::ctmc::steady_state {

// Runs until the tree bound meets the tolerance, or no longer improves.
Shares solve_by_aggregation(const Part& part, const Options& options);

}  // namespace sam::ctmc::steady_state
