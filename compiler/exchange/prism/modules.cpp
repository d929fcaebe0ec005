#include "compiler/exchange/prism/modules.hpp"

#include <fmt/core.h>

#include "compiler/exchange/import/claim.hpp"
#include "compiler/exchange/import/start.hpp"
#include "grammar/diagnostic.hpp"

namespace sam::exchange::prism {

using Role = Translator::Role;

Modules::Modules(const std::vector<Node>& statements, Translator& translator)
    : statements_(statements), translator_(translator) {
  for (const Node& statement : statements) {
    if (statement.kind == Kind::Variable) translator.declare(statement[0], Role::Variable);
    if (statement.kind != Kind::Module && statement.kind != Kind::Copy) continue;
    modules_.push_back({&statement[0], &statement});
    if (!by_name_.emplace(statement[0].text, &modules_.back()).second) {
      throw InputError(statement[0].span,
                       fmt::format("there are two modules named '{}'", statement[0].text));
    }
  }
  for (Module& module : modules_) {
    if (module.text->kind == Kind::Copy) add_copy(*module.text, module);
    translator.budget().spend_nodes(module.text->children.size(), module.name->span);
    for (const Node& variable : module.text->children) {
      if (variable.kind != Kind::Variable) continue;
      const Node& name = module.renaming.of(variable[0]);
      translator.declare(name, Role::Variable);
      owners_[name.text] = &module;
    }
  }
}

void Modules::add_copy(const Node& copy, Module& module) {
  const auto found = by_name_.find(copy[1].text);
  if (found == by_name_.end() || found->second->text->kind == Kind::Copy) {
    throw InputError(copy[1].span, fmt::format("there is no module '{}' to copy", copy[1].text));
  }
  Renaming own;
  for (std::size_t i = 2; i < copy.children.size(); ++i) {
    if (translator_.is(copy[i].text, Role::Formula)) {
      throw InputError(copy[i].span,
                       fmt::format("the formula '{}' cannot be renamed", copy[i].text),
                       "formulas are expanded first, so rename what it reads");
    }
    if (i % 2 == 0 && !own.names.emplace(copy[i].text, &copy[i + 1]).second) {
      throw InputError(copy[i].span, fmt::format("'{}' is renamed twice", copy[i].text));
    }
  }
  const Module& original = *found->second;
  for (const Node& variable : original.text->children) {
    if (variable.kind != Kind::Variable) continue;
    const Node& name = original.renaming.of(variable[0]);
    if (!own.names.contains(name.text)) {
      throw InputError(copy[0].span, fmt::format("module '{}' must rename the variable '{}'",
                                                 copy[0].text, name.text));
    }
  }
  module.text = original.text;
  module.renaming.module = copy[0].text;
  module.renaming.names = own.names;
  translator_.budget().spend_nodes(original.renaming.names.size(), copy.span);
  for (const auto& [old, renamed] : original.renaming.names) {
    module.renaming.names[old] = &own.of(*renamed);
  }
}

void Modules::translate() {
  const Node* start = nullptr;
  for (const Node& statement : statements_) {
    if (statement.kind != Kind::Initial) continue;
    if (start != nullptr) throw InputError(statement.span, "'init … endinit' is given twice");
    start = &statement;
  }
  Renaming none;
  for (const Node& statement : statements_) {
    if (statement.kind == Kind::Variable) add_component(statement, none, start);
  }
  std::vector<NamedProcess> processes;
  for (Module& module : modules_) {
    for (const Node& variable : module.text->children) {
      if (variable.kind == Kind::Variable) add_component(variable, module.renaming, start);
    }
    processes.push_back({name_of(*module.name), add_steps(module)});
  }
  if (start != nullptr) {
    std::set<std::string> open;
    for (const auto& component : translator_.model().components) open.insert(component.name.text);
    settle_start(translator_.translate((*start)[0]), "'init … endinit'", std::move(open),
                 translator_.model(), translator_.budget());
  }
  add_events(compose(std::move(processes), statements_, translator_.budget()));
}

void Modules::add_component(const Node& variable, Renaming& renaming, const Node* start) {
  syntax::Component component{name_of(renaming.of(variable[0]))};
  if (renaming.names.empty()) component.description = comment_after(variable);
  const Node& type = variable[1];
  if (type.kind == Kind::Range) {
    component.domain = {syntax::Domain::Kind::Range,
                        syntax::Range{translator_.translate(type[0], renaming),
                                      translator_.translate(type[1], renaming)}};
    component.initial = component.domain.range->low;
  } else if (type.text == "bool") {
    component.domain.kind = syntax::Domain::Kind::Boolean;
    component.initial = syntax::boolean(false, type.span);
  } else {
    component.initial = syntax::number(0, type.span);
  }
  if (const Node* value = variable.find(Kind::Value)) {
    if (start != nullptr) {
      throw InputError(value->span, "an initial value cannot stand beside 'init … endinit'");
    }
    component.initial = translator_.translate((*value)[0], renaming);
  }
  translator_.model().components.push_back(std::move(component));
}

Process Modules::add_steps(Module& module) {
  Process process;
  std::map<std::string_view, std::size_t> places;
  for (const Node& command : module.text->children) {
    if (command.kind != Kind::Command) continue;
    const bool labelled = !command[0].children.empty();
    const Node& name = labelled ? module.renaming.of(command[0][0]) : *module.name;
    if (labelled) actions_.emplace(name.text);
    const auto [place, fresh] = places.try_emplace(labelled ? name.text : "", process.size());
    if (fresh) process.push_back({name_of(name), labelled, {{Party()}}});
    for (const Node& choice : command.children) {
      if (choice.kind != Kind::Choice) continue;
      const Node* rate = choice.find(Kind::Value);
      steps_.push_back({translator_.translate(command[1], module.renaming),
                        rate != nullptr ? translator_.translate((*rate)[0], module.renaming)
                                        : syntax::number(1, choice.span),
                        {},
                        changes_.size(),
                        choice.span});
      changes_.push_back(changes_of(choice, module));
      process[place->second].ways[0][0].push_back(&steps_.back());
    }
  }
  return process;
}

std::vector<Change> Modules::changes_of(const Node& choice, Module& module) {
  std::vector<Change> changes;
  for (const Node& assignment : choice.children) {
    if (assignment.kind != Kind::Assignment) continue;
    const Expr target = translator_.translate(assignment[0], module.renaming);
    if (!translator_.is(target.name, Role::Variable)) {
      throw InputError(target.span, fmt::format("'{}' is not a variable", target.name));
    }
    if (const auto owner = owners_.find(target.name);
        owner != owners_.end() && owner->second != &module) {
      throw InputError(target.span,
                       fmt::format("module '{}' cannot change '{}', which belongs to module '{}'",
                                   module.name->text, target.name, owner->second->name->text),
                       "make the variable global, or synchronise the two modules on an action");
    }
    changes.push_back(
        {{target.name, target.span}, translator_.translate(assignment[1], module.renaming)});
  }
  return changes;
}

void Modules::add_events(Process system) {
  Budget& budget = translator_.budget();
  const Effect effect = [&](const Transition& transition) {
    std::vector<Change> changes;
    for (const Ending& ending : transition) {
      for (const Change& change : changes_[ending.step->origin]) {
        changes.push_back({change.variable, budget.copy(change.value)});
      }
    }
    return changes;
  };
  std::set<std::string> event_names;
  for (const Offer& offer : system) {
    if (offer.labelled) event_names.insert(offer.name.text);
  }
  actions_.insert(event_names.begin(), event_names.end());
  for (Offer& offer : system) {
    std::vector<syntax::Rule> rules;
    std::vector<Transition>& transitions = transitions_[offer.labelled ? offer.name.text : ""];
    for (const std::vector<Party>& way : offer.ways) {
      multiply_out(way, effect, budget, rules, transitions);
    }
    if (rules.empty()) continue;
    if (!offer.labelled) offer.name.text = claim(offer.name.text, offer.name.text, event_names);
    translator_.model().events.push_back(make_event(offer.name, std::move(rules)));
  }
}

Expr Modules::rate_of(const Node& action) {
  const std::string name(action.children.empty() ? "" : action[0].text);
  if (!name.empty() && !actions_.contains(name)) {
    throw InputError(action[0].span, fmt::format("unknown action '{}'", name),
                     suggest(name, {actions_.begin(), actions_.end()}));
  }
  const auto [rate, fresh] = rates_.try_emplace(name);
  if (fresh) {
    const std::string wanted = (name.empty() ? "unlabelled" : name) + "_rate";
    rate->second =
        translator_.add_formula({wanted, action.span}, wanted,
                                total_flow(transitions_[name], action.span, translator_.budget()));
  }
  return rate->second;
}

Expr Modules::exit_rate(const Span& span) {
  if (exit_rate_) return *exit_rate_;
  std::vector<Expr> flows;
  flows.reserve(transitions_.size());
  for (const auto& [action, transitions] : transitions_) {
    flows.push_back(total_flow(transitions, span, translator_.budget()));
  }
  exit_rate_ =
      translator_.add_formula({"exit_rate", span}, "exit_rate", sum_of(std::move(flows), span));
  return *exit_rate_;
}

Expr Modules::deadlock(const Span& span) {
  return syntax::binary(Operator::Equal, exit_rate(span), syntax::number(0), span);
}

}  // namespace sam::exchange::prism
