// The long run by the regenerative ratio estimator.
#include "runtime/simulate/regenerative.hpp"

#include <algorithm>
#include <cmath>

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
  bool biased = true;
  bool probes = true;
  const auto run = [&](Worker& worker, std::span<double> outputs) {
    worker.history.begin();
    const Excursion approach = make_excursion(sampler.model(), worker, {&origin, false, biased});
    worker.history.begin_in(origin);
    Accumulator accumulator(sampler.program(), reward, worker.history);
    const Excursion cycle = make_excursion(sampler.model(), worker,
                                           {&origin,
                                            true,
                                            biased,
                                            kInfinity,
                                            {&accumulator, 1},
                                            outputs.subspan(kCycleEarned, 1),
                                            baseline,
                                            probes});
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
  biased = sampler.options().sampling != Sampling::Plain;
  probes = false;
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
                               ? weights.sum / weights.squares * weights.sum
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
