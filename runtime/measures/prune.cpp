// The states that are left out become one absorbing state. A history that has not entered it by T
// is the same in the whole model, and one that has adds between 0 and 1 to any probability. So
//   P(kept and c) ≤ P(c) ≤ P(kept and c) + P(left out),
// and the solver's own errors widen both ends. For a mean time M, let L be that until a stop or a
// left-out state, and p the chance that the latter comes first. If a history returns to the start
// or stops within a mean time H, wherever it is, then L ≤ M ≤ L + p (H + M). See Muntz, de Souza e
// Silva and Goyal, Bounding availability of repairable computer systems (1989).
#include "runtime/measures/prune.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "compiler/explore/likeliest.hpp"

namespace sam::measures {
namespace {

constexpr std::size_t kFirstKept = 256;
constexpr double kSolverShare = 0.1;  // of the tolerance

// The query for the left-out state, and those whose sum is the lower bound.
struct BoundQueries {
  RewardQuery left_out;
  std::vector<RewardQuery> kept;
};

BoundQueries bound_queries(const RewardQuery& query, std::uint32_t stops) {
  const auto of_stop = [&](std::uint32_t stop) {
    return RewardQuery{
        query.graph, query.primitive, {RewardStructure::Kind::Stop, stop}, query.argument};
  };
  BoundQueries parts{of_stop(stops)};
  if (is_mean_time(query)) parts.left_out.primitive = Primitive::Absorption;
  if (query.reward.kind != RewardStructure::Kind::Merged) return {parts.left_out, {query}};
  for (std::uint32_t stop = 0; stop < stops; ++stop) parts.kept.push_back(of_stop(stop));
  return parts;
}

Solution between_bounds(const BoundQueries& parts, std::span<const RewardQuery> asked,
                        std::span<const Solution> solutions, double return_time) {
  const auto answer_to = [&](const RewardQuery& query) {
    return solutions[std::ranges::lower_bound(asked, query) - asked.begin()];
  };
  Solution sum = answer_to(parts.left_out);
  if (sum.is_zero() && is_mean_time(parts.kept.front())) return answer_to(parts.kept.front());
  if (is_mean_time(parts.kept.front())) {
    // At most p (L + H) / (1 − p) is missing.
    const double p = sum.high();
    const double missing = p * (answer_to(parts.kept.front()).high() + return_time) / (1 - p);
    sum.value = p < 1 && std::isfinite(missing) ? missing : 0;
    sum.error = sum.value > 0 ? 0 : kInfinity;
  }
  sum.value /= 2;
  sum.error += sum.value;
  for (const RewardQuery& query : parts.kept) {
    const Solution solution = answer_to(query);
    if (!sum.refusal) sum.refusal = solution.refusal;
    if (solution.method != Method::Exact) sum.method = solution.method;
    sum.error += solution.error + (sum.value > 0 ? kEpsilon * (sum.value + solution.value) : 0);
    sum.value += solution.value;
  }
  sum.improvable = true;
  return sum;
}

class Pruning {
 public:
  Pruning(const Program& program, const ExploreRequest& request,
          std::span<const RewardQuery> queries, const SolverOptions& solver, double return_time)
      : program_(program),
        request_(request),
        tolerance_(solver.tolerance),
        solver_(solver),
        return_time_(return_time) {
    solver_.tolerance = std::max(kSolverShare * tolerance_, 1e-14);
    for (const RewardQuery& query : queries) {
      const BoundQueries& parts = parts_.emplace_back(bound_queries(query, request.stops.size()));
      asked_.push_back(parts.left_out);
      asked_.insert(asked_.end(), parts.kept.begin(), parts.kept.end());
    }
    std::ranges::sort(asked_);
    asked_.erase(std::ranges::unique(asked_).begin(), asked_.end());
  }

