#include "runtime/clocks/process.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "compiler/explore/explore.hpp"
#include "runtime/clocks/delay.hpp"
#include "runtime/clocks/profiles.hpp"

namespace sam::clocks {
namespace {

constexpr double kMaxPhasedStates = 2e7;

// A clock in one state of the graph. Its phase is one digit of a number that holds them all.
struct PhasedClock {
  RuleId rule = 0;
  std::size_t stages = 1;
  std::size_t stride = 1;
  double rate = 0;  // of one stage; 0 while the clock pauses

  [[nodiscard]] std::size_t phase(std::size_t digits) const { return digits / stride % stages; }
};

class PhaseExpansion {
 public:
  PhaseExpansion(const Program& program, const StateGraph& graph, double most_stages)
      : model_(program.model()), graph_(graph), first_move_(graph.size() + 1, 0) {
    process_.program = &program;
    process_.graph = &graph;
    for (const Move& move : graph.moves) ++first_move_[move.source + 1];
    for (StateId state = 0; state < graph.size(); ++state) {
      first_move_[state + 1] += first_move_[state];
    }
    find_clocks(program, most_stages);
  }

  Process run() && {
    for (const auto& [state, probability] : graph_.start) {
      process_.start.emplace_back(number(state, 0), probability);
    }
    for (State state = 0; state < process_.size(); ++state) {
      process_.row_starts.push_back(process_.edges.size());
      add_edges(state);
    }
    process_.row_starts.push_back(process_.edges.size());
    process_.schedules = schedules_of(model_);
    std::vector<bool> triggers(model_.rules.size(), false);
    for (const Edge& edge : process_.edges) {
      if (edge.trigger != kNone) triggers[edge.trigger] = true;
    }
    std::erase_if(process_.schedules, [&](const Schedule& own) { return !triggers[own.rule]; });
    return std::move(process_);
  }

 private:
  void find_clocks(const Program& program, double most_stages) {
    Evaluator evaluator(program);
    clocks_.resize(graph_.size());
    double total = 0;
    process_.clocks.resize(graph_.size());
    for (StateId state = 0; state < graph_.size(); ++state) {
      double combinations = 1;
      // The moves do not tell: a clock that pauses makes none, yet keeps its age.
      std::span<const RuleId> enabled;
      if (state < graph_.unmerged()) {
        evaluator.load(graph_.vector(state).data());
        enabled = evaluator.enabled_rules(TimingKind::After);
      }
      for (const RuleId id : enabled) {
        const Rule& rule = model_.rules[id];
        const Delay delay = delay_of(model_, rule);
        if (delay.stages() == 0 || delay.stages() > most_stages) {
          process_.clocks[state].push_back(id);
          continue;
        }
        if (total + (combinations * delay.stages()) > kMaxPhasedStates + graph_.size()) {
          throw LimitError(rule.span,
                           fmt::format("the phases of Erlang clocks such as '{}' make more than "
                                       "{:.0f} states",
                                       rule.name, kMaxPhasedStates),
                           "use fewer stages, or '⟦simulate()⟧'");
        }
        clocks_[state].push_back(
            {id, static_cast<std::size_t>(delay.stages()), static_cast<std::size_t>(combinations),
             evaluator.holds(rule.running) ? delay.stages() / delay.mean() : 0});
        combinations *= delay.stages();
      }
      first_slot_.push_back(static_cast<std::size_t>(total));
      total += combinations;
    }
    numbers_.assign(static_cast<std::size_t>(total), kNone);
  }

  [[nodiscard]] const PhasedClock* clock_in(StateId state, RuleId rule) const {
    const auto found = std::ranges::find(clocks_[state], rule, &PhasedClock::rule);
    return found == clocks_[state].end() ? nullptr : &*found;
  }

  State number(StateId origin, std::size_t digits) {
    State& known = numbers_[first_slot_[origin] + digits];
    if (known == kNone) {
      known = static_cast<State>(process_.size());
      process_.origins.push_back(origin);
      digits_.push_back(digits);
    }
    return known;
  }

