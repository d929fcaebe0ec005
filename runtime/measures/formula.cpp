#include "runtime/measures/formula.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <unordered_map>

#include "compiler/check/arithmetic.hpp"
#include "runtime/measures/reward_query.hpp"

namespace sam {
namespace {

// A value and what it may really be. NaN is either certain, with NaN for bounds, or not.
struct Range {
  double value;
  double low;
  double high;
  std::optional<Offset> offset;

  [[nodiscard]] bool undefined() const { return std::isnan(low); }
  [[nodiscard]] bool exact() const { return low == high; }
  [[nodiscard]] bool holds(double x) const { return low <= x && x <= high; }
  [[nodiscard]] bool crosses(double x) const { return low < x && x < high; }
};

Range exactly(double value) { return {value, value, value}; }
Range unbounded(double value) { return {value, -kInfinity, kInfinity}; }

Range widened(Range range) {
  return {range.value, std::nextafter(range.low, -kInfinity),
          std::nextafter(range.high, kInfinity)};
}

Range range_of(const Value& v) {
  if (v.low && v.high) return {v.value, *v.low, *v.high};
  if (v.error == 0) return exactly(v.value);
  if (!std::isfinite(v.value) || v.value == 0) return unbounded(v.value);
  const double radius = std::abs(v.value) * v.error;
  return widened({v.value, v.value - radius, v.value + radius});
}

bool rounds(Op op) {
  switch (op) {
    case Op::Add:
    case Op::Subtract:
    case Op::Multiply:
    case Op::Divide:
    case Op::Mod:
    case Op::Power:
    case Op::Exp:
    case Op::Ln:
    case Op::Log10:
    case Op::Sqrt:
    case Op::Gamma:
    case Op::Binomial: return true;
    default: return false;
  }
}

double apply_to(Op op, double a) { return compute(op, {&a, 1}); }
double apply_to(Op op, double a, double b) { return compute(op, std::array{a, b}); }

// Between its ends and a turning point, each operator here is monotone in each operand.
std::array<double, 3> extreme_points(Op op, const Range& a) {
  const double turn = op == Op::Gamma ? 1.4616321449683623 : 0;
  return {a.low, a.high, a.crosses(turn) ? turn : a.low};
}

void include(Range& range, double x) {
  if (std::isnan(x)) {
    range = unbounded(range.value);
    return;
  }
  range.low = std::min(range.low, x);
  range.high = std::max(range.high, x);
}

Range unary_range(Op op, const Range& a) {
  const double value = apply_to(op, a.value);
  if (a.undefined()) return a;
  if (a.exact()) return exactly(value);
  if (std::isnan(a.value)) return unbounded(kUndefined);
  if (op == Op::Sin || op == Op::Cos) {
    const double reach = std::max(a.high - a.value, a.value - a.low);
    const double slope = std::abs(op == Op::Sin ? std::cos(a.value) : std::sin(a.value));
    const double radius = reach * (slope + reach);
    if (!(radius < 2)) return {value, -1, 1};
    return widened({value, value - radius, value + radius});
  }
  if (op == Op::Gamma && std::ceil(a.low) <= std::min(a.high, 0.0)) return unbounded(value);
  if (std::isnan(value)) {
    const bool outside = op != Op::Whole && a.high < 0;
    return outside ? exactly(kUndefined) : unbounded(value);
  }
  Range result = exactly(value);
  for (const double x : extreme_points(op, a)) include(result, apply_to(op, x));
  return rounds(op) ? widened(result) : result;
}

// Whether a pole or a jump may lie between the ends, which then say nothing of the middle.
bool may_break(Op op, const Range& a, const Range& b) {
  switch (op) {
    case Op::Divide:
    case Op::Div: return b.holds(0) && !b.exact();
    case Op::Power: return a.holds(0) && b.low < 0;
    case Op::Mod: {
      if (b.holds(0)) return true;
      const double quotient = apply_to(Op::Div, a.low, b.low);
      return apply_to(Op::Div, a.low, b.high) != quotient ||
             apply_to(Op::Div, a.high, b.low) != quotient ||
             apply_to(Op::Div, a.high, b.high) != quotient;
    }
    default: return false;
  }
}

Range binary_range(Op op, const Range& a, const Range& b) {
  if (a.undefined() || b.undefined()) return exactly(kUndefined);
  if (std::isnan(a.value) || std::isnan(b.value)) return unbounded(kUndefined);
  const double value = apply_to(op, a.value, b.value);
  if (a.exact() && b.exact()) return exactly(value);
  if (op == Op::Equal || op == Op::NotEqual) {
    return a.high < b.low || b.high < a.low ? exactly(value) : Range{value, 0, 1};
  }
  if (may_break(op, a, b)) return unbounded(value);
  Range result = std::isnan(value) ? unbounded(value) : exactly(value);
  bool ever_defined = false;
  for (const double x : extreme_points(op, a)) {
    for (const double y : extreme_points(op, b)) {
      const double corner = apply_to(op, x, y);
      ever_defined = ever_defined || !std::isnan(corner);
      include(result, corner);
    }
  }
  if (!ever_defined && std::isnan(value)) return exactly(kUndefined);
  // An exact 0 or infinity swallows the other operand's error, as in 0 × x and x / 0.
  const auto extreme = [](const Range& r) {
    return r.exact() && (r.value == 0 || std::isinf(r.value));
  };
  if (extreme(result) && (extreme(a) || extreme(b))) return result;
  return rounds(op) ? widened(result) : result;
}

Offset as_offset(const Range& a) {
  if (a.offset) return *a.offset;
  if (a.exact()) return {a.value};
  return {0, a.value, std::max(a.high - a.value, a.value - a.low)};
}

// The range, or that of the same value as an offset if it is narrower.
Range sharpened(Range range, const std::optional<Offset>& offset) {
  if (!offset || range.exact() || range.undefined()) return range;
  const double value = offset->anchor + offset->deviation;
  const Range other = widened({value, value - offset->radius, value + offset->radius});
  if (other.high - other.low < range.high - range.low) range = other;
  range.offset = offset;
  return range;
}

Range range_after(Op op, const Range& a) {
  return sharpened(unary_range(op, a), a.offset ? offset_after(op, *a.offset) : std::nullopt);
}

Range range_after(Op op, const Range& a, const Range& b) {
  const Range range = binary_range(op, a, b);
  if (!a.offset && !b.offset) return range;
  return sharpened(range, offset_after(op, as_offset(a), as_offset(b)));
}

class RangeEvaluator {
 public:
  RangeEvaluator(const Terms& terms, double time, const QueryValues& queries,
                 const QueryOffsets& offsets, const SlotValues& slots)
      : terms_(terms), time_(time), queries_(queries), offsets_(offsets), slots_(slots) {}

