#include "runtime/simulate/splitting.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "runtime/simulate/diagnosis.hpp"
#include "runtime/simulate/importance.hpp"

namespace sam::simulation {
namespace {

constexpr std::size_t kLevels = 200;  // each twice as important as the one before
constexpr std::uint64_t kPlainPilotRuns = 400;
constexpr double kSeenOften = 4;  // of those
constexpr std::uint64_t kMostPlainSteps = 20'000;
constexpr double kMostCopies = 20'000;  // at one level
constexpr std::uint64_t kPilotTrees = 50;
constexpr double kEnoughCrossings = 16;
constexpr double kEffortGrowth = 4;
constexpr double kMostPilotSteps = 6e6;
constexpr double kStepsOfOneTree = 600;  // a larger tree counts as several runs
constexpr double kLeastEffectiveTrees = 30;

// Of one reward, at ascending times. With a warm-up, those count from a random time between once
// and twice as long.
class Splitting {
 public:
  Splitting(Sampler& sampler, const Stops& stops, std::vector<RewardQuery> queries,
            double warm_up = 0)
      : sampler_(sampler),
        stops_(stops),
        queries_(std::move(queries)),
        reward_(queries_.back().reward),
        end_(queries_.back().argument),
        warm_up_(warm_up) {
    if (reward_.kind == RewardStructure::Kind::Unmerged) {
      baseline_ = 1;
    } else if (reward_.kind == RewardStructure::Kind::Term) {
      sampler.with_worker(stops, [&](Worker& worker) {
        worker.history.begin();
        baseline_ = worker.history.value(reward_.index);
      });
    }
  }

  // For each time, whether plain histories seldom see the reward leave its first value.
  std::vector<bool> are_rare() {
    const auto run = [&](Worker& worker, std::span<double> outputs) {
      grow_tree(worker, outputs, {});
      for (double& output : outputs) output = output != 0 ? 1 : 0;
    };
    const auto pilot =
        sampler_.run_pilot({stops_, queries_.size(), run}, kPlainPilotRuns, kMostPlainSteps);
    std::vector<bool> rare(queries_.size());
    for (std::size_t i = 0; pilot && i < rare.size(); ++i) {
      rare[i] = pilot->whole.outputs[i].sum < kSeenOften &&
                pilot->whole.deterministic_until < queries_[i].argument;
    }
    return rare;
  }

  // Gives each level the weight at which about one copy of a tree goes on to the next. The highest
  // level that is known gets ever more copies, until they show the way on.
  bool choose_weights() {
    const ImportanceFunction& importance =
        importance_.emplace(importance_in_histories(sampler_.program(), stops_, reward_, end_));
    if (importance.of_beginning() == 0) return false;
    const std::size_t steps_output = queries_.size() + (2 * (kLevels + 1));
    const auto run = [&](Worker& worker, std::span<double> outputs) {
      grow_tree(worker, outputs.first(queries_.size()), outputs.subspan(queries_.size()));
      outputs[steps_output] = static_cast<double>(worker.history.steps());
    };
    std::size_t known = 0;
    for (double spent = 0; spent < kMostPilotSteps;) {
      const auto pilot = sampler_.run_pilot({stops_, steps_output + 1, run}, kPilotTrees,
                                            static_cast<std::uint64_t>(kMostPilotSteps));
      if (!pilot) return false;
      steps_ = pilot->mean(steps_output);
      spent += (steps_ + 1) * kPilotTrees;
      const auto crossed = [&](std::size_t level) { return queries_.size() + (2 * level); };
      std::size_t level = 0;
      for (; level < kLevels && pilot->whole.outputs[crossed(level + 1)].sum >= kEnoughCrossings;
           ++level)
        weights_[level] =
            std::min(level > 0 ? weights_[level - 1] : 1, pilot->mean(crossed(level + 1) + 1));
      if (level == kLevels) return true;
      const double last = level > 0 ? weights_[level - 1] : 1;
      const double effort = level > known ? last : std::min(last, weights_[level]);
      if (effort * kMostCopies < last * kEffortGrowth) return false;
      std::fill(weights_.begin() + static_cast<std::ptrdiff_t>(level), weights_.end(),
                effort / kEffortGrowth);
      known = level;
    }
    return false;
  }

