// The states that are left out become one absorbing state. A history that has not entered it by T
// is the same in the whole model, and one that has adds between 0 and 1 to any probability. So
//   P(kept and c) ≤ P(c) ≤ P(kept and c) + P(left out),
// and the solver's own errors widen both ends.
#include "runtime/measures/prune.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "compiler/explore/likeliest.hpp"

namespace sam::measures {
namespace {

constexpr std::size_t kFirstKept = 256;
constexpr double kSolverShare = 0.1;  // of the tolerance

// The ask for the left-out state, and those whose sum is the lower bound.
struct BoundAsks {
  Ask left_out;
  std::vector<Ask> kept;
};

BoundAsks bound_asks(const Ask& ask, std::uint32_t stops) {
  const auto of_stop = [&](std::uint32_t stop) {
    return Ask{ask.graph, ask.primitive, {Reward::Kind::Stop, stop}, ask.argument};
  };
  BoundAsks parts{of_stop(stops)};
  if (ask.reward.kind != Reward::Kind::Merged) return {parts.left_out, {ask}};
  for (std::uint32_t stop = 0; stop < stops; ++stop) parts.kept.push_back(of_stop(stop));
  return parts;
}

Answer between_bounds(const BoundAsks& parts, std::span<const Ask> asked,
                      std::span<const Answer> answers) {
  const auto answer_to = [&](const Ask& ask) {
    return answers[std::ranges::lower_bound(asked, ask) - asked.begin()];
  };
  Answer sum = answer_to(parts.left_out);
  sum.value /= 2;
  sum.radius += sum.value;
  for (const Ask& ask : parts.kept) {
    const Answer answer = answer_to(ask);
    if (!sum.refusal) sum.refusal = answer.refusal;
    if (answer.method != kExact) sum.method = answer.method;
    sum.radius += answer.radius + (sum.value > 0 ? kRounding * (sum.value + answer.value) : 0);
    sum.value += answer.value;
  }
  sum.improvable = true;
  return sum;
}

class Pruning {
 public:
  Pruning(const Program& program, const ExploreRequest& request, std::span<const Ask> asks,
          const Aim& aim)
      : program_(program), request_(request), tolerance_(aim.options.tolerance), aim_(aim) {
    aim_.options.tolerance = std::max(kSolverShare * tolerance_, 1e-14);
    for (const Ask& ask : asks) {
      const BoundAsks& parts = parts_.emplace_back(bound_asks(ask, request.stops.size()));
      asked_.push_back(parts.left_out);
      asked_.insert(asked_.end(), parts.kept.begin(), parts.kept.end());
    }
    std::ranges::sort(asked_);
    asked_.erase(std::ranges::unique(asked_).begin(), asked_.end());
  }

  // Gives how many times too wide the bounds are; 0 if more states would not help.
  double solve(const StateGraph& graph, PrunedAnswers& result, Diagnostics& warnings) const {
    const std::vector<Answer> answers =
        answer_all({program_, graph, request_.counted}, asked_, aim_, warnings);
    std::vector<Answer> bounds;
    double excess = 0;
    for (const BoundAsks& parts : parts_) {
      const Answer& answer = bounds.emplace_back(between_bounds(parts, asked_, answers));
      const Answer& left =
          answers[std::ranges::lower_bound(asked_, parts.left_out) - asked_.begin()];
      if (answer.refusal && !result.answers.empty()) throw LimitError(*answer.refusal);
      if (answer.refusal || answer.value + answer.radius < ctmc::kSmallestAccurate) continue;
      const double allowed = tolerance_ * std::max(answer.value - answer.radius, 0.0);
      if (2 * answer.radius <= allowed || left.value <= kSolverShare * answer.radius) continue;
      excess = std::max(excess, 2 * answer.radius / allowed);
    }
    result = {std::move(bounds), {{}, graph.size(), graph.transitions, graph.symmetric_arrays}};
    return excess;
  }

 private:
  const Program& program_;
  const ExploreRequest& request_;
  double tolerance_;
  Aim aim_;
  std::vector<BoundAsks> parts_;
  std::vector<Ask> asked_;
};

}  // namespace

bool can_be_bounded(const Model& model, const Ask& ask) {
  if (ask.primitive != Primitive::At && ask.primitive != Primitive::Integral) return false;
  switch (ask.reward.kind) {
    case Reward::Kind::Firings:
    case Reward::Kind::Failures: return false;
    case Reward::Kind::Term: return model.terms[ask.reward.index].type == Type::Condition;
    default: return true;
  }
}

PrunedAnswers answer_by_pruning(const Program& program, const ExploreRequest& request,
                                std::span<const Ask> asks, const Aim& aim, Diagnostics& warnings) {
  const double horizon = std::ranges::max(asks, {}, &Ask::argument).argument;
  const std::size_t merged = request.stops.size() + 1;
  const std::size_t limit = std::max(request.max_states, merged + 1) - merged;
  const Pruning pruning(program, request, asks, aim);
  LikeliestStates likeliest(program, request, horizon > 0 ? horizon : 1);
  PrunedAnswers result;
  Reason stop = refusal_of([&] {
    likeliest.grow(kFirstKept, std::min(kFirstKept, limit), 1);
    while (const double excess = pruning.solve(likeliest.graph(), result, warnings)) {
      const std::size_t kept = likeliest.size();
      if (kept >= limit) throw LimitError("it has reached ⟦max_states⟧", "raise ⟦max_states⟧");
      // The ways out multiply as their chances fall, so those must fall by more than the excess.
      likeliest.grow(kept + 1 + (kept / 4), std::min(4 * kept, limit), 8 * excess);
      if (likeliest.size() == kept) throw LimitError("it finds no more states", "");
    }
  });
  if (stop && result.answers.empty()) throw LimitError(*stop);
  if (!stop) return result;
  for (Answer& answer : result.answers) answer.improvable = false;
  warnings.push_back(warning(
      {}, fmt::format("⟦prune⟧ stopped at {} states: {}", result.graph.states, stop->message),
      stop->hint));
  return result;
}

Reason cannot_be_pruned() {
  return std::make_shared<const Diagnostic>(Diagnostic{
      {},
      "⟦prune⟧ bounds only probabilities by a time, and the whole graph is too large for the rest",
      "ask for unreliability(T), unavailability(T), reach(c, T) or the like; or leave out ⟦prune⟧, "
      "or try '⟦simulate()⟧'"});
}

}  // namespace sam::measures
