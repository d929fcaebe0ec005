// A bound on the error of an approximation from its residual, by regeneration at one state.
//
// With that state's value fixed, the others solve x A = b. A is a nonsingular M-matrix, so its
// inverse is not negative. If some majorant y has y A ≥ |b − x A| / c in every state, then x is
// within c y of the solution. Nothing is assumed of how x and y were found. See Berman and
// Plemmons, "Nonnegative Matrices in the Mathematical Sciences" (1994), chapter 6.
#pragma once

#include <span>

#include "runtime/ctmc/steady_state/irreducible_chain.hpp"

namespace sam::ctmc::steady_state {

template <class Number>
struct Enclosure {
  Number value = 0;     // x, not negative
  Number majorant = 0;  // y, not negative, and 0 at the regeneration state
};

struct ResidualBound {
  double factor;    // c; infinite if y A is not positive everywhere
  double rounding;  // how much of that no better x can remove
};

template <class Number>
ResidualBound residual_bound(const IrreducibleChain& subchain,
                             std::span<const Enclosure<Number>> enclosures,
                             State regeneration_state);

// Scales the values as a stationary vector, each with its error. Gives none if the scale itself is
// unbounded.
template <class Number>
StationaryVector with_error_bounds(const IrreducibleChain& subchain,
                                   std::span<const Enclosure<Number>> enclosures, double factor);

}  // namespace sam::ctmc::steady_state
