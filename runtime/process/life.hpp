// The life for a reliability r: the first time at which R(t) ≤ r, a quantile of the time to
// failure.
//
// R never rises, so two times whose values lie on either side of r, errors included, enclose it.
// The bracket is cut into many parts at once, as one pass of a solver gives all their values. That
// finds a jump of R as well as a crossing.
#pragma once

#include <functional>
#include <span>

#include "runtime/process/process.hpp"

namespace sam::process {

// All that the search needs of R. Each gives 1 − R if `failed`, without a subtraction.
struct Survival {
  // At strictly ascending times. Under `floor` the tolerance is relative to that. It may end at the
  // first value that is `enough`, unless that is empty.
  std::function<Estimates(bool failed, std::span<const double> times, double tolerance,
                          double floor, const std::function<bool(const Estimate&)>& enough)>
      at;
  // As t goes to infinity. It need only show on which side of `level` it lies, and may refuse.
  std::function<Estimate(bool failed, double tolerance, double level)> limit;
  // R reaches its limit by this time if it ever does, which takes clocks that have an end.
  double settled_by = 0;
};

// Infinite if R never falls to the level.
Estimate life(const Survival& survival, double level, double tolerance);
Estimate life(Process& process, double level);

// The sum of the times that the model's clocks are set to, once for each of so many states.
double longest_clocked_path(const Model& model, std::size_t states);

}  // namespace sam::process