  SomeIntervals estimate() {
    const auto run = [&](Worker& worker, std::span<double> outputs) {
      grow_tree(worker, outputs, {});
    };
    SomeIntervals intervals(queries_.size());
    Sample sample;
    try {
      const double share = std::min(1.0, kStepsOfOneTree / (steps_ + 1));
      sample = sampler_.run_batches({stops_, queries_.size(), run, false, share});
      // A thin sample only tells the size of a fresh one, so that a lucky one biases nothing.
      const double effective = sample.whole.outputs.back().effective_runs();
      if (effective >= 2 && effective < 2 * kLeastEffectiveTrees) {
        const double trees =
            static_cast<double>(sample.whole.runs) * 4 * kLeastEffectiveTrees / effective;
        sample = sampler_.run_batches(
            {stops_, queries_.size(), run, false, trees / static_cast<double>(sampler_.runs)});
      }
    } catch (const TooLong&) {
      return intervals;
    }
    const auto unseen = importance_.value().unseen(
        static_cast<double>(sample.whole.runs),
        [&](double importance) { return weights_[level_of(importance)]; });
    for (std::size_t i = 0; i < queries_.size(); ++i) {
      if (sample.whole.outputs[i].effective_runs() < kLeastEffectiveTrees) continue;
      const RewardQuery& query = queries_[i];
      const double whole = query.primitive == Primitive::Cumulative ? query.argument : 1;
      ConfidenceInterval interval = interval_of_mean(sample, i, whole, true);
      if (!reward_.counts_steps()) interval = within(interval, 0, whole);
      interval.method = Method::Splitting;
      const bool per_time = query.primitive == Primitive::Instantaneous && !reward_.is_of_stops();
      check_unseen(interval, sampler_.model(), unseen, per_time ? 1 / end_ : 1);
      if (!interval.refusal) intervals[i] = baseline_ == 0 ? interval : scaled(interval, -1, whole);
    }
    return intervals;
  }

 private:
  // Copies that wait for their turn.
  struct Split {
    History::Snapshot snapshot;
    double weight = 0;
    std::uint64_t left = 0;
    std::size_t level = 0;
    std::size_t passed = 0;
  };

  [[nodiscard]] std::size_t level_of(double importance) const {
    const double ratio = 1 + (importance / importance_.value().walks());
    return std::min<std::size_t>(kLevels - 1, static_cast<std::size_t>(std::ilogb(ratio)));
  }

  // How far the reward is from its first value.
  double deviation(History& history, std::optional<std::uint32_t> stop) const {
    if (reward_.is_of_stops()) return (holds_after(reward_, stop) ? 1 : 0) != baseline_ ? 1 : 0;
    return std::abs(history.value(reward_.index) - baseline_);
  }

  // Adds what a copy earns from now to just before `next`, and tells whether it has time left.
  bool score(double now, double next, double earning, std::size_t& passed,
             std::span<double> scores) const {
    for (std::size_t i = passed; earning != 0 && i < queries_.size(); ++i) {
      const double time = queries_[i].argument;
      if (queries_[i].primitive == Primitive::Cumulative) {
        scores[i] += earning * std::max(0.0, std::min(next, time) - std::max(now, 0.0));
      } else if (!due_by(next, time)) {
        scores[i] += earning;
      }
    }
    while (passed < queries_.size() && !due_by(next, queries_[passed].argument)) ++passed;
    return passed < queries_.size();
  }

  // One history with all its copies, depth first. `crossings` gains, for each level, how many
  // copies rose to it and their weight. Where the reward has changed, the level is kLevels.
  void grow_tree(Worker& worker, std::span<double> scores, std::span<double> crossings) const {
    History& history = worker.history;
    std::vector<Split> splits;
    history.begin();
    const double start = warm_up_ > 0 ? warm_up_ * (1 + worker.random.uniform()) : 0;
    Split copy{.weight = 1};
    for (double before = kInfinity;;) {
      const auto stop = worker.stop_condition.first_holding(history);
      const double changed = deviation(history, stop);
      const bool entered = changed > before && history.now() >= start;
      before = changed;
      for (std::size_t i = copy.passed; reward_.counts_steps() && entered && i < scores.size(); ++i)
        scores[i] += copy.weight;
      const bool lives =
          !importance_ || regulate(worker, copy, changed != 0, stop.has_value(), splits, crossings);
      const double next = stop || !lives ? kInfinity : history.plan(start + end_);
      if (lives && score(history.now() - start, next - start,
                         reward_.counts_steps() ? 0 : copy.weight * changed, copy.passed, scores)) {
        history.take();
        continue;
      }
      while (!splits.empty() && splits.back().left == 0) splits.pop_back();
      if (splits.empty()) return;
      Split& split = splits.back();
      --split.left;
      history.resume(split.snapshot);
      copy = {{}, split.weight, 0, split.level, split.passed};
      before = kInfinity;
    }
  }

