// With one clock at a time the process is Markov regenerative. While the clock runs, the state j
// has the probability p_j(u) at the age u. The clock runs out there with the probability E[p_j(X)],
// and the mean time there is the integral of p_j(u) P(X > u). For a sum of exponentials, both come
// of the Laplace–Stieltjes transform of X (German, Performance Analysis of Communication Systems,
// 2000).
#include "runtime/symbolic/symbolic_process.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "runtime/symbolic/exponential_sum.hpp"

namespace sam::symbolic {
namespace {

using process::kNone;
using process::State;
using RewardKind = RewardStructure::Kind;

// An Erlang clock of more stages is taken by its transform.
constexpr double kMostStages = 20;
constexpr double kMostPhases = 2'000;

class ClockTransform {
 public:
  ClockTransform(const Model& model, const Rule& rule, Algebra& algebra)
      : rule_(rule),
        algebra_(algebra),
        first_(algebra.from_term(model.terms, rule.arguments.front())),
        second_(algebra.from_term(model.terms, rule.arguments.back())) {}

  // E[X^k exp(−a X)]
  Rational moment(const Rational& a, int k) {
    const ExponentialSum term = {{{a, k}, whole(1)}};
    if (rule_.distribution == Distribution::Fixed) return value_at(term, first_, algebra_);
    if (rule_.distribution == Distribution::Uniform) {
      if (first_ == second_) return value_at(term, first_, algebra_);
      const ExponentialSum area = integral_from_zero(term, algebra_);
      return (value_at(area, second_, algebra_) - value_at(area, first_, algebra_)) /
             (second_ - first_);
    }
    if (rule_.distribution == Distribution::Erlang || rule_.distribution == Distribution::Gamma) {
      const Rational rate = first_ / second_;
      Rational result = algebra_.power(rate / (rate + a), first_);
      for (int i = 0; i < k; ++i) result *= (first_ + whole(i)) / (rate + a);
      return result;
    }
    if (!a.is_zero()) {
      throw LimitError(rule_.span,
                       fmt::format("other events race '{}', whose distribution has no transform in "
                                   "closed form",
                                   rule_.name),
                       "fixed, uniform, erlang and gamma have one");
    }
    if (k == 0) return whole(1);
    if (rule_.distribution == Distribution::Weibull) {
      return second_.power(k) * algebra_.call(Op::Gamma, {whole(1) + whole(k) / first_});
    }
    return first_.power(k) * algebra_.exp((whole(k) * second_).power(2) / whole(2));
  }

  // E[f(X)]
  Rational mean_of(const ExponentialSum& f) {
    Rational mean;
    for (const auto& [key, c] : f) mean += c * moment(key.first, key.second);
    return mean;
  }

 private:
  [[nodiscard]] Rational whole(int value) const { return algebra_.integer(value); }

