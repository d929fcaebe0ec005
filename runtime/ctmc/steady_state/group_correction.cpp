#include "runtime/ctmc/steady_state/group_correction.hpp"

#include <utility>

#include "runtime/ctmc/blocks.hpp"

namespace sam::ctmc::steady_state {
namespace {

// Added to every flow, so that those that have underflowed still weigh something.
constexpr double kFloor = kNegligibleFlow<double>;

template <class Work>
void for_each_state(const Part& part, const Work& work) {
  for_each_block(part.size(), kStatesInBlock, [&](std::size_t begin, std::size_t end) {
    for (std::size_t state = begin; state < end; ++state) work(state);
  });
}

}  // namespace

template <class Number>
void GroupCorrection<Number>::weigh_chains(std::span<const Number> flows) {
  std::vector<double> values(part_.size());
  for_each_state(part_, [&](State state) {
    values[state] = static_cast<double>((flows[state] + kFloor) * sweeper_.stay(state));
  });
  chains_.weigh(part_, values, static_cast<State>(std::ranges::max_element(flows) - flows.begin()));
}

template <class Number>
void GroupCorrection<Number>::rebalance(std::span<Number> flows) {
  weigh_chains(flows);
  ++rebalancings_;
  const std::vector<double> factors = chains_.rebalance();
  const std::vector<State>& group_of = chains_.groups().group_of;
  for_each_state(part_, [&](State state) {
    const double factor = factors[group_of[state]];
    if (flows[state] > kFloor || factor > 1) flows[state] = (flows[state] + kFloor) * factor;
  });
}

template <class Number>
void GroupCorrection<Number>::weigh(std::span<const Number> flows) {
  constexpr unsigned kFewRebalancings = 3;
  // Groups that were chosen by flows far from these may straddle a link that is now slow.
  if (std::exchange(rebalancings_, 0) > kFewRebalancings) chains_.regroup();
  weigh_chains(flows);
  weighed_ = group_sums(flows, kFloor);
}

template <class Number>
std::vector<Number> GroupCorrection<Number>::group_sums(std::span<const Number> values,
                                                        Number added) const {
  const Grouping& groups = chains_.groups();
  std::vector<Number> sums(groups.count);
  for (State state = 0; state < values.size(); ++state) {
    sums[groups.group_of[state]] += values[state] + added;
  }
  return sums;
}

// What multiple of its present flows each group's values must gain.
template <class Number>
std::vector<double> GroupCorrection<Number>::gains(std::span<const Number> values,
                                                   std::vector<Number> surplus,
                                                   std::span<const Number> flows) const {
  constexpr std::size_t kMostPieces = 4;
  const Grouping& groups = chains_.groups();
  const std::size_t length = std::max(kStatesInBlock, (part_.size() / kMostPieces) + 1);
  std::vector<std::vector<Number>> pieces(kMostPieces);
  for_each_block(part_.size(), length, [&](State begin, State end) {
    std::vector<Number>& own = pieces[begin / length];
    own.resize(groups.count);
    const auto value_of = [&](State state) { return values[state] * sweeper_.stay(state); };
    add_crossing_flows(part_, begin, end, value_of, groups, own);
  });
  for (const std::vector<Number>& piece : std::exchange(pieces, {})) {
    for (std::size_t group = 0; group < piece.size(); ++group) surplus[group] += piece[group];
  }
  std::vector<double> gains = chains_.gains({surplus.begin(), surplus.end()});
  const std::vector<Number> present = group_sums(flows, kFloor);
  for (State group = 0; group < groups.count; ++group) {
    gains[group] *= kStretch * static_cast<double>(weighed_[group] / present[group]);
  }
  return gains;
}

template <class Number>
void GroupCorrection<Number>::correct_flows(std::span<Number> flows) const {
  const Grouping& groups = chains_.groups();
  const std::vector<double> gain = gains(flows, std::vector<Number>(groups.count), flows);
  for_each_state(part_, [&](State state) {
    flows[state] += flows[state] * std::clamp(gain[groups.group_of[state]], -0.75, 2.0);
  });
}

template <class Number>
void GroupCorrection<Number>::correct_margins(std::span<Number> margins,
                                              std::span<const Number> sources,
                                              std::span<const Number> flows) const {
  const Grouping& groups = chains_.groups();
  const std::vector<double> gain = gains(margins, group_sums(sources, 0), flows);
  for_each_state(part_, [&](State state) {
    margins[state] += (flows[state] + kFloor) * gain[groups.group_of[state]];
  });
}

template class GroupCorrection<double>;
template class GroupCorrection<Real>;

}  // namespace sam::ctmc::steady_state
