#include "compiler/check/enclosure.hpp"

#include <algorithm>
#include <cmath>
#include <initializer_list>
#include <limits>
#include <numbers>

#include "compiler/check/cancellation.hpp"
#include "compiler/check/polynomial_enclosure.hpp"

namespace sam {
namespace {

constexpr double kUnbounded = std::numeric_limits<double>::infinity();
constexpr Interval kAnything{-kUnbounded, kUnbounded, false};
constexpr Interval kUndecided{0, 1, false};

bool is_point(const Interval& x) { return x.low == x.high; }
bool contains(const Interval& x, double value) { return x.low <= value && value <= x.high; }

double least_size(const Interval& x) { return std::min(std::abs(x.low), std::abs(x.high)); }

Interval hull(std::initializer_list<double> values) {
  if (std::ranges::any_of(values, [](double x) { return std::isnan(x); })) return kAnything;
  return {std::min(values) + 0.0, std::max(values) + 0.0};
}

Interval either(const Interval& a, const Interval& b) {
  return {std::min(a.low, b.low), std::max(a.high, b.high), false};
}

Interval decided(bool always, bool never) {
  if (always) return {1, 1};
  return never ? Interval{0, 0} : kUndecided;
}

Interval times(const Interval& a, const Interval& b) {
  const auto product = [](double x, double y) { return x == 0 || y == 0 ? 0 : x * y; };
  return hull({product(a.low, b.low), product(a.low, b.high), product(a.high, b.low),
               product(a.high, b.high)});
}

Interval quotient(const Interval& a, const Interval& b) {
  if (is_point(a) && a.low == 0) return a;
  if (b.low == 0 && b.high > 0) return times(a, {1 / b.high, kUnbounded});
  // A divisor that rises to 0 gives both signs, since 1 / 0 is positive.
  if (contains(b, 0)) return kAnything;
  // Where both have overflowed, nothing is known of their ratio.
  if (is_point(b) && std::isinf(b.low) && (std::isinf(a.low) || std::isinf(a.high)))
    return kAnything;
  if (std::isinf(b.low) || std::isinf(b.high)) return times(a, {1 / b.high, 1 / b.low});
  return hull({a.low / b.low, a.low / b.high, a.high / b.low, a.high / b.high});
}

Interval stepped(double low, double high) { return {low, high, low == high}; }

Interval floor_of(const Interval& x) { return stepped(std::floor(x.low), std::floor(x.high)); }

Interval remainder_of(const Interval& a, const Interval& b) {
  if (contains(b, 0)) return kAnything;
  const Interval turns = floor_of(quotient(a, b));
  // Among huge numbers, equal quotients say nothing of the remainder.
  const bool huge = std::max({-a.low, a.high, std::abs(turns.low)}) >= 0x1p52;
  if (!is_point(turns) || huge) return {std::min(0.0, b.low), std::max(0.0, b.high), false};
  const Interval taken = times(turns, b);
  return hull({a.low - taken.high, a.high - taken.low});
}

Interval power_of(const Interval& base, const Interval& exponent) {
  const bool whole = is_point(exponent) && exponent.low == std::round(exponent.low);
  if (base.low < 0 && !whole) return kAnything;
  const bool crosses_zero = base.low < 0 && base.high >= 0;
  if (crosses_zero && exponent.low < 0) return kAnything;
  // On each side of 0 the power is monotone in each argument.
  return hull({std::pow(base.low, exponent.low), std::pow(base.low, exponent.high),
               std::pow(base.high, exponent.low), std::pow(base.high, exponent.high),
               std::pow(crosses_zero ? 0 : base.low, exponent.low)});
}

// A sine or cosine whose maxima lie at peak + 2πk.
Interval wave(const Interval& x, double peak, double at_low, double at_high) {
  constexpr double kTurn = 2 * std::numbers::pi;
  if (!(x.high - x.low < kTurn)) return {-1, 1};
  const auto passes = [&](double phase) {
    return std::ceil((x.low - phase) / kTurn) <= std::floor((x.high - phase) / kTurn);
  };
  return {passes(peak + std::numbers::pi) ? -1 : std::min(at_low, at_high),
          passes(peak) ? 1 : std::max(at_low, at_high)};
}

Interval gamma_of(const Interval& x) {
  constexpr double kMinimumAt = 1.4616321449683623;
  if (x.low < 0) return kAnything;
  return hull({std::tgamma(x.low), std::tgamma(x.high),
               std::tgamma(std::clamp(kMinimumAt, x.low, x.high))});
}

Interval smaller(const Interval& a, const Interval& b) {
  if (a.high <= b.low) return a;
  if (b.high <= a.low) return b;
  return {std::min(a.low, b.low), std::min(a.high, b.high), false};
}

Interval negated(const Interval& x) { return {0 - x.high, 0 - x.low, x.smooth}; }

Interval enclose_unary(Op op, const Interval& x) {
  const auto at = [&](double value) { return compute(op, {&value, 1}); };
  switch (op) {
    case Op::Not: return decided(x.high == 0, x.low != 0);
    case Op::Negate: return negated(x);
    case Op::Abs:
      if (x.low < 0 && x.high > 0) return {0, std::max(-x.low, x.high), false};
      return hull({at(x.low), at(x.high)});
    case Op::Floor:
    case Op::Ceil: return stepped(at(x.low), at(x.high));
    case Op::Whole: return stepped(std::round(x.low), std::round(x.high));
    case Op::Sin: return wave(x, std::numbers::pi / 2, at(x.low), at(x.high));
    case Op::Cos: return wave(x, 0, at(x.low), at(x.high));
    case Op::Gamma: return gamma_of(x);
    case Op::Exp: return hull({at(x.low), at(x.high)});
    default:  // the logarithms and the root, which start at 0
      return hull({at(std::max(x.low, 0.0)), at(x.high)});
  }
}

Interval enclose_binary(Op op, const Interval& a, const Interval& b) {
  const bool apart = a.high < b.low || b.high < a.low;
  const bool same = is_point(a) && is_point(b) && !apart;
  switch (op) {
    case Op::And: return decided(a.low != 0 && b.low != 0, a.high == 0 || b.high == 0);
    case Op::Or: return decided(a.low != 0 || b.low != 0, a.high == 0 && b.high == 0);
    case Op::Equal: return decided(same, apart);
    case Op::NotEqual: return decided(apart, same);
    case Op::Less: return decided(a.high < b.low, a.low >= b.high);
    case Op::LessEqual: return decided(a.high <= b.low, a.low > b.high);
    case Op::Greater: return enclose_binary(Op::Less, b, a);
    case Op::GreaterEqual: return enclose_binary(Op::LessEqual, b, a);
    case Op::Add:
    case Op::Rest: return hull({a.low + b.low, a.high + b.high});
    case Op::Subtract: return hull({a.low - b.high, a.high - b.low});
    case Op::Multiply: return times(a, b);
    case Op::Divide: return quotient(a, b);
    case Op::Div: return floor_of(quotient(a, b));
    case Op::Mod: return remainder_of(a, b);
    case Op::Power: return power_of(a, b);
    case Op::Min: return smaller(a, b);
    case Op::Max: return negated(smaller(negated(a), negated(b)));
    default: return {0, kUnbounded, false};  // a binomial coefficient
  }
}

bool varies_in_time(const Term& term) { return (term.reads & kReadsTime) != 0; }

bool has_cancelling_factor(Enclosure& enclosure, const Terms& terms, TermId id, int depth = 3) {
  const Term& term = terms[id];
  if (!varies_in_time(term)) return false;
  if (term.op == Op::Multiply || term.op == Op::Power) {
    return depth > 0 && std::ranges::any_of(term.operands, [&](TermId factor) {
             return has_cancelling_factor(enclosure, terms, factor, depth - 1);
           });
  }
  if (!term.may_cancel) return false;
  const Interval range = enclosure.of(id);
  return 4 * std::max(-range.low, range.high) < least_size(enclosure.of(term.operands[0]));
}

}  // namespace

Interval Enclosure::of(TermId id) {
  const Term& term = terms_[id];
  if (term.constant) return hull({term.value});
  if (term.operands.empty()) return leaf_(term);
  if (is_quick_to_redo(term)) return of_operator(term);
  if (const auto found = known_.find(id); found != known_.end()) return found->second;
  return known_[id] = of_operator(term);
}

Interval Enclosure::of_operator(const Term& term) {
  const Interval first = of(term.operands[0]);
  if (term.op == Op::Checked) return first;
  if (term.op == Op::If) {
    if (is_point(first)) return of(term.operands[first.low != 0 ? 1 : 2]);
    return either(of(term.operands[1]), of(term.operands[2]));
  }
  if (term.op == Op::Select) return of_select(term, first);

  Interval result = first;
  double size = least_size(first);  // of the largest addend, or of the exponent
  if (term.operands.size() == 1 && term.op != Op::Rest) {
    result = enclose_unary(term.op, first);
    result.smooth = result.smooth && first.smooth;
  }
  for (std::size_t i = 1; i < term.operands.size(); ++i) {
    const Interval next = of(term.operands[i]);
    size = term.op == Op::Power ? std::max(-next.low, next.high) : std::max(size, least_size(next));
    const bool smooth = result.smooth && next.smooth;
    result = enclose_binary(term.op, result, next);
    if (term.op != Op::Min && term.op != Op::Max) result.smooth = result.smooth && smooth;
  }
  if (term.op == Op::Rest) {
    result = {compute(Op::Rest, {&result.high, 1}), compute(Op::Rest, {&result.low, 1}),
              result.smooth};
  }
  const bool may_cancel = term.may_cancel && digits_ == Digits::All;
  if (may_cancel && (loses_digits(term.op, {&size, 1}, result.low) ||
                     loses_digits(term.op, {&size, 1}, result.high))) {
    bool smooth = result.smooth;  // rounding may have hidden a jump
    result = recompute(terms_, term, result, [&](TermId id) {
      const Interval part = of(id);
      smooth = smooth && part.smooth;
      return part;
    });
    result.smooth = smooth;
  }
  if (is_point(result)) result.smooth = true;
  if (digits_ == Digits::Rough || !varies_in_time(term) || !result.smooth || is_point(result))
    return result;
  const bool loose_sum =
      may_cancel && term.op != Op::Power &&
      ((result.low < 0 && result.high > 0) || 4 * std::max(-result.low, result.high) < size);
  const auto in_time = [&](TermId id) { return varies_in_time(terms_[id]); };
  const auto cancels = [&](TermId id) { return has_cancelling_factor(*this, terms_, id); };
  if (loose_sum || (term.op == Op::Divide && std::ranges::all_of(term.operands, in_time) &&
                    std::ranges::any_of(term.operands, cancels))) {
    // Terms lie in one array.
    return enclose_by_polynomial(terms_, static_cast<TermId>(&term - &terms_[0]), result, leaf_);
  }
  return result;
}

Interval Enclosure::of_select(const Term& term, const Interval& index) {
  const double last = static_cast<double>(term.operands.size()) - 2;
  const auto low = static_cast<std::size_t>(std::clamp(index.low, 0.0, last));
  const auto high = static_cast<std::size_t>(std::clamp(index.high, 0.0, last));
  Interval result = of(term.operands[1 + low]);
  for (std::size_t i = low + 1; i <= high; ++i) result = either(result, of(term.operands[1 + i]));
  return result;
}

Interval enclose(const Terms& terms, TermId id, const std::function<Interval(const Term&)>& leaf) {
  return Enclosure(terms, std::cref(leaf)).of(id);
}

}  // namespace sam
