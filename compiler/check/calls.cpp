// Calls of built-in functions and of the measure functions.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "compiler/check/elaborator.hpp"

namespace sam {
namespace {

void check_known_argument(char letter, const Term& term, const Span& span) {
  if (!term.constant) return;
  if ((letter == 'T' || letter == 'U') &&
      !(term.value >= 0 && (letter == 'U' || std::isfinite(term.value)))) {
    throw InputError(span, fmt::format("the time is {}", term.value),
                     "a time is finite and at least 0");
  }
  if (letter == 'r' && !(term.value >= 0 && term.value <= 1)) {
    throw InputError(span,
                     fmt::format("the reliability to fall to is {}, outside 0..1", term.value),
                     "life(0.9) is the time by which 10 % have failed");
  }
}

}  // namespace

Operand Elaborator::call(const syntax::Expr& expr) {
  const Declaration* declaration = names.find(expr.name);
  if (declaration != nullptr && declaration->kind == Declaration::Kind::Formula &&
      !tree.formulas[declaration->index].arguments.empty()) {
    return formula_call(declaration->index, expr);
  }
  if (const MeasureFunction* function = find_measure_function(expr.name)) {
    return measure_call(expr, *function);
  }
  if (const MathFunction* function = find_math_function(expr.name))
    return math_call(expr, *function);
  throw AlreadyReported{};
}

Operand Elaborator::math_call(const syntax::Expr& expr, const MathFunction& function) {
  const auto wanted = static_cast<std::size_t>(function.arguments);
  if (wanted == 0 ? expr.operands.empty() : expr.operands.size() != wanted) throw AlreadyReported{};
  std::vector<Operand> operands;
  for (const syntax::Expr& argument : expr.operands) {
    const Operand value = elaborate(argument);
    if (function.op == Op::Binomial) {
      operands.push_back(as_whole(value, argument.span, "'binomial' needs whole numbers, not {}"));
    } else if (wanted != 0) {
      operands.push_back(as_number(value, argument.span));
    } else {
      std::vector<Operand> scalars;
      flatten(value, scalars);
      for (const Operand& scalar : scalars) {
        operands.push_back(fold_operand(function, scalar, argument.span));
      }
    }
  }
  if (operands.empty() && (function.op == Op::Min || function.op == Op::Max)) {
    return fault({expr.span, fmt::format("'{}' has no value over an empty list", expr.name),
                  "guard it with 'if'"},
                 terms.literal(0));
  }
  return combine(function.op, operands);
}

Operand Elaborator::measure_argument(const syntax::Expr& expr, const MeasureFunction& function,
                                     std::size_t place, Call& call) {
  const char letter = function.arguments[place];
  const std::string what =
      fmt::format("the {} of {}", argument_name(function, place), signature(function));
  if (letter == 'e' || letter == 'm') {
    auto& found = letter == 'e' ? call.event : call.mode;
    found = letter == 'e' ? event(expr) : names.find_mode(expr.name);
    if (!found) throw AlreadyReported{};
    return {};
  }
  const bool is_condition = letter == 'c' || letter == 'd';
  Operand argument = is_condition ? condition(expr) : defined(number(expr), expr.span);
  if (!is_condition && letter != 'x' && letter != 'X' && letter != 's') {
    allow(argument, kReadsTime | kReadsQueries, expr.span, what);
    if (letter == 'T' || letter == 'U') expect_time(argument, expr.span);
    check_known_argument(letter, terms[argument.term], expr.span);
    (letter == 'f'                    ? call.quantity
     : letter == 'U' || letter == 'b' ? call.second
                                      : call.time) = argument.term;
    return argument;
  }
  allow(argument, kReadsState | kReadsQueries | (letter == 'X' ? kReadsTime : 0), expr.span, what);
  const auto is_curve = [&](std::uint32_t nested) { return model.queries[nested].is_curve(terms); };
  const bool asks = ((argument.uses | terms[argument.term].reads) & kReadsQueries) != 0;
  if (asks && std::ranges::any_of(terms.leaves({&argument.term, 1}, Op::Query), is_curve)) {
    throw InputError(expr.span, what + " cannot use a curve",
                     "x is about the state: write total(failure, T), not "
                     "total(unavailability(t), T)");
  }
  const bool from_each_state = function.name == "nested" || function.arguments[0] == 's';
  if (is_condition && asks && !from_each_state && (argument.uses & kReadsState) == 0) {
    warn(warning(expr.span,
                 what + " does not read the state: a measure function in it is one fixed number",
                 "for the probability that the integral of x by T is over b, write "
                 "exceeds(x, T, b)"));
  }
  (letter == 'c' ? call.condition : letter == 'd' ? call.avoided : call.quantity) = argument.term;
  return argument;
}

Operand Elaborator::measure_call(const syntax::Expr& expr, const MeasureFunction& function) {
  const std::size_t count = expr.operands.size();
  if (count < function.required || count > function.arguments.size()) throw AlreadyReported{};
  if (function.needs_failure) require_failure(expr.name, expr.span);
  Call call;
  Operand result{.uses = kReadsQueries, .dimension = function.dimension};
  for (std::size_t i = 0; i < count; ++i) {
    const Operand argument = measure_argument(expr.operands[i], function, i, call);
    const char letter = function.arguments[i];
    if (std::string_view("TUrb").find(letter) != std::string_view::npos) {
      result.uses |= argument.uses;
    } else if (std::string_view("xXsf").find(letter) != std::string_view::npos &&
               function.name != "exceeds") {
      result.dimension = argument.dimension
                             ? std::optional(*argument.dimension + *function.dimension)
                             : std::nullopt;
    }
  }
  if (function.name == "entries" && !call.time) result.dimension = -1;
  if (function.name == "nested") result.uses |= kReadsState;
  if (function.arguments.ends_with('U') && call.second && terms[*call.time].constant &&
      terms[*call.second].constant &&
      terms[*call.time].value * (1 - 1e-12) > terms[*call.second].value) {
    throw InputError(expr.span, "the stretch of time ends before it begins",
                     fmt::format("{} needs T <= T2", signature(function)));
  }
  const auto [known, fresh] = lowered_calls_.try_emplace({function.name, call});
  if (fresh) known->second = lower_call(model, function.name, call, expr.span);
  result.term = known->second;
  result.type = terms[result.term].type;
  return result;
}

std::optional<TermId> Elaborator::complement(TermId minuend, TermId subtrahend) {
  if (terms[subtrahend].op != Op::Query || minuend != terms.literal(1)) return std::nullopt;
  const std::pair<std::string_view, Call> key{"1 -", {.quantity = subtrahend}};
  if (const auto known = lowered_calls_.find(key); known != lowered_calls_.end()) {
    return known->second;
  }
  const std::optional<TermId> found = complement_of(model, subtrahend);
  if (found) lowered_calls_[key] = *found;
  return found;
}

}  // namespace sam
