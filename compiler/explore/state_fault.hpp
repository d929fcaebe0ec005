// A fault in the model on its way out of the explorer, which adds how the state is reached.
#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "compiler/evaluate/evaluator.hpp"
#include "compiler/explore/graph.hpp"

namespace sam {

struct StateFault {
  Diagnostic diagnostic;
  PackedState state;
  std::vector<RuleId> steps;  // from the state that was being expanded
};

// For each state up to `last`, the one before it on a shortest way there; kNoState at the start.
std::vector<StateId> first_sources(const StateGraph& graph, StateId last);

// The rules of a shortest way from the start to a state, by the rows and moves made so far.
std::vector<RuleId> shortest_way(const Program& program, const StateGraph& graph,
                                 std::span<const Word> vectors, StateId state);

std::string describe_way(const Program& program, StateView state, const std::vector<RuleId>& way);

// Says which components are still growing among the last of these states.
LimitError too_many_states(const Program& program, std::span<const Word> vectors,
                           std::size_t max_states, const std::string& kind);

}  // namespace sam
