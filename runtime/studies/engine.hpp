// The one place where a study chooses between solving a model and simulating it.
#pragma once

#include <optional>

#include "runtime/measures/solve.hpp"
#include "runtime/numerics/estimate.hpp"
#include "runtime/simulate/simulate.hpp"

namespace sam::studies {

struct StudyOptions : SolveOptions {
  parallel::Pool pool;
  // None: solve. Its times, progress and pool are replaced by those above. All points get its seed,
  // so they share their random numbers as far as their histories agree.
  std::optional<SimulateOptions> simulation;
};

// Throws as `solve` and `simulate` do. Inside a job, the options' pool must be a local one.
Results run_engine(const Model& model, const StudyOptions& options);

// Whether values come of sampling or pruning, so that a much smaller error would cost much more.
bool has_bounds(const Results& results);

// With the absolute error that reaches both bounds, which a value of 0 can have too.
Estimate estimate_of(const Value& value);

}  // namespace sam::studies
