// The distribution of the reward Y(T) that a chain accumulates by a time, by Sericola's algorithm
// (Occupation times in Markov processes, Stochastic Models 16, 2000).
//
// Let the reward rates be r₀ < … < rₘ, and rⱼ₋₁ T ≤ b < rⱼ T. Uniformization at the rate λ gives
//   P(Y(T) > b) = Σₙ Poisson(n; λT) Σₖ Binomial(k; n, x) c(j, n, k),  x = (b/T − rⱼ₋₁) / (rⱼ −
//   rⱼ₋₁),
// and each c is a convex combination of two others. Nothing is subtracted, so a small probability
// keeps its digits. The work is m (λT)² for each transition.
//
// The event is that the path of (t, Y(t)) passes above the point (T, b), and no linear change of
// those two coordinates alters that. So λ may be any positive linear function of the reward rate.
// The least at b / T is taken, which makes fast repairs cheap if b is small.
#pragma once

#include <span>

#include "runtime/ctmc/chain.hpp"

namespace sam::ctmc {

// P(Y(time) > bound), with a reward rate for each state. Every state can be reached from the start.
// Throws LimitError if that would take too long.
Estimate probability_of_exceeding(const Chain& chain, const Start& start,
                                  std::span<const double> rewards, double time, double bound,
                                  const Options& options);

}  // namespace sam::ctmc