  Range of(TermId id) {
    const Term& term = terms_[id];
    // Numbers are doubles, so what they compute among themselves is right by definition.
    if ((term.reads & kReadsQueries) == 0) {
      return exactly(terms_.evaluate(id, [this](const Term& leaf) {
        return leaf.op == Op::Slot ? slots_(leaf.index) : time_;
      }));
    }
    if (term.op == Op::Query) {
      Range range = range_of(queries_(term.index));
      if (offsets_) range.offset = offsets_(term.index);
      return range;
    }
    if (const auto known = known_.find(id); known != known_.end()) return known->second;
    const Range range = of_operator(term);
    known_.emplace(id, range);
    return range;
  }

 private:
  Range of_operator(const Term& term) {
    const std::vector<TermId>& operands = term.operands;
    switch (term.op) {
      case Op::And:
      case Op::Or: return of_logic(term);
      case Op::If:
      case Op::Select: return of_choice(term);
      case Op::Checked: {
        const Range holds = of(operands[1]);
        if (holds.undefined()) return holds;
        if (!holds.exact()) return unbounded(kUndefined);
        if (holds.value == 0) terms_.raise(term.index, of(operands.back()).value);
        return of(operands[0]);
      }
      default: break;
    }
    Range result = of(operands[0]);
    if (operands.size() == 1) return range_after(term.op, result);
    for (std::size_t i = 1; i < operands.size(); ++i) {
      result = range_after(term.op, result, of(operands[i]));
    }
    return result;
  }

  Range of_logic(const Term& term) {
    const double deciding = term.op == Op::Or ? 1 : 0;
    Range result = exactly(1 - deciding);
    for (const TermId operand : term.operands) {
      const Range next = result.exact() ? of(operand) : perhaps(operand);
      result = binary_range(term.op == Op::Or ? Op::Max : Op::Min, result, next);
      if (std::isnan(result.value) || (result.exact() && result.value == deciding)) break;
    }
    return result;
  }

  Range of_choice(const Term& term) {
    const Range selector = of(term.operands[0]);
    if (std::isnan(selector.value)) return selector;
    const auto branch = [&](double selected) {
      const double place = term.op == Op::If ? (selected != 0 ? 1 : 2) : 1 + selected;
      return term.operands.at(static_cast<std::size_t>(place));
    };
    if (selector.exact()) return of(branch(selector.value));
    Range result = perhaps(branch(selector.value));
    if (term.op == Op::Select) return unbounded(result.value);
    const Range other = perhaps(branch(selector.value != 0 ? 0 : 1));
    result.offset.reset();
    include(result, other.low);
    include(result, other.high);
    return result;
  }

  // For a term that may not be needed at all, so that its faults may not be the model's.
  Range perhaps(TermId id) {
    try {
      const Range range = of(id);
      return range.undefined() ? unbounded(kUndefined) : range;
    } catch (const InputError&) {
      return unbounded(kUndefined);
    }
  }

  const Terms& terms_;
  double time_;
  const QueryValues& queries_;
  const QueryOffsets& offsets_;
  const SlotValues& slots_;
  std::unordered_map<TermId, Range> known_;
};

}  // namespace

Value evaluate_formula(const Terms& terms, TermId term, double time, const QueryValues& queries,
                       const QueryOffsets& offsets, const SlotValues& slots) {
  const Range range = RangeEvaluator(terms, time, queries, offsets, slots).of(term);
  Value result{range.value + 0.0, 0, range.low, range.high};  // adding 0 turns −0 into 0
  if (range.undefined() || range.exact()) return result;
  result.error = kInfinity;
  if (std::isfinite(range.value)) {
    result.error =
        std::max(range.high - range.value, range.value - range.low) / std::abs(range.value);
  }
  return result;
}

TermId with_query_values(Terms& terms, TermId term, const QueryValues& queries) {
  if ((terms[term].reads & kReadsQueries) == 0) return term;
  return terms.substitute(term, [&](const Term& leaf) -> std::optional<TermId> {
    if (leaf.op != Op::Query) return std::nullopt;
    return terms.literal(queries(leaf.index).value);
  });
}

}  // namespace sam
