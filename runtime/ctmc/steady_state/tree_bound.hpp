// A bound on the error of any positive approximation to a part's solution, however stiff it is.
#pragma once

#include <span>

#include "runtime/ctmc/steady_state/part.hpp"

namespace sam::ctmc::steady_state {

struct TreeBound {
  double error;     // relative, of the ratio between any two values; may be infinite
  double rounding;  // how much of that no better approximation can remove
};

// What the values leave unbalanced is carried off along a spanning tree of the heaviest flows.
// That makes them the exact solution of a chain in which the rate of each edge e of the tree
// differs by a relative δ(e). By the Markov chain tree theorem each value is a sum of products in
// which no rate stands twice, so the ratios are off by a factor of at most Π (1 + δ) / (1 − δ).
TreeBound tree_bound(const Part& part, std::span<const Real> values);

}  // namespace sam::ctmc::steady_state
