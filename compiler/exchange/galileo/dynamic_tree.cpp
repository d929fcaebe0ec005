#include "compiler/exchange/galileo/dynamic_tree.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <iterator>
#include <set>
#include <utility>

#include "compiler/exchange/fault_tree/cycle.hpp"
#include "compiler/exchange/import/algebra.hpp"
#include "grammar/text.hpp"

namespace sam::exchange::galileo {
namespace {

std::vector<ElementId> by_height(const std::vector<Topology::Element>& elements) {
  std::vector<std::vector<ElementId>> inputs;
  std::vector<const syntax::Name*> names;
  for (const Topology::Element& element : elements) {
    inputs.push_back(element.inputs);
    names.push_back(element.name);
  }
  std::vector<ElementId> order = topological_order(inputs, names, "gates");
  std::vector<std::size_t> heights(elements.size());
  for (const ElementId id : order) {
    for (const ElementId input : inputs[id])
      heights[id] = std::max(heights[id], heights[input] + 1);
  }
  std::ranges::sort(order, {}, [&](ElementId id) { return std::pair(heights[id], id); });
  return order;
}

// One warning for all the places, at the first.
void warn_of_all(const std::vector<const syntax::Name*>& places, Diagnostic first,
                 Diagnostics& warnings) {
  constexpr std::size_t kListed = 8;
  first.span = places[0]->span;
  std::string others;
  for (std::size_t i = 1; i < std::min(places.size(), kListed); ++i) {
    others +=
        fmt::format("{}'{}'", i == 1 ? "the same holds for " : ", ", abbreviate(places[i]->text));
  }
  if (places.size() > kListed) others += fmt::format(" and {} more", places.size() - kListed);
  if (!others.empty()) first.notes.push_back(others);
  warnings.push_back(std::move(first));
}

void warn_of_dormancy(const DynamicTree& tree, const Topology& topology, bool cold,
                      Diagnostics& warnings) {
  std::vector<const syntax::Name*> events;
  for (std::size_t i = 0; i < tree.basic_events.size(); ++i) {
    const DynamicTree::BasicEvent& event = tree.basic_events[i];
    const Topology::Element& element = topology.elements[tree.gates.size() + i];
    if (tree.attributes[i].dormancy || element.always_active || element.under_cold_spare != cold ||
        event.law == DynamicTree::Law::Probability || is_number(event.arguments[0], 0)) {
      continue;
    }
    events.push_back(&event.name);
  }
  if (events.empty()) return;
  warn_of_all(events,
              warning({},
                      fmt::format("'{}' may be dormant and has no 'dorm', so it is taken as {}",
                                  abbreviate(events[0]->text), cold ? "cold, 0" : "hot, 1"),
                      "state it, as Storm would take 1 and DFTCalc 0"),
              warnings);
}

// Two of the events below an element that may wait to fail, or as many as there are.
using Waiting = std::set<ElementId>;

void add_waiting(Waiting& to, const Waiting& from) {
  for (const ElementId id : from) {
    if (to.size() < 2) to.insert(id);
  }
}

std::vector<Waiting> waiting_below(const DynamicTree& tree, const Topology& topology) {
  std::vector<Waiting> below(topology.elements.size());
  for (const DynamicTree::BasicEvent& event : tree.basic_events) {
    if (event.law != DynamicTree::Law::Probability || is_number(event.arguments[0], 0)) continue;
    below[topology.id(event.name)] = {topology.id(event.name)};
  }
  for (const DynamicTree::Dependency& dependency : tree.dependencies) {
    for (const syntax::Name& name : dependency.dependents) {
      below[topology.id(name)] = {topology.id(name)};
    }
  }
  for (const ElementId id : topology.bottom_up) {
    for (const ElementId input : topology.elements[id].inputs) add_waiting(below[id], below[input]);
  }
  return below;
}

void warn_of_order(const DynamicTree& tree, const Topology& topology, Diagnostics& warnings) {
  const std::vector<Waiting> below = waiting_below(tree, topology);
  std::vector<const syntax::Name*> places;
  Waiting first;
  const auto consider = [&](const syntax::Name& place, const Waiting& events) {
    if (events.size() < 2) return;
    if (places.empty()) first = events;
    places.push_back(&place);
  };
  for (ElementId id = 0; id < topology.elements.size(); ++id) {
    const Topology::Element& element = topology.elements[id];
    if (id < tree.gates.size() && tree.gates[id].formula.is_dynamic() && !element.is_spare_gate) {
      consider(*element.name, below[id]);
    }
    if (element.claims.size() < 2) continue;
    Waiting events;
    for (const Topology::Use& claim : element.claims) add_waiting(events, below[claim.gate]);
    consider(*element.name, events);
  }
  for (const DynamicTree::Restriction& restriction : tree.restrictions) {
    Waiting events;
    for (const syntax::Name& input : restriction.inputs)
      add_waiting(events, below[topology.id(input)]);
    consider(restriction.name, events);
  }
  if (places.empty()) return;
  const auto name = [&](ElementId id) { return abbreviate(topology.elements[id].name->text); };
  warn_of_all(
      places,
      warning({},
              fmt::format("if '{}' and '{}' are due to fail at one instant, their order may "
                          "matter to '{}'",
                          name(*first.begin()), name(*first.rbegin()), abbreviate(places[0]->text)),
              "samc takes 'prob' events and then dependents, in file order; Storm gives the "
              "least and the greatest value over all orders"),
      warnings);
}

}  // namespace

Topology::Topology(const DynamicTree& tree) {
  for (const auto& gate : tree.gates) elements.push_back({&gate.name});
  for (const auto& event : tree.basic_events) elements.push_back({&event.name});
  for (const Element& element : elements) ids.emplace(element.name->text, ids.size());
  for (ElementId gate = 0; gate < tree.gates.size(); ++gate) {
    const DynamicTree::Formula& formula = tree.gates[gate].formula;
    elements[gate].is_spare_gate = formula.connective == DynamicTree::Connective::Spare;
    for (const DynamicTree::Formula& argument : formula.arguments) {
      const Use use{gate, elements[gate].inputs.size()};
      Element& input = elements[elements[gate].inputs.emplace_back(ids.at(argument.event))];
      input.uses.push_back(use);
      if (!elements[gate].is_spare_gate) continue;
      if (use.position == 0 && std::ranges::count(input.claims, 0U, &Use::position) > 0) {
        throw InputError(argument.span,
                         fmt::format("'{}' is the first input of two spare gates, which is not "
                                     "supported",
                                     abbreviate(argument.event)),
                         "only one gate can use it at a time");
      }
      input.claims.push_back(use);
    }
  }
  bottom_up = by_height(elements);
  const ElementId top = id(tree.top);
  for (std::size_t rank = bottom_up.size(); rank-- > 0;) {
    Element& element = elements[bottom_up[rank]];
    element.rank = rank;
    element.always_active = element.uses.empty() || bottom_up[rank] == top;
    for (const auto& [gate, position] : element.uses) {
      const Element& above = elements[gate];
      element.always_active |= above.always_active && (!above.is_spare_gate || position == 0);
      element.under_cold_spare |= above.under_cold_spare || tree.gate_kinds[gate].cold;
    }
  }
}

bool Topology::has_rival(ElementId gate) const {
  const std::vector<ElementId>& inputs = elements[gate].inputs;
  // Claims are in the order of the gates, so another gate's stands at one end.
  return std::any_of(std::next(inputs.begin()), inputs.end(), [&](ElementId input) {
    const std::vector<Use>& claims = elements[input].claims;
    return claims.front().gate != gate || claims.back().gate != gate;
  });
}

Diagnostics dialect_warnings(const DynamicTree& tree, const Topology& topology) {
  Diagnostics warnings;
  for (const bool cold : {true, false}) warn_of_dormancy(tree, topology, cold, warnings);
  warn_of_order(tree, topology, warnings);
  return warnings;
}

}  // namespace sam::exchange::galileo
