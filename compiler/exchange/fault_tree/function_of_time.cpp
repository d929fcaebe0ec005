#include "compiler/exchange/fault_tree/function_of_time.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <string_view>
#include <utility>

#include "compiler/exchange/export/rename.hpp"
#include "compiler/exchange/import/algebra.hpp"

namespace sam::exchange {
namespace {

// The derivative and the values at the jumps grow with the square of this.
constexpr std::size_t kMostNodesInTime = 500;

// t < x, t <= x, x < t and so on, where x is constant.
bool compares_time(const Expr& expr) {
  if (expr.kind != Expr::Kind::Binary || expr.op < Operator::Less ||
      expr.op > Operator::GreaterEqual) {
    return false;
  }
  const bool left = expr.operands[0].kind == Expr::Kind::Time;
  return expr.operands[left ? 0 : 1].kind == Expr::Kind::Time &&
         !reads_time(expr.operands[left ? 1 : 0]);
}

// A value at an instant is the value just after it. So that `t <= x` still holds at x, it changes
// a little later. Gives the instant.
Expr make_right_continuous(Expr& comparison) {
  const bool left = comparison.operands[0].kind == Expr::Kind::Time;
  const bool less = comparison.op <= Operator::LessEqual;
  const bool strict = comparison.op == Operator::Less || comparison.op == Operator::Greater;
  const bool holds_before = less == left;
  const Span span = comparison.span;
  Expr instant = comparison.operands[left ? 1 : 0];
  if (holds_before != strict) {
    instant = sum_of(
        {product_of({instant, syntax::number(1 + 1e-10, span)}, span), syntax::number(1e-12, span)},
        span);
  }
  comparison = syntax::binary(holds_before ? Operator::Less : Operator::GreaterEqual,
                              syntax::time(span), instant, span);
  return instant;
}

Expr at_time(Expr expr, const Expr& time) {
  each_node(expr, [&](Expr& node) {
    if (node.kind == Expr::Kind::Time) node = time;
  });
  return expr;
}

Expr slope_of(const Expr& expr);

Expr slope_of_call(const Expr& expr) {
  const Span& span = expr.span;
  const Expr& x = expr.operands[0];
  const auto of_x = [&](const char* function) { return syntax::call(function, {x}, span); };
  const auto times = [&](Expr outer) { return product_of({std::move(outer), slope_of(x)}, span); };
  const auto over = [&](Expr divisor) {
    return syntax::binary(Operator::Divide, slope_of(x), std::move(divisor), span);
  };
  const auto number = [&](double value) { return syntax::number(value, span); };
  if (expr.name == "exp") return times(expr);
  if (expr.name == "sin") return times(of_x("cos"));
  if (expr.name == "cos") return times(syntax::unary(Operator::Negate, of_x("sin")));
  if (expr.name == "ln") return over(x);
  if (expr.name == "log10")
    return over(product_of({x, syntax::call("ln", {number(10)}, span)}, span));
  if (expr.name == "sqrt") return over(product_of({number(2), expr}, span));
  if (expr.name == "abs") {
    return times(syntax::conditional(syntax::binary(Operator::Less, x, number(0), span), number(-1),
                                     number(1), span));
  }
  // min and max follow their first argument while it beats the rest.
  if (expr.operands.size() == 1) return slope_of(x);
  const Expr rest = syntax::call(expr.name, {expr.operands.begin() + 1, expr.operands.end()}, span);
  const Operator beats = expr.name == "min" ? Operator::Less : Operator::Greater;
  return syntax::conditional(syntax::binary(beats, x, rest, span), slope_of(x), slope_of(rest),
                             span);
}

Expr slope_of(const Expr& expr) {
  const Span& span = expr.span;
  const auto number = [&](double value) { return syntax::number(value, span); };
  if (!reads_time(expr)) return number(0);
  if (expr.kind == Expr::Kind::Time) return number(1);
  if (expr.kind == Expr::Kind::Call) return slope_of_call(expr);
  const std::vector<Expr>& x = expr.operands;
  if (expr.kind == Expr::Kind::If) {
    return syntax::conditional(x[0], slope_of(x[1]), slope_of(x[2]), span);
  }
  if (expr.kind == Expr::Kind::Unary) return syntax::unary(Operator::Negate, slope_of(x[0]), span);
  const auto join = [&](Operator op, Expr left, Expr right) {
    return syntax::binary(op, std::move(left), std::move(right), span);
  };
  // The sum, over the two operands, of the partial derivative times the operand's own.
  std::array<Expr, 2> partial{number(1), number(expr.op == Operator::Subtract ? -1 : 1)};
  if (expr.op == Operator::Multiply) partial = {x[1], x[0]};
  if (expr.op == Operator::Divide) {
    partial = {join(Operator::Divide, number(1), x[1]),
               join(Operator::Divide, syntax::unary(Operator::Negate, expr), x[1])};
  }
  if (expr.op == Operator::Power) {
    partial = {
        product_of({x[1], join(Operator::Power, x[0], join(Operator::Subtract, x[1], number(1)))},
                   span),
        product_of({expr, syntax::call("ln", {x[0]}, span)}, span)};
  }
  std::vector<Expr> terms;
  for (std::size_t i = 0; i < 2; ++i) {
    if (!reads_time(x[i])) continue;
    const Expr inner = slope_of(x[i]);
    terms.push_back(product_of({partial.at(i), inner}, span));
    // A base that rests at 0 may have an infinite partial derivative.
    if (expr.op == Operator::Power && inner.kind != Expr::Kind::Number) {
      terms.back() = where(join(Operator::NotEqual, inner, number(0)), terms.back());
    }
  }
  return sum_of(std::move(terms), span);
}

// Its nodes, with those under a power twice, as the derivative has them.
std::size_t nodes_of_slope(const Expr& expr) {
  std::size_t nodes = 1;
  for (const Expr& operand : expr.operands) nodes += nodes_of_slope(operand);
  const bool doubles = expr.kind == Expr::Kind::Binary && expr.op == Operator::Power;
  return std::min(doubles && reads_time(expr) ? 2 * nodes : nodes, 2 * kMostNodesInTime);
}

}  // namespace

bool reads_time(const Expr& expr) {
  return expr.kind == Expr::Kind::Time || std::ranges::any_of(expr.operands, reads_time);
}

bool is_piecewise_smooth(const Expr& expr) {
  constexpr auto kContinuous = std::to_array<std::string_view>(
      {"exp", "ln", "log10", "sqrt", "sin", "cos", "abs", "min", "max"});
  if (!reads_time(expr) || compares_time(expr)) return true;
  const bool compares = expr.op >= Operator::Equal && expr.op <= Operator::GreaterEqual;
  if (expr.kind == Expr::Kind::Binary && (compares || expr.op == Operator::Mod)) return false;
  if (expr.kind == Expr::Kind::Call && std::ranges::count(kContinuous, expr.name) == 0)
    return false;
  return std::ranges::all_of(expr.operands, is_piecewise_smooth);
}

void set_function_of_time(syntax::FaultTree::BasicEvent& event, Expr probability) {
  if (nodes_of_slope(probability) > kMostNodesInTime || !is_piecewise_smooth(probability)) {
    throw LimitError(
        probability.span,
        fmt::format("the probability of '{}' depends on time in a way that is not supported",
                    event.name.text),
        "it may be a built-in law or a multiple of one, or a short formula that jumps only where "
        "the mission time itself is compared with a number");
  }
  std::vector<Expr> jumps;
  each_node(probability, [&](Expr& node) {
    if (compares_time(node)) jumps.push_back(make_right_continuous(node));
  });
  event.law = syntax::FaultTree::Law::FunctionOfTime;
  event.arguments = {probability, at_time(probability, syntax::number(0, probability.span)),
                     slope_of(probability)};
  for (const Expr& instant : jumps) {
    event.arguments.push_back(syntax::call("max", {instant, syntax::number(0)}, instant.span));
    event.arguments.push_back(at_time(probability, instant));
  }
}

}  // namespace sam::exchange
