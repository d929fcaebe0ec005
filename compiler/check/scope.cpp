#include "compiler/check/scope.hpp"

#include <fmt/core.h>

#include "compiler/check/functions.hpp"
#include "grammar/build.hpp"

namespace sam {

const char* kind_name(Declaration::Kind kind) {
  switch (kind) {
    case Declaration::Kind::Parameter: return "a parameter";
    case Declaration::Kind::Formula: return "a formula";
    case Declaration::Kind::Component: return "a component of the state";
    case Declaration::Kind::Symbol: return "a value of an enumeration";
    case Declaration::Kind::Part: return "a part";
    case Declaration::Kind::Measure: break;
  }
  return "a measure";
}

Scope::Scope(const syntax::Model& model) : body(model) {
  Diagnostics reported_later;
  declare_all(reported_later);
}

Scope::Scope(const syntax::Definition& definition, const Scope& model, Diagnostics& errors)
    : body(definition.body), definition(&definition), model(&model) {
  declare_all(errors);
}

void Scope::declare_all(Diagnostics& errors) {
  using enum Declaration::Kind;
  const auto declare = [&](const syntax::Name& name, Declaration::Kind kind, std::uint32_t index) {
    const auto [place, fresh] = values_.emplace(name.text, Declaration{kind, index, name.span});
    if (fresh || (kind == Symbol && place->second.kind == Symbol)) return;
    errors.push_back(
        {name.span,
         fmt::format("'{}' is also declared as {}", name.text, kind_name(place->second.kind)),
         "give one of them another name"});
  };
  const auto declare_each = [&](const auto& statements, Declaration::Kind kind) {
    for (std::uint32_t i = 0; i < statements.size(); ++i) declare(statements[i].name, kind, i);
  };
  declare_each(body.parameters, Parameter);
  declare_each(body.formulas, Formula);
  declare_each(body.components, Component);
  declare_each(body.parts, Part);
  declare_each(body.measures, Measure);
  for (const syntax::Component& component : body.components) {
    for (const syntax::Name& value : component.domain.values) declare(value, Symbol, 0);
  }
  for (const syntax::Event& event : body.events) events_.insert(event.name.text);
}

const Declaration* Scope::find(std::string_view name) const {
  const auto found = values_.find(name);
  return found == values_.end() ? nullptr : &found->second;
}

bool Scope::has_function(std::string_view name) const {
  const Declaration* found = find(name);
  return found != nullptr && found->kind == Declaration::Kind::Formula &&
         !body.formulas[found->index].arguments.empty();
}

std::vector<std::string> Scope::names(bool of_events) const {
  if (of_events) return {events_.begin(), events_.end()};
  std::vector<std::string> all;
  if (!body.failures.empty()) all.emplace_back("failure");
  for (const auto& [name, declaration] : values_) all.emplace_back(name);
  return all;
}

std::string Scope::qualified(const std::string& part, const std::string& name) const {
  const Declaration* own = find(name);
  if (own == nullptr || own->kind != Declaration::Kind::Symbol) return part + '.' + name;
  const Declaration* other = model->find(name);
  // No part can be called `state`, so this name is free.
  return other == nullptr || other->kind == Declaration::Kind::Symbol ? name : "state." + name;
}

void Qualifier::qualify(syntax::Name& declared) const {
  if (part_) declared.text = scope_.qualified(part_->name, declared.text);
}

void Qualifier::visit(syntax::Expr& expr) {
  if (expr.kind == syntax::Expr::Kind::Call && part_) {
    visit_call(expr);
    return;
  }
  if (expr.kind == syntax::Expr::Kind::Name && !is_local(expr.name)) {
    if (const auto index = indices.find(expr.name); index != indices.end()) {
      expr = syntax::number(static_cast<double>(index->second), expr.span);
    } else if (part_ && expr.name != defaulted && scope_.find(expr.name) != nullptr) {
      expr.name = scope_.qualified(part_->name, expr.name);
    }
  }
  Rewriter::visit(expr);
}

// Events and failure modes have namespaces of their own.
void Qualifier::visit_call(syntax::Expr& call) {
  visit_span(call.span);
  if (scope_.has_function(call.name)) call.name = scope_.qualified(part_->name, call.name);
  const MeasureFunction* function =
      scope_.model->has_function(call.name) ? nullptr : find_measure_function(call.name);
  for (std::size_t i = 0; i < call.operands.size(); ++i) {
    syntax::Expr& operand = call.operands[i];
    const char letter =
        function != nullptr && i < function->arguments.size() ? function->arguments[i] : 'x';
    if ((letter != 'e' && letter != 'm') || operand.kind != syntax::Expr::Kind::Name) {
      visit(operand);
      continue;
    }
    visit_span(operand.span);
    if (letter == 'e' && scope_.has_event(operand.name)) operand.name.insert(0, part_->name + '.');
  }
}

void Qualifier::visit(syntax::Update& update) {
  const bool own_event = update.kind == syntax::Update::Kind::Restart && update.targets.empty() &&
                         scope_.has_event(update.event.text);
  if (own_event && part_) update.event.text.insert(0, part_->name + '.');
  Rewriter::visit(update);
}

}  // namespace sam
