// Rates in t by uniformization or squaring: frozen over short stretches, and extrapolated.
//
// A step is cut into n parts, and the rates at each cut hold for half a part on either side. That
// rule is symmetric, so its error goes in even powers of 1 / n, which extrapolation removes.
#pragma once

#include "runtime/ctmc/transient/course.hpp"

namespace sam::ctmc::transient {

// Any method but Uniformization and Squaring means the cheaper of the two.
Table solve_by_freezing(const Task& task, Course& course, Method method);

}  // namespace sam::ctmc::transient
