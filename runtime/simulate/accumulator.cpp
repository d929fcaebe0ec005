#include "runtime/simulate/accumulator.hpp"

#include <algorithm>
#include <cmath>

#include "runtime/measures/queries.hpp"
#include "runtime/numerics/legendre.hpp"
#include "runtime/simulate/quadrature.hpp"

namespace sam::simulation {
namespace {

constexpr int kDeepestSplit = 40;

}  // namespace

Accumulator::Accumulator(const Program& program, RewardStructure reward, History& history)
    : program_(program),
      reward_(reward),
      history_(history),
      reads_time_(reward.reads_time(program.model().terms)) {
  if (reward.kind == RewardStructure::Kind::Entries) level_ = history.value(reward.index);
  after_step();
}

double Accumulator::rate(double time) const {
  if (reward_.kind != RewardStructure::Kind::Term) return reward_.counts_steps() ? 0 : 1;
  const double value =
      reads_time_ ? history_.value_at(reward_.index, time) : history_.value(reward_.index);
  if (std::isfinite(value) && (value >= 0 || !never_negative)) return value;
  throw InputError(invalid_reward(program_.model(), reward_.index, value));
}

double Accumulator::total(double time) const {
  if (time <= history_.now() || reward_.counts_steps()) return earned_;
  if (!reads_time_) return earned_ + (rate(0) * (time - history_.now()));
  return earned_ + integral_in_time(history_.now(), time, 0);
}

double Accumulator::after_step() {
  if (!reward_.counts_steps()) return 0;
  const double before = level_;
  level_ = reward_.kind == RewardStructure::Kind::Firings ? history_.firings(reward_.index)
                                                          : history_.value(reward_.index);
  const double gain = std::max(0.0, level_ - before);
  earned_ += gain;
  return gain;
}

double Accumulator::gauss_sum(double from, double to) const {
  double sum = 0;
  for (const auto& [place, weight] : gauss_rule<6>())
    sum += weight * rate(from + (place * (to - from)));
  return sum * (to - from);
}

bool Accumulator::hides_a_peak(double from, double to, const Interval& range) const {
  const double margin = 1e-9 * (to - from);
  const double rise = std::abs(rate(to - margin) - rate(from + margin));
  // Most often the ends fill the enclosure, which leaves no room for one.
  if (range.high - range.low - rise <= 1e-4 * std::max(range.high, -range.low)) return false;
  if (history_.smooth_cells != nullptr &&
      history_.smooth_cells->cover(reward_.index, history_.state(), from, to)) {
    return false;
  }
  const auto enclose_between = [&](double low, double high) {
    const Interval part =
        enclose_in_state(program_, reward_.index, history_.state().data(), low, high);
    return Interval{part.low, part.high};
  };
  return simulation::hides_a_peak({[&](double time) { return rate(time); }, enclose_between}, from,
                                  to);
}

// So near 0 it is taken as a power of t, which may be infinite there.
double Accumulator::integral_from_zero(double to) const {
  const double ratio = rate(to) / rate(to / 2);
  const double power = ratio > 0 && std::isfinite(ratio) ? std::log2(ratio) : 0;
  if (power > -0.999) return rate(to) * to / (1 + power);
  throw LimitError("the quantity to be integrated is too steep at t = 0",
                   "it may be infinite at 0 only if its integral is finite");
}

// An enclosure shows the jumps and the peaks that the nodes would miss.
double Accumulator::integral_in_time(double from, double to, int depth) const {
  const Interval range =
      enclose_in_state(program_, reward_.index, history_.state().data(), from, to);
  if (range.low == range.high) return rate((from + to) / 2) * (to - from);
  const double middle = (from + to) / 2;
  const double halves = gauss_sum(from, middle) + gauss_sum(middle, to);
  if (depth == kDeepestSplit) {
    return from == 0 && !std::isfinite(range.high - range.low) ? integral_from_zero(to) : halves;
  }
  const double most = std::max(std::abs(range.low), std::abs(range.high)) * (to - from);
  const double scale = std::isfinite(most) ? most : std::abs(halves);
  const bool settled = range.smooth && std::abs(halves - gauss_sum(from, to)) <= 1e-9 * scale;
  if (settled && (most < 1e-200 || !hides_a_peak(from, to, range))) return halves;
  return integral_in_time(from, middle, depth + 1) + integral_in_time(middle, to, depth + 1);
}

void follow(History& history, const StopCondition& stop_condition,
            std::span<Accumulator> accumulators, std::span<const double> times,
            const std::function<void(std::size_t, std::optional<std::uint32_t> stop)>& visit) {
  for (std::size_t passed = 0;;) {
    const std::optional<std::uint32_t> stop = stop_condition.first_holding(history);
    const double next = stop ? kInfinity : history.plan(times.back());
    for (; !due_by(next, times[passed]); ++passed) {
      visit(passed, stop);
      if (passed + 1 == times.size()) return;
    }
    for (Accumulator& accumulator : accumulators) accumulator.before_step(next);
    history.take();
    for (Accumulator& accumulator : accumulators) accumulator.after_step();
  }
}

}  // namespace sam::simulation
