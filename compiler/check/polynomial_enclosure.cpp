#include "compiler/check/polynomial_enclosure.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numbers>
#include <span>

namespace sam {
namespace {

constexpr int kPolynomialDegree = 8;
constexpr int kMostDiscSteps = 200;

// The radius is infinite or NaN where the term may not be analytic.
struct Disc {
  double centre = 0;
  double radius = 0;
};

Disc disc_sum(Disc a, Disc b) {
  const double rounding = std::numeric_limits<double>::epsilon() * std::abs(a.centre);
  return {a.centre + b.centre, a.radius + b.radius + rounding};
}

Disc disc_product(Disc a, Disc b) {
  return {a.centre * b.centre,
          (std::abs(a.centre) * b.radius) + ((std::abs(b.centre) + b.radius) * a.radius)};
}

Disc disc_exp(Disc a) {
  return {std::exp(a.centre), std::exp(a.centre + a.radius) * -std::expm1(-a.radius)};
}

Disc disc_log(Disc a) { return {std::log(a.centre), -std::log1p(-a.radius / a.centre)}; }

Disc disc_power(Disc a, Disc b) {
  if (b.radius > 0 || b.centre != std::round(b.centre))
    return disc_exp(disc_product(disc_log(a), b));
  const double size = std::abs(a.centre);
  if (b.centre < 0 && a.radius >= size) return {0, HUGE_VAL};
  // The mean value theorem, with the greatest slope in the disc.
  const double slope =
      std::abs(b.centre) * std::pow(size + std::copysign(a.radius, b.centre), b.centre - 1);
  return {std::pow(a.centre, b.centre), slope * a.radius};
}

class DiscArithmetic {
 public:
  DiscArithmetic(const Terms& terms, const std::function<Interval(const Term&)>& leaves,
                 double widening)
      : terms_(terms), leaves_(leaves), widening_(widening) {}

  Disc of(TermId id) {
    const Term& term = terms_[id];
    if (++steps_ > kMostDiscSteps) return {0, HUGE_VAL};
    if (term.op == Op::Time) {
      ++time_reads;
      time = leaves_(term);
      return {(time.low + time.high) / 2, widening_ * (time.high - time.low) / 2};
    }
    if ((term.reads & kReadsTime) == 0) return point(id);
    if (term.op == Op::Query) return {0, HUGE_VAL};
    if (term.op == Op::If) {
      const Disc choice = point(term.operands[0]);
      return choice.radius > 0 ? choice : of(term.operands[choice.centre != 0 ? 1 : 2]);
    }
    Disc a = of(term.operands[0]);
    const auto second = [&] { return of(term.operands[1]); };
    switch (term.op) {
      case Op::Add:
      case Op::Multiply:
        for (const TermId other : std::span(term.operands).subspan(1)) {
          a = term.op == Op::Add ? disc_sum(a, of(other)) : disc_product(a, of(other));
        }
        return a;
      case Op::Checked: return a;
      case Op::Negate: return {-a.centre, a.radius};
      case Op::Subtract: return disc_sum(a, disc_product({-1}, second()));
      case Op::Divide: return disc_product(a, disc_power(second(), {-1}));
      case Op::Power: return disc_power(a, second());
      case Op::Sqrt: return disc_power(a, {0.5});
      case Op::Exp: return disc_exp(a);
      case Op::Ln: return disc_log(a);
      case Op::Log10: return disc_product(disc_log(a), {std::numbers::log10e});
      case Op::Sin: return {std::sin(a.centre), std::expm1(a.radius)};
      case Op::Cos: return {std::cos(a.centre), std::expm1(a.radius)};
      default: return point(id);
    }
  }

  Interval time;
  int time_reads = 0;

 private:
  [[nodiscard]] Disc point(TermId id) const {
    const Interval range = terms_[id].constant ? Interval{terms_[id].value, terms_[id].value}
                                               : enclose(terms_, id, leaves_);
    return {range.low, range.low == range.high ? 0 : HUGE_VAL};
  }

  const Terms& terms_;
  const std::function<Interval(const Term&)>& leaves_;
  double widening_;
  int steps_ = 0;
};

// The range of the polynomial through values at the Chebyshev points.
Interval polynomial_range(const std::array<double, kPolynomialDegree + 1>& values) {
  std::array<double, kPolynomialDegree + 1> coefficients{};
  const auto share = [](int i) { return i == 0 || i == kPolynomialDegree ? 0.5 : 1.0; };
  double swing = 0;
  double bend = 0;  // the slope of Tₖ is at most k²
  for (int k = 0; k <= kPolynomialDegree; ++k) {
    for (int j = 0; j <= kPolynomialDegree; ++j) {
      coefficients[k] += share(j) * share(k) * 2 / kPolynomialDegree * values[j] *
                         std::cos(j * k * std::numbers::pi / kPolynomialDegree);
    }
    if (k > 0) swing += std::abs(coefficients[k]);
    if (k > 1) bend += k * k * std::abs(coefficients[k]);
  }
  if (!(bend < std::abs(coefficients[1])))
    return {coefficients[0] - swing, coefficients[0] + swing};
  return {std::min(values.front(), values.back()), std::max(values.front(), values.back())};
}

}  // namespace

Interval enclose_by_polynomial(const Terms& terms, TermId id, Interval rough,
                               const std::function<Interval(const Term&)>& leaves) {
  double error = HUGE_VAL;
  Interval time;
  for (const int exponent : {2, 3, 4, 6, 8, 12, 16, 24, 32, 64}) {
    DiscArithmetic discs(terms, leaves, std::ldexp(1, exponent));
    const double change = discs.of(id).radius;
    if (!std::isfinite(change) || discs.time_reads < 2) break;
    time = discs.time;
    error = std::min(error, 6 * std::ldexp(change, -exponent * (kPolynomialDegree + 1)));
  }
  if (!(100 * error < rough.high - rough.low)) return rough;
  std::array<double, kPolynomialDegree + 1> values{};
  try {
    for (int j = 0; j <= kPolynomialDegree; ++j) {
      const double at = std::lerp(time.low, time.high,
                                  (1 - std::cos(j * std::numbers::pi / kPolynomialDegree)) / 2);
      values[j] = terms.evaluate(
          id, [&](const Term& leaf) { return leaf.op == Op::Time ? at : leaves(leaf).low; });
    }
  } catch (const InputError&) {
    return rough;
  }
  const Interval range = polynomial_range(values);
  if (!std::isfinite(range.high - range.low)) return rough;
  const double low = std::clamp(range.low - error, rough.low, rough.high);
  return {low, std::clamp(range.high + error, low, rough.high), rough.smooth};
}

}  // namespace sam
