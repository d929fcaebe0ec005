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
      default: return {0, HUGE_VAL};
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

using Coefficients = std::array<double, kPolynomialDegree + 1>;

// From 0 to 1.
double chebyshev_point(int j) {
  return (1 - std::cos(j * std::numbers::pi / kPolynomialDegree)) / 2;
}

// Of the polynomial through values at the Chebyshev points, by Horner's rule on Newton's form.
Coefficients bernstein_coefficients(Coefficients values) {
  for (int order = 1; order <= kPolynomialDegree; ++order) {
    for (int j = kPolynomialDegree; j >= order; --j) {
      values[j] = (values[j] - values[j - 1]) / (chebyshev_point(j) - chebyshev_point(j - order));
    }
  }
  Coefficients result{values.back()};
  for (int degree = 1; degree <= kPolynomialDegree; ++degree) {
    const int node = kPolynomialDegree - degree;
    const double x = chebyshev_point(node);
    for (int i = degree; i >= 0; --i) {
      const double raised = i > 0 ? i * (1 - x) * result[i - 1] : 0;
      result[i] = values[node] + ((raised - ((degree - i) * x * result[i])) / degree);
    }
  }
  return result;
}

struct Interpolant {
  Coefficients coefficients{};
  double error = HUGE_VAL;
};

// Its error is infinite unless it is under `wanted`, and t stands in the term so many times.
Interpolant interpolate(const Terms& terms, TermId id,
                        const std::function<Interval(const Term&)>& leaves, double wanted,
                        int least_reads) {
  double error = HUGE_VAL;
  Interval time;
  for (const int exponent : {2, 3, 4, 6, 8, 12, 16, 24, 32, 64}) {
    DiscArithmetic discs(terms, leaves, std::ldexp(1, exponent));
    const double change = discs.of(id).radius;
    if (!std::isfinite(change) || discs.time_reads < least_reads) break;
    time = discs.time;
    error = std::min(error, 6 * std::ldexp(change, -exponent * (kPolynomialDegree + 1)));
  }
  if (!(error < wanted)) return {};
  Coefficients values{};
  try {
    for (int j = 0; j <= kPolynomialDegree; ++j) {
      const double at = std::lerp(time.low, time.high, chebyshev_point(j));
      values[j] = terms.evaluate(
          id, [&](const Term& leaf) { return leaf.op == Op::Time ? at : leaves(leaf).low; });
      if (!std::isfinite(values[j])) return {};
    }
  } catch (const InputError&) {
    return {};
  }
  Interpolant found{bernstein_coefficients(values), error};
  found.coefficients.back() = values.back();
  return found;
}

}  // namespace

Interval enclose_by_polynomial(const Terms& terms, TermId id, Interval rough,
                               const std::function<Interval(const Term&)>& leaves) {
  const Term& term = terms[id];
  Interpolant found;
  if (term.op == Op::Divide) {
    const auto part = [&](TermId operand) {
      const Interval range = enclose(terms, operand, leaves);
      return interpolate(terms, operand, leaves, (range.high - range.low) / 100, 1);
    };
    const Interpolant divisor = part(term.operands[1]);
    const auto [least, most] = std::ranges::minmax(divisor.coefficients);
    const double gap = std::max(least, -most) - divisor.error;
    if (!(gap > 0)) return rough;
    found = part(term.operands[0]);
    double largest = 0;
    for (int i = 0; i <= kPolynomialDegree; ++i) {
      found.coefficients[i] /= divisor.coefficients[i];
      largest = std::max(largest, std::abs(found.coefficients[i]));
    }
    found.error = (found.error + (largest * divisor.error)) / gap;
  } else {
    found = interpolate(terms, id, leaves, (rough.high - rough.low) / 100, 2);
  }
  const auto [least, most] = std::ranges::minmax(found.coefficients);
  if (!std::isfinite(most - least + found.error)) return rough;
  const double low = std::clamp(least - found.error, rough.low, rough.high);
  return {low, std::clamp(most + found.error, low, rough.high), rough.smooth};
}

}  // namespace sam
