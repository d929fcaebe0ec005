#include "runtime/simulate/quadrature.hpp"

#include <algorithm>
#include <cmath>

#include "runtime/numerics/chebyshev.hpp"
#include "runtime/simulate/thinning.hpp"

namespace sam::simulation {
namespace {

constexpr std::size_t kMostKnownCells = 100'000;
constexpr int kFinestGrid = 8;  // a cell is at least 2^−8 of the time at which it comes

}  // namespace

bool hides_a_peak(const Profile& profile, double from, double to) {
  const double margin = 1e-9 * (to - from);
  const ChebyshevInterpolant samples(profile, from + margin, to - margin);
  return samples.hides_a_peak(1e-5 * samples.largest_size());
}

bool SmoothCells::cover(TermId term, const PackedState& state, double from, double to) {
  const auto [slots, added] = slots_read_.try_emplace(term);
  if (added) slots->second = program_.model().terms.leaves({&term, 1}, Op::Slot);
  const int level = std::max(std::ilogb(to - from), std::ilogb(to) - kFinestGrid);
  const double width = std::ldexp(1.0, level);
  key_.assign({0, level, term});
  for (const SlotId slot : slots->second) key_.push_back(program_.layout().get(state.data(), slot));
  if (known_.size() > kMostKnownCells) known_.clear();
  for (key_[0] = static_cast<std::int64_t>(from / width);; ++key_[0]) {
    const double start = static_cast<double>(key_[0]) * width;
    if (start >= to) return true;
    const auto [cell, is_new] = known_.try_emplace(key_);
    if (is_new) cell->second = is_smooth(term, state, start, start + width);
    if (!cell->second) return false;
  }
}

bool SmoothCells::is_smooth(TermId term, const PackedState& state, double from, double to) const {
  const auto value = [&](double time) {
    return program_.model().terms.evaluate(term, [&](const Term& leaf) {
      return leaf.op == Op::Time
                 ? time
                 : static_cast<double>(program_.layout().get(state.data(), leaf.index));
    });
  };
  const auto enclose_between = [&](double low, double high) {
    const Interval range = enclose_in_state(program_, term, state.data(), low, high);
    return Interval{range.low, range.high, range.smooth};
  };
  try {
    return enclose_between(from, to).smooth && !hides_a_peak({value, enclose_between}, from, to);
  } catch (const InputError&) {
    return false;  // the fault may lie outside the stretch
  }
}

}  // namespace sam::simulation
