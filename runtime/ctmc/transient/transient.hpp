// Transient analysis of a Markov reward model: expected rewards at a time, or accumulated up to it.
//
// The distribution solves the Kolmogorov equations p′(t) = p(t) Q(t). A reward w is p(t) · w(t), or
// the integral of that (Trivedi and Bobbio, Reliability and Availability Engineering, chapter 10).
//
// Nothing here throws for a missed tolerance: the value comes back with its larger error, which
// is infinite if nothing is known. LimitError means that the method asked for cannot take the
// problem at all. Whatever a callback throws passes through.
#pragma once

#include <functional>
#include <span>
#include <utility>
#include <vector>

#include "runtime/ctmc/chain.hpp"
#include "runtime/numerics/profile.hpp"

namespace sam::ctmc {

using SparseVector = std::vector<std::pair<State, double>>;

// Transitions whose rates are all multiplied by one profile, which is never negative.
struct VaryingRates {
  std::vector<Transition> transitions;  // in any order; self-loops are ignored
  Profile profile;
};

// Q(t) = Q0 + sum of f_k(t) Q_k. With constant rates, write `Generator{chain}`.
struct Generator {
  Chain constant;
  std::vector<VaryingRates> varying;
};

struct VaryingWeights {
  SparseVector weights;
  Profile profile;
};

// w(t) = weights + sum of f_k(t) w_k. All weights are positive, and those of one state add up.
struct Reward {
  SparseVector weights;
  bool cumulative = false;  // from the start time, rather than at the instant
  std::vector<VaryingWeights> varying;
  // Earned at once by each move of a graph that a clock triggers, or empty. A chain has none.
  std::vector<double> impulses;

  [[nodiscard]] bool empty() const {
    return weights.empty() && varying.empty() && impulses.empty();
  }
};

using Row = std::vector<Estimate>;  // by reward
using Table = std::vector<Row>;     // by time; it ends early only where `enough` says so

struct TransientQuery {
  std::span<const Reward> rewards;
  std::span<const double> times;  // strictly ascending and finite, none before start_time
  double start_time = 0;
  double floor = kSmallestAccurate;  // below it, the tolerance is relative to it
  std::size_t rough = 0;             // this many of the last rewards need not meet the tolerance
  std::function<bool(std::size_t time, const Row& row)> enough;  // may be empty
};

// All of the query in one pass. A value is exactly 0 only if no path can make it anything else.
// Elimination and Iteration as methods mean Auto.
Table solve_transient(const Generator& generator, const Start& start, const TransientQuery& query,
                      const Options& options);

// The method with which to verify a value that `first` gave over that long a time.
Method second_method(const Generator& generator, double duration, Method first);

// The probability of each of so many states, and that of a set.
std::vector<Reward> state_rewards(std::size_t states);
Reward indicator(const std::vector<bool>& set);

// Between a vector and its positive entries.
SparseVector sparse(std::span<const double> values);
std::vector<double> dense(const SparseVector& values, std::size_t size);

// The largest total rate out of a state, when the part's profile is 1.
double fastest_exit(const VaryingRates& part, std::size_t states);

}  // namespace sam::ctmc
