#include "runtime/measures/answer.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <new>

namespace sam::measures {
namespace {

// A complement costs a small graph next to nothing, but may cost a large one a longer solve.
constexpr std::size_t kMostStatesForComplements = 2'000;
constexpr double kToleranceForComplements = 1e-8;

Answer exact_answer(double value) { return {value, 0, kExact}; }

Answer rounded_answer(double value) {
  return {value, std::isfinite(value) ? kRounding * std::abs(value) : 0, kExact};
}

// a + sign × b
Answer combined(const Answer& a, double sign, const Answer& b) {
  const double value = a.value + (sign * b.value);
  const bool rounds = a.value != 0 && b.value != 0 && std::isfinite(value);
  const double radius = a.radius + b.radius + (rounds ? kRounding * std::abs(value) : 0);
  const bool surely_infinite = (std::isinf(a.value) && a.radius == 0 && std::isfinite(b.radius)) ||
                               (std::isinf(b.value) && b.radius == 0 && std::isfinite(a.radius));
  return {value, surely_infinite ? 0 : radius, a.method == kExact ? b.method : a.method,
          a.improvable || b.improvable};
}

bool is_flat(const Weights& reward) {
  const auto zero = [](double x) { return x == 0; };
  return reward.varying.empty() && std::ranges::all_of(reward.impulses, zero) &&
         std::ranges::adjacent_find(reward.weights, std::not_equal_to{}) == reward.weights.end();
}

bool is_indicator(const Weights& reward) {
  return reward.varying.empty() && reward.impulses.empty() &&
         std::ranges::all_of(reward.weights, [](double x) { return x == 0 || x == 1; });
}

// Where one reward went among those handed to the process. Its losses are solved apart from its
// gains, so that the error of their difference is known even when it comes out as 0. A probability
// near 1 gets its last digits from its complement.
struct Placement {
  std::optional<double> flat;  // the same in every state, so it went nowhere
  std::size_t gains = 0;
  std::optional<std::size_t> losses;
  bool any_sign = false;
  std::optional<std::size_t> complement;
};

class Batch {
 public:
  Batch(const Subject& subject, const Aim& aim) : subject_(subject), aim_(aim) {}

  // The asks of one solve.
  std::vector<Answer> answer(std::span<const Ask> asks) {
    switch (asks.front().primitive) {
      case Primitive::At:
      case Primitive::Integral: return in_time(asks);
      case Primitive::LongRun:
      case Primitive::UntilMerged: return in_the_limit(asks);
      case Primitive::Ending: return endings(asks);
      case Primitive::Hazard: return hazards(asks);
      case Primitive::Life: break;
    }
    return {life(asks.front().argument)};
  }

  [[nodiscard]] Diagnostics warnings() const {
    return process_ ? process_->warnings() : Diagnostics{};
  }

 private:
  Process& process() {
    if (!process_) process_ = make_process(subject_.program, subject_.graph, aim_);
    return *process_;
  }

  [[nodiscard]] bool affords_complement(Primitive primitive) const {
    if (primitive == Primitive::UntilMerged) return false;
    if (aim_.options.tolerance < kToleranceForComplements) return true;
    return subject_.graph.size() <= kMostStatesForComplements &&
           !subject_.program.model().has_clocks();
  }

  Placement place(const Ask& ask, std::vector<Weights>& rewards) {
    Weights weights =
        weights_of(subject_.program, subject_.graph, ask.reward, subject_.counted, terms_);
    if (is_flat(weights)) return {weights.weights.front()};
    Placement placement{std::nullopt, rewards.size(), std::nullopt, !weights.varying.empty()};
    Weights other;
    if (!placement.any_sign && std::ranges::min(weights.weights) < 0) {
      placement.losses = rewards.size() + 1;
      for (double& weight : weights.weights) {
        other.weights.push_back(std::max(0.0, -weight));
        weight = std::max(0.0, weight);
      }
    } else if (affords_complement(ask.primitive) && is_indicator(weights)) {
      placement.complement = rewards.size() + 1;
      other.weights = weights.weights;
      for (double& weight : other.weights) weight = 1 - weight;
    }
    rewards.push_back(std::move(weights));
    if (!other.weights.empty()) rewards.push_back(std::move(other));
    return placement;
  }

