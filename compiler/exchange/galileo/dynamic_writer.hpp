// What the files that lower a dynamic fault tree share. lower.hpp gives the plan.
#pragma once

#include <cstddef>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "compiler/exchange/fault_tree/basic_events.hpp"
#include "compiler/exchange/galileo/dynamic_tree.hpp"
#include "compiler/exchange/import/algebra.hpp"
#include "compiler/exchange/import/budget.hpp"

namespace sam::exchange::galileo {

class DynamicWriter {
 public:
  DynamicWriter(DynamicTree& tree, syntax::Model& model)
      : tree_(tree),
        model_(model),
        topology_(tree),
        elements_(topology_.elements),
        memory_(tree.gates.size()),
        active_(elements_.size()),
        permits_(elements_.size()),
        priority_(static_cast<double>(tree.basic_events.size())) {
    for (const auto& each : model.parameters) taken_.insert(each.name.text);
    for (const auto& each : tree.dependencies) taken_.insert(each.name.text);
  }

  // Gives the basic events that depend on others, yet whose own laws are left to exchange::lower.
  std::vector<std::size_t> write();

 private:
  using Connective = DynamicTree::Connective;
  using Law = DynamicTree::Law;
  using Exprs = std::vector<Expr>;

  // What a gate remembers. The variable gets the value whenever `stale` holds.
  struct Memory {
    Expr variable;
    Expr stale;
    Expr value;
  };

  // The element that the statements which follow are about, and at which they point.
  void focus(const syntax::Name& name) { subject_ = name; }
  [[nodiscard]] const Span& span() const { return subject_.span; }
  [[nodiscard]] bool is_gate(ElementId id) const { return id < tree_.gates.size(); }
  [[nodiscard]] Expr number(std::size_t n) const {
    return syntax::number(static_cast<double>(n), span());
  }
  [[nodiscard]] Expr truth(bool value) const { return syntax::boolean(value, span()); }
  [[nodiscard]] Expr failed(ElementId id) const {
    return syntax::name(elements_[id].name->text, span());
  }
  [[nodiscard]] Expr all(Exprs conditions) const { return all_of(std::move(conditions), span()); }
  [[nodiscard]] Expr any(Exprs conditions) const { return any_of(std::move(conditions), span()); }
  [[nodiscard]] Expr equals(const Expr& value, std::size_t n) const {
    return syntax::binary(Operator::Equal, value, number(n), span());
  }
  [[nodiscard]] Exprs inputs_of(ElementId gate) const {
    Exprs inputs;
    for (const ElementId input : elements_[gate].inputs) inputs.push_back(failed(input));
    return inputs;
  }

  syntax::Name free_name(std::string_view suffix) {
    std::string name = subject_.text + '_' + std::string(suffix);
    budget_.spend_nodes(1 + (name.size() / sizeof(Expr)), span());
    while (topology_.ids.contains(name) || !taken_.insert(name).second) name += '_';
    return {name, span()};
  }

  Expr variable(const syntax::Name& name, Expr initial, std::string description,
                std::optional<syntax::Range> range = {}) {
    using Kind = syntax::Domain::Kind;
    syntax::Domain domain{range ? Kind::Range : Kind::Inferred, std::move(range)};
    model_.components.push_back(
        {name, {}, std::move(domain), std::move(initial), std::move(description)});
    return syntax::name(name.text, span());
  }

  // A name for the value, unless it is as short as one.
  Expr let(std::string_view suffix, Expr value) {
    if (value.operands.empty()) return value;
    model_.formulas.push_back({free_name(suffix), {}, std::move(value)});
    return syntax::name(model_.formulas.back().name.text, span());
  }

  [[nodiscard]] syntax::Outcome setting(const Expr& target, Expr value) const {
    return {{syntax::assign(target, std::move(value))}, {}, span()};
  }
  [[nodiscard]] syntax::Rule immediately(Expr when, double priority,
                                         syntax::Outcome outcome) const {
    const syntax::Timing timing{.kind = syntax::TimingKind::Immediate,
                                .priority = syntax::number(priority, span()),
                                .span = span()};
    return {std::move(when), {}, timing, std::move(outcome), span()};
  }
  [[nodiscard]] syntax::Rule at_rate(Expr when, const Expr& rate, syntax::Outcome outcome) const {
    return {std::move(when),
            {},
            syntax::Timing{.value = rate, .span = rate.span},
            std::move(outcome),
            span()};
  }
  void add_event(syntax::Name name, syntax::Rule rule) {
    model_.events.push_back({std::move(name), {}, {}, std::move(rule)});
  }

  // gates.cpp
  void name_memory(ElementId id);
  Expr next_spare(ElementId gate);
  [[nodiscard]] Expr input_at(ElementId gate, const Expr& position, std::size_t first) const;
  Expr with_memory(ElementId id, Memory& memory);
  void define_gate(ElementId id);
  void add_gate_rule(ElementId id);
  [[nodiscard]] bool feels_dormancy(ElementId id) const;
  [[nodiscard]] Expr dormancy(ElementId id) const;
  Expr activates(const Topology::Use& use);
  void define_activity();

  // restrictions.cpp
  [[nodiscard]] std::vector<bool> under_restrictions();
  std::map<std::string, Expr> after_step(ElementId event, const std::vector<bool>& read);
  void add_permits(const DynamicTree::Restriction& restriction,
                   const std::map<std::string, Expr>& after, Exprs& permits);
  void define_permits();

  // lower.cpp
  void queue_held_draws();
  void require(const Expr& value, std::string_view what, Allowed allowed);
  void add_basic_event(std::size_t index, bool depends);
  void add_dependency(const DynamicTree::Dependency& dependency);

  DynamicTree& tree_;
  syntax::Model& model_;
  Topology topology_;
  const std::vector<Topology::Element>& elements_;
  std::vector<std::optional<Memory>> memory_;  // by gate
  std::map<ElementId, Expr> outputs_;          // whether a gate has failed
  Exprs active_;                               // by element, where it matters
  Exprs permits_;                              // by event: its step breaks no restriction
  std::set<std::string> taken_;
  syntax::Name subject_;
  double priority_;  // exchange::lower draws at those from 1 to the number of basic events
  Budget budget_;
};

}  // namespace sam::exchange::galileo
