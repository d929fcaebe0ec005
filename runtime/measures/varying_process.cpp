// A chain with rates in t. It has a long run here only if the rates come to rest.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "runtime/clocks/profiles.hpp"
#include "runtime/measures/chain_process.hpp"

namespace sam::measures {
namespace {

class VaryingProcess final : public ChainProcess {
 public:
  VaryingProcess(const Program& program, const StateGraph& graph, const SolverOptions& solver)
      : ChainProcess(graph, solver), program_(program) {
    for (const Move& move : graph.moves) {
      if (!move.profile) continue;
      const auto [place, added] = places_.emplace(*move.profile, places_.size());
      if (added) {
        generator_.varying.push_back({{}, clocks::checked_rate(program, graph, move)});
        first_rules_.push_back(move.rule);
      }
      generator_.varying[place->second].transitions.push_back(
          {move.source, move.target, move.weight});
    }
  }

  Estimates long_run(std::span<const Weights> rewards) override {
    come_to_rest();
    std::vector<Weights> resting(rewards.begin(), rewards.end());
    for (Weights& reward : resting) {
      for (std::size_t i = 0; i < reward.impulses.size(); ++i) {
        const Move& move = graph_.moves[i];
        if (!move.profile) continue;
        reward.weights[move.source] +=
            reward.impulses[i] * move.weight * rest_->factors[places_.at(*move.profile)];
      }
    }
    return after_rest(ChainProcess::long_run(resting));
  }

  Estimates until_merged(std::span<const Weights> rewards) override {
    Estimates totals;
    for (const Weights& reward : rewards) {
      totals.push_back(named(ctmc::integral_for_ever(
          generator_, graph_.start, observable(reward, true), transient_options({{1e30}}))));
    }
    return totals;
  }

  Estimates endings() override {
    if (time_of_rest()) return after_rest(ChainProcess::endings());
    Estimates ends;
    double ended = 0;
    double radius = kEpsilon;
    for (std::size_t state = graph_.unmerged(); state < graph_.size(); ++state) {
      std::vector<bool> target(graph_.size());
      target[state] = true;
      ends.push_back(named(ctmc::probability_of_ever(generator_, graph_.start, target,
                                                     transient_options({{1e30}}))));
      ended += ends.back().value;
      radius += ends.back().value * ends.back().error;
    }
    const double never = std::max(1 - ended, radius);
    ends.push_back({never, radius / never, ends.back().method});
    return ends;
  }

  // With one working state this reads the rates at those times alone.
  Estimates hazard(std::span<const double> times) override {
    for (const ctmc::VaryingRates& rates : generator_.varying) rates.profile.check(0, times.back());
    return ChainProcess::hazard(times);
  }

  Estimates states_in_long_run() override { return after_rest(ChainProcess::states_in_long_run()); }

 private:
  // The chain from the time at which no rate changes any more.
  struct Rest {
    std::vector<double> factors;
    ctmc::OwnedChain chain;
    ctmc::Start start;
    double error = 0;  // relative, of the start
    double lost = 0;   // a bound on the probability that is too small to be known
  };

  Tail tail() override {
    come_to_rest();
    return {rest_->chain.view(), rest_->start};
  }

  ctmc::Observable observable(Weights reward, bool integrated) override {
    std::map<std::size_t, std::vector<std::pair<ctmc::State, double>>> earned;
    for (std::size_t i = 0; i < reward.impulses.size(); ++i) {
      if (reward.impulses[i] == 0) continue;
      const Move& move = graph_.moves[i];
      earned[places_.at(*move.profile)].emplace_back(move.source, reward.impulses[i] * move.weight);
    }
    ctmc::Observable result = ChainProcess::observable(std::move(reward), integrated);
    for (auto& [place, weights] : earned) {
      result.varying.push_back({std::move(weights), generator_.varying[place].profile});
    }
    return result;
  }

  static bool rests_from(const ctmc::VaryingRates& rates, double time) {
    const Interval range = rates.profile.enclose(time, kInfinity);
    return std::isfinite(range.high) && range.high - range.low <= 8 * kEpsilon * range.low;
  }

  [[nodiscard]] std::optional<double> time_of_rest() const {
    for (int exponent = -10; exponent <= kLastExponent; ++exponent) {
      const double time = std::ldexp(1, exponent);
      const auto rests = [time](const auto& rates) { return rests_from(rates, time); };
      if (std::ranges::all_of(generator_.varying, rests)) return time;
    }
    return std::nullopt;
  }

  [[noreturn]] void refuse_long_run() const {
    std::size_t place = 0;
    while (place + 1 < first_rules_.size() &&
           rests_from(generator_.varying[place], std::ldexp(1, kLastExponent))) {
      ++place;
    }
    const Rule& rule = program_.model().rules[first_rules_[place]];
    throw LimitError(
        rule.span,
        fmt::format("the long run is not defined: the rate of '{}' keeps changing with t",
                    rule.name),
        "give the measure a time, as in availability(10 y) or average(x, 10 y), or let the rate "
        "level off with min(t, …)");
  }

  void come_to_rest() {
    if (rest_) return;
    const std::optional<double> time = time_of_rest();
    if (!time) refuse_long_run();
    Rest rest;
    std::vector<ctmc::Transition> transitions;
    for (const ctmc::VaryingRates& rates : generator_.varying) {
      rest.factors.push_back(rates.profile.value(*time));
    }
    for (const Move& move : graph_.moves) {
      const double factor = move.profile ? rest.factors[places_.at(*move.profile)] : 1;
      transitions.push_back({move.source, move.target, move.weight * factor});
    }
    rest.chain = ctmc::make_chain(graph_.size(), std::move(transitions));
    solver_.options.tolerance /= 2;
    const Curves shares = states_at({&*time, 1});
    for (StateId state = 0; state < graph_.size(); ++state) {
      const Estimate& share = shares[state][0];
      if (share.value == 0 && share.error == 0) continue;
      rest.start.emplace_back(state, std::max(share.value, 1e-300));
      if (share.value >= kSmallestAccurate) {
        rest.error = std::max(rest.error, share.error);
      } else {
        rest.lost += kSmallestAccurate;
      }
    }
    rest_ = std::move(rest);
  }

  [[nodiscard]] Estimates after_rest(Estimates estimates) const {
    for (Estimate& estimate : estimates) {
      if (estimate.method == Method::Exact || !(estimate.value > 0)) continue;
      estimate.error += rest_->error + (rest_->lost / estimate.value);
    }
    return estimates;
  }

  static constexpr int kLastExponent = 60;

  const Program& program_;
  std::map<TermId, std::size_t> places_;  // of each profile in generator_.varying
  std::vector<RuleId> first_rules_;       // that has each profile
  std::optional<Rest> rest_;
};

}  // namespace

std::unique_ptr<Process> make_varying_process(const Program& program, const StateGraph& graph,
                                              const SolverOptions& solver) {
  return std::make_unique<VaryingProcess>(program, graph, solver);
}

}  // namespace sam::measures
