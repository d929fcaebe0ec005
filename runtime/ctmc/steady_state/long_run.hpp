// Long-run means of a chain with any number of closed classes.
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

// A number for each state, such as its probability.
struct StateValues {
  std::vector<double> values;
  double error = 0;  // the largest relative error among values of at least kSmallestAccurate
  Method method = Method::Auto;
};

// The mean of each weight, with each closed class weighed by the chance of ending in it.
// If `distribution` is given, it gets the long-run probability of each state.
std::vector<Estimate> long_run_means(const Chain& chain, const Start& start,
                                     const StateWeights& weights, const Options& options,
                                     StateValues* distribution = nullptr);

// A method that shares no arithmetic with the first, to check a long run or a first passage by.
Method second_long_run_method(const Chain& chain, Method first);

}  // namespace sam::ctmc
