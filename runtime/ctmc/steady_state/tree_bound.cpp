// The tree is built in Borůvka's rounds: each cluster of states joins the one with which it shares
// its heaviest flow. A cluster's imbalance is summed over the flows that cross its border alone,
// all of which are lighter than its edge of the tree, so fast flows never drown slow ones.
#include "runtime/ctmc/steady_state/tree_bound.hpp"

#include <cmath>
#include <numeric>
#include <tuple>

namespace sam::ctmc::steady_state {
namespace {

struct TreeEdge {
  Real flow = 0;
  State source = 0;
  State target = 0;

  // Ties are broken in one way everywhere, so that the heaviest edges form no cycle.
  [[nodiscard]] bool lighter_than(const TreeEdge& other) const {
    return std::tie(flow, source, target) < std::tie(other.flow, other.source, other.target);
  }
};

// Adds an amount of flow, and keeps a bound on the rounding.
void add(RealEstimate& sum, Real amount, Real rounding) {
  sum.value += amount;
  sum.error += rounding + (kRealRoundoff * std::abs(sum.value));
}

struct Round {
  std::vector<TreeEdge> edges;      // each cluster's heaviest
  std::vector<State> leaves_first;  // the clusters that are not roots
  std::vector<State> joined;        // each cluster's number in the next round
  State next_count = 0;
  std::vector<RealEstimate> added;  // to the flow of each edge
};

template <class Visit>
void for_each_crossing(const IrreducibleChain& subchain, std::span<const Real> values,
                       const std::vector<State>& cluster, Visit visit) {
  for (State source = 0; source < subchain.size(); ++source) {
    subchain.for_each_transition(source, [&](State target, double rate) {
      if (cluster[source] != cluster[target])
        visit(TreeEdge{values[source] * rate, source, target});
    });
  }
}

State parent_of(State own, const Round& round, const std::vector<State>& cluster) {
  const TreeEdge& edge = round.edges[own];
  return cluster[edge.source] == own ? cluster[edge.target] : cluster[edge.source];
}

Round join_clusters(const IrreducibleChain& subchain, std::span<const Real> values,
                    const std::vector<State>& cluster, State count) {
  Round round;
  round.edges.resize(count);
  for_each_crossing(subchain, values, cluster, [&](const TreeEdge& edge) {
    for (const State own : {cluster[edge.source], cluster[edge.target]}) {
      if (round.edges[own].lighter_than(edge)) round.edges[own] = edge;
    }
  });
  const auto parent = [&](State own) { return parent_of(own, round, cluster); };
  const auto is_root = [&](State own) { return parent(parent(own)) == own && own <= parent(own); };
  std::vector<State> children(count);
  round.joined.resize(count);
  for (State own = 0; own < count; ++own) {
    if (is_root(own)) {
      round.joined[own] = round.next_count++;
    } else {
      ++children[parent(own)];
    }
  }
  for (State own = 0; own < count; ++own) {
    if (children[own] == 0 && !is_root(own)) round.leaves_first.push_back(own);
  }
  for (std::size_t k = 0; k < round.leaves_first.size(); ++k) {
    const State above = parent(round.leaves_first[k]);
    if (--children[above] == 0 && !is_root(above)) round.leaves_first.push_back(above);
  }
  for (auto own = round.leaves_first.rbegin(); own != round.leaves_first.rend(); ++own) {
    round.joined[*own] = round.joined[parent(*own)];
  }
  return round;
}

std::vector<State> clusters_in(std::span<const Round> earlier, State size) {
  std::vector<State> cluster(size);
  std::iota(cluster.begin(), cluster.end(), 0);
  for (const Round& round : earlier) {
    for (State& own : cluster) own = round.joined[own];
  }
  return cluster;
}

// Balances the clusters of a round, given that the later rounds have balanced theirs.
void balance(const IrreducibleChain& subchain, std::span<const Real> values,
             std::span<Round> rounds, std::size_t index) {
  Round& round = rounds[index];
  const std::vector<State> cluster = clusters_in(rounds.first(index), subchain.size());
  std::vector<RealEstimate> imbalance(round.edges.size());
  const auto move = [&](const TreeEdge& edge, Real amount, Real rounding) {
    add(imbalance[cluster[edge.source]], -amount, rounding);
    add(imbalance[cluster[edge.target]], amount, rounding);
  };
  for_each_crossing(subchain, values, cluster, [&](const TreeEdge& edge) {
    move(edge, edge.flow, kRealRoundoff * edge.flow);
  });
  for (const Round& later : rounds.subspan(index + 1)) {
    for (const State own : later.leaves_first) {
      move(later.edges[own], later.added[own].value, later.added[own].error);
    }
  }
  for (const State own : round.leaves_first) {
    add(imbalance[parent_of(own, round, cluster)], imbalance[own].value, imbalance[own].error);
    if (cluster[round.edges[own].source] != own) imbalance[own].value = -imbalance[own].value;
  }
  round.added = std::move(imbalance);
}

}  // namespace

TreeBound tree_bound(const IrreducibleChain& subchain, std::span<const Real> values) {
  constexpr Real kLeastFlow = std::numeric_limits<Real>::min() / kRealRoundoff;
  constexpr TreeBound kNone{kInfinity, 0};
  if (!std::ranges::all_of(values, [](Real value) { return value > 0 && std::isfinite(value); })) {
    return kNone;
  }
  std::vector<Round> rounds;
  for (State count = subchain.size(); count > 1; count = rounds.back().next_count) {
    rounds.push_back(join_clusters(subchain, values, clusters_in(rounds, subchain.size()), count));
    const auto underflows = [](const TreeEdge& edge) { return !(edge.flow > kLeastFlow); };
    if (std::ranges::any_of(rounds.back().edges, underflows)) return kNone;
  }
  Real changes = 0;
  Real roundings = 0;
  for (std::size_t index = rounds.size(); index-- > 0;) {
    balance(subchain, values, rounds, index);
    const Round& round = rounds[index];
    for (const State own : round.leaves_first) {
      changes += std::abs(round.added[own].value) / round.edges[own].flow;
      roundings += round.added[own].error / round.edges[own].flow;
    }
  }
  // Π (1 + δ) / (1 − δ) ≤ (1 + Σδ) / (1 − Σδ)
  const auto sum = static_cast<double>(changes + roundings);
  return {sum < 1 ? 2 * sum / (1 - sum) : kInfinity, 2 * static_cast<double>(roundings)};
}

}  // namespace sam::ctmc::steady_state
