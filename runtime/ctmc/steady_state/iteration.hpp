// The iteration for large graphs: accelerated Gauss–Seidel that stops on a residual bound.
//
// It solves two systems roughly in turn. The flows give the x of residual_bound.hpp. The majorants
// give its y, and are the flows that a source in every state would make before they reach the
// regeneration state. They need not be accurate, only good enough for the bound to accept them.
// See Stewart, "Introduction to the Numerical Solution of Markov Chains" (1994), chapter 3.
#pragma once

#include "runtime/ctmc/steady_state/irreducible_chain.hpp"

namespace sam::ctmc::steady_state {

struct IterationPlan {
  int window = 20;            // sweeps in which the change must halve
  unsigned strips = 1;        // swept at the same time; set by the graph, never by the machine
  bool may_aggregate = true;  // whether slow sweeps are helped by the coarse correction
};

// Runs until the bound meets the tolerance, or the sweeps stall. Gives no values without a bound.
StationaryVector solve_by_iteration(const IrreducibleChain& subchain, const Options& options,
                                    IterationPlan plan);

}  // namespace sam::ctmc::steady_state
