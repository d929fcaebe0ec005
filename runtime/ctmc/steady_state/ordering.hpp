// The order in which to eliminate states, by approximate minimum degree, and what that will cost.
//
// A state with d neighbours left costs about d² multiplications, so one with few of them goes next.
// See Amestoy, Davis and Duff, "An approximate minimum degree ordering algorithm", SIAM J. Matrix
// Anal. Appl. 17 (1996).
#pragma once

#include <vector>

#include "runtime/ctmc/steady_state/irreducible_chain.hpp"

namespace sam::ctmc::steady_state {

struct Ordering {
  std::vector<State> states;  // the first to be eliminated comes first
  double work = 0;            // multiplications
  double entries = 0;         // numbers held at once
};

Ordering order_for_elimination(const IrreducibleChain& subchain);

// A rough idea of that ordering's work, from one pass over the transitions: ordering a large
// graph takes longer than solving it by iteration.
double guess_elimination_work(const IrreducibleChain& subchain);

}  // namespace sam::ctmc::steady_state
