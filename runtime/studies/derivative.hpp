// The derivative of a function whose values have known errors, by Ridders' method: Richardson
// extrapolation of the differences D(h) = (f(x + h) − f(x − h)) / 2h, as in (4 D(h/2) − D(h)) / 3.
// Ridders, Advances in Engineering Software 4 (1982), 75–76.
#pragma once

#include <functional>

#include "runtime/numerics/estimate.hpp"

namespace sam::studies {

struct Derivative : Estimate {
  enum class Kind { Smooth, Kink, Jump, Undefined };

  Kind kind = Kind::Undefined;
  double left = kUndefined;  // the one-sided derivatives at a kink
  double right = kUndefined;
};

// Its value is NaN where it has none.
using NoisyFunction = std::function<Estimate(double)>;

// The function is asked only at x ± |x|·2^k, or at ±2^k if x is 0, so that several functions of
// one solve can share their solves. Where it has no values on one side, the other side is used.
// The search for better steps ends at the relative error `goal`. With `far_steps` a slope that the
// errors hide is also looked for with steps longer than x.
Derivative differentiate(const NoisyFunction& function, double x, double goal,
                         bool far_steps = false);

// Several times the scatter of the function's values beside x; infinite if it has none there.
double noise_near(const NoisyFunction& function, double x);

}  // namespace sam::studies
