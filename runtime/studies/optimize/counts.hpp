// Parameters that the model does not force to be whole, but that look like counts.
#pragma once

#include "runtime/studies/optimize/optimize.hpp"

namespace sam::studies {

// A warning for each such variable whose best value is a fraction. `model` has its own values.
Diagnostics fractional_counts(const Model& model, const Optimum& optimum);

}  // namespace sam::studies
