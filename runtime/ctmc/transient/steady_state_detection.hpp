// Steady-state detection: the rest of a uniformization run in closed form, once the iterates have
// provably settled. The test is a Collatz–Wielandt bound (Seneta, Non-negative Matrices and Markov
// Chains, chapter 1).
//
// Let v be an iterate on the states that are not absorbing, and d the share of it that is absorbed
// in one step. If |v P - (1 - d) v| <= eps v + e in every component then, as P is not negative,
// v P^j lies between (1 - d - eps)^j v and (1 - d + eps)^j v, give or take a total of j |e|. That
// holds for any eps; whether it is of use shows in the error that it gives.
#pragma once

#include <array>

#include "runtime/ctmc/transient/uniformization.hpp"

namespace sam::ctmc::transient {

// How far the Poisson sum for one time has come.
struct PoissonWindow {
  long double mean = 0;
  long double weight = 0;    // of the next step
  std::vector<double> sums;  // by functional
};

class SteadyStateDetection {
 public:
  // `iterate` is the one after `steps` steps, and `totals` sum each functional over those before
  // it.
  SteadyStateDetection(const UniformChain& chain, const Functionals& functionals,
                       std::span<const double> iterate, std::span<const double> totals,
                       double steps);

  [[nodiscard]] Row finish(const PoissonWindow& window) const;
  // For a time whose Poisson weights are negligible so far.
  [[nodiscard]] Row finish(double mean) const;

 private:
  // Sums, with Poisson weights, of functions of the number j of further steps.
  struct Moments {
    double one = 0;
    double steps = 0;    // j
    double power = 0;    // (1 - d)^j
    double first = 0;    // the sum of that over the steps before j
    double second = 0;   // the sum of that in turn
    double dropped = 0;  // bounds what the weights taken as negligible add
  };

  struct Parts {
    double absorbed;
    double live;
    double flux;  // what one step adds to `absorbed`
    double total;
  };

  static constexpr std::size_t kTrials = 10;

  [[nodiscard]] Row estimates(const Moments& moments, double mean,
                              std::span<const double> sums) const;

  const UniformChain& chain_;
  const Functionals& functionals_;
  double steps_;
  double decay_ = 0;
  std::vector<Parts> parts_;
  std::array<double, kTrials> slack_{};   // values of eps
  std::array<double, kTrials> excess_{};  // |e| for each
};

}  // namespace sam::ctmc::transient
