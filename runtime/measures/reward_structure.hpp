// A reward, written out for the states and moves of one graph.
#pragma once

#include <deque>
#include <span>

#include "compiler/explore/explore.hpp"
#include "runtime/clocks/clocks.hpp"
#include "runtime/measures/reward_query.hpp"

namespace sam::measures {

// Without clocks, what constant rates earn is folded into the states' weights, and only the moves
// with a profile have impulses.
using Weights = clocks::Reward;

// `counted` is that of the graph's request. The terms in t of the result are kept in `store`.
// Throws InputError for a weight that is not finite.
Weights weights_of(const Program& program, const StateGraph& graph, RewardStructure reward,
                   std::span<const EventId> counted, std::deque<Terms>& store);

}  // namespace sam::measures
