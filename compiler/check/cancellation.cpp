#include "compiler/check/cancellation.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <boost/multiprecision/cpp_bin_float.hpp>
#include <cmath>
#include <cstdint>
#include <initializer_list>
#include <limits>
#include <optional>
#include <unordered_map>

namespace sam {
namespace {

constexpr double kMostLost = 64;
constexpr std::uint8_t kDeepestRounding = 200;  // what lies deeper counts as an input
constexpr long double kNegligibleError = 1e-14;
constexpr double kLastDigits = 0x1p-44;

template <unsigned Digits>
using Float = boost::multiprecision::number<boost::multiprecision::cpp_bin_float<Digits>,
                                            boost::multiprecision::et_off>;

bool is_among(Op op, std::initializer_list<Op> ops) { return std::ranges::count(ops, op) > 0; }

bool is_integer(double value) { return std::abs(value) < 0x1p53 && value == std::floor(value); }

// Whether an operator's result needs no rounding, in any precision.
template <class Real>
bool is_trivial(Op op, const Real& a, const Real& b) {
  if (a == 0 || b == 0) return true;
  if (op == Op::Add || op == Op::Subtract || op == Op::Rest) return false;
  return (a == 1 && is_among(op, {Op::Multiply, Op::Power, Op::Sqrt})) ||
         (b == 1 && is_among(op, {Op::Multiply, Op::Power, Op::Divide}));
}

// Whether a constant over exact operands is exact itself.
bool is_exact(const Terms& terms, const Term& term) {
  if (term.operands.size() > 2) return false;
  const double a = terms[term.operands.front()].value;
  const double b = terms[term.operands.back()].value;
  const double result = term.value;
  switch (term.op) {
    case Op::Add: return result - a == b && result - b == a;
    case Op::Subtract: return result + b == a && a - result == b;
    case Op::Multiply: return std::fma(a, b, -result) == 0;
    case Op::Divide: return std::fma(result, b, -a) == 0;
    case Op::Sqrt: return std::fma(result, result, -a) == 0;
    case Op::Power: return is_integer(a) && is_integer(b) && b >= 0 && is_integer(result);
    default: return a == 0 && term.op != Op::Rest;
  }
}

template <class Real>
struct Bounded {
  Real value;
  long double error = 0;

