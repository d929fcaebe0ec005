// Bounds on probabilities by a time and on mean times, from the likeliest part of a graph.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "compiler/explore/explore.hpp"
#include "runtime/measures/graph_solver.hpp"
#include "runtime/measures/results.hpp"

namespace sam::measures {

// With --prune, what cannot be bounded is still solved if its whole graph is no larger than this.
inline constexpr std::size_t kMostStatesBesidePruning = 1'000'000;

// Unless it is asked for, pruning stops here.
inline constexpr std::size_t kMostStatesOfAutomaticPruning = 600'000;

// Whether it asks for a probability at a time, or for the integral of one.
bool can_be_bounded(const Model& model, const RewardQuery& query);
// That can be bounded too, given a bound on the time to return to the start.
bool is_mean_time(const RewardQuery& query);

struct PrunedSolutions {
  std::vector<Solution> solutions;  // the middle of the bounds, and half of their distance
  GraphSummary graph;               // the last that was solved, without a name
};

// Takes more states until the bounds on each query lie within the tolerance of each other, or until
// a limit is met, which gives a warning. The queries are sorted, and each can be bounded. Only a
// mean time needs `return_time`.
PrunedSolutions solve_by_pruning(const Program& program, const ExploreRequest& request,
                                 std::span<const RewardQuery> queries, const SolverOptions& solver,
                                 double return_time, Diagnostics& warnings);

// Why a query that cannot be bounded has no solution, once its whole graph has proved too large.
Refusal cannot_be_pruned();
// The same, where too many groups are tied for the whole graph to be tried.
Refusal tied_too_tightly();

}  // namespace sam::measures
