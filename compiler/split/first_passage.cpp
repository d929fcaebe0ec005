#include "compiler/split/first_passage.hpp"

#include <algorithm>
#include <boost/pending/disjoint_sets.hpp>
#include <map>
#include <unordered_set>
#include <utility>

#include "compiler/split/structure.hpp"

namespace sam::split {
namespace {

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
      for (auto operand = inner.operands.rbegin(); operand != inner.operands.rend(); ++operand) {
        waiting.push_back(negated ? terms.make(Op::Not, {*operand}) : *operand);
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

// A group may have faults, or no end of states, beyond the condition. Then the answer is no.
bool is_permanent(SplitModel& split, std::span<const GroupId> groups, TermId condition) {
  try {
    if (!std::ranges::all_of(groups,
                             [&](GroupId id) { return split.small_graph(id) != nullptr; })) {
      return false;
    }
    Structure structure = structure_of(split, {&condition, 1});
    const std::vector<ClassChange> changes = changes_of(structure);
    const Criticality recovery(structure.diagram, structure.roots[0], changes, 1, 0);
    for (std::size_t i = 0; i < changes.size(); ++i) {
      if (recovery.is_possible(i)) return false;
    }
    return true;
  } catch (const InputError&) {
    return false;
  }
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
    if (own.empty() || (block.groups.size() != 1 && is_permanent(split, block.groups, any)) ||
        block.groups.empty()) {
      result.groups.insert(result.groups.end(), block.groups.begin(), block.groups.end());
    } else {
      const TermId reached = split.tie(block.groups, std::move(own));
      result.groups.push_back(split.owner(reached));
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
