#include "runtime/ctmc/steady_state/aggregation.hpp"

#include <numeric>
#include <utility>

#include "runtime/ctmc/steady_state/wide.hpp"

namespace sam::ctmc::steady_state {
namespace {

constexpr State kUngrouped = std::numeric_limits<State>::max();
// Values are kept above this, relative to the largest, so that flows stay in range.
constexpr Real kLeastShare = 1 / power_of_two(std::numeric_limits<Real>::max_exponent / 8 * 7);

void scale_to_largest(std::span<Real> values) {
  const Real factor = 1 / *std::ranges::max_element(values);
  for (Real& value : values) value = std::max(value * factor, kLeastShare);
}

// A Gauss–Seidel sweep up and one down. Each state pushes its flows, so no transpose is needed.
template <class Graph>
void smooth(const Graph& graph, std::span<Real> values, bool damped) {
  const std::vector<Real> before(values.begin(), damped ? values.end() : values.begin());
  const State size = graph.size();
  std::vector<Real> inflow(size);
  for (State state = 0; state < size; ++state) {
    const Real value = values[state];
    graph.for_each_transition(state, [&](State target, Real rate) {
      if (target < state) inflow[target] += value * rate;
    });
  }
  const auto update = [&](State state) {
    Real total = 0;
    graph.for_each_transition(state, [&](State, Real rate) { total += rate; });
    return std::max(inflow[state] / total, kLeastShare);
  };
  // On the way up, `values` collects the flows from below, which the way down needs again.
  std::ranges::fill(values, 0);
  for (State state = 0; state < size; ++state) {
    inflow[state] += values[state];
    const Real value = update(state);
    inflow[state] = values[state];
    graph.for_each_transition(state, [&](State target, Real rate) {
      if (target > state) values[target] += value * rate;
    });
  }
  for (State state = size; state-- > 0;) {
    const Real value = values[state] = update(state);
    graph.for_each_transition(state, [&](State target, Real rate) {
      if (target < state) inflow[target] += value * rate;
    });
  }
  for (std::size_t i = 0; i < before.size(); ++i) values[i] = (values[i] + before[i]) / 2;
}

struct Tie {
  Real flow = -1;
  State other = 0;
};

template <class Graph>
std::vector<Tie> heaviest_ties(const Graph& graph, std::span<const Real> values) {
  std::vector<Tie> ties(graph.size());
  for (State state = 0; state < graph.size(); ++state) {
    graph.for_each_transition(state, [&](State target, Real rate) {
      const Real flow = values[state] * rate;
      if (flow > ties[state].flow) ties[state] = {flow, target};
      if (flow > ties[target].flow) ties[target] = {flow, state};
    });
  }
  return ties;
}

// A state is only ever put with one that takes or gives about its heaviest flow. So no group
// straddles a slow link between fast clusters, which sweeps could not even out.
template <class Graph>
Level choose_groups(const Graph& graph, std::span<const Real> values) {
  constexpr Real kNearlyAsHeavy = 0.5;
  const std::vector<Tie> ties = heaviest_ties(graph, values);
  std::vector<State> heaviest_first(graph.size());
  std::iota(heaviest_first.begin(), heaviest_first.end(), 0);
  std::ranges::sort(heaviest_first, [&](State a, State b) {
    return ties[a].flow != ties[b].flow ? ties[a].flow > ties[b].flow : a < b;
  });
  Level level;
  std::vector<State>& group = level.group_of;
  group.assign(graph.size(), kUngrouped);
  std::vector<bool> founder(graph.size());
  State count = 0;
  for (const State state : heaviest_first) {
    if (group[state] != kUngrouped) continue;
    State partner = ties[state].other;
    if (group[partner] != kUngrouped) {
      Real heaviest = kNearlyAsHeavy * ties[state].flow;
      graph.for_each_transition(state, [&](State target, Real rate) {
        if (group[target] != kUngrouped || values[state] * rate <= heaviest) return;
        heaviest = values[state] * rate;
        partner = target;
      });
    }
    if (founder[partner]) {
      group[state] = group[partner];
      continue;
    }
    founder[state] = true;
    group[state] = count++;
    if (group[partner] != kUngrouped) continue;
    founder[partner] = true;
    group[partner] = group[state];
  }
  // Numbering groups by their first members keeps the order of the sweeps, and their locality.
  std::vector<State> number(count, kUngrouped);
  State numbered = 0;
  level.member_starts.assign(count + 2, 0);
  for (State& own : group) {
    if (number[own] == kUngrouped) number[own] = numbered++;
    own = number[own];
    ++level.member_starts[own + 2];
  }
  std::partial_sum(level.member_starts.begin(), level.member_starts.end(),
                   level.member_starts.begin());
  level.members.resize(graph.size());
  for (State state = 0; state < graph.size(); ++state) {
    level.members[level.member_starts[group[state] + 1]++] = state;
  }
  level.member_starts.pop_back();
  return level;
}

// Calls visit(member, group, rate) for each transition that leaves a group.
template <class Graph, class Visit>
void for_each_leaving(const Graph& graph, const Level& level, State group, Visit visit) {
  for (State k = level.member_starts[group]; k < level.member_starts[group + 1]; ++k) {
    const State member = level.members[k];
    graph.for_each_transition(member, [&](State target, Real rate) {
      if (level.group_of[target] != group) visit(member, level.group_of[target], rate);
    });
  }
}

template <class Graph>
void connect_groups(const Graph& graph, Level& level) {
  std::vector<State> seen_from(level.size(), kUngrouped);
  level.row_starts.assign(1, 0);
  for (State group = 0; group < level.size(); ++group) {
    for_each_leaving(graph, level, group, [&](State, State target, Real) {
      if (std::exchange(seen_from[target], group) != group) level.targets.push_back(target);
    });
    std::sort(level.targets.begin() + level.row_starts.back(), level.targets.end());
    level.row_starts.push_back(level.targets.size());
  }
  level.targets.shrink_to_fit();
  level.flows.resize(level.targets.size());
}

template <class Graph>
void sum_flows(const Graph& graph, std::span<const Real> values, Level& level) {
  std::vector<Real> sums(level.size());
  for (State group = 0; group < level.size(); ++group) {
    for_each_leaving(graph, level, group, [&](State member, State target, Real rate) {
      sums[target] += values[member] * rate;
    });
    for (auto e = level.row_starts[group]; e < level.row_starts[group + 1]; ++e) {
      level.flows[e] =
          std::max(std::exchange(sums[level.targets[e]], 0), std::numeric_limits<Real>::min());
    }
  }
}

}  // namespace

Hierarchy::Hierarchy(const Part& part) : part_(part) {}

void Hierarchy::cycle(std::span<Real> values) {
  cycle(part_, values, 0, static_cast<double>(part_.transitions()));
  scale_to_largest(values);
}

// A level is visited twice whenever it has become small enough for that to cost little.
template <class Graph>
void Hierarchy::cycle(const Graph& graph, std::span<Real> values, std::size_t depth,
                      double last_doubled) {
  constexpr double kShrinkage = 3.5;
  smooth(graph, values, damped_);
  if (graph.size() <= 2) return;
  if (depth == levels_.size()) {
    levels_.push_back(choose_groups(graph, values));
    connect_groups(graph, levels_.back());
  }
  Level& level = levels_[depth];
  if (level.size() > 1) {
    sum_flows(graph, values, level);
    std::vector<Real> factors(level.size(), 1);
    const auto size = static_cast<double>(level.transitions());
    const bool twice = size * kShrinkage <= last_doubled;
    cycle(level, factors, depth + 1, twice ? size : last_doubled);
    if (twice) cycle(level, factors, depth + 1, size);
    for (State state = 0; state < graph.size(); ++state) {
      values[state] *= factors[level.group_of[state]];
    }
  }
  smooth(graph, values, damped_);
}

}  // namespace sam::ctmc::steady_state
