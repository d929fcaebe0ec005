#include "runtime/clocks/walker.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <cmath>

namespace sam::clocks {
namespace {

constexpr std::size_t kMaxLeapStates = 1000;
// Beyond this, successive instants of a rule are close to being the same instant.
constexpr double kMaxInstants = 1e11;
// Instants taken one at a time, times the states.
constexpr double kMaxWalk = 2e10;

void earn(Position& at, std::size_t gain, double amount, double error) {
  at.earned[gain] += amount;
  at.earned_errors[gain] += (amount * error) + (amount > 0 ? at.earned[gain] * kRounding / 2 : 0);
}

[[noreturn]] void refuse_instants(double instants, double time) {
  throw LimitError(
      fmt::format("'every' rules are due {:.3g} times up to t = {}, which is too many to follow",
                  instants, time),
      "ask for an earlier time, or leave the time out for the long run");
}

}  // namespace

Walker::Walker(const Process& process, Flow& flow, std::span<const Gain> gains, Progress progress)
    : process_(process),
      flow_(flow),
      gains_(gains),
      progress_(std::move(progress)),
      rate_check_(process),
      at_{Calendar(process.schedules)} {
  reads_time_ = !flow.generator().varying.empty() ||
                std::ranges::any_of(gains, [](const Gain& gain) { return !gain.varying.empty(); });
  at_.distribution.resize(process.size());
  for (const auto& [state, probability] : process.start) at_.distribution[state] += probability;
  at_.earned.resize(gains.size());
  at_.earned_errors.resize(gains.size());

  jumps_.resize(process.model().rules.size());
  for (const Schedule& schedule : process.schedules) {
    jumps_[schedule.rule].impulses.resize(gains.size());
  }
  for (const Edge& edge : process.edges) {
    if (edge.trigger == kNone) continue;
    Jump& jump = jumps_[edge.trigger];
    jump.sources.push_back(edge.source);
    jump.edges.push_back(edge);
    for (std::size_t g = 0; g < gains.size(); ++g) {
      const double impulse = gains[g].impulse(edge);
      if (impulse > 0) jump.impulses[g].emplace_back(edge.source, edge.weight * impulse);
    }
  }
}

void Walker::go_to(double time) {
  const double instants = at_.calendar.instants_until(time);
  if (instants > kMaxInstants) refuse_instants(instants, time);
  while (due_by<Instant>(at_.calendar.next(), time)) {
    step(at_);
    skip_cycles(time);
    const bool leaps = stride_ && stride_->cycle;
    if (leaps || steps_ < 1000) continue;
    const double left = instants - at_.calendar.instants_until(static_cast<double>(at_.now));
    const double effort = static_cast<double>(process_.size()) + (reads_time_ ? 2e4 : 100);
    if (left * effort > kMaxWalk) refuse_instants(instants, time);
  }
  if (!same_instant(at_.now, time)) drift(at_, time);
}

void Walker::step() { step(at_); }

void Walker::step(Position& at) {
  drift(at, at.calendar.next());
  for (const std::uint32_t schedule : at.calendar.take()) {
    fire(at, jumps_[process_.schedules[schedule].rule]);
  }
  rescale(at.distribution, 1);
  if (++steps_ % 64 == 0 && progress_) progress_(fmt::format("{} instants", steps_));
}

void Walker::check_rates(const Position& at, double until) {
  rate_check_.between(start_of(at.distribution), static_cast<double>(at.now), until);
}

void Walker::drift(Position& at, Instant until) {
  if (until <= at.now) return;
  if (reads_time_) {
    check_rates(at, static_cast<double>(until));
    earn_varying(at, until);
  }
  occupancy_.assign(gains_.empty() ? 0 : process_.size(), 0);
  at.error += flow_.advance_again(at.distribution, static_cast<double>(at.now),
                                  static_cast<double>(until - at.now), occupancy_);
  for (std::size_t g = 0; g < gains_.size(); ++g) {
    earn(at, g, dot(gains_[g].weights, occupancy_), at.error);
  }
  at.now = until;
}

void Walker::earn_varying(Position& at, Instant until) {
  ctmc::TransientQuery query{.times = {static_cast<double>(until)},
                             .start_time = static_cast<double>(at.now)};
  std::vector<std::size_t> owners;
  for (std::size_t g = 0; g < gains_.size(); ++g) {
    if (gains_[g].varying.empty()) continue;
    owners.push_back(g);
    query.observables.push_back({.integrated = true, .varying = gains_[g].varying});
  }
  if (owners.empty()) return;
  const ctmc::Start start = start_of(at.distribution);
  const auto result = ctmc::solve_transient(flow_.generator(), start, query, flow_.options());
  for (std::size_t i = 0; i < owners.size(); ++i) {
    const ctmc::Estimate& part = result.values[i].front();
    const bool underflows = part.value == 0 && part.error > 0;
    earn(at, owners[i], underflows ? kFloor : part.value, at.error + part.error);
  }
}

void Walker::fire(Position& at, const Jump& jump) {
  for (std::size_t g = 0; g < gains_.size(); ++g) {
    earn(at, g, dot(jump.impulses[g], at.distribution), at.error);
  }
  scratch_ = at.distribution;
  for (const State source : jump.sources) at.distribution[source] = 0;
  for (const Edge& edge : jump.edges) {
    at.distribution[edge.target] += scratch_[edge.source] * edge.weight;
  }
  at.error += 2 * kRounding;
}

Position Walker::cycle_from(State state, const Cycle& cycle) {
  Position at{at_.calendar, at_.now};
  at.distribution.resize(process_.size());
  at.distribution[state] = 1;
  at.earned.resize(gains_.size());
  at.earned_errors.resize(gains_.size());
  for (std::uint64_t i = 0; i < cycle.instants; ++i) step(at);
  return at;
}

void Walker::prepare_leap(Stride& stride) {
  const std::size_t size = process_.size();
  Leap leap{Matrix(size, size), Matrix(size, gains_.size())};
  for (State state = 0; state < size; ++state) {
    const Position end = cycle_from(state, *stride.cycle);
    std::ranges::copy(end.distribution, leap.end.row(state).begin());
    std::ranges::copy(end.earned, leap.earned.row(state).begin());
    stride.error = std::max(stride.error, end.error);
  }
  stride.leaps.push_back(std::move(leap));
}

// Called just after an instant. Leaps over the whole cycles that lie before `time`.
void Walker::skip_cycles(double time) {
  const std::size_t size = process_.size();
  if (reads_time_ || size > kMaxLeapStates || steps_ < 32) return;
  const Instant beginning = at_.calendar.next_beginning();
  if (!stride_ || stride_->until != beginning) {
    stride_ = Stride{at_.now, beginning, at_.calendar.cycle()};
  }
  Stride& stride = *stride_;
  if (!stride.cycle) return;
  const Instant length = stride.cycle->length;
  const Instant turns = std::round((at_.now - stride.anchor) / length);
  if (!same_instant(stride.anchor + (turns * length), at_.now)) return;
  // One cycle is left to walk, so that what happens at its end is judged in one place.
  const Instant whole = std::floor((std::min<Instant>(time, beginning) - at_.now) / length) - 1;
  const auto states = static_cast<double>(size);
  if (whole < (stride.leaps.empty() ? states * (2 + (states / 20)) : 1)) return;

  if (stride.leaps.empty()) prepare_leap(stride);
  const auto count = static_cast<std::uint64_t>(whole);
  const auto rungs = static_cast<std::size_t>(std::bit_width(count));
  while (stride.leaps.size() < rungs) stride.leaps.push_back(stride.leaps.back().doubled());
  std::vector<double> amounts(gains_.size(), 0);
  for (std::size_t rung = 0; rung < rungs; ++rung) {
    if ((count >> rung) % 2 == 1) stride.leaps[rung].take(at_.distribution, amounts, scratch_);
  }
  // The rows add up to 1, so errors act only where the state changes. The paths that make up a
  // value above the floor differ in a limited number of changes, however many cycles pass.
  const double changes = std::min(static_cast<double>(count), 4 * (states + 250));
  at_.error += (stride.error * changes) + (kRounding * static_cast<double>(rungs) * (states + 20));
  for (std::size_t g = 0; g < gains_.size(); ++g) earn(at_, g, amounts[g], at_.error);
  at_.calendar.skip(*stride.cycle, count);
  at_.now += whole * length;
}

}  // namespace sam::clocks
