// Chebyshev interpolation of a profile, as a test of whether an interval resolves it.
//
// The interpolant has converged when its last coefficients are negligible (Trefethen, Approximation
// Theory and Approximation Practice, chapter 8). Samples can miss a narrow peak, so the profile's
// enclosures must agree with them too.
#pragma once

#include <algorithm>
#include <array>

#include "runtime/numerics/profile.hpp"

namespace sam {

// A profile may be infinite at 0, so an interval from 0 to `to` is read only from this time on.
inline double first_time_read(double to) { return 1e-40 * std::min(to, 1.0); }

// A profile at the Chebyshev points of an interval, and the polynomial through them.
class ChebyshevInterpolant {
 public:
  ChebyshevInterpolant(const Profile& profile, double from, double to);

  [[nodiscard]] double largest_size() const;
  [[nodiscard]] double mean_size_inside() const;

  // True if the polynomial has converged to within `slack`, and a search guided by the profile's
  // enclosures finds no point at which it is wrong. The enclosure may overhang the samples by a
  // small part of their size, plus `leeway`.
  [[nodiscard]] bool resolves(const Interval& enclosure, double slack, double leeway) const;
  // That search alone. True if it finds such a point.
  [[nodiscard]] bool hides_a_peak(double slack) const;

 private:
  static constexpr int kDegree = 16;

  [[nodiscard]] double last_coefficients() const;
  [[nodiscard]] double polynomial(double t) const;

  const Profile& profile_;
  std::array<double, kDegree + 1> times_{};
  std::array<double, kDegree + 1> values_{};
};

}  // namespace sam
