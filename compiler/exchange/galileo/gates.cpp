// Dynamic gates, and the activity that spare gates pass on.
#include <algorithm>

#include "compiler/exchange/fault_tree/lower.hpp"
#include "compiler/exchange/galileo/dynamic_writer.hpp"

namespace sam::exchange::galileo {

// A spare gate without a rival needs no memory: it uses its first input that has not failed.
void DynamicWriter::name_memory(ElementId id) {
  const std::size_t n = elements_[id].inputs.size();
  if (n < 2 || !tree_.gates[id].formula.is_dynamic()) return;
  focus(*elements_[id].name);
  const bool exclusive = tree_.gate_kinds[id].exclusive;
  const syntax::Range positions{number(0), number(n)};
  if (elements_[id].is_spare_gate) {
    if (!topology_.has_rival(id)) return;
    memory_[id] = {variable(free_name("using"), number(1), "The input in use, or 0", positions)};
  } else if (!exclusive) {
    memory_[id] = {variable(free_name("fail_safe"), truth(false), "The order is broken")};
  } else if (tree_.gates[id].formula.connective == Connective::PriorityAnd) {
    memory_[id] = {
        variable(free_name("in_order"), number(0), "Inputs that have failed in order", positions)};
  } else {
    memory_[id] = {
        variable(free_name("in_order"), truth(false), "The first input has failed first")};
  }
}

// The position of the first spare that has not failed and that no other gate uses, or 0.
Expr DynamicWriter::next_spare(ElementId gate) {
  const std::vector<ElementId>& inputs = elements_[gate].inputs;
  const Budget::Descent descent(budget_, span(), inputs.size());
  Expr choice = number(0);
  for (std::size_t i = inputs.size(); i-- > 1;) {
    const std::vector<Topology::Use>& claims = elements_[inputs[i]].claims;
    budget_.spend_nodes(4 * claims.size(), span());
    Exprs free = {negation(failed(inputs[i]))};
    for (const auto& [rival, position] : claims) {
      if (rival == gate) continue;
      const std::optional<Memory>& its = memory_[rival];
      free.push_back(position == 0 || !its
                         ? truth(false)  // its first input is never given up
                         : syntax::binary(Operator::NotEqual, its->variable, number(position + 1)));
    }
    choice = syntax::conditional(all(std::move(free)), number(i + 1), std::move(choice), span());
  }
  return choice;
}

// Whether the input at a variable position has failed. `first` is the position of the first.
Expr DynamicWriter::input_at(ElementId gate, const Expr& position, std::size_t first) const {
  Exprs cases;
  for (const Expr& input : inputs_of(gate))
    cases.push_back(all({equals(position, first++), input}));
  return any(std::move(cases));
}

// Completes the memory of a gate, and gives the condition that the gate has failed.
Expr DynamicWriter::with_memory(ElementId id, Memory& memory) {
  const Expr& kept = memory.variable;
  const Exprs x = inputs_of(id);
  const bool exclusive = tree_.gate_kinds[id].exclusive;
  memory.value = truth(true);
  if (elements_[id].is_spare_gate) {
    memory.stale = input_at(id, kept, 1);
    memory.value = next_spare(id);
    return equals(kept, 0);
  }
  if (tree_.gates[id].formula.connective == Connective::PriorityOr) {
    const Expr others = any({x.begin() + 1, x.end()});
    memory.stale = exclusive ? all({negation(kept), x[0], negation(others)})
                             : all({negation(kept), negation(x[0]), others});
    return exclusive ? kept : all({x[0], negation(kept)});
  }
  if (exclusive) {
    // After a tie or a wrong order, the count stays ahead for good.
    memory.value = sum_of({kept, number(1)}, span());
    memory.stale =
        all({syntax::binary(Operator::Equal, syntax::call("count", x, span()), memory.value),
             input_at(id, kept, 0)});
    return equals(kept, x.size());
  }
  Exprs early;
  for (std::size_t i = 1; i < x.size(); ++i) early.push_back(all({x[i], negation(x[i - 1])}));
  memory.stale = all({negation(kept), any(std::move(early))});
  return all({all(x), negation(kept)});
}

void DynamicWriter::define_gate(ElementId id) {
  if (!is_gate(id)) return;
  const DynamicTree::Gate& gate = tree_.gates[id];
  focus(gate.name);
  if (!gate.formula.is_dynamic()) {
    if (!tree_.restrictions.empty()) outputs_[id] = condition_of(gate.formula);
    return;
  }
  std::optional<Memory>& memory = memory_[id];
  outputs_[id] = memory ? with_memory(id, *memory) : all(inputs_of(id));
  model_.formulas.push_back({gate.name, {}, outputs_[id]});
}

void DynamicWriter::add_gate_rule(ElementId id) {
  if (!is_gate(id)) return;
  const std::optional<Memory>& memory = memory_[id];
  if (!memory) return;
  focus(*elements_[id].name);
  add_event(free_name(elements_[id].is_spare_gate ? "claim" : "order"),
            immediately(memory->stale, ++priority_, setting(memory->variable, memory->value)));
}

// Whether a basic event is slower or faster while it is dormant.
bool DynamicWriter::feels_dormancy(ElementId id) const {
  if (is_gate(id) || elements_[id].always_active) return false;
  const DynamicTree::BasicEvent& event = tree_.basic_events[id - tree_.gates.size()];
  return event.law != Law::Probability && !is_number(event.arguments[0], 0) &&
         !is_number(dormancy(id), 1);
}

Expr DynamicWriter::dormancy(ElementId id) const {
  return tree_.attributes[id - tree_.gates.size()].dormancy.value_or(
      number(elements_[id].under_cold_spare ? 0 : 1));
}

// Whether the gate is active, and passes that on to its input. A basic event that has failed
// may get any answer.
Expr DynamicWriter::activates(const Topology::Use& use) {
  const Topology::Element& gate = elements_[use.gate];
  Exprs conditions = {active_[use.gate]};
  if (const std::optional<Memory>& memory = memory_[use.gate]; memory && gate.is_spare_gate) {
    conditions.push_back(equals(memory->variable, use.position + 1));
  } else if (gate.is_spare_gate) {
    budget_.spend_nodes(2 * use.position, span());
    for (std::size_t i = 0; i < use.position; ++i) conditions.push_back(failed(gate.inputs[i]));
    const ElementId input = gate.inputs[use.position];
    if (is_gate(input)) conditions.push_back(negation(failed(input)));
  }
  return all(std::move(conditions));
}

void DynamicWriter::define_activity() {
  std::vector<bool> matters(elements_.size());
  for (const ElementId id : topology_.bottom_up) {
    matters[id] =
        !elements_[id].always_active &&
        (feels_dormancy(id) || std::ranges::any_of(elements_[id].inputs, [&](ElementId input) {
           return matters[input];
         }));
  }
  for (std::size_t rank = elements_.size(); rank-- > 0;) {
    const ElementId id = topology_.bottom_up[rank];
    focus(*elements_[id].name);
    active_[id] = truth(true);
    if (!matters[id]) continue;
    Exprs causes;
    for (const Topology::Use& use : elements_[id].uses) causes.push_back(activates(use));
    if (!is_gate(id) || elements_[id].claims.empty()) {
      active_[id] = let("active", any(std::move(causes)));
      continue;
    }
    // What is left of a subtree stays active when its gate has moved on.
    active_[id] = variable(free_name("active"), truth(false), "It has been put to use");
    add_event(free_name("activate"),
              immediately(all({negation(active_[id]), any(std::move(causes))}), ++priority_,
                          setting(active_[id], truth(true))));
  }
}

}  // namespace sam::exchange::galileo
