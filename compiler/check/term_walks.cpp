// The operations of Terms that walk a whole term.
#include <algorithm>
#include <cmath>
#include <unordered_map>
#include <unordered_set>

#include "compiler/check/cancellation.hpp"
#include "compiler/check/enclosure.hpp"
#include "compiler/check/terms.hpp"

namespace sam {
namespace {

class Substitution {
 public:
  Substitution(Terms& terms, const std::function<std::optional<TermId>(const Term&)>& replacement)
      : terms_(terms), replacement_(replacement) {}

  TermId of(TermId id) {
    if (terms_[id].op == Op::Literal) return id;
    if (const auto found = done_.find(id); found != done_.end()) return found->second;
    const Term term = terms_[id];  // a copy, as making terms moves them
    const TermId result = term.operands.empty() ? replacement_(term).value_or(id) : rebuild(term);
    return done_[id] = result;
  }

 private:
  TermId rebuild(const Term& term) {
    std::vector<TermId> operands;
    operands.reserve(term.operands.size());
    operands.push_back(of(term.operands[0]));
    if (terms_[operands[0]].op == Op::Literal) {
      const double first = terms_[operands[0]].value;
      if (term.op == Op::If) return of(term.operands[first != 0 ? 1 : 2]);
      if (term.op == Op::Select) return of(term.operands[1 + static_cast<std::size_t>(first)]);
    }
    for (std::size_t i = 1; i < term.operands.size(); ++i) operands.push_back(of(term.operands[i]));
    return terms_.make(term.op, std::move(operands), term.index);
  }

  Terms& terms_;
  const std::function<std::optional<TermId>(const Term&)>& replacement_;
  std::unordered_map<TermId, TermId> done_;
};

class Evaluation {
 public:
  Evaluation(const Terms& terms, const std::function<double(const Term&)>& leaf)
      : terms_(terms), leaf_(leaf) {}

  double of(TermId id) {
    const Term& term = terms_[id];
    if (term.constant) return term.value;
    if (term.operands.empty()) return leaf_(term);
    if (is_quick_to_redo(term)) return of_operator(term);
    if (const auto found = known_.find(id); found != known_.end()) return found->second;
    return known_[id] = of_operator(term);
  }

 private:
  double of_operator(const Term& term) {
    const std::vector<TermId>& operands = term.operands;
    if (term.op == Op::If) return of(operands[of(operands[0]) != 0 ? 1 : 2]);
    if (term.op == Op::Select) return of(operands[1 + static_cast<std::size_t>(of(operands[0]))]);
    if (term.op == Op::Checked) {
      const double value = of(operands[1]) != 0 ? of(operands[0]) : NAN;
      if (std::isnan(value)) terms_.raise(term.index, of(operands[2]));
      return value;
    }
    const std::size_t base = stack_.size();
    for (const TermId id : operands) {
      const double value = of(id);
      stack_.push_back(value);
      const bool stops_at_zero = term.op == Op::And || term.op == Op::Multiply;
      if (value == 0 ? stops_at_zero : term.op == Op::Or) break;
    }
    const std::span<const double> values = std::span(stack_).subspan(base);
    const double result = compute(term.op, values);
    const bool cancels = term.may_cancel && loses_digits(term.op, values, result);
    stack_.resize(base);
    if (!cancels) return result;
    const auto in_doubles = [this](TermId id) {
      const double value = of(id);
      return Interval{value, value};
    };
    return recompute(terms_, term, {result, result}, in_doubles).low;
  }

  const Terms& terms_;
  const std::function<double(const Term&)>& leaf_;
  std::unordered_map<TermId, double> known_;
  std::vector<double> stack_;
};

TermId copy_constant(const Terms& source, TermId id, Terms& target,
                     std::unordered_map<TermId, TermId>& copies) {
  const Term& term = source[id];
  if (term.rounding_depth == 0) return target.literal(term.value, term.type);
  if (term.origin != 0) return copy_constant(source, term.origin, target, copies);
  if (const auto found = copies.find(id); found != copies.end()) return found->second;
  std::vector<TermId> operands;
  operands.reserve(term.operands.size());
  for (const TermId each : term.operands) {
    operands.push_back(copy_constant(source, each, target, copies));
  }
  return copies[id] = target.make(term.op, std::move(operands));
}

}  // namespace

TermId Terms::literal_of(const Terms& source, TermId constant) {
  std::unordered_map<TermId, TermId> copies;
  return copy_constant(source, constant, *this, copies);
}

TermId Terms::substitute(TermId id,
                         const std::function<std::optional<TermId>(const Term&)>& replacement) {
  return Substitution(*this, replacement).of(id);
}

double Terms::evaluate(TermId id, const std::function<double(const Term&)>& leaf) const {
  return Evaluation(*this, leaf).of(id);
}

std::vector<std::uint32_t> Terms::leaves(std::span<const TermId> roots, Op kind) const {
  std::vector<std::uint32_t> found;
  std::unordered_set<TermId> seen;
  std::vector<TermId> waiting(roots.begin(), roots.end());
  while (!waiting.empty()) {
    const TermId id = waiting.back();
    waiting.pop_back();
    const Term& term = terms_[id];
    if (kind == Op::Parameter && (term.reads & kReadsParameters) == 0) continue;
    if (term.op == Op::Literal || !seen.insert(id).second) continue;
    if (term.op == kind) found.push_back(term.index);
    waiting.insert(waiting.end(), term.operands.begin(), term.operands.end());
  }
  std::ranges::sort(found);
  return found;
}

}  // namespace sam
