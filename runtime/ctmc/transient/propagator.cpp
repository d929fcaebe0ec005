#include "runtime/ctmc/transient/propagator.hpp"

#include <algorithm>
#include <cmath>

#include "runtime/ctmc/transient/matrix_exponential.hpp"

namespace sam::ctmc {
namespace {

constexpr std::size_t kMostDenseStates = 1000;
constexpr double kMostSeriesJumps = 100;   // at once; e^−100 × kFloor is still a double
constexpr double kMostSparseJumps = 5000;  // beyond, a large chain is better integrated
constexpr double kMostKeptEntries = 2e7;

}  // namespace

Propagator::Propagator(Generator generator, Options options, double floor)
    : generator_(std::move(generator)),
      options_(std::move(options)),
      floor_(floor),
      series_(generator_.constant, kFloor) {}

void Propagator::go_on_with(Generator generator) {
  Propagator next(std::move(generator), options_, floor_);
  next.least_accurate_ = least_accurate_;
  next.method_ = method_;
  *this = std::move(next);
}

bool Propagator::needs_solver() const {
  const bool large = generator_.constant.size() > kMostDenseStates;
  return !generator_.varying.empty() || options_.method == Method::Cvode ||
         options_.method == Method::Uniformization ||
         (options_.method == Method::Squaring && large);
}

double Propagator::advance(std::vector<double>& distribution, double start, double length,
                           std::span<double> occupancy) {
  if (length <= 0) return 0;
  const double jumps = length / series_.base();
  const auto size = static_cast<double>(distribution.size());
  const bool small = distribution.size() <= kMostDenseStates;
  if (jumps >= 1) spent_ += jumps * ((4 * size) + std::ssize(generator_.constant.rates));
  double error = 0;
  if (needs_solver() || (!small && jumps > kMostSparseJumps)) {
    error = by_solver(distribution, start, length, occupancy);
  } else if (options_.method == Method::Squaring ||
             (small && jumps >= 1 && spent_ > size * size * size * (2 + std::log2(jumps)))) {
    // The squares are made once series have cost as much as they would.
    error = by_squares(distribution, length, occupancy);
  } else {
    find_support(distribution, start, length);
    error = by_series(distribution, length, occupancy);
  }
  for (const State state : support_) {
    distribution[state] = std::max(distribution[state], kFloor);
    if (!occupancy.empty()) occupancy[state] = std::max(occupancy[state], kFloor);
  }
  return error;
}

double Propagator::advance_again(std::vector<double>& distribution, double start, double length,
                                 std::span<double> occupancy) {
  const std::size_t size = distribution.size();
  if (length <= 0 || size > kMostDenseStates || !generator_.varying.empty()) {
    return advance(distribution, start, length, occupancy);
  }
  // Gaps that are meant to be equal differ in their last digits.
  auto found = recurring_.lower_bound(length * (1 - 1e-14));
  if (found == recurring_.end() || found->first > length * (1 + 1e-14)) {
    const auto entries = static_cast<double>(recurring_.size() * (32 + (2 * size * size)));
    if (entries > kMostKeptEntries) return advance(distribution, start, length, occupancy);
    found = recurring_.try_emplace(length).first;
  }
  const double kept_length = found->first;
  Recurring& kept = found->second;
  if (++kept.uses <= size) return advance(distribution, start, length, occupancy);
  if (!kept.matrix) {
    kept.matrix.emplace(size, size, kFloor, [&](std::vector<double>& row, std::span<double> sum) {
      kept.error = std::max(kept.error, advance(row, start, kept_length, sum));
    });
  }
  kept.matrix->apply(distribution, occupancy, scratch_);
  for (double& entry : distribution) entry = floored(entry);
  return kept.error + (10 * std::abs(length - kept_length) / length);
}

double Propagator::by_series(std::vector<double>& distribution, double length,
                             std::span<double> occupancy) {
  const double jumps = length / series_.base();
  const auto pieces = static_cast<std::size_t>(jumps / kMostSeriesJumps) + 1;
  double roundings = jumps;
  for (std::size_t piece = 0; piece < pieces; ++piece) {
    const int terms =
        series_.advance(distribution, length / static_cast<double>(pieces), occupancy);
    roundings += 8 + std::sqrt(terms);
    for (double& entry : distribution) entry = floored(entry);
  }
  return kEpsilon * roundings;
}

double Propagator::by_squares(std::vector<double>& distribution, double length,
                              std::span<double> occupancy) {
  const std::size_t size = distribution.size();
  const double base = series_.base();
  if (method_ == Method::Uniformization) method_ = Method::Squaring;
  if (!squares_) {
    const auto row = [&](auto& start, auto sum) { series_.advance(start, base, sum); };
    squares_.emplace(TransitionMatrix<double>(size, size, kFloor, row), kFloor);
  }
  find_support(distribution, 0, length);
  const double jumps = std::min(length / base, 1e300);
  const int levels = squares_->apply(std::floor(jumps), distribution, occupancy);
  series_.advance(distribution, (jumps - std::floor(jumps)) * base, occupancy);
  return kEpsilon * std::max(levels, 1) * static_cast<double>(size + 20);
}

double Propagator::by_solver(std::vector<double>& distribution, double start, double length,
                             std::span<double> occupancy) {
  const std::size_t size = distribution.size();
  for (std::size_t i = states_.size(); i < size + occupancy.size(); ++i) {
    states_.push_back({{{static_cast<State>(i % size), 1}}, i >= size});
  }
  find_support(distribution, start, length);
  if (generator_.varying.empty()) start = 0;
  const double end = start + length;
  const TransientQuery query{{states_.data(), size + occupancy.size()}, {&end, 1}, start, floor_};
  const Row row = solve_transient(generator_, sparse(distribution), query, options_).front();
  for (const State state : support_) {
    distribution[state] = row[state].value;
    if (!occupancy.empty()) occupancy[state] += row[size + state].value;
  }
  if (row.front().method != Method::Exact) method_ = row.front().method;
  least_accurate_ = std::max(floor_, kNearFloor);
  return transient::largest_error(row, floor_) + kEpsilon;
}

void Propagator::find_support(std::span<const double> distribution, double start, double length) {
  support_.clear();
  in_support_.assign(distribution.size(), false);
  const auto add = [&](State state) {
    if (!in_support_[state]) support_.push_back(state);
    in_support_[state] = true;
  };
  for (State state = 0; state < distribution.size(); ++state) {
    if (distribution[state] > 0) add(state);
  }
  if (support_.size() == distribution.size()) return;
  std::multimap<State, State> varying;
  for (const VaryingRates& rates : generator_.varying) {
    // A jump at either end belongs to the stretch beyond it.
    const double margin = 1e-15 * (start + length);
    const double end = start + std::max(margin, length - margin);
    if (rates.profile.enclose(start + margin, end).high <= 0) continue;
    for (const Transition& move : rates.transitions) varying.emplace(move.source, move.target);
  }
  const Chain& chain = generator_.constant;
  for (std::size_t done = 0; done < support_.size();) {
    const State state = support_[done++];
    for (auto k = chain.row_starts[state]; k < chain.row_starts[state + 1]; ++k) {
      add(chain.targets[k]);
    }
    for (auto [it, end] = varying.equal_range(state); it != end; ++it) add(it->second);
  }
}

}  // namespace sam::ctmc
