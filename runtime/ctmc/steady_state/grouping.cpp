#include "runtime/ctmc/steady_state/grouping.hpp"

#include <numeric>
#include <utility>

namespace sam::ctmc::steady_state {
namespace {

constexpr State kNoGroup = std::numeric_limits<State>::max();

// The flows from one group at a time to each of the others.
template <class Graph>
class Outflows {
 public:
  struct Flow {
    State target;
    double amount;
  };

  Outflows(const Graph& graph, std::span<const double> values, const Grouping& grouping)
      : graph_(graph),
        values_(values),
        group_of_(grouping.group_of),
        first_members_(grouping.count, kNoGroup),
        next_members_(graph.size()),
        places_(grouping.count) {
    for (State state = graph.size(); state-- > 0;) {
      next_members_[state] = std::exchange(first_members_[group_of_[state]], state);
    }
  }

  std::span<Flow> of(State group) {
    flows_.clear();
    for (State state = first_members_[group]; state != kNoGroup; state = next_members_[state]) {
      const double value = values_[state];
      graph_.for_each_transition(state, [&](State target, double rate) {
        const State other = group_of_[target];
        if (other == group) return;
        State& place = places_[other];
        if (place >= flows_.size() || flows_[place].target != other) {
          place = static_cast<State>(flows_.size());
          flows_.push_back({other, 0});
        }
        flows_[place].amount += value * rate;
      });
    }
    return flows_;
  }

 private:
  const Graph& graph_;
  std::span<const double> values_;
  std::span<const State> group_of_;
  std::vector<State> first_members_;
  std::vector<State> next_members_;
  std::vector<State> places_;  // in flows_, if the entry there agrees
  std::vector<Flow> flows_;
};

// A group takes a free partner if that gets a good share of its heaviest flow, so none straddles a
// slow link. Otherwise it joins the pair that gets that flow.
template <class Graph>
void pair_groups(const Graph& graph, std::span<const double> values, Grouping& grouping) {
  constexpr double kGoodShare = 0.25;
  Outflows<Graph> outflows(graph, values, grouping);
  std::vector<State> joined(grouping.count, kNoGroup);
  std::vector<bool> founder(grouping.count);
  State count = 0;
  for (State group = 0; group < grouping.count; ++group) {
    if (joined[group] != kNoGroup) continue;
    typename Outflows<Graph>::Flow heaviest{group, -1};
    typename Outflows<Graph>::Flow heaviest_free{group, -1};
    for (const auto& flow : outflows.of(group)) {
      if (flow.amount > heaviest.amount) heaviest = flow;
      if (flow.amount > heaviest_free.amount && joined[flow.target] == kNoGroup) {
        heaviest_free = flow;
      }
    }
    const bool pairs = heaviest_free.amount >= kGoodShare * heaviest.amount;
    const State partner = pairs ? heaviest_free.target : group;
    if (!pairs && founder[heaviest.target]) {
      joined[group] = joined[heaviest.target];
      continue;
    }
    joined[group] = joined[partner] = count++;
    founder[group] = founder[partner] = true;
  }
  std::vector<State> numbers(count, kNoGroup);
  grouping.count = 0;
  for (State& group : grouping.group_of) {
    State& number = numbers[joined[group]];
    if (number == kNoGroup) number = grouping.count++;
    group = number;
  }
}

}  // namespace

template <class Graph>
Grouping group_states(const Graph& graph, std::span<const double> values, State most) {
  Grouping grouping{std::vector<State>(graph.size()), graph.size()};
  std::iota(grouping.group_of.begin(), grouping.group_of.end(), 0);
  while (grouping.count > std::max<State>(most, 1)) {
    const State before = grouping.count;
    pair_groups(graph, values, grouping);
    // Only flows that are no numbers leave every group alone.
    if (grouping.count == before) return {std::vector<State>(graph.size()), 1};
  }
  return grouping;
}

template <class Graph>
std::vector<double> join_groups(const Graph& graph, std::span<const double> values,
                                const Grouping& grouping, JumpChain& chain) {
  Outflows<Graph> flows(graph, values, grouping);
  std::vector<double> outflows(grouping.count, std::numeric_limits<double>::min());
  chain.row_starts.assign(1, 0);
  chain.row_turns.clear();
  chain.targets.clear();
  chain.chances.clear();
  for (State group = 0; group < grouping.count; ++group) {
    const auto row = flows.of(group);
    const auto later = std::ranges::partition(row, [&](auto flow) { return flow.target < group; });
    for (const auto& flow : row) outflows[group] += flow.amount;
    for (const auto& [target, amount] : row) {
      chain.targets.push_back(target);
      chain.chances.push_back(amount / outflows[group]);
    }
    chain.row_starts.push_back(chain.targets.size());
    chain.row_turns.push_back(chain.targets.size() - later.size());
  }
  chain.targets.shrink_to_fit();
  chain.chances.shrink_to_fit();
  return outflows;
}

template Grouping group_states(const Part&, std::span<const double>, State);
template Grouping group_states(const JumpChain&, std::span<const double>, State);
template std::vector<double> join_groups(const Part&, std::span<const double>, const Grouping&,
                                         JumpChain&);
template std::vector<double> join_groups(const JumpChain&, std::span<const double>, const Grouping&,
                                         JumpChain&);

}  // namespace sam::ctmc::steady_state