  template <class EstimateOf>
  [[nodiscard]] Answer net(const Ask& ask, const Placement& placement,
                           const EstimateOf& estimate_of) const {
    const double tolerance = aim_.options.tolerance;
    Estimate gains = estimate_of(placement.gains);
    if (placement.any_sign) {
      const double sign = gains.value < 0 ? -1 : 1;
      if (gains.value == 0 && gains.error > 0) gains.error = kInfinity;
      gains.value *= sign;
      return combined(exact_answer(0), sign, answer_from(gains, tolerance));
    }
    Answer answer = answer_from(gains, tolerance);
    if (placement.complement) {
      const Answer whole = exact_answer(ask.primitive == Primitive::Integral ? ask.argument : 1);
      const Answer lacking = answer_from(estimate_of(*placement.complement), tolerance);
      if (lacking.radius >= answer.radius || lacking.value > whole.value / 2) return answer;
      Answer rest = combined(whole, -1, lacking);
      rest.offset = {whole.value, -lacking.value, lacking.radius};
      return rest;
    }
    if (!placement.losses) return answer;
    return combined(answer, -1, answer_from(estimate_of(*placement.losses), tolerance));
  }

  [[nodiscard]] Answer at_start(const Weights& reward) const {
    const auto& start = subject_.graph.start;
    const double first = reward.weights[start.front().first];
    const auto same = [&](const auto& entry) { return reward.weights[entry.first] == first; };
    if (std::ranges::all_of(start, same)) return exact_answer(first);
    Answer sum = exact_answer(0);
    for (const auto& [state, probability] : start) {
      sum = combined(sum, 1, rounded_answer(probability * reward.weights[state]));
    }
    return sum;
  }

  [[nodiscard]] Answer earned_at_start(Reward reward) const {
    double firings = 0;
    for (const auto& [event, expected] : subject_.graph.start_firings) {
      if (event == reward.index) firings += expected;
    }
    return firings == std::floor(firings) ? exact_answer(firings) : rounded_answer(firings);
  }

  std::vector<Answer> in_time(std::span<const Ask> asks) {
    // A clock may fire at t = 0, so there even the start takes a solve.
    const bool clocked = subject_.program.model().has_clocks();
    std::vector<Weights> rewards;
    std::size_t instants = 0;
    std::vector<double> times;
    std::vector<Placement> placements;
    std::vector<Answer> answers(asks.size());
    for (std::size_t i = 0; i < asks.size(); ++i) {
      const Ask& ask = asks[i];
      const bool instant = ask.primitive == Primitive::At;
      const bool known =
          i > 0 && asks[i - 1].primitive == ask.primitive && asks[i - 1].reward == ask.reward;
      const Placement placement = known ? placements.back() : place(ask, rewards);
      placements.push_back(placement);
      if (instant) instants = rewards.size();
      if (placement.flat) {
        answers[i] = instant ? exact_answer(*placement.flat)
                             : rounded_answer(*placement.flat * ask.argument);
      } else if (ask.argument == 0 && !clocked) {
        answers[i] = instant ? at_start(rewards[placement.gains]) : exact_answer(0);
        if (instant && placement.losses) {
          answers[i] = combined(answers[i], -1, at_start(rewards[*placement.losses]));
        }
      } else {
        times.push_back(ask.argument);
      }
    }
    std::ranges::sort(times);
    times.erase(std::ranges::unique(times).begin(), times.end());
    const Curves curves =
        times.empty() ? Curves{} : process().in_time(std::move(rewards), instants, times);
    for (std::size_t i = 0; i < asks.size(); ++i) {
      if (answers[i].method.empty()) {
        const auto time = std::ranges::lower_bound(times, asks[i].argument) - times.begin();
        answers[i] =
            net(asks[i], placements[i], [&](std::size_t reward) { return curves[reward][time]; });
      }
      if (asks[i].reward.kind == Reward::Kind::Firings) {
        answers[i] = combined(answers[i], 1, earned_at_start(asks[i].reward));
      }
    }
    return answers;
  }

  std::vector<Answer> in_the_limit(std::span<const Ask> asks) {
    const bool long_run = asks.front().primitive == Primitive::LongRun;
    std::vector<Weights> rewards;
    std::vector<Placement> placements;
    for (const Ask& ask : asks) placements.push_back(place(ask, rewards));
    Estimates estimates;
    if (!rewards.empty()) {
      estimates = long_run ? process().long_run(rewards) : process().until_merged(rewards);
    }
    std::vector<Answer> answers;
    for (const Placement& placement : placements) {
      if (!placement.flat) {
        answers.push_back(
            net(asks.front(), placement, [&](std::size_t reward) { return estimates[reward]; }));
      } else {
        // Merged states earn nothing, so with any other flat reward there are none to end it.
        const double flat = *placement.flat;
        answers.push_back(exact_answer(long_run || flat == 0 ? flat : flat * kInfinity));
      }
    }
    return answers;
  }

