// Reduced, ordered, multi-valued decision diagrams whose terminals are numbers. A node tests one
// variable and has a child for each of its values, which are called classes:
//   f = Σ_c [variable is in class c] · f_c.
// Reference: Srinivasan, Kam, Malik and Brayton, "Algorithms for discrete function manipulation"
// (ICCAD 1990). Nothing here recurses, so a diagram may have any number of variables.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <limits>
#include <optional>
#include <span>
#include <unordered_map>
#include <vector>

#include "compiler/explore/growing_array.hpp"

namespace sam::split {

using NodeId = std::uint32_t;    // a node's children have smaller ids than it has
using Variable = std::uint32_t;  // variable 0 is tested first
using Class = std::uint32_t;

// Thrown when the work that a diagram was allowed is used up.
struct DiagramTooLarge {};

class Diagram {
 public:
  static constexpr NodeId kFalse = 0;  // the constants 0 and 1
  static constexpr NodeId kTrue = 1;
  static constexpr NodeId kFault = 2;   // evaluating the function is an error
  static constexpr NodeId kAbsent = 3;  // the function is not defined here
  static constexpr Variable kNoVariable = std::numeric_limits<Variable>::max();
  static constexpr std::size_t kMostWork = 200'000'000;  // about 1 GB

  // What it means that a way down skips a variable. In a zero-suppressed diagram it is in class 0
  // (Minato, 1993), and kFalse is the empty family of sets, while kTrue holds the empty set alone.
  enum class Reduction { Ordinary, ZeroSuppressed };

  // `classes` has the number of classes of each variable. A unit of work is about a child's worth
  // of memory.
  explicit Diagram(std::span<const Class> classes = {}, std::size_t most_work = kMostWork,
                   Reduction reduction = Reduction::Ordinary);

  NodeId constant(double value);
  // The wanted children test only later variables. They must not lie in this diagram's own storage.
  NodeId node(Variable tested, std::span<const NodeId> wanted);
  // Counts work done for this diagram elsewhere. Throws DiagramTooLarge, as `node` does.
  void spend(std::size_t work) {
    if (work > work_left_) throw DiagramTooLarge{};
    work_left_ -= work;
  }
  // Sets the work that is left. What was made before DiagramTooLarge stays valid.
  void allow(std::size_t work) { work_left_ = work; }

  [[nodiscard]] std::size_t size() const { return nodes_.size(); }
  [[nodiscard]] std::size_t variables() const { return offsets_.size() - 1; }
  [[nodiscard]] Class classes(Variable v) const { return offsets_[v + 1] - offsets_[v]; }
  // Where a variable's classes start in a list of those of all variables.
  [[nodiscard]] std::size_t offset(Variable v) const { return offsets_[v]; }
  [[nodiscard]] std::size_t all_classes() const { return offsets_.back(); }

  [[nodiscard]] bool is_terminal(NodeId id) const { return variable(id) == kNoVariable; }
  [[nodiscard]] Variable variable(NodeId id) const { return nodes_[id].variable; }
  // The last variable that is tested under a node, or 0 under a terminal.
  [[nodiscard]] Variable last_variable(NodeId id) const { return nodes_[id].last_variable; }
  [[nodiscard]] bool may_fault(NodeId id) const { return nodes_[id].may_fault != 0; }
  [[nodiscard]] double value(NodeId terminal) const { return values_[nodes_[terminal].links[0]]; }
  // Valid until the next node is made.
  [[nodiscard]] std::span<const NodeId> children(NodeId id) const {
    if (is_terminal(id)) return {};
    const Record& record = nodes_[id];
    if (record.is_binary != 0) return record.links;
    return {children_.data() + record.links[0], classes(record.variable)};
  }

  // The function given the class of a variable that is not after the node's own.
  [[nodiscard]] NodeId cofactor(NodeId id, Variable given, Class c) const {
    if (variable(id) == given) return children(id)[c];
    return c == 0 || reduction_ == Reduction::Ordinary ? id : kFalse;
  }

  // The roots and all that lies under them, ascending.
  [[nodiscard]] std::vector<NodeId> nodes_under(std::span<const NodeId> roots) const;
  [[nodiscard]] std::vector<NodeId> terminals_under(NodeId root) const;

 private:
  // Most of the time goes on waiting for memory, so a node of two classes is all in one record.
  struct Record {
    Variable variable = kNoVariable;
    Variable last_variable : 29 = 0;
    std::uint32_t is_binary : 1 = 0;
    std::uint32_t may_fault : 1 = 0;
    std::uint32_t has_numbers : 1 = 0;  // some terminal under it is neither kFalse nor kTrue
    // The two children, or else an index into children_, or for a terminal into values_.
    std::array<std::uint32_t, 2> links{};
    // The first node that has this as its newest child. Only the others are in table_.
    NodeId first_parent = 0;
  };
  struct TableEntry {
    std::uint32_t hash = 0;
    NodeId id = 0;  // 0 if it is free
  };

  NodeId add_terminal(double value);
  NodeId add_node(Variable tested, std::span<const NodeId> wanted);
  void grow_table();

  std::vector<std::uint32_t> offsets_;
  GrowingArray<Record> nodes_;
  GrowingArray<NodeId> children_;
  std::vector<double> values_;
  GrowingArray<TableEntry> table_;  // open addressing
  std::size_t table_count_ = 0;
  std::unordered_map<std::uint64_t, NodeId> constants_;
  std::size_t work_left_;
  Reduction reduction_;
};

// Bryant's "apply": one operation on pairs of nodes. A new result may push an old one out of its
// computed table (Brace, Rudell and Bryant, "Efficient implementation of a BDD package", 1990).
class Apply {
 public:
  // Is asked where a node is a terminal, or both are the same. Gives the result if it can be told
  // without looking under the nodes, as it must for two terminals.
  using Shortcut = std::function<std::optional<NodeId>(NodeId, NodeId)>;

  Apply(Diagram& diagram, Shortcut shortcut);

  NodeId operator()(NodeId a, NodeId b);

 private:
  struct Entry {
    NodeId a = 0;
    NodeId b = 0;  // both are 0 in a free entry
    NodeId result = 0;
  };
  struct Call {
    NodeId a;
    NodeId b;
    Variable variable;
    Class next;
  };

  Entry& entry_of(NodeId a, NodeId b);
  void remember(NodeId a, NodeId b, NodeId result);

  Diagram& diagram_;
  Shortcut shortcut_;
  GrowingArray<Entry> results_;
  std::size_t count_ = 0;
  std::vector<Call> calls_;
  std::vector<NodeId> done_;  // the children that the open calls have so far
};

// The function with each terminal replaced by a node that tests only later variables.
NodeId replace_terminals(Diagram& diagram, NodeId root,
                         const std::function<NodeId(NodeId terminal)>& replacement);

// A diagram that holds only what some roots need.
struct Minimal {
  Diagram diagram;
  std::vector<NodeId> roots;
  std::vector<Variable> origins;            // for each variable, which one it was
  std::vector<std::vector<Class>> classes;  // for each variable, what its old classes have become
};

// Drops the variables that no root tests, and merges the classes that no root tells apart.
Minimal minimal(const Diagram& diagram, std::span<const NodeId> roots);

// In `outer`, the variable with the origin `first_module` + i stands for the i-th root of
// `modules`. This puts each in its place. They are conditions, which share no variable with
// anything else.
Minimal with_modules(const Minimal& outer, Variable first_module, const Minimal& modules);

}  // namespace sam::split
