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
constexpr std::size_t kIdsForSearchedNode = 128;
// A small computed table is kept sparse. In a large one, old results are seldom needed again.
constexpr std::size_t kMostSparseEntries = 65'536;

std::uint64_t mixed(std::uint64_t hash, std::uint64_t bits) {
  hash = (hash ^ bits) * 0x9E3779B97F4A7C15U;
  return hash ^ (hash >> 32U);
}

template <class Entry>
GrowingArray<Entry> free_entries(std::size_t count) {
  GrowingArray<Entry> entries;
  entries.resize(count);
  std::ranges::fill(entries, Entry{});
  return entries;
}

}  // namespace

Diagram::Diagram(std::span<const Class> classes, std::size_t most_work, Reduction reduction)
    : offsets_{0},
      table_(free_entries<TableEntry>(16)),
      work_left_(most_work),
      reduction_(reduction) {
  for (const Class count : classes) offsets_.push_back(offsets_.back() + count);
  constant(0);
  constant(1);
  add_terminal(NAN);
  add_terminal(NAN);
  nodes_[kFalse].has_numbers = nodes_[kTrue].has_numbers = 0;
  nodes_[kFault].may_fault = 1;
}

NodeId Diagram::add_terminal(double value) {
  spend(4 * kWorkOfEntry);
  nodes_.push_back({.has_numbers = 1, .links = {static_cast<std::uint32_t>(values_.size())}});
  values_.push_back(value);
  return static_cast<NodeId>(nodes_.size() - 1);
}

NodeId Diagram::constant(double value) {
  value = std::isnan(value) ? NAN : value + 0.0;
  const auto bits = std::bit_cast<std::uint64_t>(value);
  if (const auto known = constants_.find(bits); known != constants_.end()) return known->second;
  return constants_[bits] = add_terminal(value);
}

NodeId Diagram::add_node(Variable tested, std::span<const NodeId> wanted) {
  spend(wanted.size() + kWorkOfEntry);
  Variable last = tested;
  bool faults = false;
  bool numbers = false;
  for (const NodeId child : wanted) {
    last = std::max(last, last_variable(child));
    faults = faults || may_fault(child);
    numbers = numbers || nodes_[child].has_numbers != 0;
  }
  Record record{tested, last, wanted.size() == 2, faults, numbers, {wanted[0], wanted[1]}};
  if (wanted.size() > 2) {
    record.links[0] = static_cast<std::uint32_t>(children_.size());
    children_.append(wanted);
  }
  nodes_.push_back(record);
  return static_cast<NodeId>(nodes_.size() - 1);
}

void Diagram::grow_table() {
  for (const TableEntry& old : std::exchange(table_, free_entries<TableEntry>(2 * table_.size()))) {
    if (old.id == 0) continue;
    std::size_t place = old.hash;
    while (table_[place & (table_.size() - 1)].id != 0) ++place;
    table_[place & (table_.size() - 1)] = old;
  }
}

NodeId Diagram::node(Variable tested, std::span<const NodeId> wanted) {
  if (wanted.size() == 1) return wanted[0];
  const auto [oldest, newest] = std::ranges::minmax(wanted);
  if (reduction_ == Reduction::Ordinary ? oldest == newest
                                        : std::ranges::max(wanted.subspan(1)) == kFalse) {
    return wanted[0];
  }
  const auto is_wanted = [&](NodeId id) {
    if (variable(id) != tested) return false;
    const NodeId* child = children(id).data();
    return std::ranges::all_of(wanted, [&](NodeId each) { return each == *child++; });
  };
  const NodeId first = nodes_[newest].first_parent;
  if (first == 0) {
    const NodeId id = add_node(tested, wanted);
    return nodes_[newest].first_parent = id;
  }
  if (is_wanted(first)) return first;
  if (2 * table_count_ >= table_.size()) grow_table();
  std::uint64_t long_hash = mixed(0, tested);
  for (const NodeId child : wanted) long_hash = mixed(long_hash, child);
  const auto hash = static_cast<std::uint32_t>(long_hash);
  for (std::size_t place = hash;; ++place) {
    TableEntry& entry = table_[place & (table_.size() - 1)];
    if (entry.id == 0) {
      entry = {hash, add_node(tested, wanted)};
      ++table_count_;
      return entry.id;
    }
    if (entry.hash == hash && is_wanted(entry.id)) return entry.id;
  }
}

std::vector<NodeId> Diagram::nodes_under(std::span<const NodeId> roots) const {
  if (roots.empty()) return {};
  const NodeId last = std::ranges::max(roots);
  // A search finds a few nodes among many. For more, one pass down the ids is quicker.
  std::unordered_set<NodeId> seen;
  std::vector<NodeId> found;
  const auto add = [&](std::span<const NodeId> ids) {
    for (const NodeId id : ids) {
      if (seen.insert(id).second) found.push_back(id);
    }
  };
  add(roots);
  for (std::size_t next = 0; found.size() <= last / kIdsForSearchedNode;) {
    if (next == found.size()) {
      std::ranges::sort(found);
      return found;
    }
    add(children(found[next++]));
  }
  std::vector<std::uint8_t> marked(last + std::size_t{1});
  for (const NodeId root : roots) marked[root] = 1;
  found.clear();
  for (NodeId id = last + 1; id-- > 0;) {
    if (marked[id] == 0) continue;
    found.push_back(id);
    for (const NodeId child : children(id)) marked[child] = 1;
  }
  std::ranges::reverse(found);
  return found;
}

