// Ever smaller chains of groups, which find what sweeps are slow at: errors that change little from
// one state to the next. Nothing here need be accurate, as the result is bounded afterwards.
#pragma once

#include <deque>
#include <span>
#include <utility>
#include <vector>

#include "runtime/ctmc/steady_state/grouping.hpp"

namespace sam::ctmc::steady_state {

// The largest flow is kept near 1. Those under this need not be accurate.
template <class Number>
inline constexpr Number kNegligibleFlow = std::numeric_limits<Number>::min() * 0x1p100;

// A correction that is constant on each group falls short of a smooth error, so it is stretched.
inline constexpr double kStretch = 1.5;

class CoarseChains {
 public:
  // Sums the flows between groups, from positive values. The anchor is a busy state.
  void weigh(const Part& part, std::span<const double> values, State anchor);

  // Makes the next weighing choose the groups afresh.
  void regroup() { levels_.clear(); }

  // Of the part's own states.
  [[nodiscard]] const Grouping& groups() const { return levels_.front().groups; }

  // A positive factor for the values of each group, however far off they are. It spoils the
  // weighing.
  std::vector<double> rebalance() { return rebalance(0); }

  // What multiple of its weighed values each group must gain, if this much more enters than leaves.
  [[nodiscard]] std::vector<double> gains(std::vector<double> surplus) const {
    return gains(0, std::move(surplus));
  }

 private:
  struct Level {
    Grouping groups;  // of the states of the level before
    JumpChain chain;
    std::vector<double> flows;  // out of each group
    State anchor = 0;
  };

  template <class Graph>
  void weigh_level(std::size_t depth, const Graph& finer, std::span<const double> values,
                   State anchor);
  std::vector<double> rebalance(std::size_t depth);
  [[nodiscard]] std::vector<double> gains(std::size_t depth, std::vector<double> surplus) const;

  std::deque<Level> levels_;  // the last has one group
};

// Adds to each group the flows that enter it from these states, less those that leave it. Flows
// within a group are left out, since their rounding would drown a slow link.
template <class Graph, class Number, class ValueOf>
void add_crossing_flows(const Graph& graph, State begin, State end, ValueOf value_of,
                        const Grouping& groups, std::vector<Number>& surplus) {
  const State* group_of = groups.group_of.data();
  Number* sums = surplus.data();
  for (State state = begin; state < end; ++state) {
    const Number value = value_of(state);
    const State own = group_of[state];
    Number leaving = 0;
    graph.for_each_transition(state, [&](State target, double rate) {
      const State other = group_of[target];
      const Number flow = value * rate * static_cast<int>(other != own);
      sums[other] += flow;
      leaving += flow;
    });
    sums[own] -= leaving;
  }
}

}  // namespace sam::ctmc::steady_state