  const Rule& rule_;
  Algebra& algebra_;
  Rational first_;
  Rational second_;
};

process::PhaseGraph symbolic_phases(const Program& program, const StateGraph& graph) {
  const std::vector<Rule>& rules = program.model().rules;
  for (const Move& move : graph.moves) {
    const Rule& rule = rules[move.rule];
    const bool calendar = rule.timing == TimingKind::Every || rule.timing == TimingKind::At;
    if (!calendar && !move.profile) continue;
    throw LimitError(rule.span,
                     fmt::format(fmt::runtime(calendar ? "'{}' keeps to a calendar"
                                                       : "the rate of '{}' depends on t"),
                                 rule.name),
                     "formulas need constant rates and 'after' clocks");
  }
  return process::expand_phases(program, graph, std::vector(rules.size(), true), kMostStages,
                                kMostPhases);
}

}  // namespace

SymbolicProcess::SymbolicProcess(const Program& program, const StateGraph& graph, Algebra& algebra)
    : model_(program.model()),
      algebra_(algebra),
      terms_(graph.terms),
      phases_(symbolic_phases(program, graph)) {}

Rational SymbolicProcess::term_in(TermId term, State state) {
  const StateGraph& graph = *phases_.graph;
  if (is_merged(state)) return {};
  const TermId id =
      in_state(terms_, term, graph.layout, graph.vector(phases_.origins[state]).data());
  if ((terms_[id].reads & kReadsTime) != 0) throw LimitError("what it adds up depends on t");
  return algebra_.from_term(terms_, id);
}

Rational SymbolicProcess::weight(const process::Edge& edge) {
  const TermId id = process::edge_formula(phases_, edge, terms_);
  if (!known_.contains(id)) known_.emplace(id, algebra_.from_term(terms_, id));
  return known_[id];
}

Rational SymbolicProcess::state_reward(RewardStructure reward, std::size_t state) {
  const bool merged = is_merged(state);
  switch (reward.kind) {
    case RewardKind::Unmerged: return algebra_.integer(!merged);
    case RewardKind::Merged: return algebra_.integer(merged);
    case RewardKind::Stop:
      return algebra_.integer(phases_.graph->merged_state(reward.index) == phases_.origins[state]);
    case RewardKind::Term: return term_in(reward.index, state);
    case RewardKind::Unless: return algebra_.integer(!merged) - term_in(reward.index, state);
    case RewardKind::Firings:
    case RewardKind::Entries: break;
  }
  return {};
}

Rational SymbolicProcess::impulse(RewardStructure reward, const process::Edge& edge) {
  if (edge.move == kNone || !reward.counts_steps()) return {};
  if (reward.kind == RewardKind::Entries) {
    return term_in(reward.index, edge.source).is_zero() ? term_in(reward.index, edge.target)
                                                        : Rational();
  }
  const Move& move = phases_.graph->moves[edge.move];
  for (const auto& [event, count] : phases_.graph->passages[move.passage].firings) {
    if (event != reward.index) continue;
    throw LimitError(model_.events[event].span, "it counts the firings of an immediate rule",
                     "count the event that leads to it");
  }
  return algebra_.integer(model_.rules[move.rule].event == reward.index);
}

Rational SymbolicProcess::earned(RewardStructure reward, State state, bool at_expiry) {
  Rational sum = at_expiry ? Rational() : state_reward(reward, state);
  for (const process::Edge& edge : phases_.from(state)) {
    if ((edge.trigger != kNone) == at_expiry) sum += impulse(reward, edge) * weight(edge);
  }
  return sum;
}

// The phases' start has the entries of the graph's, in their order.
Row SymbolicProcess::start() {
  Row row;
  for (std::size_t i = 0; i < phases_.start.size(); ++i) {
    row.add(phases_.start[i].first, algebra_.from_term(terms_, phases_.graph->start_formulas[i]));
  }
  return row;
}

Chain SymbolicProcess::markov_chain(RewardStructure reward) {
  for (State state = 0; state < phases_.size(); ++state) {
    if (phases_.clocks_in(state).empty()) continue;
    const Rule& rule = model_.rules[phases_.clocks_in(state)[0]];
    throw LimitError(rule.span,
                     fmt::format("it is taken at a time, and '{}' has a clock", rule.name),
                     "mean times and the long run have formulas");
  }
  Chain chain = embedded_chain(reward);
  for (Row& row : chain.rows) row.rewards.resize(1);
  return chain;
}

Chain SymbolicProcess::embedded_chain(RewardStructure reward) {
  Chain chain{std::vector<Row>(phases_.size(), {{}, {{}, {}}}), start()};
  std::vector<bool> seen(phases_.size());
  std::vector<State> waiting;
  const auto reach = [&](const Row& row) {
    for (const auto& [target, weight] : row.weights) {
      if (!seen[target]) waiting.push_back(target);
      seen[target] = true;
    }
  };
  for (reach(chain.start); !waiting.empty();) {
    const State state = waiting.back();
    waiting.pop_back();
    Row& row = chain.rows[state];
    if (phases_.clocks_in(state).empty()) {
      row.rewards = {earned(reward, state, false), algebra_.integer(1)};
      for (const process::Edge& edge : phases_.from(state)) row.add(edge.target, weight(edge));
    } else {
      row = regeneration_cycle(reward, state);
    }
    row.weights.erase(state);
    reach(row);
  }
  return chain;
}

Row SymbolicProcess::regeneration_cycle(RewardStructure reward, State first) {
  const RuleId clock = phases_.clocks_in(first)[0];
  const Rule& rule = model_.rules[clock];
  // The subordinated chain. Its state 0 stands for all that end the cycle early.
  Chain chain{std::vector<Row>(1), {{{1, algebra_.integer(1)}}}};
  std::vector<State> states = {kNone, first};
  for (std::size_t i = 1; i < states.size(); ++i) {
    const bool runs =
        std::ranges::count(phases_.from(states[i]), clock, &process::Edge::trigger) > 0;
    if (!runs || phases_.clocks_in(states[i]).size() > 1) {
      throw LimitError(
          rule.span,
          fmt::format("the clock of '{}' {}", rule.name, runs ? "runs beside another" : "pauses"),
          "formulas allow one clock at a time that never pauses, and Erlang clocks");
    }
    Row& row = chain.rows.emplace_back();
    for (const process::Edge& edge : phases_.from(states[i])) {
      if (edge.trigger != kNone) continue;
      const bool stays = phases_.keeps(edge, clock);
      if (stays && std::ranges::count(states, edge.target) == 0) states.push_back(edge.target);
      row.add(stays ? std::ranges::find(states, edge.target) - states.begin() : 0, weight(edge));
    }
    row.weights.erase(i);
  }
  for (std::size_t i = 0; i < states.size(); ++i) {
    chain.rows[i].rewards.resize(states.size());
    if (i > 0) chain.rows[i].rewards[i] = algebra_.integer(1);
  }
  const auto probabilities = transient_means(chain, Roots::Rational, algebra_);
  if (!probabilities) {
    throw LimitError(rule.span, fmt::format("the graph has a cycle while '{}' waits", rule.name),
                     "an Erlang clock in its place gives a formula");
  }

  ClockTransform transform(model_, rule, algebra_);
  Row cycle{{}, {{}, {}}};
  for (std::size_t i = 1; i < states.size(); ++i) {
    const Rational expiry = transform.mean_of((*probabilities)[i]);
    const Rational time = transform.mean_of(integral_from_zero((*probabilities)[i], algebra_));
    cycle.rewards[0] +=
        time * earned(reward, states[i], false) + expiry * earned(reward, states[i], true);
    cycle.rewards[1] += time;
    for (const process::Edge& edge : phases_.from(states[i])) {
      if (phases_.keeps(edge, clock)) continue;
      cycle.add(edge.target, (edge.trigger != kNone ? expiry : time) * weight(edge));
    }
  }
  return cycle;
}

}  // namespace sam::symbolic
