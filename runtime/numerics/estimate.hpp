// A computed value with its error, and the method that gave it.
#pragma once

#include <cmath>
#include <cstdint>
#include <limits>
#include <string_view>
#include <vector>

namespace sam {

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();
inline constexpr double kUndefined = std::numeric_limits<double>::quiet_NaN();
// The distance from 1 to the next double. One operation rounds by half of it at most.
inline constexpr double kEpsilon = std::numeric_limits<double>::epsilon();
// Values smaller than this may miss the tolerance.
inline constexpr double kSmallestAccurate = 1e-100;

enum class Method : std::uint8_t {
  Auto,   // none was asked for, or none has been used
  Exact,  // the value needs no numerics
  Cvode,
  Uniformization,
  Squaring,
  Elimination,
  Iteration,
  Aggregation,
  Periodic,
  PeriodicIntegrated,
  Regenerative,
  Renewal,
  Simulation,
  ImportanceSampling,
  Splitting,
};

std::string_view method_name(Method method);

// The true value lies within `error` of `value`. The error is absolute, since a difference or an
// underflow may come out as 0. It is 0 for an exact value, and infinite if nothing is known.
struct Estimate {
  double value = kUndefined;
  double error = 0;
  Method method = Method::Auto;

  [[nodiscard]] double low() const { return value - error; }
  [[nodiscard]] double high() const { return value + error; }
  [[nodiscard]] bool is_zero() const { return value == 0 && error == 0; }
  [[nodiscard]] double relative_error() const {
    if (error == 0) return 0;
    return std::isfinite(value) && std::isfinite(error) ? error / std::abs(value) : kInfinity;
  }
};

using Estimates = std::vector<Estimate>;

inline Estimate exact(double value) { return {value, 0, Method::Exact}; }

// The result of one rounded operation on exact values.
inline Estimate rounded(double value) {
  return {value, std::isfinite(value) ? kEpsilon * std::abs(value) : 0, Method::Exact};
}

// A value of 0 or infinity is exact unless the relative error is infinite.
Estimate with_relative_error(double value, double error, Method method);

// The errors are carried through in full, and the rounding is added. The method is the left
// operand's, unless that needed none. An exact 0 times anything is 0.
Estimate operator+(const Estimate& a, const Estimate& b);
Estimate operator-(const Estimate& a, const Estimate& b);
Estimate operator*(const Estimate& a, const Estimate& b);
Estimate operator/(const Estimate& a, const Estimate& b);

}  // namespace sam
