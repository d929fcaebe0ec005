// The minimal cut sets of a structure function, as a zero-suppressed decision diagram. With f_c the
// function given that a variable is in class c, and d running over the classes whose failed parts
// are among those of c, the sets that take class c are
//   minimal(f_c) without the sets that satisfy some f_d.
// Reference: Rauzy, "New algorithms for fault trees analysis" (1993), which has two classes. As f_d
// implies f_c, those sets are in minimal(f_d), so a plain difference of families removes them.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "compiler/split/probability.hpp"

namespace sam::split {

// The failed parts of one variable, a bit for each.
using Pattern = std::uint64_t;

// Where the function is not coherent, they are the minimal sets that satisfy it while all other
// parts work. Every member function may throw DiagramTooLarge.
class MinimalCutSets {
 public:
  // The variables that it takes a class other than 0 from.
  using Set = std::vector<std::pair<Variable, Class>>;

  // `patterns` has one for each class, placed by Diagram::offset. Those of a variable ascend from
  // 0. It adds nodes to the diagram, which must outlive this. A function that is known to be
  // `coherent` is spared the test, which can cost far more than the rest.
  MinimalCutSets(Diagram& diagram, NodeId root, std::vector<Pattern> patterns, bool coherent);
  MinimalCutSets(const MinimalCutSets&) = delete;

  // Whether no further failure of a part ever makes the function false.
  [[nodiscard]] bool is_coherent() const { return coherent_; }
  // Exact up to 2^53.
  [[nodiscard]] double count() const;
  // Those with the greatest product of their classes' weights, the greatest first.
  [[nodiscard]] std::vector<Set> likeliest(std::span<const double> weights,
                                           std::size_t count) const;
  // The function that is true where some set that contains this part holds.
  NodeId containing(Variable variable, Pattern part);
  // What all calls of `containing` have cost, in nodes.
  [[nodiscard]] std::size_t work() const { return work_; }

 private:
  NodeId closure_of(NodeId root);
  NodeId where_one_holds(NodeId family);
  NodeId upward_closure(Variable variable, std::vector<NodeId> children);

  Diagram& diagram_;
  std::vector<Pattern> patterns_;
  std::vector<std::vector<Class>> covered_;  // for each class, the greatest ones within it
  Apply either_;
  bool coherent_ = true;

  Diagram families_;
  NodeId root_ = Diagram::kFalse;
  std::vector<NodeId> nodes_;     // under the root, the last variable's first
  std::vector<NodeId> closures_;  // for each family, where one of its sets holds, or kAbsent
  std::size_t work_ = 0;
};

}  // namespace sam::split
