// A listing with its Erlang clocks written out as phases, which makes it a Markov chain.
#pragma once

#include "runtime/api/session.hpp"

namespace sam::api {

// The model with each Erlang clock as the rate of one of its phases.
Model with_phase_rates(Model model);

// The listing has formulas, and no other clocks. The result's model, which the session keeps, has
// one more component for each clock: its phase from 1, or 0 while the clock is not enabled.
emit::Listing with_erlang_phases(Session& session, emit::Listing listing, std::size_t max_states);

}  // namespace sam::api
