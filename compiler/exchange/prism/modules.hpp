// Modules and their variables, as components and events.
#pragma once

#include <deque>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "compiler/exchange/import/network.hpp"
#include "compiler/exchange/prism/composition.hpp"
#include "compiler/exchange/prism/translator.hpp"

namespace sam::exchange::prism {

class Modules {
 public:
  // Declares every variable. Formulas must be declared already.
  Modules(const std::vector<Node>& statements, Translator& translator);

  // Adds the components, and an event for each action and each module's unlabelled commands.
  void translate();

  // The total rate of an action in the current state; without a name, of unlabelled commands.
  Expr rate_of(const Node& action);
  // The total rate of all commands, those that change nothing included.
  Expr exit_rate(const Span& span);
  // Holds where nothing can happen.
  Expr deadlock(const Span& span);

 private:
  struct Module {
    const Node* name = nullptr;
    const Node* text = nullptr;  // a Module node, which a copy shares with its original
    Renaming renaming;
  };

  void add_copy(const Node& copy, Module& module);
  void add_component(const Node& variable, Renaming& renaming, const Node* start);
  Process add_steps(Module& module);
  std::vector<Change> changes_of(const Node& choice, Module& module);
  void add_events(Process system);

  const std::vector<Node>& statements_;
  Translator& translator_;
  std::deque<Module> modules_;
  std::map<std::string_view, const Module*> by_name_;
  std::map<std::string_view, const Module*> owners_;  // of variables that are not global
  std::deque<Step> steps_;
  std::vector<std::vector<Change>> changes_;  // by the origin of a step
  std::set<std::string> actions_;
  std::map<std::string, std::vector<Transition>> transitions_;  // by action
  std::map<std::string, Expr> rates_;
  std::optional<Expr> exit_rate_;
};

}  // namespace sam::exchange::prism
