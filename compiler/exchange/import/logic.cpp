#include "compiler/exchange/import/logic.hpp"

namespace sam::exchange {
namespace {

bool is_instant(const Window& window) {
  return window.from && window.to && syntax::same(*window.from, *window.to);
}

bool is_failure(const Expr& condition) { return condition.kind == Expr::Kind::Failure; }

// The call, with the end of the window as its last argument.
Expr within(std::string function, std::vector<Expr> arguments, Window window, const Span& span) {
  if (window.from && !is_number(*window.from, 0)) {
    throw Unsupported("a time bound that starts after 0, other than F[T,T] or G[T1,T2],");
  }
  if (window.to) arguments.push_back(std::move(*window.to));
  return syntax::call(std::move(function), std::move(arguments), span);
}

}  // namespace

Expr eventually(Expr goal, Window window, const Span& span) {
  if (is_instant(window)) {
    return syntax::call("probability", exprs(std::move(goal), std::move(*window.to)), span);
  }
  if (is_failure(goal) && window.to) return within("unreliability", {}, std::move(window), span);
  return within("reach", exprs(std::move(goal)), std::move(window), span);
}

Expr always(Expr condition, Window window, const Span& span) {
  if (is_instant(window)) return eventually(std::move(condition), std::move(window), span);
  if (window.from && window.to && !is_number(*window.from, 0)) {
    return syntax::call(
        "stays", exprs(std::move(condition), std::move(*window.from), std::move(*window.to)), span);
  }
  if (is_failure(negation(condition)) && window.to) {
    return within("reliability", {}, std::move(window), span);
  }
  return within("stays", exprs(std::move(condition)), std::move(window), span);
}

Expr until(Expr before, Expr goal, Window window, const Span& span) {
  if (is_boolean(before, true)) return eventually(std::move(goal), std::move(window), span);
  return within("reach_before", exprs(std::move(goal), negation(std::move(before))),
                std::move(window), span);
}

// The goal comes in time, or else never: a sum of two disjoint cases, which does not cancel.
Expr weak_until(Expr before, Expr goal, Window window, const Span& span) {
  if (is_boolean(goal, false)) return always(std::move(before), std::move(window), span);
  Expr waits = within("stays", exprs(all_of(exprs(before, negation(goal)), span)), window, span);
  return syntax::binary(Operator::Add,
                        until(std::move(before), std::move(goal), std::move(window), span),
                        std::move(waits), span);
}

Expr release(Expr releaser, Expr held, Window window, const Span& span) {
  Expr both = all_of(exprs(std::move(releaser), held), span);
  return weak_until(std::move(held), std::move(both), std::move(window), span);
}

Expr reward_until(Expr reward, Expr goal, const Span& span) {
  if (is_number(reward, 1) && is_failure(goal)) return syntax::call("mttf", {}, span);
  Expr time = syntax::call("time_to", exprs(goal), span);
  if (is_number(reward, 1)) return time;
  const Expr infinity =
      syntax::binary(Operator::Divide, syntax::number(1), syntax::number(0), span);
  return syntax::conditional(
      syntax::binary(Operator::Less, std::move(time), infinity, span),
      syntax::call("total_until", exprs(std::move(reward), std::move(goal)), span), infinity, span);
}

Expr reward_for_ever(Expr reward, const Span& span) {
  return syntax::call("total_until", exprs(std::move(reward), syntax::boolean(false, span)), span);
}

}  // namespace sam::exchange
