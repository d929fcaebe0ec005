// The elaborator's bookkeeping: errors, limits, conversions and pending assignments.
#include "compiler/check/elaborator.hpp"

#include <fmt/core.h>

#include <cmath>

#include "compiler/check/limits.hpp"

namespace sam {

std::string quoted(const Span& span) {
  const std::string text = span.text();
  const bool fits = !text.empty() && text.size() <= 40 && text.find('\n') == std::string::npos;
  return fits ? "'" + text + "'" : "this";
}

Elaborator::Elaborator(const syntax::Model& tree, const Settings& settings, const Names& names,
                       Model& model, Diagnostics& errors)
    : tree(tree),
      names(names),
      model(model),
      terms(model.terms),
      settings_(settings),
      errors_(errors),
      over_states_(model.terms,
                   [&model](const Term& leaf) -> Interval {
                     if (leaf.op != Op::Slot) return {-INFINITY, INFINITY};
                     const Component& component = model.component_of(leaf.index);
                     return {static_cast<double>(component.low),
                             static_cast<double>(component.high)};
                   }),
      parameters_(tree.parameters.size()),
      formulas_(tree.formulas.size()),
      measures_(names.measures.size()) {
  const std::size_t copied = names.expansion != nullptr ? names.expansion->size : 0;
  max_steps_ = kMaxCheckSteps + 2 * copied;
  max_terms_ = kMaxTerms + copied;
  terms.literal(0);  // so that a term that was never set is harmless
}

bool Elaborator::attempt(const std::function<void()>& piece) {
  try {
    piece();
    return true;
  } catch (const InputError& error) {
    for (const Diagnostic& found : error.diagnostics) {
      const bool fresh = reported_.emplace(found.span.source.get(), found.span.begin).second;
      if (fresh || errors_.empty()) errors_.push_back(found);
    }
  } catch (const AlreadyReported&) {
    if (errors_.empty()) return false;
  }
  if (++failed_attempts_ > kMaxFailedAttempts) throw TooManyErrors{};
  return false;
}

void Elaborator::attempt_if_defined(const std::function<void()>& piece) {
  attempt([&] {
    try {
      piece();
    } catch (const MissingValue&) {
      throw AlreadyReported{};
    }
  });
}

void Elaborator::warn(Diagnostic diagnostic) {
  if (warned_.emplace(diagnostic.span.source.get(), diagnostic.span.begin).second) {
    model.warnings.push_back(std::move(diagnostic));
  }
}

void Elaborator::spend(std::size_t steps, const Span& span) {
  steps_ += steps;
  if (steps_ <= max_steps_ && terms.size() <= max_terms_) return;
  throw LimitError(
      span,
      fmt::format("the model is too large to write out: more than {} steps or {} terms", max_steps_,
                  max_terms_),
      "count identical units rather than naming each, or move a fold that does not "
      "read the event's index into a 'let'");
}

// The caller takes the level off again.
void Elaborator::descend(const Span& span) {
  if (++depth_ <= kMaxCheckDepth) return;
  throw LimitError(
      span,
      fmt::format("expressions and the formulas that they use are nested more than {} deep",
                  kMaxCheckDepth),
      "use a fold such as sum(i in 1..n: …) in the place of a long chain");
}

Operand Elaborator::elaborate(const syntax::Expr& expr) {
  spend(1, expr.span);
  const Finally leave([&] { --depth_; });
  descend(expr.span);
  try {
    return dispatch(expr);
  } catch (LimitError& error) {
    Span& span = error.diagnostics.front().span;
    if (!span.source) span = expr.span;
    throw;
  }
}

Operand Elaborator::literal(double value, Type type) {
  return {.type = type,
          .whole = std::isfinite(value) && value == std::round(value),
          .term = terms.literal(value, type)};
}

TermId Elaborator::within(TermId value, double low, double high) {
  return terms.make(Op::And, {terms.make(Op::GreaterEqual, {value, terms.literal(low)}),
                              terms.make(Op::LessEqual, {value, terms.literal(high)})});
}

Operand Elaborator::number(const syntax::Expr& expr) {
  return as_number(elaborate(expr), expr.span);
}

Operand Elaborator::condition(const syntax::Expr& expr) {
  return as_condition(elaborate(expr), expr.span);
}

Operand Elaborator::as_number(Operand operand, const Span& span) {
  if (operand.shape != Operand::Shape::Scalar) {
    throw InputError(span, quoted(span) + " is a list, but a number is needed here",
                     "pick one element with [i], or add them up with sum(…)");
  }
  if (operand.type == Type::Symbol && !operand.faulty) {
    throw InputError(span,
                     quoted(span) + " is a value of an enumeration, but a number is needed here",
                     "such values can only be assigned, and compared with = or <>");
  }
  operand.type = Type::Number;
  return operand;
}

Operand Elaborator::as_condition(Operand operand, const Span& span) {
  if (operand.shape != Operand::Shape::Scalar) {
    throw InputError(span, quoted(span) + " is a list, but a condition is needed here",
                     "pick one element with [i], or use any(…) or all(…)");
  }
  if (operand.type != Type::Condition && !operand.faulty) {
    const bool numeric = operand.type == Type::Number;
    throw InputError(
        span,
        fmt::format("{} is {}, but a condition is needed here", quoted(span),
                    numeric ? "a number" : "a value of an enumeration"),
        numeric ? "compare it, as in x > 0, or write true or false" : "compare it with = or <>");
  }
  operand.type = Type::Condition;
  return operand;
}

Operand Elaborator::as_whole(const Operand& operand, const Span& span, const std::string& message) {
  Operand result = as_number(operand, span);
  if (result.whole) return result;
  result.term = terms.checked(terms.make(Op::Whole, {operand.term}), terms.condition(true),
                              operand.term, {span, message, "round it with floor, ceil or div"});
  result.whole = true;
  result.maybe_undefined = false;
  return result;
}

Operand Elaborator::defined(Operand operand, const Span& span) {
  // A measure that is undefined is a result, not an error.
  if (!operand.maybe_undefined || (operand.uses & kReadsQueries) != 0) return operand;
  operand.term = terms.checked(operand.term, terms.condition(true), operand.term,
                               {span, quoted(span) + " is undefined",
                                "0 / 0 and the root or logarithm of a negative number have no "
                                "value; guard it with 'if' or 'and'"});
  operand.maybe_undefined = false;
  return operand;
}

void Elaborator::allow(const Operand& operand, std::uint8_t allowed, const Span& span,
                       std::string_view what) {
  const unsigned forbidden = operand.uses & ~static_cast<unsigned>(allowed);
  if ((forbidden & kReadsQueries) != 0) {
    throw InputError(span, fmt::format("{} cannot use a measure", what),
                     "measures are results, so only other measures can use them");
  }
  if ((forbidden & kReadsState) != 0) {
    throw InputError(span, fmt::format("{} cannot read the state", what),
                     (allowed & kReadsQueries) != 0
                         ? "ask about the state through a function, such as mean(x, t) or "
                           "probability(c, t)"
                         : "it may use parameters, and formulas over them");
  }
  if ((forbidden & kReadsTime) != 0) {
    throw InputError(span, fmt::format("{} cannot read the time t", what),
                     "t may stand in the rate and probabilities of a 'rate' rule, in the x of "
                     "total and average, and in measures; 'at T' changes the state at a time");
  }
}

double Elaborator::constant(const Operand& operand, const Span& span, std::string_view what) const {
  allow(operand, 0, span, what);
  const double value = terms.evaluate(operand.term, {});
  if (std::isnan(value)) {
    throw InputError(span, fmt::format("{} is undefined", what),
                     "0 / 0 and the root or logarithm of a negative number have no value");
  }
  return value;
}

Elaborator::WholeConstant Elaborator::whole_constant(const syntax::Expr& expr,
                                                     std::string_view what) {
  const Operand operand =
      as_whole(elaborate(expr), expr.span, fmt::format("{} is {{}}, not a whole number", what));
  const double value = constant(operand, expr.span, what);
  if (value < INT32_MIN || value > INT32_MAX) {
    throw InputError(expr.span, fmt::format("{} is {}, which does not fit in 32 bits", what, value),
                     fmt::format("keep it within {}..{}", INT32_MIN, INT32_MAX));
  }
  return {operand.term, static_cast<std::int64_t>(value)};
}

void Elaborator::expect_time(const Operand& operand, const Span& span) {
  if (operand.dimension != -1) return;
  warn(warning(span, quoted(span) + " is a rate, but is used as a time",
               "the mean time of a rate is 1 / rate"));
}

void Elaborator::assign(SlotId slot, TermId value, const Span& span) {
  assignments_[slot] = {slot, value, span};
  ++assignments_version_;
}

TermId Elaborator::current(SlotId slot) {
  const auto found = assignments_.find(slot);
  if (found != assignments_.end()) return found->second.value;
  return terms.slot(slot, model.component_of(slot).type);
}

std::vector<Assignment> Elaborator::take_assignments() {
  std::vector<Assignment> taken;
  for (auto& [slot, assignment] : assignments_) {
    const Term& value = terms[assignment.value];
    if (value.op != Op::Slot || value.index != slot) taken.push_back(std::move(assignment));
  }
  assignments_.clear();
  return taken;
}

}  // namespace sam
