// A bound on the error of an approximation, by regeneration at one state, the anchor.
//
// With the anchor's value fixed, the others solve x A = b, and the inverse of A is not negative.
// So if some y has y A ≥ |b − x A| / c in every state, then x is within c y of the solution.
// Nothing is assumed of how x and y were found.
#pragma once

#include <span>

#include "runtime/ctmc/steady_state/part.hpp"

namespace sam::ctmc::steady_state {

template <class Number>
struct Bracket {
  Number value = 0;   // x, not negative
  Number margin = 0;  // y, not negative, and 0 at the anchor
};

struct ResidualBound {
  double factor;    // c; infinite if y A is not positive everywhere
  double rounding;  // how much of that no better x can remove
};

template <class Number>
ResidualBound residual_bound(const Part& part, std::span<const Bracket<Number>> brackets,
                             State anchor);

// Scales the values as shares, each with its error. Gives none if the scale itself is unbounded.
template <class Number>
Shares bounded_shares(const Part& part, std::span<const Bracket<Number>> brackets, double factor);

}  // namespace sam::ctmc::steady_state
