#include "compiler/exchange/galileo/lower.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <iterator>
#include <memory>

#include "compiler/exchange/fault_tree/lower.hpp"
#include "compiler/exchange/galileo/dynamic_writer.hpp"
#include "grammar/text.hpp"

namespace sam::exchange::galileo {

std::vector<std::size_t> DynamicWriter::write() {
  std::ranges::move(dialect_warnings(tree_, topology_), std::back_inserter(model_.warnings));
  for (const ElementId id : topology_.bottom_up) name_memory(id);
  for (const ElementId id : topology_.bottom_up) define_gate(id);
  define_activity();
  for (std::size_t rank = elements_.size(); rank-- > 0;) add_gate_rule(topology_.bottom_up[rank]);
  define_permits();
  std::set<ElementId> dependents;
  for (const DynamicTree::Dependency& dependency : tree_.dependencies) {
    for (const syntax::Name& name : dependency.dependents) dependents.insert(topology_.id(name));
  }
  queue_held_draws();
  std::vector<std::size_t> left;
  for (std::size_t i = 0; i < tree_.basic_events.size(); ++i) {
    const bool depends = dependents.contains(tree_.gates.size() + i);
    add_basic_event(i, depends);
    if (depends && tree_.basic_events[i].law != Law::Dynamic) left.push_back(i);
  }
  priority_ = 0;
  for (const DynamicTree::Dependency& dependency : tree_.dependencies) add_dependency(dependency);
  return left;
}

// A `prob` event that a restriction holds back waits as a dependent does. To keep their order,
// all of them then become dependents of time 0.
void DynamicWriter::queue_held_draws() {
  std::vector<DynamicTree::Dependency> draws;
  bool held = false;
  for (const DynamicTree::BasicEvent& event : tree_.basic_events) {
    if (event.law != Law::Probability) continue;
    held = held || !is_boolean(permits_[topology_.id(event.name)], true);
    draws.push_back({event.name, event.arguments[0], std::nullopt, {event.name}});
  }
  if (!held) return;
  for (const DynamicTree::Dependency& draw : draws) {
    DynamicTree::BasicEvent& event =
        tree_.basic_events[topology_.id(draw.name) - tree_.gates.size()];
    focus(event.name);
    require(event.arguments[0], "probability", Allowed::Probability);
    variable(event.name, truth(false), {});
    event.law = Law::Dynamic;
  }
  tree_.dependencies.insert(tree_.dependencies.begin(), draws.begin(), draws.end());
}

void DynamicWriter::require(const Expr& value, std::string_view what, Allowed allowed) {
  require_value(value, fmt::format("the {} of '{}'", what, abbreviate(subject_.text)), allowed,
                model_);
}

// Writes an event unless its law says all.
void DynamicWriter::add_basic_event(std::size_t index, bool depends) {
  DynamicTree::BasicEvent& event = tree_.basic_events[index];
  const ElementId id = tree_.gates.size() + index;
  if (event.law == Law::Probability || event.law == Law::Dynamic) return;
  focus(event.name);
  const bool slowed = feels_dormancy(id);
  const bool held = !is_boolean(permits_[id], true);
  if (event.law == Law::Weibull || event.law == Law::Lognormal) {
    if (!slowed && !held) return;
    throw InputError(span(),
                     fmt::format("'{}' has a Weibull or lognormal life, which is not supported {}",
                                 abbreviate(subject_.text),
                                 held ? "under a restriction" : "in a spare unless dorm=1"),
                     "lambda with phases gives a life that wears out, and may stand anywhere");
  }
  const std::optional<Expr>& phases = tree_.attributes[index].phases;
  if (!slowed && !held && !depends && !phases) return;
  const Expr self = variable(event.name, truth(false), {});
  const bool repaired = std::exchange(event.law, Law::Dynamic) == Law::Repairable;
  Expr rate = event.arguments[repaired ? 1 : 0];
  require(rate, "failure rate", Allowed::NotNegative);
  if (is_number(rate, 0)) return;
  const bool cold = slowed && is_number(dormancy(id), 0);
  const Expr when = all({negation(self), cold ? active_[id] : truth(true), permits_[id]});
  if (slowed && !cold) {
    rate = syntax::conditional(active_[id], rate, product_of({dormancy(id), rate}, rate.span),
                               rate.span);
  }
  syntax::Rule fails = at_rate(when, rate, setting(self, truth(true)));
  if (phases) {
    const Expr phase = variable(free_name("phase"), number(1), {}, {{number(1), *phases}});
    add_event(free_name("wear"),
              at_rate(all({when, syntax::binary(Operator::Less, phase, *phases)}), rate,
                      setting(phase, sum_of({phase, number(1)}, span()))));
    fails.condition = all({when, syntax::binary(Operator::Equal, phase, *phases)});
    fails.outcome.updates.push_back(syntax::assign(phase, number(1)));
  }
  add_event(event.name, std::move(fails));
  if (!repaired) return;
  require(event.arguments[2], "repair rate", Allowed::NotNegative);
  add_event(free_name("repair"), at_rate(self, event.arguments[2], setting(self, truth(false))));
}

void DynamicWriter::add_dependency(const DynamicTree::Dependency& dependency) {
  focus(dependency.name);
  Expr due = dependency.trigger ? failed(topology_.id(*dependency.trigger)) : truth(true);
  if (dependency.probability) {
    const Expr drawn = variable(free_name("drawn"), truth(false), {});
    const Expr passes = variable(free_name("due"), truth(false), {});
    const syntax::Outcome misses = setting(drawn, truth(true));
    syntax::Outcome hits = misses;
    hits.updates.push_back(syntax::assign(passes, truth(true)));
    add_event(free_name("draw"),
              immediately(all({due, negation(drawn)}), priority_--,
                          {{}, {{dependency.probability, hits}, {std::nullopt, misses}}, span()}));
    due = passes;
  }
  syntax::Rule block{.condition = due, .span = span()};
  for (const syntax::Name& dependent : dependency.dependents) {
    focus(dependent);
    const ElementId id = topology_.id(dependent);
    block.children.push_back(immediately(all({negation(failed(id)), permits_[id]}), priority_--,
                                         setting(failed(id), truth(true))));
  }
  add_event(dependency.name, std::move(block));
}

syntax::Model lower_dynamic(DynamicTree tree, syntax::Model model) {
  const std::vector<std::size_t> dependents = DynamicWriter(tree, model).write();
  model = lower(tree, std::move(model));
  for (const std::size_t i : dependents) tree.basic_events[i].law = DynamicTree::Law::Dynamic;
  model.fault_tree = std::make_shared<const syntax::FaultTree>(std::move(tree));
  return model;
}

}  // namespace sam::exchange::galileo
