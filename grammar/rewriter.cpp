#include "grammar/rewriter.hpp"

#include <algorithm>

namespace sam::syntax {

void Rewriter::walk(Model& model) {
  walk(model.horizon);
  for (Parameter& parameter : model.parameters) walk(parameter);
  for (Formula& formula : model.formulas) walk(formula);
  for (Requirement& requirement : model.requirements) visit(requirement.condition);
  for (Component& component : model.components) walk(component);
  for (Event& event : model.events) walk(event);
  for (Failure& failure : model.failures) visit(failure.condition);
  for (Measure& measure : model.measures) visit(measure.value);
  for (Target& target : model.targets) visit(target.condition);
}

void Rewriter::walk(Parameter& parameter) {
  visit_span(parameter.name.span);
  walk(parameter.value);
}

void Rewriter::walk(Formula& formula) {
  visit_span(formula.name.span);
  for (const Name& argument : formula.arguments) locals_.push_back(argument.text);
  visit(formula.body);
  locals_.clear();
}

void Rewriter::walk(Component& component) {
  visit_span(component.name.span);
  for (Range& dimension : component.dimensions) walk(dimension);
  if (component.domain.range) walk(*component.domain.range);
  for (Name& value : component.domain.values) visit_span(value.span);
  visit(component.initial);
}

void Rewriter::walk(Event& event) {
  visit_span(event.name.span);
  for (Binder& binder : event.binders) bind(binder);
  walk(event.rule);
  locals_.clear();
}

void Rewriter::walk(std::vector<Binder>& binders) {
  for (Binder& binder : binders) bind(binder);
  locals_.clear();
}

void Rewriter::walk(std::optional<Expr>& expr) {
  if (expr) visit(*expr);
}

void Rewriter::walk(Range& range) {
  visit(range.low);
  visit(range.high);
}

void Rewriter::walk(Rule& rule) {
  visit_span(rule.span);
  walk(rule.condition);
  for (Rule& child : rule.children) walk(child);
  if (!rule.timing) return;
  Timing& timing = *rule.timing;
  visit_span(timing.span);
  visit_span(timing.distribution.span);
  for (auto* expr : {&timing.value, &timing.priority, &timing.from, &timing.running}) walk(*expr);
  for (Argument& argument : timing.arguments) {
    if (argument.name) visit_span(argument.name->span);
    visit(argument.value);
  }
  walk(rule.outcome);
}

void Rewriter::walk(Outcome& outcome) {
  visit_span(outcome.span);
  for (Update& update : outcome.updates) visit(update);
  for (Alternative& alternative : outcome.alternatives) {
    walk(alternative.probability);
    walk(alternative.outcome);
  }
}

void Rewriter::bind(Binder& binder) {
  visit_span(binder.name.span);
  walk(binder.range);
  locals_.push_back(binder.name.text);
}

void Rewriter::visit(Expr& expr) {
  visit_span(expr.span);
  const std::size_t outer = locals_.size();
  for (Binder& binder : expr.binders) bind(binder);
  for (Expr& operand : expr.operands) visit(operand);
  locals_.resize(outer);
}

void Rewriter::visit(Update& update) {
  visit_span(update.span);
  visit_span(update.event.span);
  const std::size_t outer = locals_.size();
  if (update.binder) bind(*update.binder);
  for (Expr& target : update.targets) visit(target);
  for (Expr& value : update.values) visit(value);
  for (Update& inner : update.body) visit(inner);
  for (Update& inner : update.otherwise) visit(inner);
  locals_.resize(outer);
}

bool Rewriter::is_local(std::string_view name) const {
  return std::ranges::find(locals_, name) != locals_.end();
}

}  // namespace sam::syntax
