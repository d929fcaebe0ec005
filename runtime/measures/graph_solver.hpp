// Answers many queries about one graph, with as few solves as they allow.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "runtime/measures/reward_query.hpp"
#include "runtime/process/embedded_chain.hpp"

namespace sam::measures {

using process::SolverOptions;

struct ExploredModel {
  const Program& program;
  const StateGraph& graph;
  std::span<const EventId> counted;  // as in the graph's request
};

// The queries are sorted. A query to which no method applies gets a refusal, and leaves the others
// be.
std::vector<Solution> solve_on_graph(const ExploredModel& explored,
                                     std::span<const RewardQuery> queries,
                                     const SolverOptions& solver, Diagnostics& warnings);

// From a solver's estimate of what cannot be negative.
Solution solution_from(Estimate estimate, double tolerance);

// Runs the work, and gives the reason if it ends at a limit or runs out of memory.
Refusal refusal_of(const std::function<void()>& work);

}  // namespace sam::measures
