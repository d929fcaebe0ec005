// A reward, written out for the states and moves of one graph.
#pragma once

#include <deque>
#include <span>

#include "compiler/explore/explore.hpp"
#include "runtime/measures/reward_query.hpp"
#include "runtime/process/rewards.hpp"

namespace sam::measures {

// `counted` is that of the graph's request. The terms in t of the result are kept in `store`.
// Throws InputError for a weight that is not finite.
process::GraphReward weights_of(const Program& program, const StateGraph& graph,
                                RewardStructure reward, std::span<const EventId> counted,
                                std::deque<Terms>& store);

}  // namespace sam::measures
