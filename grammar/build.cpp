#include "grammar/build.hpp"

#include <algorithm>
#include <utility>

namespace sam::syntax {
namespace {

Expr leaf(Expr::Kind kind, Span span) {
  Expr expr;
  expr.kind = kind;
  expr.span = std::move(span);
  return expr;
}

Expr parent(Expr::Kind kind, std::vector<Expr> operands, const Span& span) {
  const bool given = span.source || operands.empty();
  Expr expr = leaf(kind, given ? span : join(operands.front().span, operands.back().span));
  expr.operands = std::move(operands);
  return expr;
}

// An initializer list would copy whole subtrees.
template <typename... Operands>
std::vector<Expr> moved(Operands&... operands) {
  std::vector<Expr> result;
  result.reserve(sizeof...(operands));
  (result.push_back(std::move(operands)), ...);
  return result;
}

bool same_binder(const Binder& a, const Binder& b) {
  return a.name.text == b.name.text && same(a.range.low, b.range.low) &&
         same(a.range.high, b.range.high);
}

}  // namespace

Span join(const Span& first, const Span& last) {
  if (!first.source) return last;
  if (first.source != last.source) return first;
  return {first.source, std::min(first.begin, last.begin), std::max(first.end, last.end),
          first.within};
}

Expr number(double value, Span span) {
  Expr expr = leaf(Expr::Kind::Number, std::move(span));
  expr.number = value;
  return expr;
}

Expr boolean(bool value, Span span) {
  Expr expr = leaf(Expr::Kind::Boolean, std::move(span));
  expr.number = value ? 1 : 0;
  return expr;
}

Expr name(std::string text, Span span) {
  Expr expr = leaf(Expr::Kind::Name, std::move(span));
  expr.name = std::move(text);
  return expr;
}

Expr time(Span span) { return leaf(Expr::Kind::Time, std::move(span)); }

Expr failure(Span span) { return leaf(Expr::Kind::Failure, std::move(span)); }

Expr unary(Operator op, Expr operand, const Span& span) {
  Expr expr = parent(Expr::Kind::Unary, moved(operand), span);
  expr.op = op;
  return expr;
}

Expr binary(Operator op, Expr left, Expr right, const Span& span) {
  Expr expr = parent(Expr::Kind::Binary, moved(left, right), span);
  expr.op = op;
  return expr;
}

Expr conditional(Expr condition, Expr then, Expr otherwise, const Span& span) {
  return parent(Expr::Kind::If, moved(condition, then, otherwise), span);
}

Expr call(std::string function, std::vector<Expr> arguments, const Span& span) {
  Expr expr = parent(Expr::Kind::Call, std::move(arguments), span);
  expr.name = std::move(function);
  return expr;
}

Expr index(Expr array, std::vector<Expr> indices, const Span& span) {
  indices.insert(indices.begin(), std::move(array));
  return parent(Expr::Kind::Index, std::move(indices), span);
}

Expr list(std::vector<Expr> elements, const Span& span) {
  return parent(Expr::Kind::List, std::move(elements), span);
}

Expr fold(std::string function, std::vector<Binder> binders, Expr body, const Span& span) {
  Expr expr = parent(Expr::Kind::Fold, moved(body), span);
  expr.name = std::move(function);
  expr.binders = std::move(binders);
  return expr;
}

Update assign(Expr target, Expr value) {
  Update update;
  update.kind = Update::Kind::Assign;
  update.span = join(target.span, value.span);
  update.targets = moved(target);
  update.values = moved(value);
  return update;
}

std::size_t depth(const Expr& expr) {
  std::size_t below = 0;
  for (const Expr& operand : expr.operands) below = std::max(below, depth(operand));
  for (const Binder& binder : expr.binders) {
    below = std::max({below, depth(binder.range.low), depth(binder.range.high)});
  }
  return below + 1;
}

bool same(const Expr& a, const Expr& b) {
  return a.kind == b.kind && a.op == b.op && a.suffix == b.suffix && a.unit == b.unit &&
         a.number == b.number && a.name == b.name &&
         std::equal(a.operands.begin(), a.operands.end(), b.operands.begin(), b.operands.end(),
                    same) &&
         std::equal(a.binders.begin(), a.binders.end(), b.binders.begin(), b.binders.end(),
                    same_binder);
}

}  // namespace sam::syntax
