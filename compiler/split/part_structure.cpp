#include "compiler/split/part_structure.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <set>
#include <utility>

#include "compiler/split/term_graph.hpp"

namespace sam::split {
namespace {

constexpr std::size_t kMostPartsInGroup = 64;
constexpr std::size_t kMostPatterns = 1024;
constexpr std::size_t kMostPartWork = 60'000'000;

struct Candidate {
  std::string name;
  std::string description;
  TermId failure = 0;
  SlotId place = 0;  // its first slot, by which the parts are in file order
  bool declared = false;
};

std::vector<const Part*> innermost_parts(const Model& model) {
  std::vector<bool> holds_one(model.parts.size());
  std::vector<const Part*> found;
  for (std::size_t i = model.parts.size(); i-- > 0;) {
    const Part& part = model.parts[i];
    if (part.failure && !holds_one[i]) found.push_back(&part);
    if (part.parent && (part.failure || holds_one[i])) holds_one[*part.parent] = true;
  }
  std::ranges::reverse(found);
  return found;
}

// Whether it is made of `and`, `or` and votes over the failures of declared parts.
bool has_coherent_form(const Model& model) {
  Atoms failures;
  for (const Part* part : innermost_parts(model)) failures[*part->failure];
  const TermGraph graph(model.terms, {&model.failure, 1}, failures);
  return std::ranges::all_of(graph.terms(), [&](TermId id) {
    const Term& term = model.terms[id];
    if (term.constant || failures.contains(id)) return true;
    if (term.op == Op::GreaterEqual || term.op == Op::Greater) {
      return model.terms[term.operands[1]].constant;
    }
    return term.op == Op::And || term.op == Op::Or || is_count(model.terms, term);
  });
}

// For each slot, the largest terms in the criterion that read it alone.
std::map<SlotId, std::vector<TermId>> readings_of_slots(const Model& model) {
  constexpr SlotId kNone = UINT32_MAX;
  constexpr SlotId kSeveral = kNone - 1;
  std::vector<SlotId> read;
  for (TermId id = 0; id <= model.failure; ++id) {
    const Term& term = model.terms[id];
    SlotId own = term.op == Op::Slot ? term.index : kNone;
    for (const TermId operand : term.operands) {
      const SlotId other = read[operand];
      if (other != kNone) own = own == kNone || own == other ? other : kSeveral;
    }
    read.push_back(term.constant ? kNone : own);
  }
  std::map<SlotId, std::vector<TermId>> readings;
  std::set<TermId> seen;
  for (std::vector<TermId> waiting = {model.failure}; !waiting.empty();) {
    const TermId id = settled(model.terms, waiting.back());
    waiting.pop_back();
    if (read[id] == kNone || !seen.insert(id).second) continue;
    const std::vector<TermId>& operands = model.terms[id].operands;
    if (read[id] == kSeveral) {
      waiting.insert(waiting.end(), operands.begin(), operands.end());
    } else {
      readings[read[id]].push_back(id);
    }
  }
  return readings;
}

std::map<GroupId, std::vector<Candidate>> candidates_by_group(SplitModel& split) {
  const Model& model = split.model();
  Terms& terms = split.terms();
  std::map<GroupId, std::vector<Candidate>> found;
  std::map<SlotId, std::vector<TermId>> readings = readings_of_slots(model);
  for (const Part* part : innermost_parts(model)) {
    const std::vector<SlotId> slots = terms.leaves({&*part->failure, 1}, Op::Slot);
    if (split.owner(*part->failure) == kNoGroup) continue;
    for (const SlotId slot : slots) readings.erase(slot);
    found[split.owner(*part->failure)].push_back(
        {part->name, part->description, *part->failure, slots.back(), true});
  }
  // A fault tree's other variables are the memory of its dynamic gates.
  if (!model.parts.empty() && model.parts[0].definition == "basic event") readings.clear();
  for (const auto& [slot, own] : readings) {
    const auto start = static_cast<double>(model.slots[slot].initial);
    std::vector<TermId> changes;
    for (const TermId term : own) {
      const double value = terms.evaluate(term, [&](const Term&) { return start; });
      changes.push_back(terms.make(Op::NotEqual, {term, terms.literal(value, terms[term].type)}));
    }
    found[split.slot_owner(slot)].push_back({model.slots[slot].name,
                                             model.component_of(slot).description,
                                             terms.make(Op::Or, std::move(changes)), slot});
  }
  return found;
}

// One group's parts, and those of them that have failed in each state.
struct GroupParts {
  std::vector<Candidate> parts;
  std::vector<Pattern> of_states;

