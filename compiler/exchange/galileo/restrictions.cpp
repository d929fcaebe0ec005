// A step that would break a restriction does not happen, so its rule looks ahead at the step.
#include "compiler/exchange/export/rename.hpp"
#include "compiler/exchange/galileo/dynamic_writer.hpp"

namespace sam::exchange::galileo {

// What the restrictions read: all under their inputs, and under the rivals of spare gates there.
std::vector<bool> DynamicWriter::under_restrictions() {
  std::vector<bool> read(elements_.size());
  std::vector<ElementId> waiting;
  const auto add = [&](ElementId id) {
    if (!read[id]) waiting.push_back(id);
    read[id] = true;
  };
  for (const DynamicTree::Restriction& restriction : tree_.restrictions) {
    for (const syntax::Name& input : restriction.inputs) add(topology_.id(input));
  }
  while (!waiting.empty()) {
    const Topology::Element& element = elements_[waiting.back()];
    waiting.pop_back();
    for (const ElementId input : element.inputs) {
      add(input);
      if (!element.is_spare_gate) continue;
      for (const Topology::Use& claim : elements_[input].claims) add(claim.gate);
    }
  }
  return read;
}

// The value that each name would have after the event's step, where that may be another.
std::map<std::string, Expr> DynamicWriter::after_step(ElementId event,
                                                      const std::vector<bool>& read) {
  const std::string suffix = "after_" + elements_[event].name->text;
  std::map<std::string, Expr> values;
  const auto after = [&](const Expr& now) {
    Expr then = budget_.copy(now);
    each_node(then, [&](Expr& node) {
      const auto found = node.kind == Expr::Kind::Name ? values.find(node.name) : values.end();
      if (found != values.end()) node = found->second;
    });
    return then;
  };
  for (std::set<std::size_t> ranks = {elements_[event].rank}; !ranks.empty();) {
    const ElementId id = topology_.bottom_up[ranks.extract(ranks.begin()).value()];
    for (const Topology::Use& use : elements_[id].uses) {
      if (read[use.gate]) ranks.insert(elements_[use.gate].rank);
    }
    budget_.spend_nodes(elements_[id].uses.size(), span());
    if (const Memory* memory = is_gate(id) && memory_[id] ? &*memory_[id] : nullptr) {
      focus({memory->variable.name, elements_[id].name->span});
      values[memory->variable.name] =
          let(suffix, after(syntax::conditional(memory->stale, memory->value, memory->variable)));
    }
    focus(*elements_[id].name);
    Expr value = id == event ? truth(true) : let(suffix, after(outputs_[id]));
    values[subject_.text] = std::move(value);
  }
  return values;
}

// The restriction holds now, and nothing is repaired, so only an input that changes can break it.
void DynamicWriter::add_permits(const DynamicTree::Restriction& restriction,
                                const std::map<std::string, Expr>& after, Exprs& permits) {
  focus(restriction.name);
  budget_.spend_nodes(restriction.inputs.size(), span());
  Exprs x;
  for (const syntax::Name& input : restriction.inputs) {
    const auto changed = after.find(input.text);
    x.push_back(changed == after.end() ? syntax::name(input.text, span()) : changed->second);
    if (!restriction.is_sequence || changed == after.end() || x.size() == 1) continue;
    permits.push_back(any({negation(x.back()), x[x.size() - 2]}));
  }
  if (restriction.is_sequence) return;
  const auto sure = std::erase_if(x, [](const Expr& input) { return is_boolean(input, true); });
  if (sure == 0) {
    permits.push_back(
        syntax::binary(Operator::LessEqual, syntax::call("count", x, span()), number(1)));
  } else {
    permits.push_back(sure == 1 ? negation(any(x)) : truth(false));
  }
}

void DynamicWriter::define_permits() {
  const std::vector<bool> read = under_restrictions();
  std::map<std::string, std::set<std::size_t>> restrictions_of;
  for (std::size_t i = 0; i < tree_.restrictions.size(); ++i) {
    for (const syntax::Name& input : tree_.restrictions[i].inputs)
      restrictions_of[input.text].insert(i);
  }
  for (ElementId id = tree_.gates.size(); id < elements_.size(); ++id) {
    Exprs permits;
    if (read[id]) {
      const std::map<std::string, Expr> after = after_step(id, read);
      std::set<std::size_t> touched;
      for (const auto& entry : after) {
        const std::set<std::size_t>& own = restrictions_of[entry.first];
        touched.insert(own.begin(), own.end());
      }
      for (const std::size_t i : touched) add_permits(tree_.restrictions[i], after, permits);
    }
    focus(*elements_[id].name);
    permits_[id] = let("may_fail", all(std::move(permits)));
  }
}

}  // namespace sam::exchange::galileo
