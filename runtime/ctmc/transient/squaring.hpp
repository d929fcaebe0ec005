// A task solved by scaling and squaring: a time is a sum of powers of 2, each with its transition
// matrix, and a rest that is short enough for the series. See transition_matrix.hpp.
#pragma once

#include "runtime/ctmc/transient/task.hpp"

namespace sam::ctmc::transient {

inline constexpr std::size_t kMostStatesToSquare = 4000;

// Works in long doubles if doubles would miss the tolerance. Throws LimitError for a larger chain.
Table solve_by_squaring(const Chain& chain, const Task& task);

}  // namespace sam::ctmc::transient
