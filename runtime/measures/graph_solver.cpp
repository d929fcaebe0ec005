#include "runtime/measures/graph_solver.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <stdexcept>

#include "runtime/ctmc/performability.hpp"
#include "runtime/measures/queries.hpp"
#include "runtime/measures/reward_structure.hpp"
#include "runtime/process/hazard.hpp"
#include "runtime/process/life.hpp"
#include "runtime/process/limits.hpp"
#include "runtime/process/lint.hpp"
#include "runtime/process/markov_process.hpp"

namespace sam::measures {
namespace {

using process::GraphReward;

// A complement costs a small graph next to nothing, but may cost a large one a longer solve.
constexpr std::size_t kMostStatesForComplements = 2'000;
constexpr double kToleranceForComplements = 1e-8;

bool is_flat(const GraphReward& reward) {
  const auto zero = [](double x) { return x == 0; };
  return reward.varying.empty() && std::ranges::all_of(reward.impulses, zero) &&
         std::ranges::adjacent_find(reward.weights, std::not_equal_to{}) == reward.weights.end();
}

bool is_indicator(const GraphReward& reward) {
  return reward.varying.empty() && reward.impulses.empty() &&
         std::ranges::all_of(reward.weights, [](double x) { return x == 0 || x == 1; });
}

Solution sum_of(const Solution& a, const Solution& b) {
  return {a + b, a.improvable || b.improvable};
}

// Where one reward went among those handed to the process. Its losses are solved apart from its
// gains, so that the error of their difference is known even when it comes out as 0. A probability
// near 1 gets its last digits from its complement.
struct Placement {
  std::size_t gains = 0;
  std::optional<std::size_t> losses;
  std::optional<std::size_t> complement;
  bool any_sign = false;  // it has a profile that was not taken apart by its sign
};

// The queries of one solve, and the rewards and the process that they share.
class Batch {
 public:
  Batch(const ExploredModel& explored, std::span<const RewardQuery> queries,
        const SolverOptions& options, Diagnostics& warnings)
      : explored_(explored),
        model_(explored.program.model()),
        graph_(explored.graph),
        queries_(queries),
        options_(options),
        warnings_(warnings) {}

  std::vector<Solution> solve() {
    switch (queries_.front().primitive) {
      case Primitive::Instantaneous:
      case Primitive::Cumulative:
      case Primitive::LongRun:
      case Primitive::UntilAbsorption: return rewards();
      case Primitive::Absorption: return absorption();
      case Primitive::Hazard: return hazards();
      case Primitive::Exceeds: return {exceeds(queries_.front())};
      case Primitive::Window:
      case Primitive::Peak: throw std::logic_error("that takes a nested solve");
      case Primitive::Life: break;
    }
    return {life(queries_.front().argument)};
  }

 private:
  [[nodiscard]] std::unique_ptr<process::Process> process(
      std::span<const GraphReward> rewards = {}) const {
    return make_process(explored_.program, graph_, options_, rewards);
  }

  [[nodiscard]] Solution solution(const Estimate& estimate) const {
    return solution_from(estimate, options_.tolerance);
  }

  [[nodiscard]] bool affords_complement(Primitive primitive) const {
    if (primitive == Primitive::UntilAbsorption) return false;
    if (options_.tolerance < kToleranceForComplements) return true;
    return graph_.size() <= kMostStatesForComplements && !model_.has_clocks();
  }

