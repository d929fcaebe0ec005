// The operators of continuous stochastic logic, as measure functions.
#pragma once

#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>

#include "compiler/exchange/import/algebra.hpp"

namespace sam::exchange {

// A label, or a transient variable, of this name is the imported model's failure criterion.
inline constexpr std::string_view kFailureName = "failure";

// A well-formed property that samc cannot solve. what() names the construct.
struct Unsupported : std::runtime_error {
  explicit Unsupported(const std::string& construct)
      : std::runtime_error(construct + " is not supported") {}
};

struct Window {
  std::optional<Expr> from;
  std::optional<Expr> to;
};

// The probabilities of path formulas.
Expr eventually(Expr goal, Window window, const Span& span);
Expr always(Expr condition, Window window, const Span& span);
Expr until(Expr before, Expr goal, Window window, const Span& span);
Expr weak_until(Expr before, Expr goal, Window window, const Span& span);
Expr release(Expr releaser, Expr held, Window window, const Span& span);

// The expected integral of the reward until the goal holds. Unlike total_until, it is infinite
// wherever the goal may be missed.
Expr reward_until(Expr reward, Expr goal, const Span& span);
Expr reward_for_ever(Expr reward, const Span& span);
Expr infinity(const Span& span);

// The filter of that name in PRISM. Throws Unsupported for one that gives no single value.
Expr filter(std::string_view name, Expr value, Expr states, const Span& span);

// What a state formula has been found to hold so far, outside its operators.
struct FormulaScope {
  bool in_each_state = false;  // and not only at the start
  bool reads_state = false;
  bool has_operator = false;
};

// Translates the operand of an operator in a scope of its own, and gives that with it.
template <typename Translate>
std::pair<Expr, FormulaScope> in_own_scope(FormulaScope& scope, const Translate& translate) {
  const FormulaScope outer = std::exchange(scope, {.in_each_state = true});
  Expr operand = translate();
  return {std::move(operand), std::exchange(scope, outer)};
}

// A condition as the c of a measure function.
Expr as_operand(std::pair<Expr, FormulaScope> condition, const Span& span);

}  // namespace sam::exchange