  [[nodiscard]] long double size() const { return std::abs(static_cast<long double>(value)); }
};

// One step, and its error. A unary operator gets its operand twice.
template <class Real>
Bounded<Real> step(Op op, const Bounded<Real>& a, const Bounded<Real>& b) {
  using std::abs, std::cos, std::exp, std::log, std::pow, std::sin, std::sqrt;
  if (op == Op::Min || op == Op::Max) return (a.value < b.value) == (op == Op::Min) ? a : b;
  if (op == Op::Negate || op == Op::Abs) return {op == Op::Abs ? abs(a.value) : -a.value, a.error};
  if (op == Op::Power && std::isinf(b.size()) && a.value > 0) {
    if (a.value == 1) return {a.value, a.error > 0 ? HUGE_VALL : 0};
    return {Real((a.value > 1) == (b.value > 0) ? HUGE_VAL : 0)};
  }
  const double rough =
      compute(op, std::array{static_cast<double>(a.value), static_cast<double>(b.value)});
  const bool may_be_zero = is_among(op, {Op::Add, Op::Subtract, Op::Ln, Op::Log10});
  // Poles, overflow and underflow keep the meaning that they have in doubles.
  if (!std::isfinite(rough) || std::isinf(a.size() + b.size()) || (rough == 0 && !may_be_zero)) {
    if ((a.value != 0 || a.error == 0) && (b.value != 0 || b.error == 0)) return {Real(rough)};
    // An operand has cancelled to 0, and may truly be as large as its error.
    const long double most = op == Op::Multiply ? (a.size() + a.error) * (b.size() + b.error)
                             : op == Op::Divide ? a.error / b.size()
                             : op == Op::Power  ? pow(a.error, b.size())
                                                : sqrt(a.error);
    return {Real(rough), rough == 0 ? most : HUGE_VALL};
  }
  Bounded<Real> result;
  long double relative = a.error > 0 ? a.error / a.size() : 0;
  switch (op) {
    case Op::Add: result = {a.value + b.value, a.error + b.error}; break;
    case Op::Subtract: result = {a.value - b.value, a.error + b.error}; break;
    case Op::Multiply: result.value = a.value * b.value; break;
    case Op::Divide: result.value = a.value / b.value; break;
    case Op::Sqrt: result.value = sqrt(a.value); break;
    case Op::Exp: result = {exp(a.value), rough * a.error}; break;
    case Op::Sin: result = {sin(a.value), a.error}; break;
    case Op::Cos: result = {cos(a.value), a.error * std::min(1.0L, a.size() + a.error)}; break;
    case Op::Power: result.value = pow(a.value, b.value); break;
    default: result = {log(a.value), relative};
  }
  if (op == Op::Log10) result.value /= log(Real(10));
  if (op == Op::Multiply || op == Op::Divide) relative += b.error / b.size();
  if (op == Op::Power) relative = (relative * b.size()) + (b.error * abs(log(a.size() + 1e-300L)));
  if (is_among(op, {Op::Multiply, Op::Divide, Op::Sqrt, Op::Power})) {
    result.error = relative * result.size();
  }
  static const auto kRounding = static_cast<long double>(std::numeric_limits<Real>::epsilon());
  // Boost's functions are right to some units in the last place.
  const long double units = op == Op::Add || op == Op::Subtract ? 1 : 4;
  if (!is_trivial(op, a.value, b.value)) result.error += units * kRounding * result.size();
  return result;
}

// Interval arithmetic in one precision. A single value is an interval with equal ends.
template <class Real>
class Recomputation {
 public:
  using Range = std::array<Bounded<Real>, 2>;

  // With a seed, the inputs that are not whole numbers are changed in their last digits.
  Recomputation(const Terms& terms, const std::function<Interval(TermId)>& in_doubles,
                std::uint64_t seed = 0)
      : terms_(terms), in_doubles_(in_doubles), seed_(seed) {}

  Range of_operator(const Term& term) {
    const std::vector<TermId>& operands = term.operands;
    if (term.op == Op::Checked) return of(operands[0]);
    const bool rest = term.op == Op::Rest;
    Range result = rest ? exactly(1, 1) : of(operands[0]);
    if (operands.size() == 1 && !rest) return unary(term.op, result);
    for (std::size_t i = rest ? 0 : 1; i < operands.size(); ++i) {
      result = binary(rest ? Op::Subtract : term.op, result, of(operands[i]));
      if (term.op == Op::Multiply && is_zero(result[0]) && is_zero(result[1])) break;
    }
    for (Bounded<Real>& end : result) {
      if (rest && end.value + end.error <= 1e-15) end = {};
    }
    return result;
  }

 private:
  static Range exactly(double low, double high) { return {{{Real(low)}, {Real(high)}}}; }
  static Range unknown() { return exactly(-HUGE_VAL, HUGE_VAL); }
  static bool is_zero(const Bounded<Real>& x) { return x.value == 0 && x.error == 0; }
  static bool is_point(const Range& x) { return x[0].value == x[1].value; }
  static bool crosses_zero(const Range& x) { return x[0].value < 0 && x[1].value > 0; }

  static void include(Range& range, const Bounded<Real>& x) {
    if (x.value - x.error < range[0].value - range[0].error) range[0] = x;
    if (x.value + x.error > range[1].value + range[1].error) range[1] = x;
  }

