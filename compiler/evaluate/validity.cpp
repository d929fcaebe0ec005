#include "compiler/evaluate/validity.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <queue>
#include <unordered_set>

#include "compiler/check/enclosure.hpp"

namespace sam {
namespace {

constexpr double kInstant = 4e-12;  // relative: a little more than makes two times the same
constexpr double kRoundingOfSums = 1e-14;

struct Subinterval {
  double doubt = 0;
  double from = 0;
  double to = 0;

  // Of two that are as doubtful, the longer comes first.
  bool operator<(const Subinterval& other) const {
    return std::pair(doubt, to - from) < std::pair(other.doubt, other.to - other.from);
  }
};

}  // namespace

// How far an enclosure reaches into what is forbidden; 0 proves the term valid. What comes of loose
// bounds shrinks with the interval, while the depth of a real dip stays.
class Validity::Doubt {
 public:
  Doubt(const Validity& owner, double from, double to)
      : owner_(owner), terms_(*owner.terms_), from_(from), to_(to) {}

  double of_whole() {
    const Interval range = range_of(owner_.term_);
    // An overflow lasts to one of the ends. A pole has no width, and is left to the solvers.
    if (std::isinf(range.high) && owner_.is_invalid(to_)) return INFINITY;
    return std::max(owner_.need_ == Need::Rate ? -range.low : 0, within(owner_.term_));
  }

 private:
  [[nodiscard]] Interval range_of(TermId id) const {
    const auto leaves = [&](const Term& leaf) {
      if (leaf.op == Op::Time) return Interval{from_, to_};
      const double value = owner_.slot_(leaf.index);
      return Interval{value, value};
    };
    // What is invalid by rounding alone does not count.
    return Enclosure(terms_, std::cref(leaves), Enclosure::Digits::Rough).of(id);
  }

  // Enclosures pass over faults, and over the arguments for which a function is undefined.
  double within(TermId id) {
    const Term& term = terms_[id];
    if (term.constant) return std::isfinite(term.value) ? 0 : 1;
    if (term.operands.empty() || !seen_.insert(id).second) return 0;
    if (term.op == Op::If) {
      const Interval condition = range_of(term.operands[0]);
      return std::max({within(term.operands[0]), condition.high != 0 ? within(term.operands[1]) : 0,
                       condition.low == 0 ? within(term.operands[2]) : 0});
    }
    double doubt = of_operator(term);
    for (const TermId operand : term.operands) {
      doubt = std::max(doubt, within(operand));
      if (term.op != Op::Multiply && term.op != Op::And) continue;
      if (const Interval factor = range_of(operand); factor.low == 0 && factor.high == 0) break;
    }
    return doubt;
  }

  [[nodiscard]] double of_operator(const Term& term) const {
    const auto first = [&] { return range_of(term.operands[0]); };
    switch (term.op) {
      case Op::Checked: return of_condition(term.operands[1]);
      case Op::Sqrt:
      case Op::Ln:
      case Op::Log10: return -first().low;
      case Op::Power: return is_whole(range_of(term.operands[1])) ? 0 : -first().low;
      case Op::Whole: return is_whole(first()) ? 0 : 1;
      case Op::Divide:
      case Op::Div:
      case Op::Mod: {
        // A divisor that switches may be 0 for a while.
        const Interval divisor = range_of(term.operands[1]);
        const bool may_stay = !divisor.smooth || divisor.low == divisor.high;
        return may_stay && divisor.low <= 0 && divisor.high >= 0 ? 1 : 0;
      }
      default: return 0;
    }
  }

  // By how much a condition may fail.
  [[nodiscard]] double of_condition(TermId id) const {
    const Term& term = terms_[id];
    if (range_of(id).low != 0) return 0;
    if (term.op == Op::And) {
      double most = 0;
      for (const TermId operand : term.operands) most = std::max(most, of_condition(operand));
      return most;
    }
    if (term.op != Op::LessEqual && term.op != Op::GreaterEqual) return 1;
    const std::size_t lower = term.op == Op::LessEqual ? 0 : 1;
    return range_of(term.operands[lower]).high - range_of(term.operands[1 - lower]).low;
  }

