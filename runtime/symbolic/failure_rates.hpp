// Which parameters an approximation takes as small.
#pragma once

#include <vector>

#include "runtime/symbolic/derivation.hpp"

namespace sam::symbolic {

// For each parameter 1 if it is a failure rate, −1 if it is a mean time to failure, and else 0.
// Failures are the events that can happen at the start, and others about as slow. Repairs are those
// that lead back towards it. Only the `candidates` get an order.
std::vector<int> failure_rate_orders(const Model& model,
                                     const std::vector<const StateGraph*>& graphs,
                                     const std::vector<bool>& candidates);

}  // namespace sam::symbolic
