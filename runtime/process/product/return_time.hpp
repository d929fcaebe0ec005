// A bound on the mean time that a system of independent groups takes to return to its start.
//
// Let group i be in its start state after a time τ with a probability of at least q_i, wherever it
// was before. Then all are there together with a probability of at least ∏ q_i, so the mean time is
// at most τ / ∏ q_i. This is Doeblin's condition (Levin and Peres, Markov Chains and Mixing Times).
#pragma once

#include <span>

#include "compiler/split/split_model.hpp"

namespace sam::process {

// From any state, until the groups that the stops read are all as at the start, or a stop holds.
// Infinite unless those groups are small, have constant rates and one start state, and can return.
double return_time_bound(split::SplitModel& split, std::span<const Stop> stops);

}  // namespace sam::process
