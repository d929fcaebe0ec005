// State formulas, by the bottom-up model checking of continuous stochastic logic (Baier, Haverkort,
// Hermanns and Katoen, IEEE Trans. Software Eng. 29, 2003). A query's value in a state is that of
// the model that starts there, so it comes from the usual solvers, with its error.
#pragma once

#include <map>
#include <optional>
#include <utility>
#include <vector>

#include "runtime/measures/solve.hpp"

namespace sam::measures {

// Whether a stop or the reward holds `nested`.
bool has_nested_formula(const Model& model, const Query& call);

// Its functions throw LimitError for what has no value, or is too close to call.
class ModelChecker {
 public:
  ModelChecker(Model model, const SolveOptions& options, Diagnostics& warnings);
  ModelChecker(const ModelChecker&) = delete;
  ModelChecker& operator=(const ModelChecker&) = delete;

  // The value of a filter or of `next`, with `low` and `high`.
  Value at_start(std::uint32_t query, double tolerance);
  // Replaces each `nested` of the call by its satisfaction set, which is added to `terms`.
  void resolve(Query& call, Terms& terms);

  // Those that went into a query's values so far.
  [[nodiscard]] std::vector<Method> methods(std::uint32_t query) const;
  // Of the graph of all reachable states, if that was needed.
  [[nodiscard]] std::optional<GraphSummary> summary() const;

 private:
  struct Known {
    Value value;
    double tolerance = 0;
  };

  void require_markov(const Query& call) const;
  const StateGraph& graph();
  [[nodiscard]] PackedState vector_of(StateId state) const;
  void report_progress(std::size_t done, std::size_t count) const;

  Value of_term(TermId term, const PackedState& state, double tolerance);
  Value of_query(std::uint32_t query, const PackedState& state, double tolerance);
  Value solved_from(std::uint32_t query, const PackedState& state, double tolerance);
  Value after_step(const Query& call, const PackedState& state, double tolerance);
  Value filtered(const Query& call, double tolerance);
  const std::vector<bool>& satisfaction_set(TermId condition, const Query& call);
  void require_few_solves(TermId term, std::size_t states, const Query& call);

  const Model model_;
  const SolveOptions& options_;
  Diagnostics& warnings_;
  Program program_;
  std::optional<StateGraph> graph_;
  std::map<std::pair<std::uint32_t, PackedState>, Known> known_;
  std::map<TermId, std::vector<bool>> sets_;
  std::map<std::uint32_t, Model> resolved_;  // for each query, the model in which it is solved
  std::map<std::uint32_t, std::vector<Method>> methods_;
};

}  // namespace sam::measures
