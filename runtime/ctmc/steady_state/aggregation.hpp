// Multilevel aggregation as a solver, for chains in which fast clusters are joined by slow rates.
//
// A cycle makes a Gauss–Seidel sweep, multiplies each aggregate by the factor that the coarse
// chain's own stationary vector gives it, and sweeps again: x_i ← x_i ξ_I / Σ x_j, summed over j in
// I. See Horton and Leutenegger, "A multi-level solution algorithm for steady-state Markov chains",
// SIGMETRICS (1994).
#pragma once

#include "runtime/ctmc/steady_state/irreducible_chain.hpp"

namespace sam::ctmc::steady_state {

// Runs until the tree bound meets the tolerance, or no longer improves.
StationaryVector solve_by_aggregation(const IrreducibleChain& subchain, const Options& options);

}  // namespace sam::ctmc::steady_state
