// Pairwise aggregation: each state is paired with a neighbour to which it is strongly coupled.
//
// With weights w, the flow from i to j is w_i q_ij. The coupling is strong if that flow is at least
// a quarter of the largest flow out of i. Pairs of pairs give larger aggregates.
// See Notay, "An aggregation-based algebraic multigrid method", ETNA 37 (2010).
#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include "runtime/ctmc/chain.hpp"

namespace sam::ctmc::multilevel {

inline constexpr State kNoState = std::numeric_limits<State>::max();

// A partition of the states. Its sets are numbered in the order of their first members, so that
// sweeps keep their direction and their locality.
struct Aggregates {
  std::vector<State> of_state;
  State count = 0;
};

// Gives the flows from one aggregate at a time to each of the others. A Graph has size() and
// for_each_transition(source, visit), which calls visit(target, rate).
template <class Graph, class Number>
class Outflows {
 public:
  struct Flow {
    State target;
    Number amount;
  };

  Outflows(const Graph& graph, std::span<const Number> weights, const Aggregates& aggregates)
      : graph_(graph),
        weights_(weights),
        aggregate_of_(aggregates.of_state),
        first_members_(aggregates.count, kNoState),
        next_members_(graph.size()),
        places_(aggregates.count) {
    for (auto state = static_cast<State>(graph.size()); state-- > 0;) {
      next_members_[state] = std::exchange(first_members_[aggregate_of_[state]], state);
    }
  }

  std::span<Flow> of(State aggregate) {
    flows_.clear();
    for (State i = first_members_[aggregate]; i != kNoState; i = next_members_[i]) {
      const Number weight = weights_[i];
      graph_.for_each_transition(i, [&](State target, auto rate) {
        const State other = aggregate_of_[target];
        if (other == aggregate) return;
        State& place = places_[other];
        if (place >= flows_.size() || flows_[place].target != other) {
          place = static_cast<State>(flows_.size());
          flows_.push_back({other, 0});
        }
        flows_[place].amount += weight * rate;
      });
    }
    return flows_;
  }

 private:
  const Graph& graph_;
  std::span<const Number> weights_;
  std::span<const State> aggregate_of_;
  std::vector<State> first_members_;
  std::vector<State> next_members_;
  std::vector<State> places_;  // in flows_, if the entry there agrees
  std::vector<Flow> flows_;
};

// Each aggregate in turn takes a free partner to which it is strongly coupled, so that none
// straddles a slow link. If there is none, it joins the pair that gets its largest flow. The turns
// go by `order`, or by number if that is empty.
template <class Graph, class Number>
void pair_up(const Graph& graph, std::span<const Number> weights, std::span<const State> order,
             Aggregates& aggregates) {
  constexpr Number kStrong = 0.25;
  Outflows outflows(graph, weights, aggregates);
  std::vector<State> joined(aggregates.count, kNoState);
  std::vector<bool> in_pair(aggregates.count);
  State count = 0;
  for (State turn = 0; turn < aggregates.count; ++turn) {
    const State own = order.empty() ? turn : order[turn];
    if (joined[own] != kNoState) continue;
    typename Outflows<Graph, Number>::Flow largest{own, -1};
    auto largest_free = largest;
    for (const auto& flow : outflows.of(own)) {
      if (flow.amount > largest.amount) largest = flow;
      if (flow.amount > largest_free.amount && joined[flow.target] == kNoState) largest_free = flow;
    }
    const bool pairs = largest_free.amount >= kStrong * largest.amount;
    const State partner = pairs ? largest_free.target : own;
    if (!pairs && in_pair[largest.target]) {
      joined[own] = joined[largest.target];
      continue;
    }
    joined[own] = joined[partner] = count++;
    in_pair[own] = in_pair[partner] = true;
  }
  std::vector<State> numbers(count, kNoState);
  aggregates.count = 0;
  for (State& own : aggregates.of_state) {
    State& number = numbers[joined[own]];
    if (number == kNoState) number = aggregates.count++;
    own = number;
  }
}

// The states, in descending order of their largest outflow under these weights.
template <class Number, class Graph, class WeightOf>
std::vector<State> by_largest_flow(const Graph& graph, WeightOf weight_of) {
  std::vector<State> order(graph.size());
  std::vector<Number> largest(graph.size());
  for (State i = 0; i < order.size(); ++i) {
    order[i] = i;
    graph.for_each_transition(i,
                              [&](State, Number rate) { largest[i] = std::max(largest[i], rate); });
    largest[i] *= weight_of(i);
    if (std::isnan(largest[i])) largest[i] = 0;
  }
  std::ranges::stable_sort(order, std::greater(), [&](State i) { return largest[i]; });
  return order;
}

// Pairs the states, first in the given order, and goes on until there are `ratio` times fewer.
template <class Graph, class Number>
Aggregates aggregate(const Graph& graph, std::span<const Number> weights,
                     std::span<const State> order, State ratio) {
  const auto size = static_cast<State>(graph.size());
  Aggregates aggregates{std::vector<State>(size), size};
  std::iota(aggregates.of_state.begin(), aggregates.of_state.end(), 0);
  do {
    const State before = aggregates.count;
    pair_up(graph, weights, std::exchange(order, {}), aggregates);
    // Only absorbing states, and flows that are not numbers, leave every aggregate alone.
    if (aggregates.count == before) return {std::vector<State>(size), 1};
  } while (aggregates.count > std::max<State>(size / ratio, 1));
  return aggregates;
}

// Adds to each aggregate the flows that enter it from these states, less those that leave it. Flows
// within an aggregate are left out, since their rounding would drown a slow link.
template <class Graph, class Number, class ValueOf>
void add_net_inflows(const Graph& graph, State begin, State end, ValueOf value_of,
                     const Aggregates& aggregates, std::vector<Number>& net_inflows) {
  const State* aggregate_of = aggregates.of_state.data();
  Number* sums = net_inflows.data();
  for (State state = begin; state < end; ++state) {
    const Number value = value_of(state);
    const State own = aggregate_of[state];
    Number leaving = 0;
    graph.for_each_transition(state, [&](State target, auto rate) {
      const State other = aggregate_of[target];
      const Number flow = value * rate * static_cast<int>(other != own);
      sums[other] += flow;
      leaving += flow;
    });
    sums[own] -= leaving;
  }
}

// The sum of value_of(state) over each aggregate.
template <class Number, class ValueOf>
void sum_over(const Aggregates& aggregates, ValueOf value_of, std::vector<Number>& sums) {
  sums.assign(aggregates.count, 0);
  for (State i = 0; i < aggregates.of_state.size(); ++i)
    sums[aggregates.of_state[i]] += value_of(i);
}

}  // namespace sam::ctmc::multilevel
