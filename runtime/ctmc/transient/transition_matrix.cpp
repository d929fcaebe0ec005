#include "runtime/ctmc/transient/transition_matrix.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "runtime/ctmc/product.hpp"

namespace sam::ctmc {

// A sum that misses 1 by a rounding error would miss it by twice that after each squaring. Scaled
// back, that error is only a relative change in the rates, which does not grow.
template <class Real>
void normalise(std::span<Real> values, double floor) {
  long double sum = 0;
  for (const Real value : values) sum += value;
  const auto total = static_cast<Real>(sum);
  // Subnormal numbers would only slow the products.
  const Real least = floor > 0 ? 0 : 1e-300;
  for (Real& value : values) value = value > least ? std::max<Real>(value / total, floor) : 0;
}

template <class Real>
TransitionMatrix<Real>::TransitionMatrix(std::size_t states, std::size_t reward_count, double floor,
                                         const RowSolver& row)
    : TransitionMatrix(states, reward_count) {
  std::vector<Real> distribution;
  for (std::size_t i = 0; i < states; ++i) {
    distribution.assign(states, 0);
    distribution[i] = 1;
    row(distribution, rewards[i]);
    normalise<Real>(distribution, floor);
    std::ranges::copy(distribution, probabilities[i].begin());
  }
}

template <class Real>
TransitionMatrix<Real> TransitionMatrix<Real>::squared(double floor) const {
  TransitionMatrix next(probabilities.rows(), 0);
  next.rewards = rewards;
  add_product(probabilities, probabilities, next.probabilities);
  add_product(probabilities, rewards, next.rewards);
  for (std::size_t i = 0; i < probabilities.rows(); ++i) {
    normalise(next.probabilities[i], floor);
    for (Real& earned : next.rewards[i]) earned = earned > 0 ? std::max<Real>(earned, floor) : 0;
  }
  return next;
}

template <class Real>
void TransitionMatrix<Real>::apply(std::vector<Real>& distribution, std::span<Real> earned,
                                   std::vector<Real>& scratch) const {
  if (!earned.empty()) add_product(distribution, rewards, earned);
  scratch.assign(distribution.size(), 0);
  add_product(distribution, probabilities, scratch);
  distribution.swap(scratch);
}

template <class Real>
int Squares<Real>::apply(double count, std::vector<Real>& distribution, std::span<Real> earned) {
  const int digits = count >= 1 ? std::ilogb(count) + 1 : 0;
  while (std::ssize(squares_) < digits) squares_.push_back(squares_.back().squared(floor_));
  while (count >= 1) {
    const int digit = std::ilogb(count);
    squares_[digit].apply(distribution, earned, scratch_);
    for (Real& entry : distribution) entry = entry > 0 ? std::max<Real>(entry, floor_) : 0;
    count -= std::ldexp(1.0, digit);
  }
  return digits;
}

template <class Real>
TaylorSeries<Real>::TaylorSeries(const Chain& chain, double least) : chain_(chain), least_(least) {
  const double fastest = std::max(1.05 * std::ranges::max(exit_rates(chain)), 1e-100);
  base_ = std::ldexp(1.0, -std::ilogb(fastest) - 1);
  for (std::size_t i = 0; i < chain.size(); ++i) {
    long double exit = 0;
    for (auto k = chain.row_starts[i]; k < chain.row_starts[i + 1]; ++k) exit += chain.rates[k];
    stay_.push_back(static_cast<Real>(1 - (exit * base_)));
  }
  next_.resize(chain.size());
}

template <class Real>
void TaylorSeries<Real>::step() {
  for (std::size_t i = 0; i < term_.size(); ++i) next_[i] = term_[i] * stay_[i];
  for (std::size_t i = 0; i < term_.size(); ++i) {
    if (term_[i] == 0) continue;
    const Real share = term_[i] * base_;
    for (auto k = chain_.row_starts[i]; k < chain_.row_starts[i + 1]; ++k) {
      next_[chain_.targets[k]] += share * chain_.rates[k];
    }
  }
  term_.swap(next_);
}

// With Poisson weights w and terms v, the end is Σ w_k v_k, and the integral is
// base × Σ w_k (v_0 + … + v_(k−1)).
template <class Real>
int TaylorSeries<Real>::advance(std::vector<Real>& distribution, double duration,
                                std::span<Real> occupancy) {
  constexpr Real kUnit = std::numeric_limits<Real>::epsilon() / 8;
  const Real mean = duration / base_;
  term_ = distribution;
  passed_.assign(occupancy.size(), 0);
  occupied_.assign(occupancy.size(), 0);
  Real weight = std::exp(-mean);
  for (Real& entry : distribution) entry *= weight;
  int k = 0;
  // The first term of the integral is needed however small its weight is.
  for (bool changed = mean > 0; changed && (k == 0 || weight > least_);) {
    weight *= mean / ++k;
    changed = k < mean;
    for (std::size_t i = 0; i < occupancy.size(); ++i) {
      passed_[i] += term_[i];
      occupied_[i] += weight * passed_[i];
      changed |= weight * passed_[i] > kUnit * occupied_[i];
    }
    step();
    for (std::size_t i = 0; i < term_.size(); ++i) {
      distribution[i] += weight * term_[i];
      changed |= weight * term_[i] > kUnit * distribution[i];
    }
  }
  for (std::size_t i = 0; i < occupancy.size(); ++i) occupancy[i] += occupied_[i] * base_;
  return k;
}

template void normalise(std::span<double>, double);
template void normalise(std::span<long double>, double);
template struct TransitionMatrix<double>;
template struct TransitionMatrix<long double>;
template class Squares<double>;
template class TaylorSeries<double>;
template class TaylorSeries<long double>;

}  // namespace sam::ctmc
