// A dynamic fault tree: the gates and events of any fault tree, and what acts on them besides.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include "grammar/fault_tree.hpp"

namespace sam::exchange::galileo {

struct DynamicTree : syntax::FaultTree {
  struct GateKind {
    bool exclusive = false;  // a priority gate whose order a tie breaks
    bool cold = false;       // `csp`
  };
  struct EventAttributes {
    std::optional<syntax::Expr> dormancy;
    std::optional<syntax::Expr> phases;
  };
  struct Dependency {
    syntax::Name name;
    std::optional<syntax::Expr> probability;
    std::optional<syntax::Name> trigger;  // none: time 0
    std::vector<syntax::Name> dependents;
  };
  struct Restriction {
    syntax::Name name;
    bool is_sequence = false;  // or else a mutual exclusion
    std::vector<syntax::Name> inputs;
  };

  std::vector<GateKind> gate_kinds;         // by gate
  std::vector<EventAttributes> attributes;  // by basic event
  std::vector<Dependency> dependencies;
  std::vector<Restriction> restrictions;
};

// A gate's number, or the number of gates plus a basic event's.
using ElementId = std::size_t;

// How the elements of a valid tree hang together.
struct Topology {
  struct Use {
    ElementId gate = 0;
    std::size_t position = 0;  // among its inputs, from 0
  };
  struct Element {
    const syntax::Name* name = nullptr;
    std::vector<ElementId> inputs;
    std::vector<Use> uses;
    std::vector<Use> claims;  // the uses by spare gates
    std::size_t rank = 0;     // its place in `bottom_up`
    bool is_spare_gate = false;
    bool always_active = false;
    bool under_cold_spare = false;
  };

  // Throws InputError if two spare gates have the same first input.
  explicit Topology(const DynamicTree& tree);

  [[nodiscard]] ElementId id(const syntax::Name& name) const { return ids.at(name.text); }
  // Whether another spare gate may take one of this gate's spares.
  [[nodiscard]] bool has_rival(ElementId gate) const;

  std::vector<Element> elements;
  std::unordered_map<std::string, ElementId> ids;
  std::vector<ElementId> bottom_up;  // by the longest path to a basic event, then in file order
};

// Of basic events without `dorm` that may be dormant, and of places where it can matter in which
// order dependents fail.
Diagnostics dialect_warnings(const DynamicTree& tree, const Topology& topology);

}  // namespace sam::exchange::galileo
