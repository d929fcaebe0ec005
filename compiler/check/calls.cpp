// Calls of built-in functions and of the measure functions.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "compiler/check/elaborator.hpp"

namespace sam {
namespace {

void check_known_argument(char letter, const Term& term, const Span& span) {
  if (!term.constant) return;
  if (letter == 'T' && !(term.value >= 0 && std::isfinite(term.value))) {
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

Operand Elaborator::query_argument(const syntax::Expr& expr, char letter,
                                   const MeasureFunction& function, Query& query) {
  const std::string what = fmt::format("the {} of {}", letter, signature(function));
  if (letter == 'e' || letter == 'm') {
    auto& found = letter == 'e' ? query.event : query.mode;
    found = letter == 'e' ? names.find_event(expr.name) : names.find_mode(expr.name);
    if (!found || expr.kind != syntax::Expr::Kind::Name) throw AlreadyReported{};
    return {};
  }
  if (letter == 'T' || letter == 'r') {
    Operand argument = defined(number(expr), expr.span);
    allow(argument, kReadsTime | kReadsQueries, expr.span, what);
    if (letter == 'T') expect_time(argument, expr.span);
    check_known_argument(letter, terms[argument.term], expr.span);
    query.argument = argument.term;
    return argument;
  }
  Operand inner = letter == 'x' ? defined(number(expr), expr.span) : condition(expr);
  const bool integrates =
      function.function == Function::Total || function.function == Function::Average;
  allow(inner, kReadsState | kReadsQueries | (integrates ? kReadsTime : 0), expr.span, what);
  const auto is_curve = [&](std::uint32_t nested) {
    const auto& argument = model.queries[nested].argument;
    return argument && (terms[*argument].reads & kReadsTime) != 0;
  };
  const bool asks = ((inner.uses | terms[inner.term].reads) & kReadsQueries) != 0;
  if (asks && std::ranges::any_of(terms.leaves({&inner.term, 1}, Op::Query), is_curve)) {
    throw InputError(expr.span, what + " cannot use a curve",
                     "x is about the state: write total(failure, T), not "
                     "total(unavailability(t), T)");
  }
  (letter == 'x' ? query.reward : letter == 'c' ? query.condition : query.avoided) = inner.term;
  return inner;
}

Operand Elaborator::measure_call(const syntax::Expr& expr, const MeasureFunction& function) {
  const std::size_t count = expr.operands.size();
  if (count < function.required || count > function.arguments.size()) throw AlreadyReported{};
  if (function.needs_failure) require_failure(expr.name, expr.span);
  Query query{.function = function.function, .span = expr.span};
  Operand result{.uses = kReadsQueries, .dimension = function.dimension};
  for (std::size_t i = 0; i < count; ++i) {
    const char letter = function.arguments[i];
    const Operand argument = query_argument(expr.operands[i], letter, function, query);
    if (letter == 'T' || letter == 'r') result.uses |= argument.uses;
    if (letter == 'x') {
      result.dimension = argument.dimension
                             ? std::optional(*argument.dimension + *function.dimension)
                             : std::nullopt;
    }
  }
  const QueryKey key{query.function, query.argument, query.condition, query.avoided,
                     query.reward,   query.event,    query.mode};
  const auto [known, fresh] = query_indices_.try_emplace(key, model.queries.size());
  const bool reads_time = query.argument && (terms[*query.argument].reads & kReadsTime) != 0;
  if (fresh) model.queries.push_back(std::move(query));
  result.term = terms.query(known->second, reads_time);
  return result;
}

}  // namespace sam
