// The two primitives that are solved as measures of a model derived from the given one, and so by
// whatever method that model needs.
#pragma once

#include <span>
#include <vector>

#include "runtime/measures/evaluation.hpp"

namespace sam::measures {

// Solves some terms over a model's queries at any times, again and again on the same graphs.
class NestedSolver {
 public:
  NestedSolver(Model model, std::span<const TermId> terms, SolveOptions options);

  [[nodiscard]] const Model& model() const { return graphs_.model(); }
  [[nodiscard]] GraphCache& graphs() { return graphs_; }

  // [time][term], with `low` and `high`. Throws LimitError if a value is refused.
  std::vector<std::vector<Value>> at(std::span<const double> times, double tolerance);
  [[nodiscard]] Method method() const { return method_; }

 private:
  Model model_;
  SolveOptions options_;
  GraphCache graphs_;
  Method method_ = Method::Exact;
};

// What a nested solve adds to the results besides its value.
struct NestedSolution {
  Estimate estimate;
  std::vector<GraphSummary> graphs;
  Diagnostics warnings;
  std::vector<GroupSummary> groups;
};

// Primitive::Window. The model gains a flag, which an `at` rule raises when the stops begin to
// count.
NestedSolution solve_window(const Model& model, std::span<const Stop> stops,
                            const RewardQuery& query, const SolveOptions& options,
                            double tolerance);

}  // namespace sam::measures
