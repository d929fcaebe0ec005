// State elimination over rational functions (Daws, "Symbolic and parametric model checking of
// discrete-time Markov chains", 2004). The equation of the state i is
//
//   x_i Σ_j w_ij = r_i + Σ_j w_ij x_j.
//
// A row may be scaled freely: w may be rates and r a reward rate, or w the probabilities of an
// embedded chain and r what one visit earns.
#pragma once

#include <functional>
#include <map>
#include <optional>
#include <vector>

#include "runtime/symbolic/rational.hpp"

namespace sam::symbolic {

struct Row {
  std::map<std::size_t, Rational> weights;  // none is 0, and none leads to the row's own state
  std::vector<Rational> rewards;            // as many in every row

  void add(std::size_t target, const Rational& weight);
};

struct Chain {
  std::vector<Row> rows;
  Row start;  // its weights are probabilities
};

// Applied to each intermediate result, if given.
using Truncation = std::function<Rational(const Rational&)>;

// Leaves one state of each closed class, whose rewards are in proportion to the class's long-run
// means. The start then has the probability of ending in each, and what is earned on the way.
Chain eliminate(Chain chain, const Truncation& truncate = {});

// The long-run ratio of the first reward to the second.
Rational long_run(const Chain& chain, const Truncation& truncate = {});

}  // namespace sam::symbolic
