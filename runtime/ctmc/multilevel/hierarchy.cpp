#include "runtime/ctmc/multilevel/hierarchy.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace sam::ctmc::multilevel {
namespace {

template <class Number>
void add_correction(Level<Number>& level, const Level<Number>& coarse) {
  for (State i = 0; i < level.size(); ++i) {
    level.x[i] += level.weights[i] * coarse.x[coarse.aggregates.of_state[i]];
  }
}

// A power, but held back where it could leave the range of the numbers.
template <class Number>
Number overcorrected(Number factor, double exponent) {
  constexpr Number kFar = 1e10;
  if (exponent == 1) return factor;
  return factor * std::pow(static_cast<double>(std::clamp(factor, 1 / kFar, kFar)), exponent - 1);
}

}  // namespace

template <class Number>
void Hierarchy<Number>::build_below(Number shift) {
  for (last_ = 0; levels_[last_].size() > 1; ++last_) {
    Level<Number>& level = levels_[last_];
    if (shift > 0) {
      // Absorbing states are never paired with each other, so coarsening may come to a halt.
      const bool halted = 10ULL * level.size() > 8 * level.aggregates.of_state.size();
      const auto is_slow = [&](Number rate, Number mass) {
        return rate <= kSweepsSuffice * shift * mass;
      };
      if (halted || std::ranges::equal(level.exit_rates, level.masses, is_slow)) return;
      // The weights are taken one implicit step on, where fast states are in balance.
      for (State i = 0; i < level.size(); ++i) level.b[i] = shift * level.masses[i];
      level.symmetric_sweep();
      for (State i = 0; i < level.size(); ++i) {
        level.x[i] = std::max<Number>(level.x[i], kLeastWeight / level.masses[i]);
      }
    }
    level.weights = level.x;
    coarsen(last_ + 1, level, level.weights, level.masses, shift);
  }
}

// Sweeps, and then scales x so that the largest flow is as given and the others are in range.
template <class Number>
void Hierarchy<Number>::smooth(Level<Number>& level, Number largest_flow) const {
  const std::vector<Number> before = damped_ ? level.x : std::vector<Number>();
  level.symmetric_sweep();
  for (State i = 0; i < before.size(); ++i) level.x[i] = (level.x[i] + before[i]) / 2;
  Number largest = 0;
  for (State i = 0; i < level.size(); ++i)
    largest = std::max(largest, level.x[i] * level.exit_rates[i]);
  const Number factor = largest_flow / largest;
  for (State i = 0; i < level.size(); ++i) {
    level.x[i] = std::max(level.x[i] * factor, kNegligibleFlow<Number> * level.inverse_diagonal[i]);
  }
}

// A level of pairs is visited twice only when it has become small enough for that to cost little.
template <class Number>
void Hierarchy<Number>::multiplicative_cycle(std::size_t depth, double last_doubled) {
  constexpr double kShrinkage = 3.5;
  Level<Number>& level = levels_[depth];
  if (level.size() == 1) return;
  const auto work = static_cast<double>(level.targets.size());
  const bool twice = coarsening_.ratio > 1 || work * kShrinkage <= last_doubled;
  const Number largest_flow = std::ranges::max(level.exit_rates);
  for (int visit = 0; visit < (twice ? 2 : 1); ++visit) {
    smooth(level, largest_flow);
    coarsen(depth + 1, level, level.x, level.masses, 0);
    multiplicative_cycle(depth + 1, twice ? work : last_doubled);
    const Level<Number>& coarse = levels_[depth + 1];
    for (State i = 0; i < level.size(); ++i) {
      level.x[i] *=
          overcorrected(coarse.x[coarse.aggregates.of_state[i]], coarsening_.overcorrection);
    }
    smooth(level, largest_flow);
  }
}

template <class Number>
void Hierarchy<Number>::singular_cycle(std::size_t depth, State finer_reference) {
  Level<Number>& level = levels_[depth];
  std::ranges::fill(level.x, 0);
  if (depth == last_) return;
  Level<Number>& coarse = levels_[depth + 1];
  // The reference's own b may be all rounding, if it holds the likely states.
  const State reference = level.aggregates.of_state[finer_reference];
  level.b[reference] = 0;
  level.b[reference] = -std::accumulate(level.b.begin(), level.b.end(), Number{0});
  for (int visit = 0; visit < 2; ++visit) {
    const std::vector<Number> before = level.x;
    level.symmetric_sweep();
    sum_over(coarse.aggregates, [&](State i) { return level.b[i]; }, coarse.b);
    add_net_inflows(
        level, 0, level.size(), [&](State i) { return level.x[i]; }, coarse.aggregates, coarse.b);
    singular_cycle(depth + 1, reference);
    add_correction(level, coarse);
    level.symmetric_sweep();
    for (State i = 0; i < level.size(); ++i) {
      level.x[i] = before[i] + coarsening_.overcorrection * (level.x[i] - before[i]);
    }
  }
  const Number multiple = level.x[reference];
  for (Number& value : level.x) value -= multiple;
}

template <class Number>
void Hierarchy<Number>::set_shift(Number shift) {
  for (std::size_t depth = 0; depth <= last_; ++depth) levels_[depth].set_shift(shift);
}

template <class Number>
void Hierarchy<Number>::shifted_cycle(std::size_t depth) {
  Level<Number>& level = levels_[depth];
  level.from_later.assign(level.size(), 0);
  level.template forward<true>();
  if (depth < last_) {
    // After a forward sweep from 0, the residual is what flows in from later states.
    Level<Number>& coarse = levels_[depth + 1];
    level.template backward<false>();
    sum_over(coarse.aggregates, [&](State i) { return level.from_later[i]; }, coarse.b);
    shifted_cycle(depth + 1);
    add_correction(level, coarse);
    level.template forward<false>();
  }
  level.template backward<true>();
}

template <class Number>
double Hierarchy<Number>::work_of_shifted_cycle() const {
  std::size_t work = 0;
  for (std::size_t depth = 0; depth <= last_; ++depth) {
    work += 2 * levels_[depth].targets.size() + 8ULL * levels_[depth].size();
  }
  return static_cast<double>(work);
}

template class Hierarchy<double>;
template class Hierarchy<long double>;

}  // namespace sam::ctmc::multilevel