  // Gives how many times too wide the bounds are; 0 if more states would not help.
  double solve(const StateGraph& graph, PrunedSolutions& result, Diagnostics& warnings) const {
    const std::vector<Solution> solutions =
        solve_on_graph({program_, graph, request_.counted}, asked_, solver_, warnings);
    std::vector<Solution> bounds;
    double excess = 0;
    for (const BoundQueries& parts : parts_) {
      const Solution& solution =
          bounds.emplace_back(between_bounds(parts, asked_, solutions, return_time_));
      const Solution& left =
          solutions[std::ranges::lower_bound(asked_, parts.left_out) - asked_.begin()];
      if (solution.refusal && !result.solutions.empty()) throw LimitError(*solution.refusal);
      if (solution.refusal || solution.value + solution.error < kSmallestAccurate) continue;
      const double allowed = tolerance_ * std::max(solution.value - solution.error, 0.0);
      const double gap = left.value * (is_mean_time(parts.kept.front()) ? solution.value : 1);
      if (2 * solution.error <= allowed ||
          (gap <= kSolverShare * solution.error && left.value < 0.1))
        continue;
      excess = std::max(excess, 2 * solution.error / allowed);
    }
    result = {std::move(bounds), {{}, graph.size(), graph.transitions, graph.symmetric_arrays}};
    return excess;
  }

 private:
  const Program& program_;
  const ExploreRequest& request_;
  double tolerance_;
  SolverOptions solver_;
  double return_time_;
  std::vector<BoundQueries> parts_;
  std::vector<RewardQuery> asked_;
};

}  // namespace

bool can_be_bounded(const Model& model, const RewardQuery& query) {
  if (query.primitive != Primitive::Instantaneous && query.primitive != Primitive::Cumulative)
    return false;
  return query.reward.is_indicator(model.terms);
}

bool is_mean_time(const RewardQuery& query) {
  return query.primitive == Primitive::UntilAbsorption &&
         query.reward.kind == RewardStructure::Kind::Unmerged;
}

PrunedSolutions solve_by_pruning(const Program& program, const ExploreRequest& request,
                                 std::span<const RewardQuery> queries, const SolverOptions& solver,
                                 double return_time, Diagnostics& warnings) {
  double horizon = std::ranges::max(queries, {}, &RewardQuery::argument).argument;
  if (std::ranges::any_of(queries, is_mean_time)) horizon = kInfinity;
  const std::size_t merged = request.stops.size() + 1;
  const std::size_t limit = std::max(request.max_states, merged + 1) - merged;
  const Pruning pruning(program, request, queries, solver, return_time);
  LikeliestStates likeliest(program, request, horizon > 0 ? horizon : 1);
  PrunedSolutions result;
  Refusal stop = refusal_of([&] {
    likeliest.grow(kFirstKept, std::min(kFirstKept, limit), 1);
    while (const double excess = pruning.solve(likeliest.graph(), result, warnings)) {
      const std::size_t kept = likeliest.size();
      if (kept >= limit) {
        const bool asked = request.max_states != kMostStatesOfAutomaticPruning;
        throw LimitError(
            asked ? "it has reached ⟦max_states⟧" : "it goes no further unless it is asked for",
            asked ? "raise ⟦max_states⟧" : "⟦prune⟧ goes on to ⟦max_states⟧");
      }
      // The ways out multiply as their chances fall, so those must fall by more than the excess.
      likeliest.grow(kept + 1 + (kept / 4), std::min(4 * kept, limit), 8 * excess);
      if (likeliest.size() == kept) throw LimitError("it finds no more states", "");
    }
  });
  if (stop && result.solutions.empty()) throw LimitError(*stop);
  if (!stop) return result;
  for (Solution& solution : result.solutions) solution.improvable = false;
  warnings.push_back(warning({},
                             fmt::format("⟦prune⟧ stopped at {} states: {}",
                                         result.graph.states.value_or(0), stop->message),
                             stop->hint));
  return result;
}

Refusal cannot_be_pruned() {
  return std::make_shared<const Diagnostic>(Diagnostic{
      {},
      "⟦prune⟧ bounds only probabilities by a time, and the whole graph is too large for the rest",
      "ask for unreliability(T), unavailability(T), reach(c, T) or the like, or leave out ⟦prune⟧, "
      "or try '⟦simulate()⟧'"});
}

Refusal tied_too_tightly() {
  return std::make_shared<const Diagnostic>(Diagnostic{
      {},
      "this first passage ties too many groups together for their graph to be built",
      "unreliability(T) and reach(c, T) are bounded from the likeliest states, and so is a mean "
      "time "
      "if every group can return to its start at constant rates; or try '⟦simulate()⟧'"});
}

}  // namespace sam::measures