  State target_of(const Move& move, std::size_t digits) {
    const std::vector<RuleId>& restarted = graph_.passages[move.passage].restarted;
    std::size_t kept = 0;
    for (const PhasedClock& clock : clocks_[move.target]) {
      const PhasedClock* before = clock_in(move.source, clock.rule);
      if (before == nullptr || clock.rule == move.rule) continue;
      if (!std::ranges::binary_search(restarted, clock.rule)) {
        kept += before->phase(digits) * clock.stride;
      }
    }
    return number(move.target, kept);
  }

  // Probabilities may miss 1 by 1e-9, which a million instants would turn into a leak.
  [[nodiscard]] double total_probability(const Move& move) const {
    double total = 0;
    for (std::size_t m = first_move_[move.source]; m < first_move_[move.source + 1]; ++m) {
      if (graph_.moves[m].rule == move.rule) total += graph_.moves[m].weight;
    }
    return total;
  }

  void add_edges(State state) {
    const StateId origin = process_.origins[state];
    const std::size_t digits = digits_[state];
    for (const PhasedClock& clock : clocks_[origin]) {
      if (clock.rate == 0 || clock.phase(digits) + 1 == clock.stages) continue;
      process_.edges.push_back({state, number(origin, digits + clock.stride), clock.rate});
    }
    for (std::size_t m = first_move_[origin]; m < first_move_[origin + 1]; ++m) {
      const Move& move = graph_.moves[m];
      Edge edge{state, 0, move.weight, static_cast<std::uint32_t>(m)};
      if (const PhasedClock* clock = clock_in(origin, move.rule)) {
        if (clock->rate == 0 || clock->phase(digits) + 1 < clock->stages) continue;
        edge.weight *= clock->rate;
      } else if (model_.rules[move.rule].timing != TimingKind::Rate) {
        edge.weight /= total_probability(move);
        edge.trigger = move.rule;
      }
      edge.target = target_of(move, digits);
      process_.edges.push_back(edge);
    }
  }

