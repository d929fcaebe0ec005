// First passage: what happens until a chain first enters a set of states, which need not absorb.
//
// The times τ spent in the transient states T solve τ Q_TT = −p(0). A total reward is τ r, and the
// probability of entering at state j is Σ τ_i q_ij. For a discrete chain, pass its probabilities as
// rates and leave out the self-loops. Time then counts steps, those of the self-loops included.
// See Trivedi and Bobbio, "Reliability and Availability Engineering" (2017), chapter 10.
#pragma once

#include <vector>

#include "runtime/ctmc/chain.hpp"
#include "runtime/ctmc/steady_state/long_run.hpp"
#include "runtime/ctmc/steady_state/structure.hpp"

namespace sam::ctmc {

// The expected integral of each reward, where an empty one is 1 in every state.
// All are infinite if the target may never be entered.
Estimates totals_until(const Chain& chain, const Start& start, const StateSet& target,
                       const StateWeights& rewards, const Options& options);

// For each set, the probability that it is the first of them to be entered. A state that lies in
// several belongs to the first of those.
Estimates first_entry_probabilities(const Chain& chain, const Start& start,
                                    const std::vector<StateSet>& sets, const Options& options);

}  // namespace sam::ctmc
