// What happens until a chain first enters a set of states. The set need not be absorbing.
//
// For a discrete chain, pass its probabilities as rates and leave out the self-loops: time then
// counts steps, those of the self-loops included.
#pragma once

#include <vector>

#include "runtime/ctmc/chain.hpp"
#include "runtime/ctmc/steady_state/long_run.hpp"
#include "runtime/ctmc/steady_state/structure.hpp"

namespace sam::ctmc {

// The expected integral of each reward, where an empty one is 1 in every state.
// All are infinite if the target may never be entered.
// If `times` is given, it gets the expected time spent in each state on the way, or no values
// if the target may never be entered.
std::vector<Estimate> totals_until(const Chain& chain, const Start& start, const StateSet& target,
                                   const StateWeights& rewards, const Options& options,
                                   StateValues* times = nullptr);

// For each set, the probability that it is the first of them to be entered. A state that lies in
// several belongs to the first of those.
std::vector<Estimate> first_entry_probabilities(const Chain& chain, const Start& start,
                                                const std::vector<StateSet>& sets,
                                                const Options& options);

}  // namespace sam::ctmc
