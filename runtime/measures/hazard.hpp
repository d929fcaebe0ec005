// The hazard rate, also at times by which hardly any history survives.
#pragma once

#include <span>
#include <vector>

#include "runtime/ctmc/transient/transient.hpp"

namespace sam::measures {

// −R′/R at each of the ascending times, where R is the probability of the first `working` states
// and the others are absorbing. NaN where R is exactly 0.
std::vector<ctmc::Estimate> hazard_rates(const ctmc::Generator& generator, const ctmc::Start& start,
                                         std::size_t working, std::span<const double> times,
                                         const ctmc::Options& options);

}  // namespace sam::measures
