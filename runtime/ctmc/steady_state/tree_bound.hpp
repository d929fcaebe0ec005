// A bound on the error of any positive approximation to a stationary vector, however stiff the
// chain.
//
// What the values leave unbalanced is carried off along a spanning tree of the largest flows. That
// makes them the exact solution of a chain in which the rate of each edge of the tree differs by a
// relative δ. By the Markov chain tree theorem each value is a sum of products in which no rate
// stands twice, so their ratios are off by a factor of at most Π (1 + δ) / (1 − δ). See O'Cinneide,
// "Entrywise perturbation theory and error analysis for Markov chains", Numerische Mathematik 65
// (1993).
#pragma once

#include <span>

#include "runtime/ctmc/steady_state/irreducible_chain.hpp"

namespace sam::ctmc::steady_state {

struct TreeBound {
  double error;     // relative, of the ratio between any two values; may be infinite
  double rounding;  // how much of that no better approximation can remove
};

TreeBound tree_bound(const IrreducibleChain& subchain, std::span<const Real> values);

}  // namespace sam::ctmc::steady_state
