// Rates in t by uniformization or squaring: piecewise constant rates, with Richardson
// extrapolation.
//
// A step is cut into n parts, and the rates at each cut hold for half a part on either side. That
// rule is symmetric, so its error goes in even powers of 1 / n, which extrapolation removes
// (Hairer, Nørsett and Wanner, Solving Ordinary Differential Equations I, section II.9).
#pragma once

#include "runtime/ctmc/transient/prior_bounds.hpp"

namespace sam::ctmc::transient {

// Any method but Uniformization and Squaring means the cheaper of the two.
Table solve_piecewise_constant(const Task& task, PriorBounds& bounds, Method method);

}  // namespace sam::ctmc::transient
