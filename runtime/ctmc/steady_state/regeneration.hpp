// The iteration for large graphs: accelerated sweeps that stop on a bound by regeneration.
#pragma once

#include "runtime/ctmc/steady_state/part.hpp"

namespace sam::ctmc::steady_state {

struct SweepPlan {
  int patience = 20;      // sweeps in which the change must halve
  unsigned strips = 1;    // swept at the same time; set by the graph, never by the machine
  bool may_group = true;  // whether slow sweeps are helped by corrections of whole groups
};

// Runs until the bound meets the tolerance, or the sweeps stall. Gives no values without a bound.
Shares solve_by_sweeps(const Part& part, const Options& options, SweepPlan plan);

}  // namespace sam::ctmc::steady_state