  std::vector<Answer> endings(std::span<const Ask> asks) {
    const StateGraph& graph = subject_.graph;
    const Estimates ends = graph.merged.empty() ? Estimates{{1, 0, kExact}} : process().endings();
    std::vector<Answer> answers;
    for (const Ask& ask : asks) {
      Answer inside = exact_answer(0);
      bool certain = true;
      for (std::size_t end = 0; end < ends.size(); ++end) {
        const Reward::Kind kind = ask.reward.kind;
        const bool counts =
            end == graph.merged.size()
                ? kind == Reward::Kind::Unmerged
                : kind == Reward::Kind::Merged ||
                      (kind == Reward::Kind::Stop && graph.merged[end].stop == ask.reward.index);
        if (counts) inside = combined(inside, 1, answer_from(ends[end], aim_.options.tolerance));
        certain = certain && (counts || (ends[end].value == 0 && ends[end].error == 0));
      }
      answers.push_back(certain ? exact_answer(1) : inside);
    }
    return answers;
  }

  std::vector<Answer> hazards(std::span<const Ask> asks) {
    if (subject_.graph.merged.empty()) return {asks.size(), exact_answer(0)};
    if (subject_.graph.unmerged() == 0) return {asks.size(), exact_answer(kUndefined)};
    std::vector<double> times;
    for (const Ask& ask : asks) times.push_back(ask.argument);
    std::vector<Answer> answers;
    for (const Estimate& rate : process().hazard(times)) {
      answers.push_back(answer_from(rate, aim_.options.tolerance));
    }
    return answers;
  }

  Answer life(double level) {
    if (level >= 1 || subject_.graph.unmerged() == 0) return exact_answer(0);
    if (subject_.graph.merged.empty()) return exact_answer(kInfinity);
    return answer_from(process().life(level), aim_.options.tolerance);
  }

  const Subject& subject_;
  const Aim& aim_;
  std::deque<Terms> terms_;
  std::unique_ptr<Process> process_;
};

// Asks with the same key are answered by one solve.
std::pair<Primitive, std::size_t> solve_key(const Model& model, const Ask& ask, std::size_t index) {
  if (ask.primitive == Primitive::Life) return {ask.primitive, index};
  if (ask.primitive != Primitive::At && ask.primitive != Primitive::Integral) {
    return {ask.primitive, 0};
  }
  // A reward in t need have no value past its own times.
  const bool in_t = ask.reward.kind == Reward::Kind::Term &&
                    (model.terms[ask.reward.index].reads & kReadsTime) != 0;
  return {Primitive::At, in_t ? std::size_t{1} + ask.reward.index : 0};
}

}  // namespace

Answer answer_from(const Estimate& estimate, double tolerance) {
  const double error = std::isnan(estimate.error) ? kInfinity : estimate.error;
  Answer answer{estimate.value, 0, estimate.method, error <= tolerance};
  if (std::isinf(error)) {
    answer.radius = kInfinity;
  } else if (!std::isfinite(estimate.value)) {
    answer.radius = error == 0 ? 0 : kInfinity;
  } else if (estimate.value == 0) {
    // Beside a 0, an error of 1 means underflow, and a larger one is in units of 1e-100.
    answer.radius = ctmc::kSmallestAccurate * (error > 1 ? error : error > 0 ? 1e-10 : 0);
  } else {
    answer.radius = std::max(error, kRounding) * std::abs(estimate.value);
    if (estimate.value < 0) answer.radius -= estimate.value;
    answer.radius = std::max(answer.radius, std::numeric_limits<double>::denorm_min());
    answer.value = std::max(estimate.value, 0.0);
  }
  return answer;
}

Reason refusal_of(const std::function<void()>& work) {
  try {
    work();
    return nullptr;
  } catch (const LimitError& error) {
    return std::make_shared<const Diagnostic>(error.diagnostics.front());
  } catch (const std::bad_alloc&) {
    return std::make_shared<const Diagnostic>(
        Diagnostic{{},
                   "there is not enough memory",
                   "make the model smaller, raise ⟦max_memory⟧ if it is set, or try ⟦prune⟧ or "
                   "'⟦simulate()⟧'"});
  }
}

std::vector<Answer> answer_all(const Subject& subject, std::span<const Ask> asks, const Aim& aim,
                               Diagnostics& warnings) {
  std::map<std::pair<Primitive, std::size_t>, std::vector<std::size_t>> solves;
  for (std::size_t i = 0; i < asks.size(); ++i) {
    solves[solve_key(subject.program.model(), asks[i], i)].push_back(i);
  }
  Batch batch(subject, aim);
  std::vector<Answer> answers(asks.size());
  for (const auto& solve : solves) {
    const std::vector<std::size_t>& members = solve.second;
    std::vector<Ask> together;
    together.reserve(members.size());
    for (const std::size_t i : members) together.push_back(asks[i]);
    std::vector<Answer> found(members.size());
    const Reason refusal = refusal_of([&] { found = batch.answer(together); });
    for (std::size_t k = 0; k < members.size(); ++k) {
      answers[members[k]] = std::move(found[k]);
      answers[members[k]].refusal = refusal;
    }
  }
  std::ranges::move(batch.warnings(), std::back_inserter(warnings));
  return answers;
}

}  // namespace sam::measures