std::vector<NodeId> Diagram::terminals_under(NodeId root) const {
  if (is_terminal(root)) return {root};
  if (nodes_[root].has_numbers == 0) return {kFalse, kTrue};
  std::vector<NodeId> found = nodes_under({&root, 1});
  std::erase_if(found, [&](NodeId id) { return !is_terminal(id); });
  return found;
}

Apply::Apply(Diagram& diagram, Shortcut shortcut)
    : diagram_(diagram), shortcut_(std::move(shortcut)), results_(free_entries<Entry>(16)) {}

Apply::Entry& Apply::entry_of(NodeId a, NodeId b) {
  return results_[mixed(mixed(0, a), b) & (results_.size() - 1)];
}

void Apply::remember(NodeId a, NodeId b, NodeId result) {
  diagram_.spend(kWorkOfEntry);
  if (++count_ >
      (results_.size() < kMostSparseEntries ? results_.size() / 4 : 2 * results_.size())) {
    for (const Entry& old : std::exchange(results_, free_entries<Entry>(2 * results_.size()))) {
      if (old.a != 0 || old.b != 0) entry_of(old.a, old.b) = old;
    }
  }
  entry_of(a, b) = {a, b, result};
}

NodeId Apply::operator()(NodeId a, NodeId b) {
  calls_.clear();
  done_.clear();
  for (;;) {
    const Variable of_a = diagram_.variable(a);
    const Variable of_b = diagram_.variable(b);
    std::optional<NodeId> known;
    if (a == b || std::max(of_a, of_b) == Diagram::kNoVariable) known = shortcut_(a, b);
    if (known) {
      done_.push_back(*known);
    } else if (const Entry& entry = entry_of(a, b); entry.a == a && entry.b == b) {
      done_.push_back(entry.result);
    } else {
      calls_.push_back({a, b, std::min(of_a, of_b), 0});
    }
    for (; !calls_.empty(); calls_.pop_back()) {
      const Call& call = calls_.back();
      if (call.next < diagram_.classes(call.variable)) break;
      const NodeId result = diagram_.node(call.variable, std::span(done_).last(call.next));
      remember(call.a, call.b, result);
      done_.erase(done_.end() - call.next + 1, done_.end());
      done_.back() = result;
    }
    if (calls_.empty()) return done_.front();
    Call& call = calls_.back();
    const auto child = [&](NodeId id, Class c) { return diagram_.cofactor(id, call.variable, c); };
    a = child(call.a, call.next);
    b = child(call.b, call.next);
    if (call.next++ == 0) __builtin_prefetch(&entry_of(child(call.a, 1), child(call.b, 1)));
  }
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
  // A class's column lists where it leads from each node of its variable. Two classes differ in
  // any node, so one will do.
  std::vector<std::vector<NodeId>> columns(diagram.all_classes());
  for (const NodeId id : needed) {
    if (diagram.is_terminal(id)) continue;
    std::size_t place = diagram.offset(diagram.variable(id));
    if (diagram.children(id).size() == 2 && !columns[place].empty()) continue;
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

Minimal with_modules(const Minimal& outer, Variable first_module, const Minimal& modules) {
  const Diagram& inner = modules.diagram;
  Minimal result;
  std::vector<Class> counts;
  std::vector<Variable> renamed;
  std::vector<std::vector<NodeId>> own_nodes(outer.origins.size());
  const auto add_variable = [&](const Minimal& from, Variable variable) {
    result.origins.push_back(from.origins[variable]);
    result.classes.push_back(from.classes[variable]);
    counts.push_back(from.diagram.classes(variable));
  };
  for (Variable variable = 0; variable < outer.origins.size(); ++variable) {
    renamed.push_back(static_cast<Variable>(counts.size()));
    if (outer.origins[variable] < first_module) {
      add_variable(outer, variable);
      continue;
    }
    const NodeId root = modules.roots[outer.origins[variable] - first_module];
    for (Variable v = inner.variable(root); v <= inner.last_variable(root); ++v)
      add_variable(modules, v);
    own_nodes[variable] = inner.nodes_under({&root, 1});
  }
  result.diagram = Diagram(counts);
  std::vector<NodeId> copies(outer.diagram.size());
  std::vector<NodeId> inner_copies(inner.size());
  std::vector<NodeId> children;
  const auto copy = [&](Variable variable, std::span<const NodeId> old,
                        const std::vector<NodeId>& images) {
    children.clear();
    for (const NodeId child : old) children.push_back(images[child]);
    return result.diagram.node(variable, children);
  };
  for (NodeId id = 0; id < copies.size(); ++id) {
    const Variable variable = outer.diagram.variable(id);
    const std::span<const NodeId> below = outer.diagram.children(id);
    if (below.empty()) {
      copies[id] = id <= Diagram::kAbsent ? id : result.diagram.constant(outer.diagram.value(id));
    } else if (own_nodes[variable].empty()) {
      copies[id] = copy(renamed[variable], below, copies);
    } else {
      const NodeId root = own_nodes[variable].back();
      for (const NodeId own : own_nodes[variable]) {
        inner_copies[own] =
            own <= Diagram::kTrue
                ? copies[below[own]]
                : copy(renamed[variable] + inner.variable(own) - inner.variable(root),
                       inner.children(own), inner_copies);
      }
      copies[id] = inner_copies[root];
    }
  }
  for (const NodeId root : outer.roots) result.roots.push_back(copies[root]);
  return result;
}

}  // namespace sam::split
