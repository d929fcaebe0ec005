// Answers many queries about one graph, with as few solves as they allow.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "runtime/measures/process.hpp"

namespace sam::measures {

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

// An estimate of what cannot be negative, with an absolute error.
Solution answer_from(const Estimate& estimate, double tolerance);

// Runs the work, and gives the reason if it ends at a limit or runs out of memory.
Refusal refusal_of(const std::function<void()>& work);

}  // namespace sam::measures