  // What needs no process: a reward that is the same in every state, and the time 0. A clock may
  // fire at 0, so there even the start takes a solve.
  [[nodiscard]] std::optional<Estimate> without_solving(const RewardQuery& query,
                                                        const GraphReward& reward,
                                                        bool flat) const {
    const double first = reward.weights[graph_.start.front().first];
    const bool at_start = query.argument == 0 && !model_.has_clocks();
    if (query.primitive == Primitive::Cumulative && (flat || at_start)) {
      return rounded(first * query.argument);
    }
    // Merged states earn nothing, so with any other flat reward there are none to end it.
    if (flat && query.primitive == Primitive::UntilAbsorption)
      return exact(first) * exact(kInfinity);
    if (flat) return exact(first);
    if (query.primitive != Primitive::Instantaneous || !at_start || !reward.impulses.empty()) {
      return std::nullopt;
    }
    const auto same = [&](const auto& entry) { return reward.weights[entry.first] == first; };
    if (std::ranges::all_of(graph_.start, same)) return exact(first);
    Estimate sum = exact(0);
    for (const auto& [state, probability] : graph_.start) {
      sum = sum + rounded(probability * reward.weights[state]);
    }
    return sum;
  }

  Placement place(const process::Process& process, GraphReward reward, Primitive primitive,
                  std::vector<process::Reward>& rewards) const {
    const bool cumulative = primitive == Primitive::Cumulative;
    Placement placement{rewards.size()};
    placement.any_sign = cumulative && !reward.varying.empty() && !model_.has_clocks();
    rewards.push_back(process.reward(reward, 1, placement.any_sign));
    process::Reward other = process.reward(reward, -1, placement.any_sign);
    if (!other.empty()) {
      placement.losses = rewards.size();
    } else if (affords_complement(primitive) && is_indicator(reward)) {
      placement.complement = rewards.size();
      for (double& weight : reward.weights) weight = 1 - weight;
      other = process.reward(reward);
    }
    rewards.back().cumulative = other.cumulative = cumulative;
    if (placement.losses || placement.complement) rewards.push_back(std::move(other));
    return placement;
  }

  [[nodiscard]] Solution net(const RewardQuery& query, const Placement& placement,
                             const process::Row& row) const {
    const auto part = [&](std::size_t place, double sign) {
      const Estimate& found = row[place];
      const double own = placement.any_sign && found.value < 0 ? -1 : 1;
      Solution size = solution({own * found.value, found.error, found.method});
      size.value *= own * sign;
      return size;
    };
    Solution gains = part(placement.gains, 1);
    if (placement.losses) return sum_of(gains, part(*placement.losses, -1));
    if (!placement.complement) return gains;
    const double whole = query.primitive == Primitive::Cumulative ? query.argument : 1;
    const Solution lacking = part(*placement.complement, -1);
    if (lacking.error >= gains.error || -lacking.value > whole / 2) return gains;
    Solution rest = sum_of({exact(whole)}, lacking);
    rest.offset = {whole, lacking.value, lacking.error};
    return rest;
  }

  [[nodiscard]] Solution earned_at_start(RewardStructure reward) const {
    double firings = 0;
    for (const auto& [event, expected] : graph_.start_firings) {
      if (event == reward.index) firings += expected;
    }
    return {firings == std::floor(firings) ? exact(firings) : rounded(firings)};
  }

  // The row of each time, or one for a limit.
  process::Table solve_rewards(process::Process& process, std::vector<process::Reward> rewards,
                               std::span<const double> times) const {
    const Primitive primitive = queries_.front().primitive;
    if (primitive == Primitive::LongRun) return {long_run(process, std::move(rewards))};
    if (primitive == Primitive::UntilAbsorption) {
      return {total_until_absorption(process, std::move(rewards))};
    }
    return process.transient({rewards, times}, options_.tolerance);
  }

