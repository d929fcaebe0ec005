// One cycle of multilevel aggregation, after Horton and Leutenegger. It never subtracts.
#pragma once

#include <cstdint>
#include <deque>
#include <span>
#include <vector>

#include "runtime/ctmc/steady_state/part.hpp"

namespace sam::ctmc::steady_state {

// A chain whose states are groups of a finer one's, and whose rates are the flows between them.
// Its solution says by what factor each group's values are to be multiplied.
struct Level {
  std::vector<State> group_of;  // for each state of the finer chain
  std::vector<State> member_starts;
  std::vector<State> members;
  std::vector<std::uint64_t> row_starts;
  std::vector<State> targets;
  std::vector<Real> flows;

  [[nodiscard]] State size() const { return static_cast<State>(member_starts.size() - 1); }
  [[nodiscard]] std::uint64_t transitions() const { return targets.size(); }

  template <class Visit>
  void for_each_transition(State source, Visit visit) const {
    for (auto e = row_starts[source]; e < row_starts[source + 1]; ++e) visit(targets[e], flows[e]);
  }
};

class Hierarchy {
 public:
  explicit Hierarchy(const Part& part);

  // Improves positive values: sweeps even out each group, and the next level weighs the groups.
  void cycle(std::span<Real> values);

  // Makes the next cycle choose its groups afresh, by the flows as they then are.
  void regroup() { levels_.clear(); }

  // Halves the step of each sweep from now on. Sweeps that only pass flows round a cycle can
  // otherwise undo the weighing of the groups, and come to rest on a wrong solution.
  void damp() { damped_ = true; }

 private:
  template <class Graph>
  void cycle(const Graph& graph, std::span<Real> values, std::size_t depth, double last_doubled);

  const Part& part_;
  std::deque<Level> levels_;
  bool damped_ = false;
};

}  // namespace sam::ctmc::steady_state