  const Model& model_;
  const StateGraph& graph_;
  std::vector<std::size_t> first_move_;
  std::vector<std::vector<PhasedClock>> clocks_;
  std::vector<std::size_t> first_slot_;
  std::vector<State> numbers_;
  std::vector<std::size_t> digits_;
  Process process_;
};

Sparse positive_weights(const Process& process, const std::vector<double>& weights, double sign) {
  Sparse positive;
  if (weights.empty()) return positive;
  for (State state = 0; state < process.size(); ++state) {
    const double weight = sign * weights[process.origins[state]];
    if (weight > 0) positive.emplace_back(state, weight);
  }
  return positive;
}

// max(0, sign × profile)
Profile positive_part(const Profile& profile, double sign) {
  return {[profile, sign](double t) { return std::max(0.0, sign * profile.value(t)); },
          [profile, sign](double from, double to) {
            const Interval whole = profile.enclose(from, to);
            const double low = std::min(sign * whole.low, sign * whole.high);
            const double high = std::max(sign * whole.low, sign * whole.high);
            return Interval{std::max(0.0, low), std::max(0.0, high),
                            whole.smooth && (low >= 0 || high <= 0)};
          },
          profile.check};
}

void add_varying(const Process& process, const Reward::Varying& part, double sign, Gain& gain) {
  for (const double side : {1.0, -1.0}) {
    Sparse weights = positive_weights(process, part.weights, sign * side);
    Profile profile = positive_part(checked_integrand(*part.terms, part.term), side);
    if (weights.empty()) continue;
    if (profile.enclose(0, std::numeric_limits<double>::infinity()).high == 0) continue;
    gain.varying.push_back({std::move(weights), std::move(profile)});
  }
}

void add_impulses(const Process& process, const std::vector<double>& impulses, double sign,
                  Gain& gain) {
  std::map<TermId, Sparse> by_profile;
  for (const Edge& edge : process.edges) {
    const double impulse = edge.move == kNone ? 0 : sign * impulses[edge.move];
    if (impulse <= 0) continue;
    if (edge.trigger != kNone) {
      gain.impulses.resize(impulses.size());
      gain.impulses[edge.move] = impulse;
      continue;
    }
    const std::optional<TermId> profile = process.profile(edge);
    (profile ? by_profile[*profile] : gain.weights)
        .emplace_back(edge.source, edge.weight * impulse);
  }
  for (auto& [term, weights] : by_profile) {
    gain.varying.push_back({std::move(weights), profile_of(process.graph->terms, term)});
  }
}

}  // namespace

std::uint32_t Process::merged_index(State state) const {
  return origins[state] < graph->unmerged() ? kNone : origins[state] - graph->unmerged();
}

std::optional<TermId> Process::profile(const Edge& edge) const {
  return edge.move == kNone ? std::nullopt : graph->moves[edge.move].profile;
}

bool Process::restarts(const Edge& edge, RuleId clock) const {
  if (edge.move == kNone) return false;
  const Move& move = graph->moves[edge.move];
  return move.rule == clock ||
         std::ranges::binary_search(graph->passages[move.passage].restarted, clock);
}

bool Process::keeps(const Edge& edge, RuleId clock) const {
  return runs(edge.source, clock) && runs(edge.target, clock) && !restarts(edge, clock);
}

bool Process::runs(State state, RuleId clock) const {
  return std::ranges::binary_search(clocks_in(state), clock);
}

bool Process::has_clocks() const {
  return std::ranges::any_of(origins, [&](StateId origin) { return !clocks[origin].empty(); });
}

const Schedule* Process::repeating() const {
  const auto found =
      std::ranges::find_if(schedules, [](const Schedule& own) { return own.period > 0; });
  return found == schedules.end() ? nullptr : &*found;
}

std::string Process::describe(State state) const {
  return describe_arrival(*program, *graph, origins[state]);
}

Process expand(const Program& program, const StateGraph& graph, double most_stages) {
  return PhaseExpansion(program, graph, most_stages).run();
}

std::vector<ctmc::VaryingRates> varying_rates(const Process& process) {
  std::map<TermId, std::vector<ctmc::Transition>> by_profile;
  for (const Edge& edge : process.edges) {
    if (const auto profile = process.profile(edge)) {
      by_profile[*profile].push_back({edge.source, edge.target, edge.weight});
    }
  }
  std::vector<ctmc::VaryingRates> rates;
  rates.reserve(by_profile.size());
  for (auto& [term, transitions] : by_profile) {
    rates.push_back({std::move(transitions), profile_of(process.graph->terms, term)});
  }
  return rates;
}

ctmc::OwnedChain constant_rates(const Process& process) {
  std::vector<ctmc::Transition> transitions;
  for (const Edge& edge : process.edges) {
    if (edge.trigger != kNone || process.profile(edge)) continue;
    transitions.push_back({edge.source, edge.target, edge.weight});
  }
  return ctmc::make_chain(process.size(), std::move(transitions));
}

Gain gain_of(const Process& process, const Reward& reward, double sign) {
  Gain gain;
  gain.weights = positive_weights(process, reward.weights, sign);
  for (const Reward::Varying& part : reward.varying) add_varying(process, part, sign, gain);
  if (!reward.impulses.empty()) add_impulses(process, reward.impulses, sign, gain);
  return gain;
}

ctmc::Start start_of(const std::vector<double>& distribution) {
  ctmc::Start start;
  for (State state = 0; state < distribution.size(); ++state) {
    if (distribution[state] > 0) start.emplace_back(state, distribution[state]);
  }
  return start;
}

std::vector<double> weights_at(const Gain& gain, double time, std::size_t size) {
  std::vector<double> weights(size, 0);
  for (const auto& [state, weight] : gain.weights) weights[state] += weight;
  for (const ctmc::VaryingWeights& part : gain.varying) {
    const double factor = part.profile.value(time);
    for (const auto& [state, weight] : part.weights) weights[state] += factor * weight;
  }
  return weights;
}

ctmc::Observable observable_of(const Gain& gain, std::size_t size, bool integrated) {
  ctmc::Observable observable{std::vector<double>(size, 0), integrated, gain.varying};
  for (const auto& [state, weight] : gain.weights) observable.weights[state] += weight;
  return observable;
}

double dot(const Sparse& weights, std::span<const double> values) {
  double sum = 0;
  for (const auto& [state, weight] : weights) {
    if (values[state] != 0) sum += weight * values[state];
  }
  return sum;
}

}  // namespace sam::clocks