  std::vector<Solution> rewards() {
    std::vector<Solution> solutions(queries_.size());
    std::vector<GraphReward> structures;
    std::vector<Primitive> primitives;
    std::vector<std::pair<std::size_t, std::size_t>> open;  // queries, with their structures
    std::vector<double> times;
    for (std::size_t i = 0, end = 0; i < queries_.size(); i = end) {
      const RewardQuery& first = queries_[i];
      GraphReward reward =
          weights_of(explored_.program, graph_, first.reward, explored_.counted, terms_);
      const bool flat = is_flat(reward);
      const std::size_t earlier = times.size();
      for (; end < queries_.size() && queries_[end].primitive == first.primitive &&
             queries_[end].reward == first.reward;
           ++end) {
        if (const std::optional<Estimate> known = without_solving(queries_[end], reward, flat)) {
          solutions[end] = {*known};
          continue;
        }
        open.emplace_back(end, structures.size());
        times.push_back(queries_[end].argument);
      }
      if (times.size() == earlier) continue;
      if (first.primitive == Primitive::Instantaneous && model_.has_clocks()) {
        const auto asked = std::span(times).subspan(earlier);
        auto found = process::instant_trap(model_, graph_, reward.weights, asked);
        if (found && !std::exchange(warned_, true)) warnings_.push_back(std::move(*found));
      }
      structures.push_back(std::move(reward));
      primitives.push_back(first.primitive);
    }
    if (!open.empty()) {
      std::ranges::sort(times);
      times.erase(std::ranges::unique(times).begin(), times.end());
      const auto shared = process(structures);
      std::vector<process::Reward> rewards;
      std::vector<Placement> placements;
      placements.reserve(structures.size());
      for (std::size_t k = 0; k < structures.size(); ++k) {
        placements.push_back(place(*shared, std::move(structures[k]), primitives[k], rewards));
      }
      const process::Table table = solve_rewards(*shared, std::move(rewards), times);
      for (const auto& [i, structure] : open) {
        const auto time = std::ranges::lower_bound(times, queries_[i].argument) - times.begin();
        solutions[i] = net(queries_[i], placements[structure], table[time]);
      }
    }
    for (std::size_t i = 0; i < queries_.size(); ++i) {
      if (queries_[i].primitive == Primitive::Cumulative &&
          queries_[i].reward.kind == RewardStructure::Kind::Firings) {
        solutions[i] = sum_of(solutions[i], earned_at_start(queries_[i].reward));
      }
    }
    return solutions;
  }

  std::vector<Solution> absorption() {
    using Kind = RewardStructure::Kind;
    const Estimates ends =
        graph_.merged.empty() ? Estimates{exact(1)} : absorption_probabilities(*process());
    std::vector<Solution> solutions;
    for (const RewardQuery& query : queries_) {
      Solution inside{exact(0)};
      bool certain = true;
      for (std::size_t end = 0; end < ends.size(); ++end) {
        const Kind kind = query.reward.kind;
        const bool counts =
            end == graph_.merged.size()
                ? kind == Kind::Unmerged
                : kind == Kind::Merged ||
                      (kind == Kind::Stop && graph_.merged[end].stop == query.reward.index);
        if (counts) inside = sum_of(inside, solution(ends[end]));
        certain = certain && (counts || ends[end].is_zero());
      }
      solutions.push_back(certain ? Solution{exact(1)} : inside);
    }
    return solutions;
  }

  std::vector<Solution> hazards() {
    if (graph_.merged.empty()) return {queries_.size(), {exact(0)}};
    if (graph_.unmerged() == 0) return {queries_.size(), {exact(kUndefined)}};
    std::vector<double> times;
    times.reserve(queries_.size());
    for (const RewardQuery& query : queries_) times.push_back(query.argument);
    std::vector<Solution> solutions;
    for (const Estimate& rate : hazard_rates(*process(), model_, times)) {
      solutions.push_back(solution(rate));
    }
    return solutions;
  }

