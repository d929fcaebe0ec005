// Solves queries on the independent groups of a model, in the place of its whole graph.
#pragma once

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "compiler/split/first_passage.hpp"
#include "runtime/measures/graph_solver.hpp"
#include "runtime/measures/solve.hpp"
#include "runtime/process/product/product.hpp"

namespace sam::measures {

class SplitSolver {
 public:
  using Queries = std::span<const RewardQuery>;

  // Null if the options, the model's size or its rules leave nothing to split. The model must
  // outlive it.
  static std::unique_ptr<SplitSolver> make(const Model& model, const SolveOptions& options);
  SplitSolver(const Model& model, const SolveOptions& options);

  // The queries are sorted, and all about that graph. Whichever way comes first, the other gets
  // those that it could not solve to the tolerance.
  std::vector<Solution> solve(const ExploreRequest& request, Queries queries,
                              const SolverOptions& solver, Diagnostics& warnings,
                              const std::function<std::vector<Solution>(Queries)>& solve_whole);

  // None unless some value came from splitting that graph. Then it adds the groups that the list
  // lacks.
  std::optional<GraphSummary> summarise(const ExploreRequest& request,
                                        std::vector<GroupSummary>& groups);
  // Those of the groups into which that graph is split; none if it is tried whole first.
  std::vector<const StateGraph*> graphs(const ExploreRequest& request);

  // Whether the graph's stops tie so many groups together that it cannot be built, split or whole.
  bool ties_too_many(const ExploreRequest& request);
  // As process::return_time_bound.
  double return_time(const ExploreRequest& request);

 private:
  enum class Order { WholeOnly, WholeFirst, SplitFirst };

  struct Plan {
    Order order = Order::WholeOnly;
    double log10_states = 0;  // of the whole graph, at least
    std::optional<split::PermanentStops> passage;
    std::vector<split::GroupId> groups;
    bool used = false;
    bool ties_too_many = false;
  };

  Plan& plan_for(const ExploreRequest& request);
  [[nodiscard]] bool whole_may_fit(const Plan& plan, const ExploreRequest& request) const;
  std::vector<Solution> solve_apart(Plan& plan, Queries queries, const SolverOptions& solver,
                                    Diagnostics& warnings);

  const Model& model_;  // without the slots that tying groups adds to the copy
  split::SplitModel split_;
  process::ProductProcess product_;
  std::optional<bool> wanted_;
  split::WholeSize size_;
  std::map<std::vector<TermId>, Plan> plans_;
};

}  // namespace sam::measures
