// First passages of Markov models that plain histories would take too long to see.
//
// A history reaches the origin, or a stop first. From there it makes independent cycles of mean
// length C, each of which ends in a stop with the small probability γ. So the mean time from the
// origin is C / γ, and only γ needs importance sampling (Goyal and others, IEEE Trans. Computers
// 41, 1992).
#include <algorithm>
#include <cmath>
#include <numeric>

#include "runtime/simulate/excursion.hpp"
#include "runtime/simulate/regenerative.hpp"

namespace sam::simulation {
namespace {

constexpr std::uint64_t kRarePilotRuns = 400;
constexpr std::uint64_t kStepsOfPlainRun = 5000;  // more make a passage rare
constexpr std::uint64_t kStepsOfPilotCycle = 100'000;
constexpr double kCommonShare = 0.02;
constexpr double kCyclesBeforeTail = 30;

using Means = std::span<const double>;

class RareEvent {
 public:
  RareEvent(Sampler& sampler, const Stops& stops, PackedState origin,
            std::span<const RewardQuery> queries)
      : sampler_(sampler), stops_(stops), origin_(std::move(origin)) {
    for (const RewardQuery& query : queries) {
      if (query.primitive == Primitive::UntilAbsorption && query.reward != totals_.front())
        totals_.push_back(query.reward);
    }
    ImportanceFunction::Sought sought{std::vector<std::uint32_t>(stops.size()), true};
    std::iota(sought.stops.begin(), sought.stops.end(), 0);
    for (const bool of_cycle : {false, true})
      importances_.emplace_back(sampler.program(), Walk{stops, totals_, 0, origin_, of_cycle},
                                sought);
    pilot_ = sampler.run_pilot(cycles(), kRarePilotRuns, kStepsOfPilotCycle);
  }

  [[nodiscard]] bool works() const { return pilot_ && pilot_->mean(kLeaves) > 0; }
  [[nodiscard]] double rough_mean_time() const {
    return pilot_->mean(kLength) / pilot_->mean(kLeaves);
  }

  std::optional<ConfidenceInterval> answer(const RewardQuery& query) {
    if (query.primitive == Primitive::UntilAbsorption) return total(query.reward);
    if (query.primitive == Primitive::Absorption) return chance(query.reward, kInfinity);
    if (query.primitive == Primitive::Life) return life(query.argument);
    const bool late = query.argument > tail_begins();
    if (query.primitive == Primitive::Hazard) return late ? density(query.argument) : std::nullopt;
    return late ? chance(query.reward, query.argument) : forced(query.reward, query.argument);
  }

 private:
  // Then come the stops of the approach and those of the cycle, and the earnings of both.
  enum : std::uint8_t {
    kApproach,  // the time from the start to the origin, or to a stop before
    kArrives,   // at the origin
    kEscapes,   // from the start, to where neither can be reached
    kLength,    // C
    kAway,      // a cycle's time away from the origin
    kAwaySquared,
    kLeaves,    // γ, with kLost
    kLost,      // the chance that a cycle neither returns nor stops
    kLastAway,  // γ × the time away in the cycle that leaves
    kFixedOutputs
  };

  [[nodiscard]] std::size_t early_output(std::size_t stop) const { return kFixedOutputs + stop; }
  [[nodiscard]] std::size_t late_output(std::size_t stop) const {
    return early_output(stops_.size() + stop);
  }
  [[nodiscard]] std::size_t earning_output(bool of_cycle, std::size_t total) const {
    return late_output(stops_.size()) + (of_cycle ? totals_.size() : 0) + total;
  }

  Excursion go(Worker& worker, bool of_cycle, std::span<double> outputs) const {
    return make_excursion(importances_[of_cycle ? 1 : 0], worker,
                          {outputs.subspan(earning_output(of_cycle, 0), totals_.size())});
  }