  // Keeps a copy's weight within a factor of 2 of its level's. False if it loses the roulette.
  bool regulate(Worker& worker, Split& copy, bool changed, bool stopped, std::vector<Split>& splits,
                std::span<double> crossings) const {
    if (stopped && !changed) return true;
    const std::size_t level =
        changed ? kLevels
                : level_of(importance_.value().of(worker.history.state().data(), worker.evaluator));
    for (std::size_t up = copy.level + 1; !crossings.empty() && up <= level; ++up) {
      ++crossings[2 * up];
      crossings[(2 * up) + 1] += copy.weight;
    }
    copy.level = level;
    if (changed) return true;
    const double ratio = copy.weight / weights_[level];
    if (ratio >= 2) {
      const double copies = std::floor(std::min(ratio, 1e15));
      copy.weight /= copies;
      splits.push_back({worker.history.snapshot(), copy.weight,
                        static_cast<std::uint64_t>(copies) - 1, level, copy.passed});
    } else if (ratio < 0.5) {
      copy.weight = weights_[level];
      return worker.random.uniform() < ratio;
    }
    return true;
  }

  Sampler& sampler_;
  const Stops& stops_;
  std::vector<RewardQuery> queries_;
  RewardStructure reward_;
  double end_;
  double warm_up_;
  double baseline_ = 0;
  std::optional<ImportanceFunction> importance_;  // none while histories are plain
  std::vector<double> weights_ = std::vector<double>(kLevels, 1);
  double steps_ = 0;  // of one tree
};

bool can_split(const Model& model, const Stops& stops, const RewardQuery& query) {
  const RewardStructure reward = query.reward;
  if (!(query.argument > 0) || reward.reads_time(model.terms)) return false;
  if (reward.is_of_stops()) return !stops.empty() && query.primitive == Primitive::Instantaneous;
  if (reward.kind == RewardStructure::Kind::Entries)
    return stops.empty() && query.primitive == Primitive::Cumulative;
  return stops.empty() && reward.is_indicator(model.terms);
}

}  // namespace

SomeIntervals sample_by_splitting(Sampler& sampler, const Stops& stops,
                                  std::span<const RewardQuery> queries) {
  SomeIntervals intervals(queries.size());
  if (sampler.options().sampling == Sampling::Plain) return intervals;
  std::map<std::pair<Primitive, RewardStructure>, std::vector<std::size_t>> curves;
  for (std::size_t i = 0; i < queries.size(); ++i) {
    if (can_split(sampler.model(), stops, queries[i]))
      curves[{queries[i].primitive, queries[i].reward}].push_back(i);
  }
  for (auto& [what, open] : curves) {
    std::ranges::sort(open, {}, [&](std::size_t i) { return queries[i].argument; });
    const auto of_open = [&, &indices = open] {
      std::vector<RewardQuery> asked;
      asked.reserve(indices.size());
      for (const std::size_t i : indices) asked.push_back(queries[i]);
      return Splitting(sampler, stops, std::move(asked));
    };
    const std::vector<bool> rare = of_open().are_rare();
    for (std::size_t k = open.size(); k-- > 0;) {
      if (!rare[k]) open.erase(open.begin() + static_cast<std::ptrdiff_t>(k));
    }
    // The trees of the last time serve those earlier ones that they see well.
    while (!open.empty()) {
      Splitting splitting = of_open();
      if (!splitting.choose_weights()) break;
      const SomeIntervals found = splitting.estimate();
      if (!found.back()) break;
      for (std::size_t k = 0; k < open.size(); ++k) intervals[open[k]] = found[k];
      std::erase_if(open, [&](std::size_t i) { return intervals[i].has_value(); });
    }
  }
  return intervals;
}

std::optional<ConfidenceInterval> average_by_splitting(Sampler& sampler, RewardStructure reward,
                                                       double length) {
  const Stops stops;
  const RewardQuery query{0, Primitive::Cumulative, reward, length};
  if (sampler.options().sampling == Sampling::Plain || !can_split(sampler.model(), stops, query))
    return std::nullopt;
  Splitting splitting(sampler, stops, {query}, length);
  const auto total = splitting.choose_weights() ? splitting.estimate().front() : std::nullopt;
  return total ? std::optional(scaled(*total, 1 / length)) : std::nullopt;
}

}  // namespace sam::simulation
