// Regenerative simulation of Markov models (Crane and Iglehart, 1975). Cycles that begin and end in
// one state are independent, and the long run is E[reward of a cycle] / E[its length]. A rare event
// is looked for within one cycle, by importance sampling, instead of being waited for.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "runtime/simulate/experiment.hpp"

namespace sam::simulation {

// None for a query that is better left to plain histories.
using SomeIntervals = std::vector<std::optional<ConfidenceInterval>>;

// Queries of any primitive about first passages to the stops.
SomeIntervals sample_rare_events(Sampler& sampler, const Stops& stops,
                                 std::span<const RewardQuery> queries);

// A rough mean time to a stop, if that is out of the reach of plain histories.
std::optional<double> rare_mean_time(Sampler& sampler, const Stops& stops);

// LongRun queries.
SomeIntervals sample_regenerative(Sampler& sampler, const Stops& stops,
                                  std::span<const RewardQuery> queries);

// For an interval that rests on an output of weights. None if too few runs carry those: the
// heaviest ways are then likely to have been missed.
std::optional<ConfidenceInterval> check_effective_size(ConfidenceInterval interval,
                                                       const Tally& weights);

}  // namespace sam::simulation
