#include "compiler/split/diagram.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <map>
#include <unordered_set>
#include <utility>

namespace sam::split {
namespace {

// What a node or a remembered result costs beside its children, in units of work.
constexpr std::size_t kWorkOfEntry = 4;

std::uint64_t mixed(std::uint64_t hash, std::uint64_t bits) {
  hash = (hash ^ bits) * 0x9E3779B97F4A7C15U;
  return hash ^ (hash >> 32U);
}

}  // namespace

Diagram::Diagram(std::span<const Class> classes, std::size_t most_work)
    : offsets_{0}, table_(16), work_left_(most_work) {
  for (const Class count : classes) offsets_.push_back(offsets_.back() + count);
  constant(0);
  constant(1);
  nodes_[add_terminal(NAN)].may_fault = true;
  add_terminal(NAN);
}

void Diagram::spend(std::size_t work) {
  if (work > work_left_) throw DiagramTooLarge{};
  work_left_ -= work;
}

NodeId Diagram::add_terminal(double value) {
  spend(4 * kWorkOfEntry);
  nodes_.push_back({.first = static_cast<std::uint32_t>(values_.size())});
  values_.push_back(value);
  return static_cast<NodeId>(nodes_.size() - 1);
}

NodeId Diagram::constant(double value) {
  value = std::isnan(value) ? NAN : value + 0.0;
  const auto [place, added] = constants_.try_emplace(std::bit_cast<std::uint64_t>(value));
  if (added) place->second = add_terminal(value);
  return place->second;
}

std::size_t Diagram::place_of(Variable tested, std::span<const NodeId> wanted) const {
  std::uint64_t hash = mixed(0, tested);
  for (const NodeId child : wanted) hash = mixed(hash, child);
  for (;; ++hash) {
    const std::size_t place = hash & (table_.size() - 1);
    const NodeId id = table_[place];
    if (id == 0 || (variable(id) == tested && std::ranges::equal(children(id), wanted))) {
      return place;
    }
  }
}

NodeId Diagram::node(Variable tested, std::span<const NodeId> wanted) {
  if (std::ranges::adjacent_find(wanted, std::not_equal_to{}) == wanted.end()) return wanted[0];
  if (2 * nodes_.size() >= table_.size()) {
    table_.assign(std::bit_ceil(4 * nodes_.size()), 0);
    for (NodeId id = 0; id < nodes_.size(); ++id) {
      if (!is_terminal(id)) table_[place_of(variable(id), children(id))] = id;
    }
  }
  NodeId& id = table_[place_of(tested, wanted)];
  if (id != 0) return id;
  spend(wanted.size() + kWorkOfEntry);
  Record record{tested, tested, static_cast<std::uint32_t>(children_.size())};
  for (const NodeId child : wanted) {
    record.last_variable = std::max(record.last_variable, last_variable(child));
    record.may_fault = record.may_fault || may_fault(child);
    children_.push_back(child);
  }
  nodes_.push_back(record);
  return id = static_cast<NodeId>(nodes_.size() - 1);
}

std::vector<NodeId> Diagram::nodes_under(std::span<const NodeId> roots) const {
  std::unordered_set<NodeId> seen;
  std::vector<NodeId> found;
  const auto add = [&](std::span<const NodeId> ids) {
    for (const NodeId id : ids) {
      if (seen.insert(id).second) found.push_back(id);
    }
  };
  add(roots);
  for (std::size_t next = 0; next < found.size();) add(children(found[next++]));
  std::ranges::sort(found);
  return found;
}

std::vector<NodeId> Diagram::terminals_under(NodeId root) const {
  std::vector<NodeId> found = nodes_under({&root, 1});
  std::erase_if(found, [&](NodeId id) { return !is_terminal(id); });
  return found;
}

Apply::Entry& Apply::entry_of(NodeId a, NodeId b) {
  for (std::uint64_t hash = mixed(mixed(0, a), b);; ++hash) {
    Entry& entry = results_[hash & (results_.size() - 1)];
    if ((entry.a == a && entry.b == b) || (entry.a == 0 && entry.b == 0)) return entry;
  }
}

void Apply::remember(NodeId a, NodeId b, NodeId result) {
  diagram_.spend(kWorkOfEntry);
  if (2 * ++count_ > results_.size()) {
    for (const Entry& old : std::exchange(results_, std::vector<Entry>(2 * results_.size()))) {
      if (old.a != 0 || old.b != 0) entry_of(old.a, old.b) = old;
    }
  }
  entry_of(a, b) = {a, b, result};
}

NodeId Apply::operator()(NodeId a, NodeId b) {
  struct Call {
    NodeId a;
    NodeId b;
    Variable variable;
    Class next;
  };
  std::vector<Call> calls;
  std::vector<NodeId> done;
  const auto begin = [&](NodeId x, NodeId y) {
    if (const auto result = shortcut_(x, y)) {
      done.push_back(*result);
    } else if (const Entry& known = entry_of(x, y); known.a == x && known.b == y) {
      done.push_back(known.result);
    } else {
      calls.push_back({x, y, std::min(diagram_.variable(x), diagram_.variable(y)), 0});
    }
  };
  begin(a, b);
  while (!calls.empty()) {
    const Call call = calls.back();
    const Class classes = diagram_.classes(call.variable);
    if (call.next < classes) {
      const auto child = [&](NodeId id) {
        return diagram_.variable(id) == call.variable ? diagram_.children(id)[call.next] : id;
      };
      ++calls.back().next;
      begin(child(call.a), child(call.b));
      continue;
    }
    const NodeId result = diagram_.node(call.variable, std::span(done).last(classes));
    remember(call.a, call.b, result);
    done.resize(done.size() - classes);
    done.push_back(result);
    calls.pop_back();
  }
  return done.front();
}

NodeId replace_terminals(Diagram& diagram, NodeId root,
                         const std::function<NodeId(NodeId)>& replacement) {
  Apply apply(diagram, [&](NodeId id, NodeId) -> std::optional<NodeId> {
    if (diagram.is_terminal(id)) return replacement(id);
    return std::nullopt;
  });
  return apply(root, Diagram::kFalse);
}

Minimal minimal(const Diagram& diagram, std::span<const NodeId> roots) {
  const std::vector<NodeId> needed = diagram.nodes_under(roots);
  // A class's column lists where it leads from each node of its variable.
  std::vector<std::vector<NodeId>> columns(diagram.all_classes());
  for (const NodeId id : needed) {
    if (diagram.is_terminal(id)) continue;
    std::size_t place = diagram.offset(diagram.variable(id));
    for (const NodeId child : diagram.children(id)) columns[place++].push_back(child);
  }
  Minimal result;
  std::vector<Variable> renamed(diagram.variables());
  std::vector<Class> counts;
  for (Variable variable = 0; variable < diagram.variables(); ++variable) {
    const auto own =
        std::span(columns).subspan(diagram.offset(variable), diagram.classes(variable));
    if (own.front().empty()) continue;
    renamed[variable] = static_cast<Variable>(counts.size());
    result.origins.push_back(variable);
    std::vector<Class>& classes = result.classes.emplace_back();
    std::map<std::vector<NodeId>, Class> distinct;
    for (std::vector<NodeId>& column : own) {
      classes.push_back(distinct.emplace(std::move(column), distinct.size()).first->second);
    }
    counts.push_back(static_cast<Class>(distinct.size()));
  }
  result.diagram = Diagram(counts);
  std::vector<NodeId> copies(diagram.size());
  std::vector<NodeId> children;
  for (const NodeId id : needed) {
    if (diagram.is_terminal(id)) {
      copies[id] = id <= Diagram::kAbsent ? id : result.diagram.constant(diagram.value(id));
      continue;
    }
    const Variable variable = renamed[diagram.variable(id)];
    children.resize(counts[variable]);
    auto merged = result.classes[variable].begin();
    for (const NodeId child : diagram.children(id)) children[*merged++] = copies[child];
    copies[id] = result.diagram.node(variable, children);
  }
  for (const NodeId root : roots) result.roots.push_back(copies[root]);
  return result;
}

}  // namespace sam::split
