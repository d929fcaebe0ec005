#include "compiler/exchange/import/start.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "grammar/diagnostic.hpp"

namespace sam::exchange {
namespace {

constexpr const char* kOneStartHint = "samc needs one initial state: give each variable one value";

class Start {
 public:
  Start(const std::string& construct, std::set<std::string> open, syntax::Model& model,
        Budget& budget)
      : construct_(construct), open_(std::move(open)), model_(model), budget_(budget) {
    for (syntax::Component& component : model.components) {
      components_[component.name.text] = &component;
    }
    for (const syntax::Formula& formula : model.formulas) {
      if (formula.arguments.empty()) formulas_[formula.name.text] = &formula.body;
    }
  }

  void settle(Expr condition) {
    const Span span = condition.span;
    expand_formulas(condition);
    impose(condition);
    Expr rest = all_of(std::move(rest_), span);
    std::set<std::string> searched;
    replace_components(rest, searched);
    std::vector<syntax::Binder> binders;
    for (const syntax::Component& component : model_.components) {
      if (open_.contains(component.name.text)) binders.push_back(binder_of(component, searched));
    }
    if (is_boolean(rest, true)) return;
    for (const syntax::Binder& binder : binders) {
      syntax::Component& component = *components_.at(binder.name.text);
      component.initial =
          syntax::fold("max", binders,
                       syntax::conditional(budget_.copy(rest), syntax::name(binder.name.text, span),
                                           binder.range.low, span),
                       span);
      if (!component.domain.range) component.initial = is_one(std::move(component.initial));
    }
    if (!binders.empty()) rest = is_one(syntax::fold("count", binders, std::move(rest), span));
    model_.requirements.push_back(
        {std::move(rest),
         fmt::format("{} leaves exactly one initial state, as samc needs", construct_)});
  }

 private:
  static Expr is_one(Expr number) {
    const Span span = number.span;
    return syntax::binary(Operator::Equal, std::move(number), syntax::number(1, span), span);
  }

  [[nodiscard]] bool is_component(const Expr& expr) const {
    return expr.kind == Expr::Kind::Name && components_.contains(expr.name);
  }

  [[nodiscard]] bool reads_state(const Expr& expr) const {
    return is_component(expr) ||
           std::ranges::any_of(expr.operands, [&](const Expr& each) { return reads_state(each); });
  }

  void expand_formulas(Expr& expr) {
    const Budget::Descent descent(budget_, expr.span);
    if (expr.kind == Expr::Kind::Name && formulas_.contains(expr.name)) {
      expr = budget_.copy(*formulas_.at(expr.name));
      expand_formulas(expr);
      return;
    }
    for (Expr& operand : expr.operands) expand_formulas(operand);
  }

  void impose(const Expr& condition) {
    const std::vector<Expr>& operands = condition.operands;
    const bool binary = condition.kind == Expr::Kind::Binary;
    const auto equates = [&](std::size_t side) {
      return binary && condition.op == Operator::Equal && is_component(operands[side]) &&
             !reads_state(operands[1 - side]);
    };
    if (binary && condition.op == Operator::And) {
      impose(operands[0]);
      impose(operands[1]);
    } else if (is_component(condition)) {
      fix(condition, syntax::boolean(true, condition.span));
    } else if (condition.kind == Expr::Kind::Unary && condition.op == Operator::Not &&
               is_component(operands[0])) {
      fix(operands[0], syntax::boolean(false, condition.span));
    } else if (equates(0) || equates(1)) {
      const std::size_t variable = equates(0) ? 0 : 1;
      fix(operands[variable], operands[1 - variable]);
    } else {
      rest_.push_back(condition);
    }
  }

  void fix(const Expr& variable, const Expr& value) {
    Expr& initial = components_.at(variable.name)->initial;
    if (open_.erase(variable.name) != 0) {
      initial = value;
    } else {
      model_.requirements.push_back(
          {syntax::binary(Operator::Equal, initial, value, value.span),
           fmt::format("{} agrees with the initial value of {}", construct_, variable.name)});
    }
  }

  // A component that is still open keeps its name, which the fold's index takes over.
  void replace_components(Expr& expr, std::set<std::string>& searched) {
    if (!is_component(expr)) {
      for (Expr& operand : expr.operands) replace_components(operand, searched);
      return;
    }
    const syntax::Component& component = *components_.at(expr.name);
    if (!open_.contains(expr.name)) {
      expr = budget_.copy(component.initial);
      return;
    }
    searched.insert(expr.name);
    if (!component.domain.range) expr = is_one(std::move(expr));
  }

  [[nodiscard]] syntax::Binder binder_of(const syntax::Component& component,
                                         const std::set<std::string>& searched) const {
    const auto& [name, span] = component.name;
    if (!searched.contains(name)) {
      throw InputError(span,
                       fmt::format("several initial states are not supported: nothing gives '{}' "
                                   "an initial value, not even {}",
                                   name, construct_),
                       kOneStartHint);
    }
    if (component.domain.range) return {component.name, *component.domain.range};
    if (component.domain.kind != syntax::Domain::Kind::Boolean) {
      throw InputError(
          span,
          fmt::format("'{}' has no range, so {} must equate it with a constant", name, construct_),
          kOneStartHint);
    }
    return {component.name, {syntax::number(0, span), syntax::number(1, span)}};
  }

  const std::string& construct_;
  std::set<std::string> open_;
  syntax::Model& model_;
  Budget& budget_;
  std::map<std::string, syntax::Component*> components_;
  std::map<std::string, const Expr*> formulas_;
  std::vector<Expr> rest_;  // the conjuncts that fix no component
};

}  // namespace

void settle_start(const Expr& condition, const std::string& construct, std::set<std::string> open,
                  syntax::Model& model, Budget& budget) {
  Start(construct, std::move(open), model, budget).settle(condition);
}

Expr at_start(const syntax::Model& model, const Span& span) {
  std::vector<Expr> conditions;
  conditions.reserve(model.components.size());
  for (const syntax::Component& component : model.components) {
    conditions.push_back(syntax::binary(Operator::Equal, syntax::name(component.name.text, span),
                                        component.initial, span));
  }
  return all_of(std::move(conditions), span);
}

}  // namespace sam::exchange