  Range of(TermId id) {
    const Term& term = terms_[id];
    if (term.rounding_depth == 0) return input(id);
    if (term.origin != 0) return of(term.origin);
    if (const auto found = known_.find(id); found != known_.end()) return found->second;
    if (term.op == Op::If || term.op == Op::Select) {
      const Interval choice = in_doubles_(term.operands[0]);
      const auto option = [&](double chosen) {
        const double last = static_cast<double>(term.operands.size()) - 2;
        const auto place = static_cast<std::size_t>(std::clamp(chosen, 0.0, last));
        return term.op == Op::If ? 2 - place : 1 + place;
      };
      const auto [first, last] = std::minmax({option(choice.low), option(choice.high)});
      Range result = of(term.operands[first]);
      for (std::size_t i = first + 1; i <= last; ++i) {
        for (const Bounded<Real>& end : of(term.operands[i])) include(result, end);
      }
      return known_[id] = result;
    }
    return known_[id] = of_operator(term);
  }

  Range input(TermId id) {
    const Interval given = in_doubles_(id);
    const auto changed = [&](double x) {
      if (seed_ == 0 || !std::isfinite(x) || (is_integer(x) && terms_[id].op != Op::Time)) {
        return Bounded<Real>{Real(x)};
      }
      const std::uint64_t hash = (std::bit_cast<std::uint64_t>(std::abs(x)) + 1) * seed_;
      const double share = 1 + (static_cast<double>(hash >> 32U) * 0x1p-32);
      return Bounded<Real>{Real(x) + (Real(x) * (share * kLastDigits))};
    };
    return {changed(given.low), changed(given.high)};
  }

  static Range unary(Op op, const Range& x) {
    const Bounded<Real> first = step(op, x[0], x[0]);
    Range result{first, first};
    if (is_point(x)) return result;
    include(result, step(op, x[1], x[1]));
    if (op == Op::Abs && crosses_zero(x)) result[0] = {};
    if (op != Op::Sin && op != Op::Cos) return result;
    // The slope changes its sign at most once within a length of 3.
    if (!(x[1].value - x[0].value < 3)) return exactly(-1, 1);
    const auto slope = [&](const Bounded<Real>& end) {
      const auto at = static_cast<long double>(end.value);
      return op == Op::Sin ? std::cos(at) : -std::sin(at);
    };
    if (slope(x[0]) * slope(x[1]) < 0) include(result, {Real(slope(x[0]) > 0 ? 1 : -1)});
    return result;
  }

  // Between the corners each operator is monotone in each operand, apart from poles and even
  // powers.
  static Range binary(Op op, const Range& a, const Range& b) {
    if (op == Op::Divide && !is_point(b) && b[0].value < 0 && b[1].value >= 0) return unknown();
    if (op == Op::Power && !is_point(a) && a[0].value < 0 && b[0].value < 0) return unknown();
    std::optional<Range> result;
    for (std::size_t i = is_point(a) ? 1 : 0; i < 2; ++i) {
      for (std::size_t j = is_point(b) ? 1 : 0; j < 2; ++j) {
        const Bounded<Real> corner = step(op, a[i], b[j]);
        if (std::isnan(corner.size())) return unknown();
        if (!result) result = {corner, corner};
        include(*result, corner);
      }
    }
    if (op == Op::Power && crosses_zero(a)) include(*result, {});
    return *result;
  }

