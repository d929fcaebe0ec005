// Splitting, for rare events under any timing. A history that rises to a more important level goes
// on as several copies, which share its weight; one that falls back survives a Russian roulette
// with more weight, or ends. So the mean stays right whatever the levels are. This is RESTART with
// weight windows (L'Ecuyer, Demers and Tuffin, ACM TOMACS 17, 2007). Each copy draws anew what is
// left of its clocks, given their ages.
#pragma once

#include <optional>
#include <span>

#include "runtime/simulate/regenerative.hpp"

namespace sam::simulation {

// Instantaneous and Cumulative queries of a condition that plain histories seldom see change.
SomeIntervals sample_by_splitting(Sampler& sampler, const Stops& stops,
                                  std::span<const RewardQuery> queries);

// The average of such a condition, or of its entries, over a window of that length after a warm-up
// of one to two lengths.
std::optional<ConfidenceInterval> average_by_splitting(Sampler& sampler, RewardStructure reward,
                                                       double length);

}  // namespace sam::simulation
