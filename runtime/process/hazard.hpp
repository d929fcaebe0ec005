// The hazard rate h(t) = −R′(t) / R(t): the rate of entering a merged state, over the probability
// of being in none (Trivedi and Bobbio, Reliability and Availability Engineering, chapter 3).
//
// Where hardly any history survives, both underflow. The distribution of the survivors is then
// followed instead, scaled back to a total of 1 as it shrinks.
#pragma once

#include "runtime/process/process.hpp"

namespace sam::process {

// From the right, at each of the strictly ascending times. Undefined where R is exactly 0.
Estimates hazard_rates(Process& process, const Model& model, std::span<const double> times);

}  // namespace sam::process
