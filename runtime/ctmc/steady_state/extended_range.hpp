// Extended-range arithmetic: non-negative numbers that neither overflow nor underflow.
//
// A number is digits × kStep^steps. The steps are so large that most numbers have none, and adding
// them costs little more than adding Reals.
// See Smith, Olver and Lozier, "Extended-range arithmetic and normalized Legendre polynomials",
// ACM TOMS 7 (1981).
#pragma once

#include <cstdint>
#include <limits>

#include "runtime/ctmc/steady_state/irreducible_chain.hpp"

namespace sam::ctmc::steady_state {

constexpr Real power_of_two(int exponent) {
  Real power = 1;
  for (int i = 0; i < exponent; ++i) power *= 2;
  return power;
}

class ExtendedRange {
 public:
  ExtendedRange() = default;
  explicit ExtendedRange(Real value) : ExtendedRange(value, 0) {}

  // Infinity or 0 if it is out of range.
  explicit operator Real() const {
    Real value = digits_;
    for (int i = 0; i < steps_ && i < kStepsInRange; ++i) value *= kStep;
    for (int i = 0; i > steps_ && i > -kStepsInRange; --i) value /= kStep;
    return value;
  }

  [[nodiscard]] bool is_zero() const { return digits_ == 0; }

  friend ExtendedRange operator*(const ExtendedRange& a, const ExtendedRange& b) {
    return {a.digits_ * b.digits_, a.steps_ + b.steps_};
  }
  friend ExtendedRange operator/(const ExtendedRange& a, const ExtendedRange& b) {
    return {a.digits_ / b.digits_, a.steps_ - b.steps_};
  }
  friend ExtendedRange operator+(const ExtendedRange& a, const ExtendedRange& b) {
    if (a.steps_ == b.steps_) return {a.digits_ + b.digits_, a.steps_};
    if (a.is_zero()) return b;
    if (b.is_zero()) return a;
    const ExtendedRange& large = a.steps_ > b.steps_ ? a : b;
    const ExtendedRange& small = a.steps_ > b.steps_ ? b : a;
    if (large.steps_ > small.steps_ + 1) return large;
    return {large.digits_ + (small.digits_ / kStep), large.steps_};
  }
  ExtendedRange& operator+=(const ExtendedRange& other) { return *this = *this + other; }

 private:
  static constexpr Real kLargest = power_of_two(std::numeric_limits<Real>::max_exponent / 8);
  static constexpr Real kStep = kLargest * kLargest;
  static constexpr int kStepsInRange = 6;

  ExtendedRange(Real digits, std::int64_t steps)
      : digits_(digits), steps_(digits == 0 ? 0 : steps) {
    for (; digits_ > kLargest && digits_ <= std::numeric_limits<Real>::max(); ++steps_) {
      digits_ /= kStep;
    }
    for (; digits_ < 1 / kLargest && digits_ > 0; --steps_) digits_ *= kStep;
  }

  Real digits_ = 0;
  std::int64_t steps_ = 0;
};

}  // namespace sam::ctmc::steady_state
