// Dense state elimination without subtraction, the algorithm of Grassmann, Taksar and Heyman (GTH).
//
// Eliminating state k adds q_ik q_kj / q_k to each rate q_ij that is left. The total rate q_k is
// the sum of what is left of row k, and is never taken from a diagonal. See Grassmann, Taksar and
// Heyman, "Regenerative analysis and steady state distributions for Markov chains", Operations
// Research 33 (1985).
#pragma once

#include <cstddef>

#include "grammar/progress.hpp"

namespace sam::ctmc::steady_state {

// Eliminates the first `pivots` states of a square matrix of rates, stored by rows, whose diagonal
// means nothing. Afterwards entry (k, k) of a pivot is its total rate to later states, entry (i, k)
// below it is the rate into it, and the trailing block holds the rates between the states left.
// Returns false if a product may have underflowed, which none of extended range does.
template <class Number>
bool gth_eliminate(Number* rates, std::size_t size, std::size_t pivots, const Progress& progress);

}  // namespace sam::ctmc::steady_state
