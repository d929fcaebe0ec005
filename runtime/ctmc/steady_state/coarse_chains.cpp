// Each level is visited twice for each visit of the one before (a W-cycle).
#include "runtime/ctmc/steady_state/coarse_chains.hpp"

#include <cmath>
#include <numeric>
#include <utility>

namespace sam::ctmc::steady_state {
namespace {

constexpr int kVisits = 2;

// A Gauss–Seidel sweep up and one down, for flows = sources + flows × chain.
void sweep(const JumpChain& chain, std::span<const double> sources, std::vector<double>& flows) {
  const auto push = [&](double flow, std::uint64_t begin, std::uint64_t end, double* sums) {
    for (auto e = begin; e < end; ++e) sums[chain.targets[e]] += flow * chain.chances[e];
  };
  std::vector<double> from_earlier(sources.begin(), sources.end());
  from_earlier.resize(chain.size());
  for (State i = 0; i < chain.size(); ++i) {
    const double flow = std::exchange(flows[i], 0);
    if (flow != 0) push(flow, chain.row_starts[i], chain.row_turns[i], flows.data());
  }
  for (State i = 0; i < chain.size(); ++i) {
    push(from_earlier[i] + flows[i], chain.row_turns[i], chain.row_starts[i + 1],
         from_earlier.data());
  }
  flows.swap(from_earlier);
  for (State i = chain.size(); i-- > 0;) {
    push(flows[i], chain.row_starts[i], chain.row_turns[i], flows.data());
  }
}

// Scales the flows so that the largest is this, and keeps the others in range.
void keep_in_range(std::vector<double>& flows, double largest) {
  const double factor = largest / std::ranges::max(flows);
  for (double& flow : flows) flow = std::max(flow * factor, kNegligibleFlow<double>);
}

// A power, but held back where it could leave the range of doubles.
double stretched(double factor) {
  constexpr double kFar = 1e10;
  return factor * std::pow(std::clamp(factor, 1 / kFar, kFar), kStretch - 1);
}

}  // namespace

template <class Graph>
void CoarseChains::weigh_level(std::size_t depth, const Graph& finer,
                               std::span<const double> values, State anchor) {
  // Large groups at first, so that all levels together take a small part of the chain's memory.
  const State shrinkage = depth == 0 ? 16 : 3;
  if (depth == levels_.size()) {
    levels_.push_back({group_states(finer, values, finer.size() / shrinkage)});
  }
  Level& level = levels_[depth];
  level.flows = join_groups(finer, values, level.groups, level.chain);
  level.anchor = level.groups.group_of[anchor];
}

void CoarseChains::weigh(const Part& part, std::span<const double> values, State anchor) {
  weigh_level(0, part, values, anchor);
  for (std::size_t depth = 0; levels_[depth].groups.count > 1; ++depth) {
    const Level& finer = levels_[depth];
    weigh_level(depth + 1, finer.chain, finer.flows, finer.anchor);
  }
}

std::vector<double> CoarseChains::rebalance(std::size_t depth) {
  const Level& level = levels_[depth];
  if (level.groups.count == 1) return {1};
  const double largest = std::ranges::max(level.flows);
  std::vector<double> flows = level.flows;
  for (int visit = 0; visit < kVisits; ++visit) {
    sweep(level.chain, {}, flows);
    keep_in_range(flows, largest);
    weigh_level(depth + 1, level.chain, flows, level.anchor);
    const std::vector<double> factors = rebalance(depth + 1);
    const std::vector<State>& group_of = levels_[depth + 1].groups.group_of;
    for (State i = 0; i < flows.size(); ++i) flows[i] *= stretched(factors[group_of[i]]);
    sweep(level.chain, {}, flows);
  }
  keep_in_range(flows, largest);
  for (State i = 0; i < flows.size(); ++i) flows[i] /= level.flows[i];
  return flows;
}

std::vector<double> CoarseChains::gains(std::size_t depth, std::vector<double> surplus) const {
  const Level& level = levels_[depth];
  if (level.groups.count == 1) return {0};
  // The surpluses add up to 0. The anchor's own may be all rounding, if it holds the likely states.
  surplus[level.anchor] = 0;
  surplus[level.anchor] = -std::accumulate(surplus.begin(), surplus.end(), 0.0);
  const Grouping& next = levels_[depth + 1].groups;
  const State size = level.chain.size();
  std::vector<double> gained(size);
  for (int visit = 0; visit < kVisits; ++visit) {
    std::vector<double> flows = gained;
    sweep(level.chain, surplus, flows);
    std::vector<double> left(next.count);
    for (State i = 0; i < size; ++i) left[next.group_of[i]] += surplus[i];
    add_crossing_flows(level.chain, 0, size, [&](State i) { return flows[i]; }, next, left);
    const std::vector<double> more = gains(depth + 1, std::move(left));
    for (State i = 0; i < size; ++i) flows[i] += more[next.group_of[i]] * level.flows[i];
    sweep(level.chain, surplus, flows);
    for (State i = 0; i < size; ++i) gained[i] += kStretch * (flows[i] - gained[i]);
  }
  // Any multiple of the flows may be added. This takes the one that leaves the anchor as it is.
  const double multiple = gained[level.anchor] / level.flows[level.anchor];
  for (State i = 0; i < size; ++i) gained[i] = (gained[i] / level.flows[i]) - multiple;
  return gained;
}

}  // namespace sam::ctmc::steady_state
