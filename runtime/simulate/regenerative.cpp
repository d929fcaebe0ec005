// The long run by the regenerative ratio estimator.
#include "runtime/simulate/regenerative.hpp"

#include <algorithm>
#include <cmath>

#include "runtime/simulate/diagnosis.hpp"
#include "runtime/simulate/excursion.hpp"

namespace sam::simulation {
namespace {

constexpr std::uint64_t kPilotCycles = 500;
constexpr std::uint64_t kMostStepsOfPilotCycle = 5000;
constexpr double kFewEffectiveRuns = 30;
constexpr double kTooFewEffectiveRuns = 10;

// The outputs of a cycle.
enum : std::uint8_t { kCycleLength, kCycleEarned, kCycleLost, kCycleWeighted, kCycleOutputs };

std::optional<ConfidenceInterval> long_run_by_cycles(Sampler& sampler, const PackedState& origin,
                                                     RewardStructure reward) {
  // Only what differs from the origin is sampled, so an availability near 1 keeps its digits.
  double baseline = 0;
  sampler.with_worker({}, [&](Worker& worker) {
    worker.history.begin_in(origin);
    baseline = Accumulator(sampler.program(), reward, worker.history).rate(0);
  });
  const ImportanceFunction to_origin(sampler.program(), {.origin = origin}, {.dead_ends = true});
  const bool plain = sampler.options().sampling == Sampling::Plain;
  Walk walk{{}, {reward}, baseline, origin, true};
  if (!plain) walk.rewards.emplace_back();  // the time, since a rare cycle may be very long
  const ImportanceFunction of_cycle(sampler.program(), std::move(walk), {.dead_ends = true});
  bool biased = true;
  const auto run = [&](Worker& worker, std::span<double> outputs) {
    const Excursion approach = make_excursion(to_origin, worker, {.biased = biased});
    const Excursion cycle =
        make_excursion(of_cycle, worker, {outputs.subspan(kCycleEarned, 1), kInfinity, biased});
    outputs[kCycleLength] = cycle.length;
    outputs[kCycleWeighted] = cycle.weight == 1 ? 0 : 1;
    for (const Excursion& way : {approach, cycle}) {
      if (way.end != Excursion::End::Return && way.weight > 0) outputs[kCycleLost] = 1;
    }
  };
  // The pilot is biased in any case, to find a rare way to states from which there is no return.
  const auto pilot =
      sampler.run_pilot({{}, kCycleOutputs, run}, kPilotCycles, kMostStepsOfPilotCycle);
  if (!pilot || pilot->mean(kCycleLost) > 0) return std::nullopt;
  biased = !plain;
  Sample sample;
  try {
    sample = sampler.run_batches({{}, kCycleOutputs, run});
  } catch (const TooLong&) {
    return std::nullopt;
  }
  if (sample.mean(kCycleLost) > 0) return std::nullopt;
  const auto over_baseline = [](std::span<const double> means) {
    return means[kCycleEarned] / means[kCycleLength];
  };
  std::optional<ConfidenceInterval> interval = check_effective_size(
      scaled(interval_of(sample, over_baseline), 1, baseline), sample.whole.outputs[kCycleEarned]);
  if (interval && !biased) {
    const auto unseen =
        of_cycle.unseen(static_cast<double>(sampler.runs), [](double) { return 1.0; });
    check_unseen(*interval, sampler.model(), unseen,
                 1 / (of_cycle.walks() * sample.mean(kCycleLength)));
  }
  if (interval && reward.is_indicator(sampler.model().terms)) interval = within(*interval, 0, 1);
  if (interval && sample.mean(kCycleWeighted) == 0) interval->method = Method::Simulation;
  return interval;
}

}  // namespace

std::optional<ConfidenceInterval> check_effective_size(ConfidenceInterval interval,
                                                       const Tally& weights) {
  const double largest = std::max(weights.most, -weights.least);
  if (!(largest > 1e-150)) return std::nullopt;
  // Where signs cancel, the sum says nothing of how many runs carry it.
  const bool one_sign = weights.least >= 0 || weights.most <= 0;
  const double effective = one_sign
                               ? weights.effective_runs()
                               : kTooFewEffectiveRuns * weights.squares / largest / largest / 2;
  if (effective < kTooFewEffectiveRuns) return std::nullopt;
  if (effective < kFewEffectiveRuns) interval.support = std::max(interval.support, Support::Few);
  interval.method = Method::ImportanceSampling;
  return interval;
}

SomeIntervals sample_regenerative(Sampler& sampler, const Stops& stops,
                                  std::span<const RewardQuery> queries) {
  SomeIntervals intervals(queries.size());
  const std::optional<PackedState> origin =
      is_markov(sampler.model()) ? find_regeneration_state(sampler, stops) : std::nullopt;
  for (std::size_t i = 0; origin && i < queries.size(); ++i) {
    intervals[i] = long_run_by_cycles(sampler, *origin, queries[i].reward);
  }
  return intervals;
}

}  // namespace sam::simulation
