// The state of a network: instances, variables, locations and transient values.
#include "compiler/exchange/jani/automata.hpp"

#include <fmt/core.h>

#include "compiler/exchange/import/claim.hpp"
#include "compiler/exchange/import/logic.hpp"
#include "compiler/exchange/import/start.hpp"
#include "compiler/exchange/jani/declarations.hpp"
#include "grammar/diagnostic.hpp"

namespace sam::exchange::jani {
namespace {

struct TransientValue {
  std::size_t instance;
  Expr where;
  Expr value;
};

// A conditional expression, and a requirement that no two automata give a value at once.
Expr transient_formula(const Symbol& symbol, std::vector<TransientValue> values,
                       Expressions& expressions) {
  if (values.empty()) return symbol.value;
  const Span span = values.back().value.span;
  const Budget::Descent descent(expressions.budget(), span, values.size());
  if (values.front().instance != values.back().instance) {
    std::vector<Expr> givers;
    givers.reserve(values.size());
    for (const TransientValue& value : values) givers.push_back(value.where);
    expressions.model().requirements.push_back(
        {syntax::binary(Operator::LessEqual, sum_of(std::move(givers), span), syntax::number(1),
                        span),
         fmt::format("only one location at a time gives {} a value", symbol.name)});
  }
  Expr result = symbol.value;
  for (TransientValue& value : values) {
    result = is_boolean(value.where, true)
                 ? std::move(value.value)
                 : syntax::conditional(std::move(value.where), std::move(value.value),
                                       std::move(result), span);
  }
  return result;
}

}  // namespace

Automata::Automata(const Json& model, Expressions& expressions)
    : model_(model), expressions_(expressions) {
  for (const Json& action : model.list("actions")) actions_.insert(action["name"].string());
  declare_names(model, "", globals_, expressions);
  add_instances();
  expressions.declare_functions(model, globals_);
  for (Instance& instance : instances_) {
    expressions.declare_functions(*instance.automaton, instance.scope);
  }
  define_constants(model, globals_, expressions);
  add_variables();
  for (const Json& function : model.list("functions")) {
    expressions.define(globals_.functions.at(function["name"].text));
  }
  add_transients();
  for (Instance& instance : instances_) {
    for (const Json& edge : instance.automaton->list("edges")) add_edge(edge, instance);
    for (const Json& action : instance.element->list("input-enable")) {
      enable_input(action, instance);
    }
  }
  add_events();
}

void Automata::add_instances() {
  std::map<std::string, const Json*> automata;
  for (const Json& automaton : model_.list("automata")) {
    automaton.allow_only({"name", "variables", "restrict-initial", "locations", "initial-locations",
                          "edges", "functions"});
    const Json& name = automaton["name"];
    if (!automata.emplace(name.string(), &automaton).second) {
      throw InputError(name.span, fmt::format("there are two automata named '{}'", name.text));
    }
  }
  const Json& system = model_["system"];
  system.allow_only({"elements", "syncs"});
  if (system.list("elements").empty()) throw InputError(system.span, "the system has no elements");
  for (const Json& element : system.list("elements")) {
    element.allow_only({"automaton", "input-enable"});
    const Json& name = element["automaton"];
    const auto found = automata.find(name.string());
    if (found == automata.end()) {
      throw InputError(name.span, fmt::format("unknown automaton '{}'", name.text));
    }
    // Each instance costs in proportion to the automaton's text.
    const Span& text = found->second->span;
    expressions_.budget().spend_nodes((text.end - text.begin) / 64, name.span);
    instances_.push_back({&element, found->second, {&globals_}});
    declare_names(*found->second, name.text + "_", instances_.back().scope, expressions_);
  }
}

void Automata::add_variables() {
  std::set<std::string> open;
  std::vector<Expr> restrictions;
  const auto add = [&](const Json& owner, Scope& scope) {
    define_variables(owner, scope, expressions_, open);
    restrictions.push_back(
        expressions_.member(owner, "restrict-initial", scope, syntax::boolean(true)));
  };
  add(model_, globals_);
  for (Instance& instance : instances_) {
    add_locations(instance);
    add(*instance.automaton, instance.scope);
  }
  settle_start(all_of(std::move(restrictions), {}), "\"restrict-initial\"", std::move(open),
               expressions_.model(), expressions_.budget());
}

void Automata::add_locations(Instance& instance) {
  const Json& automaton = *instance.automaton;
  const bool several = automaton.list("locations").size() > 1;
  syntax::Domain domain{syntax::Domain::Kind::Enumeration};
  for (const Json& location : automaton.list("locations")) {
    location.allow_only({"name", "transient-values"});
    const Json& name = location["name"];
    if (several && !location_names_.contains(name.string())) {
      location_names_[name.text] = claim(name.text, "at_" + name.text, expressions_.taken());
    }
    domain.values.push_back({several ? location_names_[name.text] : "", name.span});
    if (!instance.locations.emplace(name.string(), domain.values.back().text).second) {
      throw InputError(name.span, fmt::format("there are two locations named '{}'", name.text));
    }
  }
  const Json& initial = automaton["initial-locations"];
  if (automaton.list("initial-locations").size() != 1) {
    throw InputError(initial.span, "several initial states, or none, are not supported",
                     "name one initial location");
  }
  Expr start = syntax::name(location(instance, initial.items[0]), initial.span);
  if (!several) return;
  const Json& name = automaton["name"];
  instance.place = claim(name.text, name.text + "_location", expressions_.taken());
  expressions_.model().components.push_back(
      {{instance.place, name.span}, {}, std::move(domain), std::move(start)});
}

const std::string& Automata::location(const Instance& instance, const Json& name) {
  const auto found = instance.locations.find(name.string());
  if (found != instance.locations.end()) return found->second;
  throw InputError(name.span, fmt::format("automaton '{}' has no location '{}'",
                                          (*instance.automaton)["name"].text, name.text));
}

Expr Automata::is_at(const Instance& instance, const Json& name) {
  const std::string& value = location(instance, name);
  if (instance.locations.size() == 1) return syntax::boolean(true, name.span);
  return syntax::binary(Operator::Equal, syntax::name(instance.place, name.span),
                        syntax::name(value, name.span));
}

void Automata::add_transients() {
  std::map<const Symbol*, std::vector<TransientValue>> values;
  for (std::size_t i = 0; i < instances_.size(); ++i) {
    Instance& instance = instances_[i];
    for (const Json& location : instance.automaton->list("locations")) {
      std::set<const Symbol*> given;
      for (const Json& value : location.list("transient-values")) {
        const Json& name = value["ref"];
        const Symbol& symbol = instance.scope.find(name);
        if (symbol.role != Symbol::Role::Transient || !given.insert(&symbol).second) {
          throw InputError(name.span,
                           fmt::format("'{}' is not transient, or gets two values", name.text));
        }
        values[&symbol].push_back({i, is_at(instance, location["name"]),
                                   expressions_.translate(value["value"], {instance.scope})});
      }
    }
  }
  syntax::Model& model = expressions_.model();
  const auto add = [&](const Json& owner, const Scope& scope) {
    for (const Json& variable : owner.list("variables")) {
      const Json& name = variable["name"];
      const Symbol& symbol = scope.find(name);
      if (symbol.role != Symbol::Role::Transient) continue;
      Expr body = transient_formula(symbol, std::move(values[&symbol]), expressions_);
      model.formulas.push_back({{symbol.name, name.span}, {}, std::move(body), variable.comment()});
      // The model's own variable of this name decides, or else those of all the automata.
      const bool decides = &scope == &globals_ || !globals_.symbols.contains(name.text);
      if (name.text == kFailureName && decides && variable["type"].text == "bool") {
        if (&scope == &globals_) failure_ = &symbol;
        model.failures.push_back({std::nullopt, syntax::name(symbol.name, name.span)});
      }
    }
  };
  add(model_, globals_);
  for (const Instance& instance : instances_) add(*instance.automaton, instance.scope);
}

}  // namespace sam::exchange::jani
