// The decision diagram of a sum, by dynamic programming over its partial sums. With a threshold k
// on a count of n this takes n·k nodes. Reference: Dutuit and Rauzy, "New insights into the
// assessment of k-out-of-n and related systems" (2001).
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <unordered_map>
#include <vector>

#include "compiler/split/diagram.hpp"

namespace sam::split {

// Chooses between functions by the value of another.
class Selector {
 public:
  explicit Selector(Diagram& diagram);

  // The function that is choice(terminal) wherever the index is that terminal. `terminals` are
  // those under the index.
  NodeId operator()(NodeId index, std::span<const NodeId> terminals,
                    const std::function<NodeId(NodeId terminal)>& choice);

 private:
  Diagram& diagram_;
  Apply restrict_;
  Apply overlay_;
  std::unordered_map<std::uint64_t, NodeId> indicators_;
  std::vector<NodeId> children_;
};

// What becomes of a sum that lies between two bounds, if that does not depend on where. It must
// give a value if the bounds are equal. They are NaN if nothing is known.
using SumOutcome = std::function<std::optional<double>(double low, double high)>;

// The outcome of the sum of the addends, added from left to right.
NodeId sum_of(Diagram& diagram, Selector& select, std::span<const NodeId> addends,
              const SumOutcome& outcome);

// Whether adding them in any order is free of rounding.
bool adds_exactly(const Diagram& diagram, std::span<const NodeId> addends);

}  // namespace sam::split
