// Transition matrices by scaling and squaring: exp(Q 2^k h) = exp(Q h)^(2^k).
//
// exp(Q h) comes from the uniformized Taylor series, whose terms are never negative. So nothing is
// subtracted, and every entry keeps its relative accuracy (Xue and Ye, Computing exponentials of
// essentially non-negative matrices entrywise to high relative accuracy, 2013).
#pragma once

#include <deque>
#include <functional>
#include <span>
#include <vector>

#include "runtime/ctmc/chain.hpp"
#include "runtime/numerics/dense.hpp"

namespace sam::ctmc {

// Scales the values to a total of 1. With a floor, what is positive stays at least that large.
template <class Real>
void normalise(std::span<Real> values, double floor);

// For a start in each state: the distribution at the end of a stretch of time, and the rewards that
// are earned on the way.
template <class Real>
struct TransitionMatrix {
  // `row` turns the distribution at the start into that at the end, and adds the rewards.
  using RowSolver = std::function<void(std::vector<Real>& distribution, std::span<Real> earned)>;

  TransitionMatrix(std::size_t states, std::size_t reward_count)
      : probabilities(states, states), rewards(states, reward_count) {}
  TransitionMatrix(std::size_t states, std::size_t reward_count, double floor,
                   const RowSolver& row);

  [[nodiscard]] TransitionMatrix squared(double floor) const;
  // Moves the distribution to the end, and adds to `earned` unless that is empty.
  void apply(std::vector<Real>& distribution, std::span<Real> earned,
             std::vector<Real>& scratch) const;

  Dense<Real> probabilities;
  Dense<Real> rewards;
};

// The repeated squares of a transition matrix, each made when it is first needed.
template <class Real>
class Squares {
 public:
  Squares(TransitionMatrix<Real> first, double floor) : floor_(floor) {
    squares_.push_back(std::move(first));
  }

  // Takes `count` steps, a whole number, with one square for each of its binary digits. Gives the
  // number of those digits.
  int apply(double count, std::vector<Real>& distribution, std::span<Real> earned);

 private:
  double floor_;
  std::deque<TransitionMatrix<Real>> squares_;
  std::vector<Real> scratch_;
};

// p exp(Q t) for a short time t, as the Poisson mixture of p P^k with P = I + Q × base.
template <class Real>
class TaylorSeries {
 public:
  // The series ends when no term changes any entry, or at a Poisson weight under `least`.
  TaylorSeries(const Chain& chain, double least);

  // A power of 2, so that it scales rates and times exactly.
  [[nodiscard]] double base() const { return base_; }
  // For a duration of at most about 100 bases. Adds the integral of the distribution to
  // `occupancy` unless that is empty, and gives the number of terms.
  int advance(std::vector<Real>& distribution, double duration, std::span<Real> occupancy);

 private:
  void step();

  Chain chain_;
  double least_;
  double base_;
  std::vector<Real> stay_;
  std::vector<Real> term_, next_, passed_, occupied_;
};

}  // namespace sam::ctmc