  void run_cycle(Worker& worker, std::span<double> outputs) const {
    const Excursion approach = go(worker, false, outputs);
    outputs[kApproach] = approach.length;
    if (approach.end == Excursion::End::Return) outputs[kArrives] = approach.weight;
    if (approach.end == Excursion::End::Stop)
      outputs[early_output(approach.stop)] = approach.weight;
    if (approach.end == Excursion::End::Never) outputs[kEscapes] = approach.weight;

    const Excursion cycle = go(worker, true, outputs);
    outputs[kLength] = cycle.length;
    outputs[kAway] = cycle.weight * cycle.away;
    outputs[kAwaySquared] = cycle.weight * cycle.away * cycle.away;
    if (cycle.end == Excursion::End::Return) return;
    outputs[kLeaves] = cycle.weight;
    outputs[kLastAway] = outputs[kAway];
    outputs[cycle.end == Excursion::End::Stop ? late_output(cycle.stop) : std::size_t{kLost}] =
        cycle.weight;
  }

  [[nodiscard]] Experiment cycles() const {
    return {stops_, earning_output(true, totals_.size()),
            [this](Worker& worker, std::span<double> outputs) { run_cycle(worker, outputs); }};
  }

  const Sample& sample() {
    if (!sample_) sample_ = sampler_.run_batches(cycles());
    return *sample_;
  }

  std::optional<ConfidenceInterval> estimate(const Statistic& statistic) {
    // The ways in which the approach can end are scaled to add up to 1.
    const auto normalised = [&](Means sampled) {
      std::vector<double> means(sampled.begin(), sampled.end());
      double sum = means[kArrives] + means[kEscapes];
      for (std::size_t stop = 0; stop < stops_.size(); ++stop) sum += means[early_output(stop)];
      for (std::size_t stop = 0; stop < stops_.size(); ++stop) means[early_output(stop)] /= sum;
      means[kArrives] /= sum;
      means[kEscapes] /= sum;
      return statistic(means);
    };
    return check_effective_size(interval_of(sample(), normalised), sample().whole.outputs[kLeaves]);
  }

  std::optional<ConfidenceInterval> total(RewardStructure reward) {
    if (sample().mean(kLost) + sample().mean(kEscapes) > 0) {
      if (reward.kind != RewardStructure::Kind::Unmerged) return std::nullopt;
      return ConfidenceInterval{kInfinity, kInfinity,     kInfinity,
                                {},        Support::Many, Method::ImportanceSampling};
    }
    const auto index =
        static_cast<std::size_t>(std::ranges::find(totals_, reward) - totals_.begin());
    return estimate([&](Means m) {
      return m[earning_output(false, index)] +
             (m[kArrives] * m[earning_output(true, index)] / m[kLeaves]);
    });
  }

  // Long after the start, the time of a rare stop is exponential but for a shift.
  [[nodiscard]] double tail_begins() const {
    const auto mean = [&](std::size_t output) { return pilot_->mean(output); };
    if (mean(kLeaves) > kCommonShare) return kInfinity;
    return kCyclesBeforeTail *
           std::max({mean(kLength), mean(kApproach), mean(kLastAway) / mean(kLeaves),
                     mean(kAway) > 0 ? mean(kAwaySquared) / mean(kAway) : 0});
  }

  // The shift is the time to reach the origin and that of the last way out, less the head start at
  // the origin that a new cycle has over a random moment. The scale keeps the mean exact.
  static std::pair<double, double> shift_and_scale(Means m) {
    const double own = (m[kLastAway] / m[kLeaves]) - (m[kAwaySquared] / (2 * m[kLength]));
    return {m[kApproach] + own, (m[kLength] / m[kLeaves]) - own};
  }

