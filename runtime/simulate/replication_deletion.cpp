// The long run of any model, by the replication–deletion method (Law, Simulation Modeling and
// Analysis). Each history is left to forget its start in a warm-up w, and then gives the average
// (Y(w + d) − Y(w)) / d over a window d. Histories are independent, so every closed class gets its
// due weight.
#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "runtime/simulate/diagnosis.hpp"
#include "runtime/simulate/experiment.hpp"
#include "runtime/simulate/splitting.hpp"

namespace sam::simulation {
namespace {

constexpr double kRelaxationTimes = 12;  // the warm-up, in units of the slowest time seen
constexpr double kMostStepsInWindow = 20'000;
constexpr double kStepsOfOneRun = 30;
constexpr std::size_t kPilotHistories = 16;
constexpr int kMostLengthenings = 3;

// What a few histories of one length have shown.
struct PilotRuns {
  double steps = 0;             // of each, on average
  std::size_t spreading = 0;    // histories in whose second half a component took a new extreme
  std::vector<double> slowest;  // for each rule, the longest mean wait for it; 0 if never enabled
  std::vector<PackedState> where;  // it was that slow
};

void run_pilot_history(const Program& program, History& history, double length, PilotRuns& pilots) {
  const Model& model = program.model();
  history.begin();
  std::vector<std::pair<std::int64_t, std::int64_t>> extremes(model.slots.size(),
                                                              {INT64_MAX, INT64_MIN});
  bool spreads = false;
  for (;; history.take()) {
    for (const auto& [rule, rate] : history.enabled_rates()) {
      if (1 / rate <= pilots.slowest[rule]) continue;
      pilots.slowest[rule] = 1 / rate;
      pilots.where[rule] = history.state();
    }
    for (SlotId slot = 0; slot < extremes.size(); ++slot) {
      const std::int64_t value = program.layout().get(history.state().data(), slot);
      auto& [least, most] = extremes[slot];
      const bool fresh = (value < least || value > most) && model.component_of(slot).bounded;
      spreads = spreads || (fresh && history.now() > length / 2);
      extremes[slot] = {std::min(least, value), std::max(most, value)};
    }
    if (history.plan(length) > length ||
        static_cast<double>(history.steps()) > 20 * kMostStepsInWindow)
      break;
  }
  pilots.steps += static_cast<double>(history.steps()) / kPilotHistories;
  pilots.spreading += spreads ? 1 : 0;
}

// Whether the components that a rule changes come back within the length, so that the rule is a
// rare disturbance and not a slow change of regime.
bool is_undone(const Program& program, History& history, RuleId rule, const PackedState& from,
               double length) {
  const Layout& layout = program.layout();
  history.begin_in(from);
  history.fire(rule);
  std::vector<SlotId> changed;
  const auto differs = [&](SlotId slot) {
    return layout.get(history.state().data(), slot) != layout.get(from.data(), slot);
  };
  for (SlotId slot = 0; slot < program.model().slots.size(); ++slot) {
    if (program.model().component_of(slot).bounded && differs(slot)) changed.push_back(slot);
  }
  for (std::erase_if(changed, std::not_fn(differs)); !changed.empty();
       std::erase_if(changed, std::not_fn(differs))) {
    if (history.plan(length) > length / 4) return false;
    history.take();
  }
  return true;
}

class ReplicationDeletion {
 public:
  ReplicationDeletion(Sampler& sampler, std::span<const RewardQuery> queries)
      : sampler_(sampler), model_(sampler.model()), queries_(queries) {}

  Intervals run() && {
    if (model_.reads_time()) {
      throw LimitError("sampling cannot tell the long run of rates that change with t",
                       "ask for an average up to a time, as in average(x, 10 y)");
    }
    sampler_.with_worker({}, [&](Worker& worker) { choose_length(worker.history); });
    Sample sample = run_batches();
    for (int round = 0; round < kMostLengthenings && worst_drift(sample) > 3; ++round) {
      if (steps_ > 4 * kMostStepsInWindow) break;
      length_ *= 4;
      steps_ *= 4;
      sample = run_batches();
    }
    Intervals intervals;
    for (std::size_t i = 0; i < queries_.size(); ++i) intervals.push_back(interval(sample, i));
    return intervals;
  }

 private:
  // The time that the clocks alone take to play out.
  [[nodiscard]] double length_of_clocks() const {
    double longest = 0;
    for (const Rule& rule : model_.rules) {
      if (rule.timing != TimingKind::After) continue;
      const process::Delay delay = process::delay_of(model_, rule);
      longest =
          std::max(longest, kRelaxationTimes * (delay.mean() + (delay.variance() / delay.mean())));
    }
    for (const process::Schedule& schedule : process::schedules_of(model_)) {
      longest = std::max(longest, (2 * schedule.first) + (kRelaxationTimes * schedule.period));
    }
    return longest;
  }

