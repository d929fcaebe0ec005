// One coarse level: the aggregated chain of a finer one, with its Gauss–Seidel sweeps.
//
// With weights w on the finer states, the rate from aggregate I to J is the flow Σ w_i q_ij over
// their members, and the mass m_I is Σ w_i m_i. The level's equations are
//   x_J (shift m_J + Σ_K rate_JK) = b_J + Σ_I x_I rate_IJ,
// and their solution stands for w_i x_I on the finer level. This is the Galerkin coarse operator.
// See Stewart, "Introduction to the Numerical Solution of Markov Chains" (1994), chapter 6.
#pragma once

#include <algorithm>
#include <cstdint>
#include <limits>
#include <span>
#include <vector>

#include "runtime/ctmc/multilevel/aggregates.hpp"

namespace sam::ctmc::multilevel {

// The largest flow is kept near 1. Those under this need not be accurate.
template <class Number>
inline constexpr Number kNegligibleFlow = std::numeric_limits<Number>::min() * 0x1p100;

template <class Number>
struct Level {
  Aggregates aggregates;  // of the finer level's states
  // Compressed rows, each with its transitions to earlier states first.
  std::vector<std::uint64_t> row_starts;
  std::vector<std::uint64_t> row_splits;  // where those to later states begin
  std::vector<State> targets;
  std::vector<Number> rates;
  std::vector<Number> exit_rates;
  std::vector<Number> masses;
  std::vector<Number> inverse_diagonal;
  std::vector<Number> weights;  // with which the next level was made
  std::vector<Number> b;
  std::vector<Number> x;
  // The right-hand side of each equation in two sums, so that a sweep reads half of each row.
  std::vector<Number> from_earlier;  // with b
  std::vector<Number> from_later;

  [[nodiscard]] State size() const { return aggregates.count; }

  template <class Visit>
  void for_each_transition(State source, Visit visit) const {
    for (auto e = row_starts[source]; e < row_starts[source + 1]; ++e) visit(targets[e], rates[e]);
  }

  template <class Graph>
  void set_rates(const Graph& finer, std::span<const Number> finer_weights) {
    // A flow that has underflowed still links its ends, and its inverse is finite.
    constexpr Number kLeast = std::numeric_limits<Number>::min() * 0x1p30;
    Outflows outflows(finer, finer_weights, aggregates);
    row_starts.assign(1, 0);
    row_splits.clear();
    targets.clear();
    rates.clear();
    exit_rates.assign(size(), 0);
    for (State i = 0; i < size(); ++i) {
      const auto row = outflows.of(i);
      const auto later = std::ranges::partition(row, [&](auto flow) { return flow.target < i; });
      for (const auto& [target, amount] : row) {
        targets.push_back(target);
        exit_rates[i] += rates.emplace_back(std::max(amount, kLeast));
      }
      row_starts.push_back(targets.size());
      row_splits.push_back(targets.size() - later.size());
    }
    targets.shrink_to_fit();
    rates.shrink_to_fit();
  }

  void set_shift(Number shift) {
    inverse_diagonal.resize(size());
    for (State i = 0; i < size(); ++i)
      inverse_diagonal[i] = 1 / (shift * masses[i] + exit_rates[i]);
  }

  // Each pass renews one of the two sums. With Relax it is a sweep, which solves each equation on
  // the way, and needs the other sum to be up to date.
  template <bool Relax>
  void forward() {
    from_earlier = b;
    for (State i = 0; i < size(); ++i)
      push<Relax>(i, row_splits[i], row_starts[i + 1], from_earlier);
  }

  template <bool Relax>
  void backward() {
    from_later.assign(size(), 0);
    for (State i = size(); i-- > 0;) push<Relax>(i, row_starts[i], row_splits[i], from_later);
  }

  void symmetric_sweep() {
    backward<false>();
    forward<true>();
    backward<true>();
  }

 private:
  template <bool Relax>
  void push(State i, std::uint64_t begin, std::uint64_t end, std::vector<Number>& sums) {
    if constexpr (Relax) x[i] = (from_earlier[i] + from_later[i]) * inverse_diagonal[i];
    const Number value = x[i];
    for (auto e = begin; e < end; ++e) sums[targets[e]] += value * rates[e];
  }
};

}  // namespace sam::ctmc::multilevel
