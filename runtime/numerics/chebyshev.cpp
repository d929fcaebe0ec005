#include "runtime/numerics/chebyshev.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>

namespace sam {
namespace {

// How far an enclosure reaches beyond the values that have been seen.
double overhang(const Interval& enclosure, double least, double most) {
  const double beyond = std::max(enclosure.high - most, 0.0) + std::max(least - enclosure.low, 0.0);
  return std::isnan(beyond) ? std::numeric_limits<double>::infinity() : beyond;
}

// cos(k pi / 16)
double chebyshev_cosine(int k) {
  static const auto table = [] {
    std::array<double, 32> cosines{};
    for (int j = 0; j < 32; ++j) cosines[j] = std::cos(j * std::numbers::pi / 16);
    return cosines;
  }();
  return table[k % 32];
}

}  // namespace

ChebyshevInterpolant::ChebyshevInterpolant(const Profile& profile, double from, double to)
    : profile_(profile) {
  for (int j = 0; j <= kDegree; ++j) {
    times_[j] = j == kDegree ? to : from + (to - from) * (1 - chebyshev_cosine(j)) / 2;
    if (times_[j] == 0) times_[j] = first_time_read(to);
    values_[j] = profile.value(times_[j]);
  }
}

double ChebyshevInterpolant::largest_size() const {
  const auto [least, most] = std::ranges::minmax(values_);
  return std::max(-least, most);
}

double ChebyshevInterpolant::mean_size_inside() const {
  double sum = 0;
  for (int j = 1; j < kDegree; ++j) sum += std::abs(values_[j]);
  return sum / (kDegree - 1);
}

double ChebyshevInterpolant::last_coefficients() const {
  double largest = 0;
  for (int k = kDegree - 2; k <= kDegree; ++k) {
    double sum = 0;
    for (int j = 0; j <= kDegree; ++j) {
      sum += values_[j] * chebyshev_cosine(j * k) / (j == 0 || j == kDegree ? 2 : 1);
    }
    if (!std::isfinite(sum)) return std::numeric_limits<double>::infinity();
    largest = std::max(largest, 2 * std::abs(sum) / kDegree);
  }
  return largest;
}

// The barycentric formula.
double ChebyshevInterpolant::polynomial(double t) const {
  const double width = times_.back() - times_.front();
  double above = 0;
  double below = 0;
  for (int j = 0; j <= kDegree; ++j) {
    if (t == times_[j]) return values_[j];
    const double weight =
        (j % 2 == 0 ? 1 : -1) * (j == 0 || j == kDegree ? 0.5 : 1) * width / (t - times_[j]);
    above += weight * values_[j];
    below += weight;
  }
  return above / below;
}

// An enclosure overhangs the samples either because interval arithmetic is loose, and then the
// overhang halves with the interval, or because of a peak, and then it stays with one half.
bool ChebyshevInterpolant::hides_a_peak(double slack) const {
  double from = times_.front();
  double to = times_.back();
  double at_from = values_.front();
  double at_to = values_.back();
  for (;;) {
    const double middle = from + (to - from) / 2;
    if (middle <= from || middle >= to) return false;
    const double at_middle = profile_.value(middle);
    if (!(std::abs(at_middle - polynomial(middle)) <= 30 * slack)) return true;
    const double left = overhang(profile_.enclose(from, middle), std::min(at_from, at_middle),
                                 std::max(at_from, at_middle));
    const double right = overhang(profile_.enclose(middle, to), std::min(at_middle, at_to),
                                  std::max(at_middle, at_to));
    if (std::max(left, right) <= 30 * slack) return false;
    (left > right ? to : from) = middle;
    (left > right ? at_to : at_from) = at_middle;
  }
}

bool ChebyshevInterpolant::resolves(const Interval& enclosure, double slack, double leeway) const {
  const auto [least, most] = std::ranges::minmax(values_);
  // Rounding a time moves the value by this much, however narrow the interval is.
  const double jitter = 16 * std::numeric_limits<double>::epsilon() * times_.back() /
                        (times_.back() - times_.front());
  slack += jitter * (most - least);
  if (!(last_coefficients() <= slack)) return false;
  const double beyond = overhang(enclosure, least, most);
  if (beyond > 0.01 * largest_size() + slack + leeway) return false;
  // With the enclosure no wider than the samples a peak could still stand on the lower side of a
  // slope, so the search is always made.
  return !hides_a_peak(slack);
}

}  // namespace sam