  static bool is_whole(const Interval& x) {
    return x.low == x.high && !std::isnan(nearest_whole(x.low));
  }

  const Validity& owner_;
  const Terms& terms_;
  double from_;
  double to_;
  std::unordered_set<TermId> seen_;
};

Validity::Validity(const Terms& terms, TermId term, Need need, std::function<double(SlotId)> slot,
                   int most_parts)
    : terms_(&terms), term_(term), need_(need), slot_(std::move(slot)), most_parts_(most_parts) {}

std::optional<double> Validity::invalid_time(double from, double to) {
  const bool goes_on = from >= valid_from_ && from <= valid_to_;
  if (to <= from || (goes_on && to <= valid_to_)) return std::nullopt;
  if (goes_on) from = valid_to_;
  if (const std::optional<double> time = search(from, to)) return time;
  if (!goes_on) valid_from_ = from;
  // Looking twice as far makes few searches serve many short stretches.
  valid_to_ = search(to, 2 * to) ? to : 2 * to;
  return std::nullopt;
}

std::optional<double> Validity::search(double from, double to) const {
  const double earliest = 1e-15 * std::min(to, 1.0);
  std::priority_queue<Subinterval> parts;
  const auto add = [&](double low, double high) {
    if (high - low <= 4 * kInstant * high || high < earliest) return;
    if (const double doubt = Doubt(*this, low, high).of_whole(); doubt > 0) {
      parts.push({doubt, low, high});
    }
  };
  add(from, to);
  for (int count = 0; count < most_parts_ && !parts.empty(); ++count) {
    const Subinterval part = parts.top();
    parts.pop();
    const double middle = part.from + ((part.to - part.from) / 2);
    if (is_invalid(middle * (1 - kInstant)) && is_invalid(middle * (1 + kInstant)) &&
        is_invalid(middle)) {
      return middle;
    }
    add(part.from, middle);
    add(middle, part.to);
  }
  return std::nullopt;
}

bool Validity::is_always_valid() const { return Doubt(*this, 0, INFINITY).of_whole() <= 0; }

bool Validity::is_invalid(double time) const {
  try {
    const double found = value(time);
    if (!std::isfinite(found)) return true;
    return need_ == Need::Rate && found < 0 &&
           found < -kRoundingOfSums * size_of_addends(term_, time, 8);
  } catch (const InputError&) {
    return true;
  }
}

double Validity::value_of(TermId id, double time) const {
  return terms_->evaluate(
      id, [&](const Term& leaf) { return leaf.op == Op::Time ? time : slot_(leaf.index); });
}

// The value that the term would have if nothing in it cancelled.
double Validity::size_of_addends(TermId id, double time, int depth) const {
  const Term& term = (*terms_)[id];
  const auto size = [&](std::size_t i) {
    return size_of_addends(term.operands[i], time, depth - 1);
  };
  const double own = std::abs(value_of(id, time));
  if (depth == 0 || term.constant) return own;
  if (term.op == Op::If) return size(value_of(term.operands[0], time) != 0 ? 1 : 2);
  if (term.op == Op::Divide) return size(0) / std::abs(value_of(term.operands[1], time));
  const bool adds = term.op == Op::Add || term.op == Op::Subtract;
  if (!adds && (term.op != Op::Multiply || own == 0)) return own;
  double total = size(0);
  for (std::size_t i = 1; i < term.operands.size(); ++i) {
    total = adds ? total + size(i) : total * size(i);
  }
  return total;
}

Diagnostic invalid_rate(const Rule& rule, double time, double rate) {
  const std::string shown = std::isnan(rate)   ? "undefined"
                            : rate == INFINITY ? "infinite"
                                               : fmt::format("{:g}", rate);
  return {rule.span, fmt::format("the rate of '{}' is {} at t = {:g}", rule.name, shown, time),
          "a rate must be finite and at least 0 at every time; max(0, …) or 'if t < …' can see to "
          "that"};
}

}  // namespace sam
