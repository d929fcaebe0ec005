// The search over the whole-number variables, with a search over the real ones at each point.
#pragma once

#include "runtime/studies/optimize/problem.hpp"

namespace sam::studies {

struct IntegerResult {
  SearchResult result;  // the best, with the solves and the failed points of all
  bool exhaustive = true;
  bool target_passed = false;  // feasible points lie on both sides of it
};

// Runs on all cores or ranks.
IntegerResult search_integers(const Problem& problem);

}  // namespace sam::studies
