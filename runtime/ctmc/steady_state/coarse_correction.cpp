#include "runtime/ctmc/steady_state/coarse_correction.hpp"

#include <algorithm>
#include <utility>

#include "runtime/numerics/blocks.hpp"

namespace sam::ctmc::steady_state {
namespace {

template <class Work>
void for_each_state(const IrreducibleChain& subchain, const Work& work) {
  for_each_block(subchain.size(), kStatesInBlock, [&](State begin, State end) {
    for (State state = begin; state < end; ++state) work(state);
  });
}

// With this floor, flows that have underflowed still weigh something.
template <class Number>
Number floored(Number flow) {
  return flow + kNegligibleFlow<Number>;
}

}  // namespace

template <class Number>
std::vector<Number> CoarseCorrection<Number>::weights(std::span<const Number> flows) const {
  std::vector<Number> values(subchain_.size());
  for_each_state(subchain_,
                 [&](State i) { values[i] = floored(flows[i]) * gauss_seidel_.holding_time(i); });
  return values;
}

template <class Number>
std::vector<Number> CoarseCorrection<Number>::aggregated(std::span<const Number> flows) {
  std::vector<Number> sums;
  sum_over(hierarchy_.first().aggregates, [&](State i) { return floored(flows[i]); }, sums);
  return sums;
}

template <class Number>
void CoarseCorrection<Number>::scale_flows(std::span<Number> flows) {
  hierarchy_.multiplicative_cycle(subchain_, weights(flows));
  ++scalings_;
  const multilevel::Level<Number>& coarse = hierarchy_.first();
  for_each_state(subchain_, [&](State i) {
    const Number factor = coarse.x[coarse.aggregates.of_state[i]];
    if (flows[i] > kNegligibleFlow<Number> || factor > 1) flows[i] = floored(flows[i]) * factor;
  });
}

template <class Number>
void CoarseCorrection<Number>::linearize(std::span<const Number> flows) {
  constexpr unsigned kFewScalings = 3;
  // Aggregates that were chosen by flows far from these may straddle a link that is now slow.
  if (std::exchange(scalings_, 0) > kFewScalings) hierarchy_.forget_aggregates();
  hierarchy_.build(subchain_, weights(flows));
  linearized_flows_ = aggregated(flows);
  busiest_ = static_cast<State>(std::ranges::max_element(flows) - flows.begin());
}

// Calls correct(state, c) with the multiple c of its flow that the state's value must gain.
template <class Number>
template <class Correct>
void CoarseCorrection<Number>::correct_linearly(std::span<const Number> values,
                                                std::span<const Number> sources,
                                                std::span<const Number> flows,
                                                const Correct& correct) {
  constexpr std::size_t kMostPieces = 4;
  multilevel::Level<Number>& coarse = hierarchy_.first();
  const std::size_t length = std::max(kStatesInBlock, (subchain_.size() / kMostPieces) + 1);
  std::vector<std::vector<Number>> pieces(kMostPieces);
  for_each_block(subchain_.size(), length, [&](State begin, State end) {
    std::vector<Number>& own = pieces[begin / length];
    own.resize(coarse.size());
    const auto value_of = [&](State i) { return values[i] * gauss_seidel_.holding_time(i); };
    add_net_inflows(subchain_, begin, end, value_of, coarse.aggregates, own);
  });
  std::ranges::fill(coarse.b, 0);
  for (State i = 0; i < sources.size(); ++i) coarse.b[coarse.aggregates.of_state[i]] += sources[i];
  for (const std::vector<Number>& piece : std::exchange(pieces, {})) {
    for (State k = 0; k < piece.size(); ++k) coarse.b[k] += piece[k];
  }
  hierarchy_.singular_cycle(busiest_);
  const std::vector<Number> present = aggregated(flows);
  for (State k = 0; k < coarse.size(); ++k) {
    coarse.x[k] *= overcorrection_ * (linearized_flows_[k] / present[k]);
  }
  for_each_state(subchain_, [&](State i) { correct(i, coarse.x[coarse.aggregates.of_state[i]]); });
}

template <class Number>
void CoarseCorrection<Number>::correct_flows(std::span<Number> flows) {
  correct_linearly(flows, {}, flows, [&](State i, Number multiple) {
    flows[i] += flows[i] * std::clamp<Number>(multiple, -0.75, 2);
  });
}

template <class Number>
void CoarseCorrection<Number>::correct_majorants(std::span<Number> majorants,
                                                 std::span<const Number> sources,
                                                 std::span<const Number> flows) {
  correct_linearly(majorants, sources, flows,
                   [&](State i, Number multiple) { majorants[i] += floored(flows[i]) * multiple; });
}

template class CoarseCorrection<double>;
template class CoarseCorrection<Real>;

}  // namespace sam::ctmc::steady_state
