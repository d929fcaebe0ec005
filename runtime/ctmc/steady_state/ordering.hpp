// In which order to eliminate states, and what that will cost.
#pragma once

#include <vector>

#include "runtime/ctmc/steady_state/part.hpp"

namespace sam::ctmc::steady_state {

struct Ordering {
  std::vector<State> states;  // the first to be eliminated comes first
  double work = 0;            // multiplications
  double entries = 0;         // numbers held at once
};

// Approximate minimum degree, from SuiteSparse.
Ordering order_for_elimination(const Part& part);

// A rough idea of that ordering's work, from one pass over the transitions: ordering a large
// graph takes longer than solving it by iteration.
double guess_elimination_work(const Part& part);

}  // namespace sam::ctmc::steady_state