  const Terms& terms_;
  const std::function<Interval(TermId)>& in_doubles_;
  std::uint64_t seed_;
  std::unordered_map<TermId, Range> known_;
};

// Settles each end that is still open and that this precision can decide. True if none is left. An
// error under `floor` is negligible beside any value.
template <class Real>
bool settle(const Terms& terms, const Term& term, const std::function<Interval(TermId)>& in_doubles,
            std::array<double, 2>& ends, std::array<bool, 2>& open, long double floor = 0) {
  const auto exact = Recomputation<Real>(terms, in_doubles).of_operator(term);
  const auto distance = [&](std::size_t end, const Real& other) {
    return std::abs(static_cast<long double>(exact[end].value - other));
  };
  const auto stands_if_within = [&](std::size_t end, long double allowed) {
    if (distance(end, Real(ends[end])) + (3 * exact[end].error) <= allowed) open[end] = false;
  };
  for (std::size_t end = 0; end < 2; ++end) {
    if (!std::isfinite(exact[end].size()) && exact[end].error == 0) open[end] = false;
    stands_if_within(end, kNegligibleError * std::abs(ends[end]));
  }
  // Two changes are tried, since the effects of one on several inputs may happen to cancel.
  for (const std::uint64_t seed : {0x9E3779B97F4A7C15U, 0xD1B54A32D192ED03U}) {
    if (!open[0] && !open[1]) break;
    const auto changed = Recomputation<Real>(terms, in_doubles, seed).of_operator(term);
    for (std::size_t end = 0; end < 2; ++end) {
      if (std::isfinite(changed[end].size()))
        stands_if_within(end, distance(end, changed[end].value));
    }
  }
  for (std::size_t end = 0; end < 2; ++end) {
    const Bounded<Real>& found = exact[end];
    if (!open[end] || !(found.error <= std::max(kNegligibleError * found.size(), floor))) continue;
    ends[end] = found.error < found.size() ? static_cast<double>(found.value) : 0;
    open[end] = false;
  }
  return !open[0] && !open[1];
}

}  // namespace

void derive_rounding(const Terms& terms, Term& term) {
  const Op op = term.op;
  const bool chooses = op == Op::If || op == Op::Select;
  const auto operands = std::span(term.operands)
                            .subspan(chooses ? 1 : 0, op == Op::Checked ? 1 : std::dynamic_extent);
  std::uint8_t depth = 0;
  bool all_whole = true;
  for (const TermId id : operands) {
    depth = std::max(depth, terms[id].rounding_depth);
    all_whole = all_whole && terms[id].whole;
  }
  const bool passes_on =
      chooses || is_among(op, {Op::Checked, Op::Negate, Op::Abs, Op::Min, Op::Max});
  const bool keeps_whole =
      passes_on || is_among(op, {Op::Add, Op::Subtract, Op::Multiply, Op::Mod});
  term.whole = term.type != Type::Number || (keeps_whole && all_whole) ||
               is_among(op, {Op::Div, Op::Floor, Op::Ceil, Op::Whole, Op::Binomial});
  if (term.whole || op == Op::Mod || op == Op::Gamma || depth == kDeepestRounding) return;
  if (depth == 0 && (passes_on || (term.constant && is_exact(terms, term)))) {
    term.whole = term.constant && is_integer(term.value);
    return;
  }
  term.rounding_depth = depth + 1;
  term.may_cancel =
      op == Op::Power
          ? terms[term.operands[0]].rounding_depth > 0
          : depth > 0 && is_among(op, {Op::Add, Op::Subtract, Op::Rest, Op::Ln, Op::Log10});
}

bool loses_digits(Op op, std::span<const double> operands, double result) {
  if (op == Op::Power) return std::abs(operands.back()) > kMostLost && std::isnormal(result);
  const double limit = kMostLost * std::abs(result);
  if (op == Op::Ln || op == Op::Log10) return limit < 1;
  return std::ranges::any_of(operands, [&](double x) { return std::abs(x) > limit; });
}

Interval recompute(const Terms& terms, const Term& term, Interval rough,
                   const std::function<Interval(TermId)>& in_doubles) {
  std::array ends{rough.low, rough.high};
  std::array open{std::isfinite(rough.low), std::isfinite(rough.high)};
  // The last precision knows a difference from 1 until it underflows.
  if (!settle<long double>(terms, term, in_doubles, ends, open) &&
      !settle<Float<50>>(terms, term, in_doubles, ends, open)) {
    settle<Float<340>>(terms, term, in_doubles, ends, open, 1e-150);
  }
  return {std::min(ends[0], ends[1]) + 0.0, std::max(ends[0], ends[1]) + 0.0, rough.smooth};
}

}  // namespace sam
