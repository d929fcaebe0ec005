// Groups of states that heavy flows hold together, and the chain of the flows between them.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "runtime/ctmc/steady_state/part.hpp"

namespace sam::ctmc::steady_state {

// The chance of each next state, in compressed rows that have the earlier states first.
struct JumpChain {
  std::vector<std::uint64_t> row_starts;
  std::vector<std::uint64_t> row_turns;  // where the later states begin
  std::vector<State> targets;
  std::vector<double> chances;

  [[nodiscard]] State size() const { return static_cast<State>(row_turns.size()); }

  template <class Visit>
  void for_each_transition(State source, Visit visit) const {
    for (auto e = row_starts[source]; e < row_starts[source + 1]; ++e) {
      visit(targets[e], chances[e]);
    }
  }
};

struct Grouping {
  std::vector<State> group_of;  // groups are numbered in the order of their first members
  State count = 0;
};

// In each of these, a transition's flow is its source's value times its rate or chance.

// Joins each group with one to which it sends a heavy flow, until there are at most so many.
template <class Graph>
Grouping group_states(const Graph& graph, std::span<const double> values, State most);

// Makes `chain` that of the groups, and gives the flow that leaves each.
template <class Graph>
std::vector<double> join_groups(const Graph& graph, std::span<const double> values,
                                const Grouping& grouping, JumpChain& chain);

}  // namespace sam::ctmc::steady_state
