// Long-run means of a chain with any number of closed classes.
//
// The mean of a weight w is Σ a_C (π_C w), where a_C is the probability of ending in class C, and
// π_C is its stationary vector. See Trivedi and Bobbio, "Reliability and Availability Engineering"
// (2017), chapter 9.
//
// Here and in first_passage.hpp, Options::method is Elimination, Iteration (which turns to
// aggregation where sweeps stall) or Aggregation, and any other counts as Auto. An estimate that
// missed the tolerance comes back with its larger error, which may be infinite. LimitError is
// thrown only if elimination was asked for and the chain is too large.
#pragma once

#include <span>
#include <vector>

#include "runtime/ctmc/chain.hpp"

namespace sam::ctmc {

// For each quantity, a finite number of any sign for each state.
using StateWeights = std::vector<std::span<const double>>;

// The mean of each weight, with each closed class weighed by the chance of ending in it.
Estimates long_run_means(const Chain& chain, const Start& start, const StateWeights& weights,
                         const Options& options);

// The long-run probability of each state. It is exactly 0 outside the closed classes.
Estimates long_run_distribution(const Chain& chain, const Start& start, const Options& options);

// A method that shares no arithmetic with the first, to check a long run or a first passage
// by.
Method second_long_run_method(const Chain& chain, Method first);

}  // namespace sam::ctmc
