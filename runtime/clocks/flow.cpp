#include "runtime/clocks/flow.hpp"

#include <algorithm>
#include <cmath>

namespace sam::clocks {
namespace {

constexpr std::size_t kMaxDenseStates = 1000;
constexpr double kMaxSeriesJumps = 100;   // at once; e^−100 × kFloor is still a double
constexpr double kMaxSparseJumps = 5000;  // beyond, a large chain is better integrated
constexpr double kMaxHabitEntries = 2e7;

template <class Advance>
Leap leap_by_rows(std::size_t size, double& error, const Advance& advance) {
  Leap leap{Matrix(size, size), Matrix(size, size)};
  std::vector<double> row;
  for (std::size_t i = 0; i < size; ++i) {
    row.assign(size, 0);
    row[i] = 1;
    error = std::max(error, advance(row, leap.earned.row(i)));
    std::ranges::copy(row, leap.end.row(i).begin());
  }
  return leap;
}

}  // namespace

Flow::Flow(ctmc::OwnedChain chain, std::vector<ctmc::VaryingRates> varying, ctmc::Options options)
    : chain_(std::move(chain)),
      generator_{chain_.view(), std::move(varying)},
      options_(std::move(options)) {
  for (std::size_t i = 0; i + 1 < chain_.row_starts.size(); ++i) {
    const std::size_t first = chain_.row_starts[i];
    stays_.push_back(sum_of({chain_.rates.data() + first, chain_.row_starts[i + 1] - first}));
    fastest_ = std::max(fastest_, stays_.back());
  }
  if (fastest_ == 0) return;
  pace_ = std::exp2(std::ceil(std::log2(fastest_ * 1.05)));
  for (double& stay : stays_) stay = 1 - (stay / pace_);
}

bool Flow::delegates() const {
  return !generator_.varying.empty() || options_.method == Method::Cvode ||
         options_.method == Method::Uniformization || options_.method == Method::Squaring;
}

double Flow::advance(std::vector<double>& distribution, double start, double length,
                     std::span<double> occupancy) {
  if (length <= 0) return 0;
  if (delegates()) return propagate(distribution, start, length, occupancy);
  const double jumps = pace_ * length;
  const auto size = static_cast<double>(distribution.size());
  if (jumps < 1) return uniformize(distribution, length, occupancy);
  if (distribution.size() > kMaxDenseStates) {
    return jumps < kMaxSparseJumps ? uniformize(distribution, length, occupancy)
                                   : propagate(distribution, start, length, occupancy);
  }
  // The ladder is built once series have cost as much as it would.
  spent_ += jumps * ((4 * size) + static_cast<double>(chain_.rates.size()));
  if (spent_ < size * size * size * (2 + std::log2(jumps))) {
    return uniformize(distribution, length, occupancy);
  }
  return climb(distribution, length, occupancy);
}

double Flow::advance_again(std::vector<double>& distribution, double start, double length,
                           std::span<double> occupancy) {
  const std::size_t size = distribution.size();
  const auto entries = static_cast<double>(habits_.size() * (32 + (2 * size * size)));
  if (length <= 0 || size > kMaxDenseStates || delegates()) {
    return advance(distribution, start, length, occupancy);
  }
  // Gaps that are meant to be equal differ in their last digits.
  auto habit = habits_.lower_bound(length * (1 - 1e-14));
  if (habit == habits_.end() || habit->first > length * (1 + 1e-14)) {
    if (entries > kMaxHabitEntries) return advance(distribution, start, length, occupancy);
    habit = habits_.emplace(length, Habit{.length = length}).first;
  }
  Habit& own = habit->second;
  if (++own.uses <= size) return advance(distribution, start, length, occupancy);
  if (!own.leap) {
    own.leap = leap_by_rows(size, own.error, [&](std::vector<double>& row, std::span<double> sum) {
      return advance(row, start, own.length, sum);
    });
  }
  own.leap->take(distribution, occupancy, scratch_);
  return own.error + (10 * std::abs(length - own.length) / length);
}

double Flow::uniformize(std::vector<double>& distribution, double length,
                        std::span<double> occupancy) {
  if (pace_ == 0) {
    for (std::size_t i = 0; i < occupancy.size(); ++i) occupancy[i] += length * distribution[i];
    return kRounding;
  }
  const auto pieces = static_cast<std::size_t>(pace_ * length / kMaxSeriesJumps) + 1;
  double error = 0;
  for (std::size_t piece = 0; piece < pieces; ++piece) {
    error += sum_series(distribution, pace_ * length / static_cast<double>(pieces), occupancy);
  }
  return error;
}

// One step of the uniformized chain, on `term_`. Says whether it reached a new state.
bool Flow::jump() {
  const std::size_t size = term_.size();
  scratch_.resize(size);
  for (std::size_t i = 0; i < size; ++i) scratch_[i] = term_[i] * stays_[i];
  for (std::size_t i = 0; i < size; ++i) {
    if (term_[i] == 0) continue;
    const double share = term_[i] / pace_;
    for (std::size_t e = chain_.row_starts[i]; e < chain_.row_starts[i + 1]; ++e) {
      scratch_[chain_.targets[e]] += share * chain_.rates[e];
    }
  }
  bool spread = false;
  for (std::size_t i = 0; i < size; ++i) {
    spread = spread || (term_[i] == 0 && scratch_[i] > 0);
    term_[i] = floored(scratch_[i]);
  }
  return spread;
}

// With Poisson weights w and terms v, the end is Σ w_k v_k, and the integral is
// Σ w_k (v_0 + … + v_(k−1)) / pace.
double Flow::sum_series(std::vector<double>& distribution, double jumps,
                        std::span<double> occupancy) {
  const std::size_t size = distribution.size();
  term_ = distribution;
  passed_.assign(occupancy.size(), 0);
  occupied_.assign(occupancy.size(), 0);
  double weight = std::exp(-jumps);
  for (double& entry : distribution) entry *= weight;
  bool spread = true;
  double k = 0;
  for (bool enough = false; !enough;) {
    weight *= jumps / ++k;
    double least = 1;
    for (std::size_t i = 0; i < occupancy.size(); ++i) {
      passed_[i] += term_[i];
      occupied_[i] += weight * passed_[i];
      if (passed_[i] > 0) least = std::min(least, occupied_[i] / k);
    }
    spread = jump();
    for (std::size_t i = 0; i < size; ++i) {
      distribution[i] += weight * term_[i];
      if (term_[i] > 0) least = std::min(least, distribution[i]);
    }
    enough = k > jumps && (weight < kFloor || (!spread && weight < 1e-17 * least));
  }
  if (spread) raise_reachable(term_, 0, 0);
  for (std::size_t i = 0; i < size; ++i) {
    if (term_[i] == 0) continue;
    distribution[i] = std::max(distribution[i], kFloor);
    if (!occupancy.empty()) occupancy[i] += std::max(occupied_[i] / pace_, kFloor);
  }
  return kRounding * (8 + jumps + std::sqrt(k));
}

double Flow::climb(std::vector<double>& distribution, double length, std::span<double> occupancy) {
  const std::size_t size = distribution.size();
  if (method_ == Method::Uniformization) method_ = Method::Squaring;
  double error = 0;
  if (ladder_.empty()) {
    ladder_.push_back(leap_by_rows(
        size, error, [&](std::vector<double>& row, auto sum) { return sum_series(row, 1, sum); }));
  }
  double jumps = std::min(pace_ * length, 1e300);
  const auto top = static_cast<std::size_t>(std::ilogb(jumps));
  while (ladder_.size() <= top) ladder_.push_back(ladder_.back().doubled());
  while (jumps >= 1) {
    const int rung = std::ilogb(jumps);
    ladder_[rung].take(distribution, occupancy, scratch_);
    jumps -= std::ldexp(1.0, rung);
  }
  if (jumps > 0) sum_series(distribution, jumps, occupancy);
  return kRounding * static_cast<double>((top + 1) * (size + 20));
}

double Flow::propagate(std::vector<double>& distribution, double start, double length,
                       std::span<double> occupancy) {
  if (!propagator_) propagator_.emplace(generator_, options_);
  const ctmc::Stretch stretch =
      propagator_->advance(distribution, start, length, !occupancy.empty());
  method_ = stretch.method;
  raise_reachable(distribution, start, length);
  for (std::size_t i = 0; i < distribution.size(); ++i) {
    if (distribution[i] == 0) continue;
    // The propagator vouches for nothing smaller, so that counts as underflow.
    const auto known = [](double value) {
      return value < kSmallestAccurate * 1e-15 ? kFloor : value;
    };
    distribution[i] = known(stretch.end[i]);
    if (!occupancy.empty()) occupancy[i] += known(stretch.occupancy[i]);
  }
  return stretch.error;
}

// Puts the floor into each empty state that the stretch can reach.
void Flow::raise_reachable(std::vector<double>& values, double start, double length) const {
  std::vector<ctmc::State> pending;
  for (ctmc::State i = 0; i < values.size(); ++i) {
    if (values[i] > 0) pending.push_back(i);
  }
  if (pending.size() == values.size()) return;
  std::multimap<ctmc::State, ctmc::State> varying;
  for (const ctmc::VaryingRates& rates : generator_.varying) {
    const double margin = 1e-15 * (start + length);
    if (rates.profile.enclose(start + margin, start + std::max(margin, length - margin)).high <=
        0) {
      continue;
    }
    for (const ctmc::Transition& move : rates.transitions) {
      varying.emplace(move.source, move.target);
    }
  }
  const auto raise = [&](ctmc::State target) {
    if (values[target] > 0) return;
    values[target] = kFloor;
    pending.push_back(target);
  };
  while (!pending.empty()) {
    const ctmc::State state = pending.back();
    pending.pop_back();
    for (std::size_t e = chain_.row_starts[state]; e < chain_.row_starts[state + 1]; ++e) {
      raise(chain_.targets[e]);
    }
    for (auto [it, end] = varying.equal_range(state); it != end; ++it) raise(it->second);
  }
}

}  // namespace sam::clocks
