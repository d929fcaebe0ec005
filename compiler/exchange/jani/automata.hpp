// A network of automata, as components, formulas and events.
#pragma once

#include <deque>
#include <map>
#include <set>
#include <string>
#include <vector>

#include "compiler/exchange/import/network.hpp"
#include "compiler/exchange/jani/expressions.hpp"

namespace sam::exchange::jani {

class Automata {
 public:
  // Adds all of the model but its properties to the syntax tree.
  Automata(const Json& model, Expressions& expressions);

  Scope& globals() { return globals_; }
  [[nodiscard]] const std::vector<Transition>& transitions() const { return transitions_; }

  // The expression as it stands once a transition's assignments are made.
  Expr after(const Transition& transition, const Json& expression);

  // The transient variable that is the failure criterion, or null.
  [[nodiscard]] const Symbol* failure() const { return failure_; }

 private:
  struct Instance {
    const Json* element = nullptr;
    const Json* automaton = nullptr;
    Scope scope;
    std::string place;  // the component that holds the location, if there are several
    std::map<std::string, std::string, std::less<>> locations;
    std::map<std::string, Party, std::less<>> edges;  // by action
    Party silent_edges;
  };
  struct Edge {
    Instance* instance = nullptr;
    std::span<const Json> destinations;  // none for the loop that input-enabling adds
  };
  struct Write {
    double index;
    const Json* assignment;
    Instance* instance;
  };

  void add_instances();
  void add_variables();
  void add_locations(Instance& instance);
  [[nodiscard]] static const std::string& location(const Instance& instance, const Json& name);
  [[nodiscard]] static Expr is_at(const Instance& instance, const Json& name);
  void add_transients();
  void add_edge(const Json& edge, Instance& instance);
  void enable_input(const Json& action, Instance& instance);
  [[nodiscard]] const std::string& action_name(const Json& action) const;
  void add_events();
  std::vector<Party> parties_of(const Json& sync);
  Assigned assignments(const Transition& transition, std::vector<Change>& changes);
  std::vector<Change> effect(const Transition& transition);

  const Json& model_;
  Expressions& expressions_;
  Scope globals_;
  const Symbol* failure_ = nullptr;
  std::set<std::string> actions_;
  std::map<std::string, std::string> location_names_;  // shared by all automata
  std::deque<Instance> instances_;
  std::deque<Step> steps_;
  std::vector<Edge> edges_;  // by the origin of a step
  std::vector<Transition> transitions_;
};

}  // namespace sam::exchange::jani
