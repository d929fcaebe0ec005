#include "compiler/exchange/import/logic.hpp"

#include <fmt/core.h>

#include "compiler/exchange/import/token.hpp"

namespace sam::exchange {
namespace {

bool is_instant(const Window& window) {
  return window.from && window.to && syntax::same(*window.from, *window.to);
}

bool is_failure(const Expr& condition) { return condition.kind == Expr::Kind::Failure; }

bool starts_late(const Window& window) { return window.from && !is_number(*window.from, 0); }

Expr complement(Expr probability, const Span& span) {
  return syntax::binary(Operator::Subtract, syntax::number(1), std::move(probability), span);
}

// The call, with the window as its last arguments.
Expr within(std::string function, std::vector<Expr> arguments, Window window, const Span& span) {
  if (starts_late(window)) {
    arguments.push_back(std::move(*window.from));
    if (!window.to) window.to = infinity(span);
  }
  if (window.to) arguments.push_back(std::move(*window.to));
  return syntax::call(std::move(function), std::move(arguments), span);
}

}  // namespace

Expr eventually(Expr goal, Window window, const Span& span) {
  if (is_instant(window)) {
    return syntax::call("probability", exprs(std::move(goal), std::move(*window.to)), span);
  }
  if (is_failure(goal) && window.to && !starts_late(window))
    return within("unreliability", {}, std::move(window), span);
  return within("reach", exprs(std::move(goal)), std::move(window), span);
}

Expr always(Expr condition, Window window, const Span& span) {
  if (is_instant(window)) return eventually(std::move(condition), std::move(window), span);
  if (is_failure(negation(condition)) && window.to && !starts_late(window)) {
    return within("reliability", {}, std::move(window), span);
  }
  return within("stays", exprs(std::move(condition)), std::move(window), span);
}

Expr until(Expr before, Expr goal, Window window, const Span& span) {
  if (is_boolean(before, true)) return eventually(std::move(goal), std::move(window), span);
  if (is_instant(window) && syntax::same(before, goal)) {
    return always(std::move(goal), {std::nullopt, std::move(window.to)}, span);
  }
  return within("reach_before", exprs(std::move(goal), negation(std::move(before))),
                std::move(window), span);
}

// The goal comes in time, or else never: a sum of two disjoint cases, which does not cancel.
Expr weak_until(Expr before, Expr goal, Window window, const Span& span) {
  if (is_boolean(goal, false)) return always(std::move(before), std::move(window), span);
  if (starts_late(window)) {
    Expr waiting = all_of(exprs(before, negation(goal)), span);
    Expr broken = all_of(exprs(negation(std::move(before)), negation(std::move(goal))), span);
    return complement(until(std::move(waiting), std::move(broken), std::move(window), span), span);
  }
  Expr waits = within("stays", exprs(all_of(exprs(before, negation(goal)), span)), window, span);
  return syntax::binary(Operator::Add,
                        until(std::move(before), std::move(goal), std::move(window), span),
                        std::move(waits), span);
}

Expr release(Expr releaser, Expr held, Window window, const Span& span) {
  if (starts_late(window)) {
    return complement(
        until(negation(std::move(releaser)), negation(std::move(held)), std::move(window), span),
        span);
  }
  Expr both = all_of(exprs(std::move(releaser), held), span);
  return weak_until(std::move(held), std::move(both), std::move(window), span);
}

Expr reward_until(Expr reward, Expr goal, const Span& span) {
  if (is_number(reward, 1) && is_failure(goal)) return syntax::call("mttf", {}, span);
  Expr time = syntax::call("time_to", exprs(goal), span);
  if (is_number(reward, 1)) return time;
  return syntax::conditional(
      syntax::binary(Operator::Less, std::move(time), infinity(span), span),
      syntax::call("total_until", exprs(std::move(reward), std::move(goal)), span), infinity(span),
      span);
}

Expr reward_for_ever(Expr reward, const Span& span) {
  return syntax::call("total_until", exprs(std::move(reward), syntax::boolean(false, span)), span);
}

Expr infinity(const Span& span) {
  return syntax::binary(Operator::Divide, syntax::number(1), syntax::number(0), span);
}

Expr filter(std::string_view name, Expr value, Expr states, const Span& span) {
  if (name == "avg") {
    Expr count = filter("sum", syntax::number(1, span), states, span);
    return syntax::binary(Operator::Divide,
                          filter("sum", std::move(value), std::move(states), span),
                          std::move(count), span);
  }
  if (is_among(name, "forall &")) name = "min";
  if (is_among(name, "exists |")) name = "max";
  if (is_among(name, "count +")) name = "sum";
  if (!is_among(name, "min max sum first state")) {
    throw Unsupported(fmt::format("the filter '{}'", name));
  }
  return syntax::call(fmt::format("filter_{}", name), exprs(std::move(value), std::move(states)),
                      span);
}

Expr as_operand(std::pair<Expr, FormulaScope> condition, const Span& span) {
  if (!condition.second.has_operator) return std::move(condition.first);
  return syntax::call("nested", exprs(std::move(condition.first)), span);
}

}  // namespace sam::exchange