  Solution exceeds(const RewardQuery& query) {
    const std::vector<double> weights =
        weights_of(explored_.program, graph_, query.reward, explored_.counted, terms_).weights;
    if (const auto least = std::ranges::min_element(weights); *least < 0) {
      Diagnostic error = invalid_reward(model_, query.reward.index, *least);
      error.notes.push_back(describe_arrival(explored_.program, graph_, least - weights.begin()));
      throw InputError(std::move(error));
    }
    std::unique_ptr<process::Process> made;
    refusal_of([&] { made = process(); });
    const process::MarkovProcess* chain = made ? made->as_markov() : nullptr;
    if (chain == nullptr || chain->has_calendar() || !chain->generator().varying.empty()) {
      throw LimitError("'exceeds' is solved only for constant rates and erlang clocks",
                       "use '⟦simulate()⟧'");
    }
    std::vector<double> rewards(chain->size());
    for (ctmc::State state = 0; state < chain->size(); ++state) {
      rewards[state] = weights[chain->origin(state)];
    }
    return solution(ctmc::probability_of_exceeding(chain->generator().constant, chain->start(),
                                                   rewards, query.argument, query.second,
                                                   options_));
  }

  Solution life(double level) {
    if (level >= 1 || graph_.unmerged() == 0) return {exact(0)};
    if (graph_.merged.empty()) return {exact(kInfinity)};
    return solution(process::life(*process(), level));
  }

  const ExploredModel& explored_;
  const Model& model_;
  const StateGraph& graph_;
  std::span<const RewardQuery> queries_;
  const SolverOptions& options_;
  Diagnostics& warnings_;
  bool warned_ = false;
  std::deque<Terms> terms_;
};

// Queries with the same key are answered by one solve.
std::pair<Primitive, std::size_t> solve_key(const Model& model, const RewardQuery& query,
                                            std::size_t index) {
  if (query.primitive == Primitive::Life || query.primitive == Primitive::Exceeds) {
    return {query.primitive, index};
  }
  if (query.primitive != Primitive::Instantaneous && query.primitive != Primitive::Cumulative) {
    return {query.primitive, 0};
  }
  // A reward in t need have no value past its own times.
  const bool in_t = query.reward.reads_time(model.terms);
  return {Primitive::Instantaneous, in_t ? std::size_t{1} + query.reward.index : 0};
}

}  // namespace

Solution solution_from(Estimate estimate, double tolerance) {
  if (std::isnan(estimate.error)) estimate.error = kInfinity;
  // What is under 0, or lost far under the smallest accurate value, is shown as 0.
  if (estimate.value < 0 ||
      (estimate.value < estimate.error && estimate.high() < kSmallestAccurate)) {
    estimate.error += std::abs(std::exchange(estimate.value, 0));
  } else if (estimate.method != Method::Exact) {
    estimate.error = std::max(estimate.error, rounded(estimate.value).error);
  }
  return {estimate, estimate.relative_error() <= tolerance};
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
                   "make the model smaller, raise ⟦max_memory⟧ if it is set, or try ⟦prune⟧, or "
                   "try '⟦simulate()⟧'"});
  }
}

std::vector<Solution> solve_on_graph(const ExploredModel& explored,
                                     std::span<const RewardQuery> queries,
                                     const SolverOptions& solver, Diagnostics& warnings) {
  const Model& model = explored.program.model();
  if (model.has_clocks()) {
    std::ranges::move(process::graph_traps(explored.program, explored.graph),
                      std::back_inserter(warnings));
  }
  std::map<std::pair<Primitive, std::size_t>, std::vector<std::size_t>> solves;
  for (std::size_t i = 0; i < queries.size(); ++i) {
    solves[solve_key(model, queries[i], i)].push_back(i);
  }
  std::vector<Solution> solutions(queries.size());
  for (const auto& solve : solves) {
    const std::vector<std::size_t>& members = solve.second;
    std::vector<RewardQuery> together;
    together.reserve(members.size());
    for (const std::size_t i : members) together.push_back(queries[i]);
    std::vector<Solution> found(members.size());
    const Refusal refusal =
        refusal_of([&] { found = Batch(explored, together, solver, warnings).solve(); });
    for (std::size_t k = 0; k < members.size(); ++k) {
      solutions[members[k]] = std::move(found[k]);
      solutions[members[k]].refusal = refusal;
    }
  }
  return solutions;
}

}  // namespace sam::measures
