#include "compiler/exchange/import/budget.hpp"

#include <fmt/core.h>

#include "grammar/diagnostic.hpp"
#include "grammar/limits.hpp"

namespace sam::exchange {

Budget::Descent::Descent(Budget& budget, const Span& span, std::size_t levels)
    : budget_(budget), levels_(levels) {
  budget.spend_nodes(levels, span);
  if (budget.depth_ + levels > limits::tree_depth) {
    throw LimitError(span,
                     fmt::format("this expression is more than {} levels deep", limits::tree_depth),
                     "split it into formulas");
  }
  budget.depth_ += levels;
}

void Budget::spend_nodes(std::size_t count, const Span& span) {
  nodes_ += count;
  if (nodes_ > kMaxNodes) {
    throw LimitError(
        span,
        fmt::format("written out, the model has more than {} operators and operands", kMaxNodes));
  }
}

void Budget::spend_transitions(double count, const Span& span) {
  transitions_ += count;
  if (transitions_ > kMaxTransitions) {
    throw LimitError(
        span,
        fmt::format("synchronisation multiplies out to {:.6g} rules or more; the limit is {}",
                    transitions_, kMaxTransitions),
        "within each module, merge the commands of this action by conditional rates and updates");
  }
}

syntax::Expr Budget::copy(const syntax::Expr& expr) {
  const Descent descent(*this, expr.span);
  syntax::Expr result{expr.kind, expr.op, expr.suffix, expr.unit, expr.number, expr.name};
  result.span = expr.span;
  result.operands.reserve(expr.operands.size());
  for (const syntax::Expr& operand : expr.operands) result.operands.push_back(copy(operand));
  for (const auto& [name, range] : expr.binders) {
    result.binders.push_back({name, {copy(range.low), copy(range.high)}});
  }
  return result;
}

}  // namespace sam::exchange
