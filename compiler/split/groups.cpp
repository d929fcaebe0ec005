#include "compiler/split/groups.hpp"

#include <algorithm>
#include <boost/pending/disjoint_sets.hpp>
#include <cstddef>
#include <functional>
#include <map>
#include <set>
#include <unordered_map>
#include <utility>

namespace sam::split {
namespace {

bool is_zero(const Term& term) { return term.constant && term.value == 0; }

// A condition is evaluated even if the rate is 0, so it must be unable to fault.
std::vector<bool> rules_that_may_fire(const Model& model) {
  const Terms& terms = model.terms;
  std::vector<bool> may_fault(terms.size());
  for (TermId id = 0; id < terms.size(); ++id) {
    may_fault[id] =
        !terms[id].constant &&
        (terms[id].op == Op::Checked ||
         std::ranges::any_of(terms[id].operands, [&](TermId x) { return may_fault[x]; }));
  }
  std::vector<bool> may_fire;
  may_fire.reserve(model.rules.size());
  for (const Rule& rule : model.rules) {
    may_fire.push_back(!is_zero(terms[rule.guard]) &&
                       (!is_zero(terms[rule.rate]) || may_fault[rule.guard]));
  }
  return may_fire;
}

}  // namespace

TermId settled(const Terms& terms, TermId id) {
  for (;;) {
    const Term& term = terms[id];
    if ((term.op != Op::If && term.op != Op::Select) || !terms[term.operands[0]].constant)
      return id;
    const double choice = terms[term.operands[0]].value;
    id = term.operands[term.op == Op::If ? (choice != 0 ? 1 : 2)
                                         : 1 + static_cast<std::size_t>(choice)];
  }
}

Rule effective_rule(const Model& model, RuleId id) {
  const Terms& terms = model.terms;
  Rule rule = model.rules[id];
  for (Branch& branch : rule.branches) {
    if (is_zero(terms[branch.probability])) branch = {branch.probability};
    std::erase_if(branch.assignments, [&](const Assignment& assignment) {
      const Term& value = terms[settled(terms, assignment.value)];
      return value.op == Op::Slot && value.index == assignment.slot;
    });
    std::erase_if(branch.restarts, [&](const Restart& restart) {
      return is_zero(terms[restart.condition]) || is_zero(terms[model.rules[restart.rule].guard]);
    });
  }
  return rule;
}

std::vector<TermId*> terms_in(Rule& rule) {
  std::vector<TermId*> places = {&rule.guard, &rule.rate, &rule.running};
  if (rule.timing == TimingKind::Immediate) places.push_back(&rule.priority);
  if (rule.timing == TimingKind::Every) places.push_back(&rule.period);
  if (rule.timing == TimingKind::Every || rule.timing == TimingKind::At) {
    places.push_back(&rule.first);
  }
  for (TermId& argument : rule.arguments) places.push_back(&argument);
  for (Branch& branch : rule.branches) {
    places.push_back(&branch.probability);
    for (Assignment& assignment : branch.assignments) places.push_back(&assignment.value);
    for (Restart& restart : branch.restarts) places.push_back(&restart.condition);
    for (TermId& check : branch.checks) places.push_back(&check);
  }
  return places;
}

std::vector<Group> find_groups(const Model& model, std::optional<EventId> without,
                               std::span<const TermId> joined) {
  // The sets hold the slots, then the rules, then the terms, each of which is visited once.
  const std::size_t first_rule = model.slots.size();
  const std::size_t first_term = first_rule + model.rules.size();
  boost::disjoint_sets_with_storage<> sets(first_term + model.terms.size());
  std::vector<bool> visited(model.terms.size());
  std::vector<TermId> waiting;
  const auto join = [&](std::size_t reader, TermId id) {
    id = settled(model.terms, id);
    if ((model.terms[id].reads & kReadsState) == 0) return;
    sets.union_set(reader, first_term + id);
    if (!visited[id]) waiting.push_back(id);
    visited[id] = true;
  };
  std::vector<bool> may_fire = rules_that_may_fire(model);
  for (RuleId id = 0; id < model.rules.size(); ++id) {
    if (model.rules[id].event == without) may_fire[id] = false;
    if (!may_fire[id]) continue;
    const std::size_t own = first_rule + id;
    Rule rule = effective_rule(model, id);
    for (const TermId* term : terms_in(rule)) join(own, *term);
    for (const Branch& branch : rule.branches) {
      for (const Assignment& write : branch.assignments)
        sets.union_set(own, std::size_t{write.slot});
      for (const Restart& restart : branch.restarts) sets.union_set(own, first_rule + restart.rule);
    }
  }
  for (const TermId id : joined) join(first_term + id, id);
  while (!waiting.empty()) {
    const std::size_t own = first_term + waiting.back();
    const Term& term = model.terms[waiting.back()];
    waiting.pop_back();
    if (term.op == Op::Slot) sets.union_set(own, std::size_t{term.index});
    for (const TermId operand : term.operands) join(own, operand);
  }

  std::vector<Group> groups;
  std::unordered_map<std::size_t, std::size_t> places;
  const auto group_of = [&](std::size_t member) -> Group& {
    const auto [place, added] = places.emplace(sets.find_set(member), groups.size());
    return added ? groups.emplace_back() : groups[place->second];
  };
  for (SlotId slot = 0; slot < model.slots.size(); ++slot) group_of(slot).slots.push_back(slot);
  for (RuleId id = 0; id < model.rules.size(); ++id) {
    if (may_fire[id]) group_of(first_rule + id).rules.push_back(id);
  }
  return groups;
}

EventId tying_event(const Model& model, const Group& group) {
  constexpr std::size_t kMostEventsTried = 40;
  // The rules of one event's tree are much alike for all its indices, so one of each will do.
  std::set<std::pair<EventId, std::uint32_t>> seen;
  std::map<EventId, std::size_t> widths;
  for (const RuleId id : group.rules) {
    if (!seen.emplace(model.rules[id].event, model.rules[id].leaf).second) continue;
    Rule rule = effective_rule(model, id);
    std::vector<TermId> roots;
    for (const TermId* term : terms_in(rule)) roots.push_back(*term);
    const std::vector<SlotId> read = model.terms.leaves(roots, Op::Slot);
    std::set<SlotId> touched(read.begin(), read.end());
    for (const Branch& branch : rule.branches) {
      for (const Assignment& write : branch.assignments) touched.insert(write.slot);
    }
    widths[rule.event] = std::max(widths[rule.event], touched.size());
  }
  std::vector<EventId> events;
  events.reserve(widths.size());
  for (const auto& entry : widths) events.push_back(entry.first);
  std::ranges::stable_sort(events, std::greater{}, [&](EventId id) { return widths[id]; });
  events.resize(std::min(events.size(), kMostEventsTried));
  return std::ranges::min(events, {}, [&](EventId event) {
    std::size_t largest = 0;
    for (const Group& piece : find_groups(model, event)) {
      if (!piece.slots.empty() && std::ranges::binary_search(group.slots, piece.slots.front())) {
        largest = std::max(largest, piece.slots.size());
      }
    }
    return largest;
  });
}

}  // namespace sam::split