  // Whether the failed parts tell all that the criterion asks of the group.
  [[nodiscard]] bool decide(const Factor& factor) const {
    std::map<Pattern, Class> classes;
    for (std::size_t state = 0; state < of_states.size(); ++state) {
      const Class own = factor.classes[state];
      if (classes.emplace(of_states[state], own).first->second != own) return false;
    }
    return true;
  }
};

[[noreturn]] void too_many_combinations(const std::string& name) {
  throw LimitError(fmt::format(
      "'{}' is in a group that has more than {} parts, or {} combinations of failed parts", name,
      kMostPartsInGroup, kMostPatterns));
}

GroupParts evaluated(const SplitModel& split, const Factor& factor,
                     const std::vector<Candidate>& candidates) {
  const StateGraph& graph = factor.own->graph;
  GroupParts own{{}, std::vector<Pattern>(graph.size())};
  std::vector<StateId> failed;
  for (const Candidate& candidate : candidates) {
    failed.clear();
    for (StateId state = 0; state < graph.size(); ++state) {
      const auto slot = [&](const Term& leaf) {
        return split.slot_value(leaf.index, graph, state);
      };
      if (split.model().terms.evaluate(candidate.failure, slot) != 0) failed.push_back(state);
    }
    if (failed.empty() || failed.size() == graph.size()) continue;
    if (own.parts.size() == kMostPartsInGroup) too_many_combinations(candidate.name);
    for (const StateId state : failed) own.of_states[state] |= Pattern{1} << own.parts.size();
    own.parts.push_back(candidate);
  }
  return own;
}

GroupParts parts_of_group(const SplitModel& split, const Factor& factor, Class classes,
                          std::vector<Candidate> candidates) {
  GroupParts own = evaluated(split, factor, candidates);
  if (own.decide(factor)) return own;
  const bool any_declared = std::ranges::any_of(own.parts, &Candidate::declared);
  if (classes == 2 && !any_declared && !candidates.empty()) {
    own.parts = {candidates.front()};
    for (std::size_t i = 1; i < candidates.size(); ++i) {
      own.parts[0].name += " & " + candidates[i].name;
      own.parts[0].description.clear();
    }
    for (std::size_t state = 0; state < own.of_states.size(); ++state) {
      own.of_states[state] = factor.classes[state] == factor.classes[0] ? 0 : 1;
    }
    return own;
  }
  std::erase_if(candidates, [](const Candidate& each) { return !each.declared; });
  return evaluated(split, factor, candidates);
}

// A variable that starts in its worse condition has failed there.
void orient(const Structure& structure, std::vector<GroupParts>& groups) {
  std::vector<ClassChange> changes;
  for (Variable variable = 0; variable < groups.size(); ++variable) {
    const GroupParts& own = groups[variable];
    if (own.parts.size() != 1 || own.parts[0].declared) continue;
    const auto working = std::ranges::find(own.of_states, 0) - own.of_states.begin();
    const Class from = structure.factors[variable].classes[working];
    changes.push_back({variable, from, 1 - from});
  }
  if (changes.empty()) return;
  Diagram scratch = structure.diagram;
  const Criticality harm(scratch, structure.roots[0], changes, 0, 1);
  for (std::size_t i = 0; i < changes.size(); ++i) {
    if (harm.is_possible(i)) continue;
    for (Pattern& pattern : groups[changes[i].variable].of_states) pattern ^= 1U;
  }
}

// The same function, where `origins` has for each new class the old one that it lies in.
void divide_classes(Structure& structure, const std::vector<std::vector<Class>>& origins) {
  std::vector<Class> counts;
  counts.reserve(origins.size());
  for (const std::vector<Class>& own : origins) counts.push_back(static_cast<Class>(own.size()));
  const Diagram old = std::exchange(structure.diagram, Diagram(counts, kMostPartWork));
  std::vector<NodeId> copies(old.size());
  std::vector<NodeId> children;
  for (const NodeId id : old.nodes_under(structure.roots)) {
    copies[id] = id;
    if (old.is_terminal(id)) continue;
    children.clear();
    for (const Class c : origins[old.variable(id)]) children.push_back(copies[old.children(id)[c]]);
    copies[id] = structure.diagram.node(old.variable(id), children);
  }
  structure.roots = {copies[structure.roots[0]]};
}

}  // namespace

std::vector<TermId> part_failures(const Model& model) {
  std::vector<TermId> terms;
  for (const Part* part : innermost_parts(model)) terms.push_back(*part->failure);
  return terms;
}

PartStructure part_structure_of(SplitModel& split) {
  std::map<GroupId, std::vector<Candidate>> candidates = candidates_by_group(split);
  const TermId failure = split.model().failure;
  PartStructure found{structure_of(split, {&failure, 1})};
  found.coherent = has_coherent_form(split.model());
  Structure& structure = found.structure;
  std::vector<GroupParts> groups;
  for (const Factor& factor : structure.factors) {
    const Class classes = structure.diagram.classes(static_cast<Variable>(groups.size()));
    groups.push_back(parts_of_group(split, factor, classes, candidates[factor.group]));
  }
  orient(structure, groups);

  std::vector<std::vector<Class>> origins;
  std::multimap<SlotId, TwoStatePart> parts;
  for (Variable variable = 0; variable < groups.size(); ++variable) {
    const auto& [members, of_states] = groups[variable];
    Factor& factor = structure.factors[variable];
    const std::string& name = members.empty()
                                  ? split.model().slots[split.group(factor.group).slots[0]].name
                                  : members[0].name;
    if (!groups[variable].decide(factor)) {
      found.why_no_cut_sets = fmt::format(
          "the failure criterion asks more of the group of '{}' than which parts have failed",
          name);
    } else if (std::ranges::count(of_states, 0) == 0) {
      found.why_no_cut_sets = fmt::format("'{}' and the parts tied to it never all work", name);
    }
    std::map<std::pair<Pattern, Class>, Class> classes;
    for (std::size_t state = 0; state < of_states.size(); ++state) {
      classes[{of_states[state], factor.classes[state]}];
    }
    if (classes.size() > kMostPatterns) too_many_combinations(name);
    std::vector<Class>& own = origins.emplace_back();
    for (auto& [key, number] : classes) {
      number = static_cast<Class>(own.size());
      found.patterns.push_back(key.first);
      own.push_back(key.second);
    }
    for (std::size_t state = 0; state < of_states.size(); ++state) {
      factor.classes[state] = classes[{of_states[state], factor.classes[state]}];
    }
    for (std::size_t i = 0; i < members.size(); ++i) {
      parts.emplace(members[i].place, TwoStatePart{members[i].name, members[i].description,
                                                   variable, Pattern{1} << i});
    }
  }
  divide_classes(structure, origins);
  for (auto& [place, part] : parts) found.parts.push_back(std::move(part));
  return found;
}

bool has_fixed_part(SplitModel& split) {
  std::set<GroupId> seen;
  bool found = false;
  for (const Part* part : innermost_parts(split.model())) {
    const GroupId id = split.owner(*part->failure);
    if (id >= split.groups() || !seen.insert(id).second) return false;
    const Factor factor{id, split.small_graph(id)};
    found = found ||
            (factor.own && evaluated(split, factor, {{.failure = *part->failure}}).parts.empty());
  }
  return found;
}

std::optional<double> count_of_free_cut_sets(Model model) {
  Atoms atoms;
  for (const SlotId slot : model.terms.leaves({&model.failure, 1}, Op::Slot)) {
    const auto variable = static_cast<Variable>(atoms.size());
    atoms[model.terms.slot(slot, model.component_of(slot).type)] = {variable, {0, 1}};
  }
  Minimal built =
      diagram_of(model.terms, {&model.failure, 1}, atoms, std::vector<Class>(atoms.size(), 2));
  std::vector<Pattern> patterns;
  while (patterns.size() < built.diagram.all_classes()) patterns.push_back(patterns.size() % 2);
  const MinimalCutSets sets(built.diagram, built.roots[0], patterns, has_coherent_form(model));
  return sets.is_coherent() ? std::optional(sets.count()) : std::nullopt;
}

// The test is that of Möller, Mohnke and Weber, "Detection of symmetry of Boolean functions
// represented by ROBDDs" (1993).
std::vector<bool> symmetric_neighbours(const Diagram& diagram, NodeId root) {
  std::vector<bool> symmetric(diagram.variables());
  for (Variable v = 0; v + 1 < diagram.variables(); ++v) {
    symmetric[v] = diagram.classes(v) == 2 && diagram.classes(v + 1) == 2;
  }
  for (NodeId id = 0; id <= root; ++id) {
    if (diagram.is_terminal(id)) continue;
    const Variable own = diagram.variable(id);
    for (const NodeId child : diagram.children(id)) {
      const Variable next = diagram.variable(child);
      if (!diagram.is_terminal(child) && next > own + 1) symmetric[next - 1] = false;
    }
    const auto given = [&](Class first, Class second) {
      const NodeId child = diagram.children(id)[first];
      return diagram.variable(child) == own + 1 ? diagram.children(child)[second] : child;
    };
    if (symmetric[own] && given(0, 1) != given(1, 0)) symmetric[own] = false;
  }
  return symmetric;
}

}  // namespace sam::split
