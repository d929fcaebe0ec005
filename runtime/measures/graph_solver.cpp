#include "runtime/measures/graph_solver.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <new>

namespace sam::measures {
namespace {

// A complement costs a small graph next to nothing, but may cost a large one a longer solve.
constexpr std::size_t kMostStatesForComplements = 2'000;
constexpr double kToleranceForComplements = 1e-8;

Solution exact_answer(double value) { return {exact(value)}; }
Solution rounded_answer(double value) { return {rounded(value)}; }
Solution combined(const Solution& a, double sign, const Solution& b) {
  return {sign > 0 ? a + b : a - b, a.improvable || b.improvable};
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
  Batch(const ExploredModel& explored, const SolverOptions& solver)
      : explored_(explored), solver_(solver) {}

  // The queries of one solve.
  std::vector<Solution> solution(std::span<const RewardQuery> queries) {
    switch (queries.front().primitive) {
      case Primitive::Instantaneous:
      case Primitive::Cumulative: return in_time(queries);
      case Primitive::LongRun:
      case Primitive::UntilAbsorption: return in_the_limit(queries);
      case Primitive::Absorption: return endings(queries);
      case Primitive::Hazard: return hazards(queries);
      case Primitive::Exceeds:
      case Primitive::Window:
      case Primitive::Peak: throw LimitError("no method applies");
      case Primitive::Life: break;
    }
    return {life(queries.front().argument)};
  }

  [[nodiscard]] Diagnostics warnings() const {
    return process_ ? process_->warnings() : Diagnostics{};
  }

 private:
  Process& process() {
    if (!process_) process_ = make_process(explored_.program, explored_.graph, solver_);
    return *process_;
  }

  [[nodiscard]] bool affords_complement(Primitive primitive) const {
    if (primitive == Primitive::UntilAbsorption) return false;
    if (solver_.options.tolerance < kToleranceForComplements) return true;
    return explored_.graph.size() <= kMostStatesForComplements &&
           !explored_.program.model().has_clocks();
  }

  Placement place(const RewardQuery& query, std::vector<Weights>& rewards) {
    Weights weights =
        weights_of(explored_.program, explored_.graph, query.reward, explored_.counted, terms_);
    if (is_flat(weights)) return {weights.weights.front()};
    Placement placement{std::nullopt, rewards.size(), std::nullopt, !weights.varying.empty()};
    Weights other;
    if (!placement.any_sign && std::ranges::min(weights.weights) < 0) {
      placement.losses = rewards.size() + 1;
      for (double& weight : weights.weights) {
        other.weights.push_back(std::max(0.0, -weight));
        weight = std::max(0.0, weight);
      }
    } else if (affords_complement(query.primitive) && is_indicator(weights)) {
      placement.complement = rewards.size() + 1;
      other.weights = weights.weights;
      for (double& weight : other.weights) weight = 1 - weight;
    }
    rewards.push_back(std::move(weights));
    if (!other.weights.empty()) rewards.push_back(std::move(other));
    return placement;
  }

  template <class EstimateOf>
  [[nodiscard]] Solution net(const RewardQuery& query, const Placement& placement,
                             const EstimateOf& estimate_of) const {
    const double tolerance = solver_.options.tolerance;
    Estimate gains = estimate_of(placement.gains);
    if (placement.any_sign) {
      const double sign = gains.value < 0 ? -1 : 1;
      if (gains.value == 0 && gains.error > 0) gains.error = kInfinity;
      gains.value *= sign;
      return combined(exact_answer(0), sign, answer_from(gains, tolerance));
    }
    Solution solution = answer_from(gains, tolerance);
    if (placement.complement) {
      const Solution whole =
          exact_answer(query.primitive == Primitive::Cumulative ? query.argument : 1);
      const Solution lacking = answer_from(estimate_of(*placement.complement), tolerance);
      if (lacking.error >= solution.error || lacking.value > whole.value / 2) return solution;
      Solution rest = combined(whole, -1, lacking);
      rest.offset = {whole.value, -lacking.value, lacking.error};
      return rest;
    }
    if (!placement.losses) return solution;
    return combined(solution, -1, answer_from(estimate_of(*placement.losses), tolerance));
  }

  [[nodiscard]] Solution at_start(const Weights& reward) const {
    const auto& start = explored_.graph.start;
    const double first = reward.weights[start.front().first];
    const auto same = [&](const auto& entry) { return reward.weights[entry.first] == first; };
    if (std::ranges::all_of(start, same)) return exact_answer(first);
    Solution sum = exact_answer(0);
    for (const auto& [state, probability] : start) {
      sum = combined(sum, 1, rounded_answer(probability * reward.weights[state]));
    }
    return sum;
  }

  [[nodiscard]] Solution earned_at_start(RewardStructure reward) const {
    double firings = 0;
    for (const auto& [event, expected] : explored_.graph.start_firings) {
      if (event == reward.index) firings += expected;
    }
    return firings == std::floor(firings) ? exact_answer(firings) : rounded_answer(firings);
  }

  std::vector<Solution> in_time(std::span<const RewardQuery> queries) {
    // A clock may fire at t = 0, so there even the start takes a solve.
    const bool clocked = explored_.program.model().has_clocks();
    std::vector<Weights> rewards;
    std::size_t instants = 0;
    std::vector<double> times;
    std::vector<Placement> placements;
    std::vector<Solution> solutions(queries.size());
    for (std::size_t i = 0; i < queries.size(); ++i) {
      const RewardQuery& query = queries[i];
      const bool instant = query.primitive == Primitive::Instantaneous;
      const bool known = i > 0 && queries[i - 1].primitive == query.primitive &&
                         queries[i - 1].reward == query.reward;
      const Placement placement = known ? placements.back() : place(query, rewards);
      placements.push_back(placement);
      if (instant) instants = rewards.size();
      if (placement.flat) {
        solutions[i] = instant ? exact_answer(*placement.flat)
                               : rounded_answer(*placement.flat * query.argument);
      } else if (query.argument == 0 && !clocked) {
        solutions[i] = instant ? at_start(rewards[placement.gains]) : exact_answer(0);
        if (instant && placement.losses) {
          solutions[i] = combined(solutions[i], -1, at_start(rewards[*placement.losses]));
        }
      } else {
        times.push_back(query.argument);
      }
    }
    std::ranges::sort(times);
    times.erase(std::ranges::unique(times).begin(), times.end());
    const Curves curves =
        times.empty() ? Curves{} : process().in_time(std::move(rewards), instants, times);
    for (std::size_t i = 0; i < queries.size(); ++i) {
      if (solutions[i].method == Method::Auto) {
        const auto time = std::ranges::lower_bound(times, queries[i].argument) - times.begin();
        solutions[i] = net(queries[i], placements[i],
                           [&](std::size_t reward) { return curves[reward][time]; });
      }
      if (queries[i].reward.kind == RewardStructure::Kind::Firings) {
        solutions[i] = combined(solutions[i], 1, earned_at_start(queries[i].reward));
      }
    }
    return solutions;
  }

  std::vector<Solution> in_the_limit(std::span<const RewardQuery> queries) {
    const bool long_run = queries.front().primitive == Primitive::LongRun;
    std::vector<Weights> rewards;
    std::vector<Placement> placements;
    for (const RewardQuery& query : queries) placements.push_back(place(query, rewards));
    Estimates estimates;
    if (!rewards.empty()) {
      estimates = long_run ? process().long_run(rewards) : process().until_merged(rewards);
    }
    std::vector<Solution> solutions;
    for (const Placement& placement : placements) {
      if (!placement.flat) {
        solutions.push_back(
            net(queries.front(), placement, [&](std::size_t reward) { return estimates[reward]; }));
      } else {
        // Merged states earn nothing, so with any other flat reward there are none to end it.
        const double flat = *placement.flat;
        solutions.push_back(exact_answer(long_run || flat == 0 ? flat : flat * kInfinity));
      }
    }
    return solutions;
  }

  std::vector<Solution> endings(std::span<const RewardQuery> queries) {
    const StateGraph& graph = explored_.graph;
    const Estimates ends =
        graph.merged.empty() ? Estimates{{1, 0, Method::Exact}} : process().endings();
    std::vector<Solution> solutions;
    for (const RewardQuery& query : queries) {
      Solution inside = exact_answer(0);
      bool certain = true;
      for (std::size_t end = 0; end < ends.size(); ++end) {
        const RewardStructure::Kind kind = query.reward.kind;
        const bool counts = end == graph.merged.size()
                                ? kind == RewardStructure::Kind::Unmerged
                                : kind == RewardStructure::Kind::Merged ||
                                      (kind == RewardStructure::Kind::Stop &&
                                       graph.merged[end].stop == query.reward.index);
        if (counts) inside = combined(inside, 1, answer_from(ends[end], solver_.options.tolerance));
        certain = certain && (counts || (ends[end].value == 0 && ends[end].error == 0));
      }
      solutions.push_back(certain ? exact_answer(1) : inside);
    }
    return solutions;
  }

  std::vector<Solution> hazards(std::span<const RewardQuery> queries) {
    if (explored_.graph.merged.empty()) return {queries.size(), exact_answer(0)};
    if (explored_.graph.unmerged() == 0) return {queries.size(), exact_answer(kUndefined)};
    std::vector<double> times;
    for (const RewardQuery& query : queries) times.push_back(query.argument);
    std::vector<Solution> solutions;
    for (const Estimate& rate : process().hazard(times)) {
      solutions.push_back(answer_from(rate, solver_.options.tolerance));
    }
    return solutions;
  }

  Solution life(double level) {
    if (level >= 1 || explored_.graph.unmerged() == 0) return exact_answer(0);
    if (explored_.graph.merged.empty()) return exact_answer(kInfinity);
    return answer_from(process().life(level), solver_.options.tolerance);
  }

  const ExploredModel& explored_;
  const SolverOptions& solver_;
  std::deque<Terms> terms_;
  std::unique_ptr<Process> process_;
};

// Asks with the same key are answered by one solve.
std::pair<Primitive, std::size_t> solve_key(const Model& model, const RewardQuery& query,
                                            std::size_t index) {
  if (query.primitive == Primitive::Life) return {query.primitive, index};
  if (query.primitive != Primitive::Instantaneous && query.primitive != Primitive::Cumulative) {
    return {query.primitive, 0};
  }
  // A reward in t need have no value past its own times.
  const bool in_t = query.reward.kind == RewardStructure::Kind::Term &&
                    (model.terms[query.reward.index].reads & kReadsTime) != 0;
  return {Primitive::Instantaneous, in_t ? std::size_t{1} + query.reward.index : 0};
}

}  // namespace

Solution answer_from(const Estimate& estimate, double tolerance) {
  const double error = std::isnan(estimate.error) ? kInfinity : estimate.error;
  Solution solution{{estimate.value, 0, estimate.method}, error <= tolerance};
  if (std::isinf(error)) {
    solution.error = kInfinity;
  } else if (!std::isfinite(estimate.value)) {
    solution.error = error == 0 ? 0 : kInfinity;
  } else if (estimate.value == 0) {
    // Beside a 0, an error of 1 means underflow, and a larger one is in units of 1e-100.
    solution.error = kSmallestAccurate * (error > 1 ? error : error > 0 ? 1e-10 : 0);
  } else {
    solution.error = std::max(error, kEpsilon) * std::abs(estimate.value);
    if (estimate.value < 0) solution.error -= estimate.value;
    solution.error = std::max(solution.error, std::numeric_limits<double>::denorm_min());
    solution.value = std::max(estimate.value, 0.0);
  }
  return solution;
}

Refusal refusal_of(const std::function<void()>& work) {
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

std::vector<Solution> solve_on_graph(const ExploredModel& explored,
                                     std::span<const RewardQuery> queries,
                                     const SolverOptions& solver, Diagnostics& warnings) {
  std::map<std::pair<Primitive, std::size_t>, std::vector<std::size_t>> solves;
  for (std::size_t i = 0; i < queries.size(); ++i) {
    solves[solve_key(explored.program.model(), queries[i], i)].push_back(i);
  }
  Batch batch(explored, solver);
  std::vector<Solution> solutions(queries.size());
  for (const auto& solve : solves) {
    const std::vector<std::size_t>& members = solve.second;
    std::vector<RewardQuery> together;
    together.reserve(members.size());
    for (const std::size_t i : members) together.push_back(queries[i]);
    std::vector<Solution> found(members.size());
    const Refusal refusal = refusal_of([&] { found = batch.solution(together); });
    for (std::size_t k = 0; k < members.size(); ++k) {
      solutions[members[k]] = std::move(found[k]);
      solutions[members[k]].refusal = refusal;
    }
  }
  std::ranges::move(batch.warnings(), std::back_inserter(warnings));
  return solutions;
}

}  // namespace sam::measures
