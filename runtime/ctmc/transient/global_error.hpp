// Global error estimation by tolerance reduction, for integrators that control only the local error
// (Shampine, Error estimation and control for ODEs, 2005).
//
// Loose runs first find how small the values are, which sets the absolute tolerance. Then each run
// is tighter than the one before, and their difference counts as the error of the tighter one.
#pragma once

#include "runtime/ctmc/transient/prior_bounds.hpp"

namespace sam::ctmc::transient {

// A step may change a probability p by `relative` * (p + scale), and an integral I by
// `relative` * (I + scale * its ceiling).
struct Accuracy {
  double relative = 0;
  std::vector<double> scales;  // on the way to each time
};

struct Pass {
  Table table;  // its errors are those that the steps add up to
  double steps = 0;
  bool finished = false;
  bool exact = false;  // no step was an approximation, so there is nothing to compare
};

// One pass over a task's times. `cross` goes through a cell on the way to `time`, which it finds
// set, and gives false to give up. `read` gives the row at that time.
Pass pass_over(const Task& task, PriorBounds& bounds, std::size_t& time,
               const std::function<bool(const Cell&)>& cross, const std::function<Row()>& read);

using Integrator = std::function<Pass(const Task&, const Accuracy&)>;

// `tightest` is the smallest relative accuracy that the integrator can work to.
Table control_global_error(const Task& task, PriorBounds& bounds, const Integrator& integrate,
                           double tightest, Method method);

}  // namespace sam::ctmc::transient
