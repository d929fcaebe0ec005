// The integral of a survival function R over a time that may hold millions of calendar periods.
//
// R has a ripple within each period, but its integral f(k) over the k-th period is smooth in k. So
// Σ f(k) is taken over a polynomial through a few whole k, by the Euler–Maclaurin formula
//   Σ_{a ≤ k < b} p(k) = ∫_{a−½}^{b−½} p − [Δp / 24 − 17 Δ³p / 5760],
// with central differences at the two ends. Reference: Davis and Rabinowitz, Methods of Numerical
// Integration.
#pragma once

#include "runtime/process/product/reward.hpp"

namespace sam::process {

// From 0 to `end`, or a little further. The reward never rises.
Estimate survival_integral(const ProductReward& survival, Marginals& marginals,
                           const split::SplitModel& split, double end, double tolerance);

}  // namespace sam::process