  [[nodiscard]] double tail_chance(Means m, RewardStructure reward, double time) const {
    const auto [shift, scale] = shift_and_scale(m);
    const double exposure = time == kInfinity ? kInfinity : (time - shift) / scale;
    double early = 0;
    double late = 0;
    for (std::uint32_t stop = 0; stop < stops_.size(); ++stop) {
      if (reward.kind == RewardStructure::Kind::Stop && reward.index != stop) continue;
      early += m[early_output(stop)];
      late += m[late_output(stop)] / m[kLeaves];
    }
    if (reward.kind != RewardStructure::Kind::Unmerged)
      return early - (m[kArrives] * late * std::expm1(-exposure));
    return m[kEscapes] + (m[kArrives] * ((m[kLost] / m[kLeaves]) + (late * std::exp(-exposure))));
  }

  std::optional<ConfidenceInterval> density(double time) {
    return estimate([&](Means m) {
      const auto [shift, scale] = shift_and_scale(m);
      return m[kArrives] * (1 - (m[kLost] / m[kLeaves])) * std::exp((shift - time) / scale) / scale;
    });
  }

  std::optional<ConfidenceInterval> chance(RewardStructure reward, double time) {
    using Kind = RewardStructure::Kind;
    std::optional<ConfidenceInterval> interval =
        estimate([&](Means m) { return tail_chance(m, reward, time); });
    if (!interval) return interval;
    if (interval->value > 0.5 && reward.kind != Kind::Stop) {
      const RewardStructure other{reward.kind == Kind::Merged ? Kind::Unmerged : Kind::Merged};
      interval =
          scaled(estimate([&](Means m) { return tail_chance(m, other, time); }).value(), -1, 1);
    }
    interval = within(*interval, 0, 1);
    if (interval->is_exact() && (time == kInfinity || reward.kind == Kind::Stop)) {
      // No cycle was seen to end otherwise. The bound is that of as many plain runs.
      const double unseen = 3.7 / static_cast<double>(sample().whole.runs);
      return ConfidenceInterval{interval->value,
                                std::max(0.0, interval->value - unseen),
                                std::min(1.0, interval->value + unseen),
                                {},
                                Support::None,
                                interval->method};
    }
    if (reward.kind != Kind::Stop) return interval;
    const std::size_t late = late_output(reward.index);
    const bool mostly_early = sample().mean(early_output(reward.index)) > interval->value / 2;
    return check_effective_size(
        *interval, sample().whole.outputs[mostly_early ? early_output(reward.index) : late]);
  }

  std::optional<ConfidenceInterval> life(double level) {
    const std::optional<ConfidenceInterval> interval = estimate([&](Means m) {
      const auto [shift, scale] = shift_and_scale(m);
      const double lost = m[kLost] / m[kLeaves];
      const double lasting = m[kEscapes] + (m[kArrives] * lost);
      return shift - (scale * std::log((level - lasting) / (m[kArrives] * (1 - lost))));
    });
    return interval && interval->low > tail_begins() ? interval : std::nullopt;
  }

  // The chance of a stop by an earlier time is ∫ P(at the origin at u) × the rate out of the origin
  // × P(the excursion from u stops in time) du. Each run draws one u.
  double forced_run(Worker& worker, std::span<const ImportanceFunction> importances,
                    RewardStructure reward, double time) const {
    History& history = worker.history;
    const auto score = [&](const Excursion& excursion) {
      return excursion.end == Excursion::End::Stop && holds_after(reward, excursion.stop)
                 ? excursion.weight
                 : 0;
    };
    const Excursion approach = make_excursion(importances[0], worker, {.deadline = time});
    if (approach.end != Excursion::End::Return) return score(approach);
    const double left = time - approach.away;
    const double departure = worker.random.uniform() * left;
    history.begin_in(origin_);
    follow(history, worker.stop_condition, {}, {&departure, 1}, [](std::size_t, auto) {});
    if (history.state() != origin_) return 0;
    const Excursion last = make_excursion(importances[1], worker, {.deadline = left - departure});
    return approach.weight * importances[1].first().jumps.rate * left * score(last);
  }

