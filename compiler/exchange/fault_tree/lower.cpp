#include "compiler/exchange/fault_tree/lower.hpp"

#include <algorithm>
#include <utility>

#include "compiler/exchange/fault_tree/basic_events.hpp"
#include "compiler/exchange/import/algebra.hpp"

namespace sam::exchange {

Expr condition_of(const syntax::FaultTree::Formula& formula) {
  using enum syntax::FaultTree::Connective;
  const Span& span = formula.span;
  std::vector<Expr> inputs;
  inputs.reserve(formula.arguments.size());
  for (const auto& argument : formula.arguments) inputs.push_back(condition_of(argument));
  const auto counted = [&](Operator op, std::size_t bound, std::vector<Expr> all) {
    return syntax::binary(op, syntax::call("count", std::move(all), span),
                          syntax::number(static_cast<double>(bound), span), span);
  };
  switch (formula.connective) {
    case True:
    case False: return syntax::boolean(formula.connective == True, span);
    case And: return all_of(std::move(inputs), span);
    case Or: return any_of(std::move(inputs), span);
    case Not: return negation(std::move(inputs[0]));
    case Nand: return negation(all_of(std::move(inputs), span));
    case Nor: return negation(any_of(std::move(inputs), span));
    case Xor: return associate(Operator::NotEqual, std::move(inputs), span);
    case Iff: return associate(Operator::Equal, std::move(inputs), span);
    case Imply: return implication(std::move(inputs[0]), std::move(inputs[1]), span);
    case AtLeast: return counted(Operator::GreaterEqual, formula.min, std::move(inputs));
    case Cardinality: {
      // |count − middle| ≤ half the width names each input once, so nesting does not double it.
      const auto low = static_cast<double>(formula.min);
      const auto high = static_cast<double>(formula.max);
      const auto is_name = [](const Expr& input) { return input.kind == Expr::Kind::Name; };
      if (!std::ranges::all_of(inputs, is_name)) {
        Expr off =
            syntax::binary(Operator::Subtract, syntax::call("count", std::move(inputs), span),
                           syntax::number((low + high) / 2, span), span);
        return syntax::binary(Operator::LessEqual, syntax::call("abs", exprs(std::move(off)), span),
                              syntax::number((high - low) / 2, span), span);
      }
      Expr enough = counted(Operator::GreaterEqual, formula.min, inputs);
      return syntax::binary(Operator::And, std::move(enough),
                            counted(Operator::LessEqual, formula.max, std::move(inputs)), span);
    }
    default: return syntax::name(formula.event, span);
  }
}

syntax::Model lower(syntax::FaultTree tree, syntax::Model model) {
  for (const auto& [name, value, description] : tree.house_events) {
    model.parameters.push_back({name, syntax::boolean(value, name.span), description});
  }
  for (const syntax::FaultTree::Gate& gate : tree.gates) {
    if (gate.formula.is_dynamic()) continue;
    model.formulas.push_back({gate.name, {}, condition_of(gate.formula), gate.description});
  }
  add_basic_events(tree, model);
  model.failures.push_back({std::nullopt, syntax::name(tree.top.text, tree.top.span)});
  model.foreign_names = true;
  model.fault_tree = std::make_shared<const syntax::FaultTree>(std::move(tree));
  return model;
}

}  // namespace sam::exchange
