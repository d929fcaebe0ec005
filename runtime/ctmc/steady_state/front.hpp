// The dense step of state elimination, after Grassmann, Taksar and Heyman: a state's total rate
// is the sum of what is left of its row, so nothing is ever subtracted.
#pragma once

#include <cstddef>
#include <span>

#include "runtime/ctmc/steady_state/wide.hpp"

namespace sam::ctmc::steady_state {

// Eliminates the first `pivots` states of a square matrix of rates, stored by rows, whose diagonal
// means nothing. Afterwards entry (k, k) of a pivot is its total rate to later states, entry (i, k)
// below it is the rate into it, and the trailing block holds the rates between the states left.
// Returns false if a product may have underflowed, which a Wide one never does.
bool eliminate_front(std::span<double> rates, std::size_t size, std::size_t pivots,
                     const Progress& progress);
bool eliminate_front(std::span<Wide> rates, std::size_t size, std::size_t pivots,
                     const Progress& progress);

}  // namespace sam::ctmc::steady_state
