// Legendre polynomials and Gauss rules on [0, 1].
#pragma once

#include <array>
#include <boost/math/quadrature/gauss.hpp>
#include <cstddef>

namespace sam {

// P_0 … P_(N−1) at x. Each has the mean square 1 / (2n + 1), and is 1 at x = 1.
template <std::size_t N, class Real = double>
std::array<Real, N> legendre(Real x) {
  static constexpr auto kRatios = [] {
    std::array<Real, N> ratios{};
    for (std::size_t n = 1; n < N; ++n) ratios[n] = static_cast<Real>(n - 1) / static_cast<Real>(n);
    return ratios;
  }();
  std::array<Real, N> values{1, (2 * x) - 1};
  for (std::size_t n = 2; n < N; ++n) {
    const Real product = values[1] * values[n - 1];
    values[n] = product + (kRatios[n] * (product - values[n - 2]));
  }
  return values;
}

struct GaussNode {
  double place = 0;
  double weight = 0;
};

// Exact up to the degree 2N − 1. The places ascend.
template <std::size_t N>
const std::array<GaussNode, N>& gauss_rule() {
  static_assert(N % 2 == 0);
  static const auto rule = [] {
    // Boost lists the positive half of the rule on [−1, 1].
    using Rule = boost::math::quadrature::gauss<long double, N>;
    std::array<GaussNode, N> nodes;
    for (std::size_t i = 0; i < N / 2; ++i) {
      const auto weight = static_cast<double>(Rule::weights()[i] / 2);
      nodes[(N / 2) + i] = {static_cast<double>((1 + Rule::abscissa()[i]) / 2), weight};
      nodes[(N / 2) - 1 - i] = {static_cast<double>((1 - Rule::abscissa()[i]) / 2), weight};
    }
    return nodes;
  }();
  return rule;
}

}  // namespace sam
