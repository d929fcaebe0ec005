#include "compiler/split/first_passage.hpp"

#include <algorithm>
#include <boost/pending/disjoint_sets.hpp>
#include <cmath>
#include <map>
#include <optional>
#include <unordered_set>
#include <utility>

#include "compiler/split/structure.hpp"

namespace sam::split {
namespace {

constexpr std::size_t kMostRulesTried = 500;

struct Disjunct {
  std::uint32_t stop = 0;
  TermId term = 0;
  std::vector<GroupId> groups;
};

// Disjuncts that are joined by the groups that they read.
struct Block {
  std::map<std::uint32_t, std::vector<TermId>> by_stop;
  std::vector<GroupId> groups;
};

// The operands of the stops' outermost `or`s, in order, with `not` taken through `and`.
std::vector<Disjunct> disjuncts_of(SplitModel& split, std::span<const Stop> stops) {
  Terms& terms = split.terms();
  std::vector<Disjunct> found;
  std::unordered_set<TermId> seen;
  for (std::uint32_t stop = 0; stop < stops.size(); ++stop) {
    for (std::vector<TermId> waiting = {stops[stop].condition}; !waiting.empty();) {
      const TermId id = settled(terms, waiting.back());
      waiting.pop_back();
      if (!seen.insert(id).second) continue;
      const bool negated = terms[id].op == Op::Not;
      const Term inner = terms[negated ? settled(terms, terms[id].operands[0]) : id];
      if (split.owner(id) != kSeveralGroups || inner.op != (negated ? Op::And : Op::Or)) {
        found.push_back({stop, id, split.groups_read(id)});
        continue;
      }
      for (std::size_t i = inner.operands.size(); i-- > 0;) {
        waiting.push_back(negated ? terms.make(Op::Not, {inner.operands[i]}) : inner.operands[i]);
      }
    }
  }
  return found;
}

// A disjunct that reads no group is a block without groups. Each unread group is one too.
std::vector<Block> blocks_of(SplitModel& split, std::span<const Stop> stops) {
  const std::vector<Disjunct> disjuncts = disjuncts_of(split, stops);
  boost::disjoint_sets_with_storage<> sets(split.groups() + std::size_t{1});
  const auto first_group = [&](const Disjunct& disjunct) -> std::size_t {
    return disjunct.groups.empty() ? split.groups() : disjunct.groups.front();
  };
  for (const Disjunct& disjunct : disjuncts) {
    for (const std::size_t id : disjunct.groups) sets.union_set(first_group(disjunct), id);
  }
  std::vector<Block> blocks;
  std::map<std::size_t, std::size_t> places;
  const auto block_of = [&](std::size_t id) -> Block& {
    const auto [place, added] = places.emplace(sets.find_set(id), blocks.size());
    return added ? blocks.emplace_back() : blocks[place->second];
  };
  for (const Disjunct& disjunct : disjuncts) {
    block_of(first_group(disjunct)).by_stop[disjunct.stop].push_back(disjunct.term);
  }
  for (GroupId id = 0; id < split.groups(); ++id) block_of(id).groups.push_back(id);
  return blocks;
}

struct StatesBefore {
  double log10_states = 0;  // in which the condition does not hold
  bool permanent = false;
};

// A group may have faults, or no end of states, beyond the condition; then nothing is known.
std::optional<StatesBefore> states_before(SplitModel& split, std::span<const GroupId> groups,
                                          TermId condition) {
  try {
    double log10_states = 0;
    for (const GroupId id : groups) {
      const SharedGraph own = split.small_graph(id);
      if (!own) return std::nullopt;
      log10_states += std::log10(static_cast<double>(own->graph.size()));
    }
    Structure structure = structure_of(split, {&condition, 1});
    const NodeId root = structure.roots[0];
    const std::vector<ClassChange> changes = changes_of(structure);
    const Criticality recovery(structure.diagram, root, changes, 1, 0);
    bool permanent = true;
    for (std::size_t i = 0; i < changes.size(); ++i)
      permanent = permanent && !recovery.is_possible(i);
    std::vector<double> shares(structure.diagram.all_classes());
    for (Variable variable = 0; variable < structure.factors.size(); ++variable) {
      const std::vector<Class>& classes = structure.factors[variable].classes;
      for (const Class own : classes) {
        shares[structure.diagram.offset(variable) + own] += 1 / static_cast<double>(classes.size());
      }
    }
    const double share = expectations(structure.diagram, root, shares, if_false)[root];
    return StatesBefore{log10_states + std::log10(share), permanent};
  } catch (const InputError&) {
    return std::nullopt;
  } catch (const DiagramTooLarge&) {
    throw diagram_too_large();
  }
}

double log10_unmerged(SplitModel& split, GroupId id) {
  // Even the first few thousand states of so wide a group would take much memory.
  const SharedGraph own =
      split.group(id).rules.size() <= kMostRulesTried ? split.small_graph(id) : nullptr;
  return std::log10(static_cast<double>(own ? own->graph.unmerged() : kMostStatesKeptWhole + 1));
}

}  // namespace

PermanentStops permanent_stops(SplitModel& split, std::span<const Stop> stops) {
  Terms& terms = split.terms();
  PermanentStops result;
  std::vector<std::vector<TermId>> by_stop(stops.size());
  std::vector<TermId> by_block;
  for (const Block& block : blocks_of(split, stops)) {
    std::vector<Stop> own;
    std::vector<TermId> conditions;
    for (const auto& [stop, disjuncts] : block.by_stop) {
      conditions.push_back(terms.make(Op::Or, disjuncts));
      own.push_back({conditions.back(), stops[stop].name});
    }
    TermId any = terms.make(Op::Or, conditions);
    std::optional<double> untied;
    if (block.groups.empty()) {
      untied = 0;
    } else if (own.empty()) {
      untied = log10_unmerged(split, block.groups.front());
    } else if (block.groups.size() > 1) {
      const std::optional<StatesBefore> before = states_before(split, block.groups, any);
      if (before && before->permanent) untied = before->log10_states;
      if (before && !before->permanent && before->log10_states > result.log10_tied_states) {
        result.log10_tied_states = before->log10_states;
        result.tied_groups = block.groups.size();
      }
    }
    if (untied) {
      result.log10_states += *untied;
      result.groups.insert(result.groups.end(), block.groups.begin(), block.groups.end());
    } else {
      const TermId reached = split.tie(block.groups, std::move(own));
      result.groups.push_back(split.owner(reached));
      result.log10_states += log10_unmerged(split, result.groups.back());
      any = terms.make(Op::Greater, {reached, terms.literal(0)});
      for (std::size_t i = 0; i < conditions.size(); ++i) {
        conditions[i] = terms.make(Op::Equal, {reached, terms.literal(static_cast<double>(i + 1))});
      }
    }
    by_block.push_back(any);
    auto condition = conditions.begin();
    for (const auto& entry : block.by_stop) by_stop[entry.first].push_back(*condition++);
  }
  for (std::vector<TermId>& operands : by_stop) {
    result.stops.push_back(terms.make(Op::Or, std::move(operands)));
  }
  result.any = terms.make(Op::Or, std::move(by_block));
  return result;
}

}  // namespace sam::split
