// Reduced, ordered, multi-valued decision diagrams whose terminals are numbers. A node tests one
// variable and has a child for each of its values, which are called classes:
//   f = Σ_c [variable is in class c] · f_c.
// Reference: Srinivasan, Kam, Malik and Brayton, "Algorithms for discrete function manipulation"
// (ICCAD 1990). Nothing here recurses, so a diagram may have any number of variables.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <limits>
#include <optional>
#include <span>
#include <unordered_map>
#include <vector>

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
  static constexpr std::size_t kMostWork = 200'000'000;  // about 2 GB

  // `classes` has the number of classes of each variable. A unit of work is about a child's worth
  // of memory.
  explicit Diagram(std::span<const Class> classes = {}, std::size_t most_work = kMostWork);

  NodeId constant(double value);
  // The wanted children test only later variables. They must not lie in this diagram's own storage.
  NodeId node(Variable tested, std::span<const NodeId> wanted);
  // Counts work done for this diagram elsewhere. Throws DiagramTooLarge, as `node` does.
  void spend(std::size_t work);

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
  [[nodiscard]] bool may_fault(NodeId id) const { return nodes_[id].may_fault; }
  [[nodiscard]] double value(NodeId terminal) const { return values_[nodes_[terminal].first]; }
  // Valid until the next node is made.
  [[nodiscard]] std::span<const NodeId> children(NodeId id) const {
    if (is_terminal(id)) return {};
    return {children_.data() + nodes_[id].first, classes(variable(id))};
  }

  // The roots and all that lies under them, ascending.
  [[nodiscard]] std::vector<NodeId> nodes_under(std::span<const NodeId> roots) const;
  [[nodiscard]] std::vector<NodeId> terminals_under(NodeId root) const;

 private:
  struct Record {
    Variable variable = kNoVariable;
    Variable last_variable = 0;
    std::uint32_t first = 0;  // index into children_, or for a terminal into values_
    bool may_fault = false;
  };

  NodeId add_terminal(double value);
  [[nodiscard]] std::size_t place_of(Variable tested, std::span<const NodeId> wanted) const;

  std::vector<std::uint32_t> offsets_;
  std::vector<Record> nodes_;
  std::vector<NodeId> children_;
  std::vector<double> values_;
  std::vector<NodeId> table_;  // open addressing over the nodes that test a variable; 0 is free
  std::unordered_map<std::uint64_t, NodeId> constants_;
  std::size_t work_left_;
};

// Bryant's "apply": one operation on pairs of nodes, which remembers its results.
class Apply {
 public:
  // Gives the result where it can be told without looking under the nodes, which must include every
  // pair of terminals.
  using Shortcut = std::function<std::optional<NodeId>(NodeId, NodeId)>;

  Apply(Diagram& diagram, Shortcut shortcut) : diagram_(diagram), shortcut_(std::move(shortcut)) {}

  NodeId operator()(NodeId a, NodeId b);

 private:
  struct Entry {
    NodeId a = 0;
    NodeId b = 0;  // both are 0 in a free entry
    NodeId result = 0;
  };

  Entry& entry_of(NodeId a, NodeId b);
  void remember(NodeId a, NodeId b, NodeId result);

  Diagram& diagram_;
  Shortcut shortcut_;
  std::vector<Entry> results_ = std::vector<Entry>(16);
  std::size_t count_ = 0;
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

}  // namespace sam::split
