#include "runtime/numerics/power_law.hpp"

#include <algorithm>
#include <cmath>
#include <unordered_map>
#include <vector>

#include "runtime/numerics/estimate.hpp"

namespace sam {
namespace {

Interval enclose_operator(Op op, const std::vector<Interval>& operands) {
  Terms terms;
  std::vector<TermId> slots(operands.size());
  for (std::uint32_t i = 0; i < slots.size(); ++i) slots[i] = terms.slot(i, Type::Number);
  const TermId term = terms.make(op, std::move(slots));
  return enclose(terms, term, [&](const Term& slot) { return operands[slot.index]; });
}

// The lesser powers of t must not be rounded away, or (t + 5) − t would seem to tend to 0. So a
// result keeps some width if an operand has any.
Interval without_collapse(Op op, const std::vector<Interval>& operands) {
  Interval result = enclose_operator(op, operands);
  const auto is_wide = [](const Interval& x) { return x.low < x.high; };
  const bool selects = op < Op::Add || op > Op::Gamma || op == Op::Min || op == Op::Max ||
                       op == Op::Floor || op == Op::Ceil || op == Op::Div;
  if (selects || is_wide(result) || result.low == 0 || std::ranges::none_of(operands, is_wide)) {
    return result;
  }
  // A sum of what is never negative moves only upwards, which keeps 1 / (1 + t) under 1 / t.
  const auto only_adds = [](const Interval& x) { return x.low == x.high || x.low == 0; };
  if (op != Op::Add || !std::ranges::all_of(operands, only_adds)) {
    result.low = std::nextafter(result.low, -kInfinity);
  }
  result.high = std::nextafter(result.high, kInfinity);
  return result;
}

class PowerLaws {
 public:
  PowerLaws(const Terms& terms, double from) : terms_(terms), from_(from) {}

  PowerLaw of(TermId id) {
    if (const auto known = known_.find(id); known != known_.end()) return known->second;
    PowerLaw law = of_term(terms_[id]);
    // Exponents such as 0.1 + 0.2 and 0.3 are meant to be equal.
    law.exponent = std::round(law.exponent * 1e12) / 1e12;
    return known_[id] = law;
  }

 private:
  PowerLaw of_term(const Term& term) {
    if (term.constant) return {0, {term.value, term.value}};
    if (term.op == Op::Time) return {1, {1, 1}};
    if (term.op == Op::Checked) return of(term.operands[0]);
    std::vector<PowerLaw> laws;
    laws.reserve(term.operands.size());
    for (const TermId operand : term.operands) laws.push_back(of(operand));
    if (term.op == Op::If) {
      const Interval condition = range_of(laws[0], from_);
      if (condition.low == condition.high) return laws[condition.low != 0 ? 1 : 2];
    }
    const double exponent = exponent_of(term, laws);
    std::vector<Interval> operands;
    operands.reserve(laws.size());
    for (const PowerLaw& law : laws) {
      const bool whole_power = is_monomial(term, laws);
      operands.push_back(
          range_of({whole_power ? 0 : law.exponent - exponent, law.coefficient}, from_));
    }
    return {exponent, without_collapse(term.op, operands)};
  }

  // Whether the powers of t pass through the operator.
  [[nodiscard]] bool is_monomial(const Term& term, const std::vector<PowerLaw>& laws) const {
    return term.op == Op::Multiply || term.op == Op::Divide || term.op == Op::Sqrt ||
           (term.op == Op::Power && terms_[term.operands[1]].constant && laws.size() == 2);
  }

  [[nodiscard]] double exponent_of(const Term& term, const std::vector<PowerLaw>& laws) const {
    double sum = 0;
    double leading = -kInfinity;
    for (const PowerLaw& law : laws) {
      sum += law.exponent;
      if (law.coefficient.low != 0 || law.coefficient.high != 0) {
        leading = std::max(leading, law.exponent);
      }
    }
    switch (term.op) {
      case Op::Multiply: return sum;
      case Op::Divide: return laws[0].exponent - laws[1].exponent;
      case Op::Sqrt: return sum / 2;
      case Op::Power:
        return is_monomial(term, laws) ? laws[0].exponent * laws[1].coefficient.low : 0;
      case Op::Add:
      case Op::Subtract:
      case Op::Negate:
      case Op::Abs: return std::isfinite(leading) ? leading : 0;
      default: return 0;
    }
  }

  const Terms& terms_;
  double from_;
  std::unordered_map<TermId, PowerLaw> known_;
};

}  // namespace

PowerLaw power_law(const Terms& terms, TermId term, double from) {
  return PowerLaws(terms, from).of(term);
}

Interval range_of(const PowerLaw& law, double from) {
  if (law.exponent == 0) return law.coefficient;
  const double first = std::pow(from, law.exponent);
  const Interval powers =
      law.exponent < 0 ? Interval{0, std::max(first, 1e-200)} : Interval{first, kInfinity};
  return enclose_operator(Op::Multiply, {law.coefficient, powers});
}

}  // namespace sam