  void choose_length(History& history) {
    history.begin();
    length_ = length_of_clocks();
    if (length_ == 0) length_ = history.total_rate() > 0 ? 1 / history.total_rate() : 1;
    PilotRuns pilots;
    for (;; length_ *= 2) {
      pilots = {0, 0, std::vector<double>(model_.rules.size()),
                std::vector<PackedState>(model_.rules.size())};
      for (std::size_t i = 0; i < kPilotHistories; ++i)
        run_pilot_history(sampler_.program(), history, length_, pilots);
      const double slowest = pilots.slowest.empty() ? 0 : std::ranges::max(pilots.slowest);
      const bool settled =
          pilots.spreading <= kPilotHistories * 3 / 4 && kRelaxationTimes * slowest <= length_;
      if (settled || pilots.steps > kMostStepsInWindow || length_ > 1e250) break;
    }
    steps_ = pilots.steps;
    for (RuleId rule = 0; rule < model_.rules.size(); ++rule) {
      if (pilots.slowest[rule] * kRelaxationTimes / 2 > length_)
        check_slow_rule(history, rule, pilots);
    }
  }

  void check_slow_rule(History& history, RuleId rule, const PilotRuns& pilots) {
    const Rule& slow = model_.rules[rule];
    std::size_t undone = 0;
    for (std::size_t i = 0; i < kPilotHistories; ++i) {
      undone += is_undone(sampler_.program(), history, rule, pilots.where[rule], length_) ? 1 : 0;
    }
    if (undone < kPilotHistories * 3 / 4) {
      throw LimitError(slow.span,
                       fmt::format("'{}' is too slow beside the other events for sampling to reach "
                                   "the long run",
                                   slow.name),
                       "use '⟦solve()⟧', or ask for an average up to a time");
    }
    if (pilots.slowest[rule] * 10 < length_ * static_cast<double>(sampler_.runs) * share()) return;
    sampler_.warnings.push_back(warning(
        slow.span,
        fmt::format("'{}' is too rare to be sampled well, and the long run's intervals may leave "
                    "out its effect",
                    slow.name),
        "use more ⟦runs⟧, or '⟦solve()⟧'"));
  }

  [[nodiscard]] double share() const { return std::min(1.0, kStepsOfOneRun / (steps_ + 1)); }

  // For each query the window's average, and its second half's less its first half's. The
  // window begins at a random time, so that it has no fixed place in a period.
  Sample run_batches() {
    const auto run = [&](Worker& worker, std::span<double> outputs) {
      History& history = worker.history;
      const double start = length_ * (1 + worker.random.uniform());
      const std::array times{start, start + (length_ / 2), start + length_};
      history.begin();
      std::vector<Accumulator> accumulators;
      for (const RewardQuery& query : queries_)
        accumulators.emplace_back(sampler_.program(), query.reward, history);
      follow(history, worker.stop_condition, accumulators, times, [&](std::size_t k, auto) {
        for (std::size_t i = 0; i < accumulators.size(); ++i) {
          const double total = accumulators[i].total(times[k]) / length_;
          outputs[2 * i] += std::array{-1, 0, 1}[k] * total;
          outputs[(2 * i) + 1] += std::array{1, -2, 1}[k] * total;
        }
      });
    };
    return sampler_.run_batches({{}, 2 * queries_.size(), run, false, share()});
  }

  [[nodiscard]] static double drift(const Sample& sample, std::size_t query) {
    const bool rounding =
        std::abs(sample.mean((2 * query) + 1)) <= 1e-9 * std::abs(sample.mean(2 * query));
    return rounding ? 0 : standard_score(sample, (2 * query) + 1);
  }

  [[nodiscard]] double worst_drift(const Sample& sample) const {
    double worst = 0;
    for (std::size_t i = 0; i < queries_.size(); ++i) worst = std::max(worst, drift(sample, i));
    return worst;
  }

  [[nodiscard]] ConfidenceInterval interval(const Sample& sample, std::size_t query) const {
    if (drift(sample, query) > 4.5) {
      return refused({{},
                      fmt::format("the average still drifts at t = {:.3g}, so it may have no "
                                  "long run",
                                  2 * length_),
                      "ask for a value at a time, or an average up to one"});
    }
    const RewardStructure& reward = queries_[query].reward;
    const bool condition = reward.is_indicator(model_.terms);
    ConfidenceInterval interval =
        interval_of_mean(sample, 2 * query, reward.counts_steps() ? 1 / length_ : 1,
                         condition || reward.counts_steps());
    if (condition) interval = within(interval, 0, 1);
    if (interval.support != Support::Many) {
      if (const auto split = average_by_splitting(sampler_, reward, length_)) return *split;
    }
    if (!condition || interval.support != Support::None)
      check_unseen(interval, sampler_, {}, reward, length_, sample.whole.runs, 1 / length_);
    return interval;
  }

  Sampler& sampler_;
  const Model& model_;
  std::span<const RewardQuery> queries_;
  double length_ = 0;  // of the window, and the least of the warm-up
  double steps_ = 0;   // within it
};

}  // namespace

Intervals sample_after_warm_up(Sampler& sampler, const Stops& /*stops*/,
                               std::span<const RewardQuery> queries) {
  return ReplicationDeletion(sampler, queries).run();
}

}  // namespace sam::simulation
