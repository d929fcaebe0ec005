// What a chain does in time: its distribution, and sums over it, at instants or integrated.
//
// Nothing here throws for a missed tolerance: the value comes back with its larger error, which
// is infinite if nothing is known. LimitError means that the method asked for cannot take the
// problem at all. Whatever a callback throws passes through.
#pragma once

#include <functional>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "runtime/ctmc/chain.hpp"
#include "runtime/numerics/profile.hpp"

namespace sam::ctmc {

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
  std::vector<std::pair<State, double>> weights;
  Profile profile;
};

// The sum of w_i(t) p_i(t), where w(t) = weights + sum of f_k(t) w_k. Any signs will do.
struct Observable {
  std::vector<double> weights;  // one for each state, or none
  bool integrated = false;      // from the start time, rather than at the instant
  std::vector<VaryingWeights> varying;
};

struct TransientQuery {
  std::vector<double> times;  // ascending and finite, none before start_time; repeats are fine
  std::vector<Observable> observables;
  bool distributions = false;  // also give p_i(t) for every state
  double start_time = 0;
};

// A value that no path can make other than 0 is exactly 0, with error 0. One that cancels or
// underflows to 0 has an error of at least 1.
struct TransientResult {
  std::vector<std::vector<Estimate>> values;         // [observable][time]
  std::vector<std::vector<Estimate>> distributions;  // [time][state]
};

// All of the query in one pass. Elimination and Iteration as methods mean Auto.
TransientResult solve_transient(const Generator& generator, const Start& start,
                                const TransientQuery& query, const Options& options);

// The method with which to verify a value that `first` gave for this query. Every function here
// takes every method, also with rates in t.
Method second_method(const Generator& generator, const TransientQuery& query, Method first);

// The first time at which the probability of the states that are not `failed` has fallen to
// `level`, or infinity if it never does. Failed states must be absorbing.
Estimate time_to_fall_to(const Generator& generator, const Start& start,
                         const std::vector<bool>& failed, double level, const Options& options);

// The integral of an observable from 0 to infinity, which may be infinite. It is meant for rates
// in t: weights of 1 on the working states give the mean time to failure.
Estimate integral_for_ever(const Generator& generator, const Start& start,
                           const Observable& observable, const Options& options);

// The probability of ever being in the absorbing states `target`. It is meant for rates in t.
Estimate probability_of_ever(const Generator& generator, const Start& start,
                             const std::vector<bool>& target, const Options& options);

// One stretch of time, vector in and vector out.
struct Stretch {
  std::vector<double> end;
  std::vector<double> occupancy;  // the integral over the stretch, if asked for
  double error = 0;  // relative, for every entry above kSmallestAccurate times the total
  Method method = Method::Auto;
};

// Makes repeated calls on one chain cheap: it keeps what it has prepared, and for a small chain
// the matrices of the lengths that it has seen. The constant chain's arrays must outlive it.
// Options::tolerance is for each call. Use it from one thread at a time.
class Propagator {
 public:
  Propagator(Generator generator, Options options);
  Propagator(Propagator&&) noexcept;
  Propagator& operator=(Propagator&&) noexcept;
  ~Propagator();

  // `from` has one entry for each state, none negative, with any total. With constant rates only
  // `duration` matters.
  Stretch advance(std::span<const double> from, double start_time, double duration,
                  bool with_occupancy = false);

 private:
  struct Prepared;
  std::unique_ptr<Prepared> prepared_;
};

// Dense, by rows: entry [i * size + j] is for a start in i and the state j.
struct Exponential {
  std::vector<double> matrix;  // exp(Q t)
  double error = 0;            // relative, for every entry above kSmallestAccurate
};

// By scaling and squaring, at a cost of about size^3 * (20 + log2(largest rate * t)).
Exponential exponential(const Chain& chain, double t);

}  // namespace sam::ctmc