  std::optional<ConfidenceInterval> forced(RewardStructure reward, double time) {
    const bool complement = reward.kind == RewardStructure::Kind::Unmerged;
    if (complement) reward.kind = RewardStructure::Kind::Merged;
    ImportanceFunction::Sought sought{.by_deadline = true};
    for (std::uint32_t stop = 0; stop < stops_.size(); ++stop) {
      if (holds_after(reward, stop)) sought.stops.push_back(stop);
    }
    std::vector<ImportanceFunction> importances;
    for (const bool of_cycle : {false, true})
      importances.emplace_back(sampler_.program(), Walk{stops_, {}, 0, origin_, of_cycle, time},
                               sought);
    const Sample runs =
        sampler_.run_batches({stops_, 1, [&](Worker& worker, std::span<double> outputs) {
                                outputs[0] = forced_run(worker, importances, reward, time);
                              }});
    const ConfidenceInterval interval =
        within(interval_of(runs, [](Means m) { return m[0]; }), 0, 1);
    return check_effective_size(complement ? scaled(interval, -1, 1) : interval,
                                runs.whole.outputs[0]);
  }

  Sampler& sampler_;
  const Stops& stops_;
  PackedState origin_;
  std::vector<RewardStructure> totals_{RewardStructure{}};  // the time comes first
  std::vector<ImportanceFunction> importances_;             // of the approach, and of a cycle
  std::optional<Sample> pilot_, sample_;
};

// Whether plain histories take too long to answer the query, or seldom see its event.
bool is_rare(Sampler& sampler, const Stops& stops, const RewardQuery& query) {
  const bool timed =
      query.primitive == Primitive::Instantaneous || query.primitive == Primitive::Hazard;
  const double end = timed ? query.argument : kInfinity;
  if (end == 0) return false;
  if (sampler.options().sampling == Sampling::Importance) return true;
  if (query.primitive == Primitive::UntilAbsorption) {
    const auto importance =
        importance_in_histories(sampler.program(), stops, query.reward, kInfinity);
    const auto runs = static_cast<double>(sampler.runs);
    if (importance.has_endless_total() ||
        importance.unseen(runs / 10, [](double) { return 1.0; }).share > 0.5 / std::sqrt(runs))
      return true;
  }
  const RewardStructure sought = query.reward.kind == RewardStructure::Kind::Stop
                                     ? query.reward
                                     : RewardStructure{RewardStructure::Kind::Merged};
  const auto run = [&](Worker& worker, std::span<double> outputs) {
    worker.history.begin();
    outputs[0] = holds_after(sought, run_to_stop(worker, end).stop) ? 1 : 0;
  };
  const auto pilot = sampler.run_pilot({stops, 1, run}, kRarePilotRuns, kStepsOfPlainRun);
  return !pilot || pilot->mean(0) < kCommonShare;
}

bool may_be_rare(const Sampler& sampler, const Stops& stops) {
  return is_markov(sampler.model()) && !stops.empty() &&
         sampler.options().sampling != Sampling::Plain;
}

}  // namespace

SomeIntervals sample_rare_events(Sampler& sampler, const Stops& stops,
                                 std::span<const RewardQuery> queries) {
  SomeIntervals intervals(queries.size());
  std::optional<RareEvent> passage;
  for (std::size_t i = 0; i < queries.size() && may_be_rare(sampler, stops); ++i) {
    if (!is_rare(sampler, stops, queries[i])) continue;
    if (!passage) {
      std::optional<PackedState> origin = find_regeneration_state(sampler, stops);
      if (!origin) break;
      passage.emplace(sampler, stops, std::move(*origin), queries);
    }
    if (!passage->works()) break;
    intervals[i] = passage->answer(queries[i]);
  }
  return intervals;
}

std::optional<double> rare_mean_time(Sampler& sampler, const Stops& stops) {
  std::optional<PackedState> origin =
      may_be_rare(sampler, stops) ? find_regeneration_state(sampler, stops) : std::nullopt;
  if (!origin) return std::nullopt;
  const RareEvent passage(sampler, stops, std::move(*origin), {});
  return passage.works() ? std::optional(passage.rough_mean_time()) : std::nullopt;
}

}  // namespace sam::simulation
