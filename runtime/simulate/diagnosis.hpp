// What a sample cannot show by itself: a way through the model that is too rare for any run to have
// taken, and yet weighs more than the interval is wide.
#pragma once

#include "runtime/simulate/experiment.hpp"
#include "runtime/simulate/importance.hpp"

namespace sam::simulation {

// Refuses the interval if `factor` times the unseen amount would carry its mean out of it.
void check_unseen(ConfidenceInterval& interval, const Model& model,
                  const ImportanceFunction::Unseen& unseen, double factor = 1);

// The same for plain histories that add up a reward until the horizon, or if that is infinite until
// a stop. Then a dead end that no run has met is a cause too.
void check_unseen(ConfidenceInterval& interval, const Sampler& sampler, const Stops& stops,
                  RewardStructure reward, double horizon, std::uint64_t runs, double factor = 1);

}  // namespace sam::simulation
