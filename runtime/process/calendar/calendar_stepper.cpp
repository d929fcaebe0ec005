#include "runtime/process/calendar/calendar_stepper.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "runtime/ctmc/transient/rate_matrix.hpp"
#include "runtime/process/rate_mask.hpp"

namespace sam::process {
namespace {

constexpr std::size_t kMostStatesToSquare = 1000;
// Beyond this, successive instants of a rule are close to being the same instant.
constexpr double kMostInstants = 1e11;
// Instants taken one at a time, times the states.
constexpr double kMostStepWork = 2e10;

double dot(const SparseVector& weights, std::span<const double> values) {
  double sum = 0;
  for (const auto& [state, weight] : weights) {
    if (values[state] != 0) sum += weight * values[state];
  }
  return sum;
}

double total_weight(const SparseVector& weights) {
  double sum = 0;
  for (const auto& [state, weight] : weights) sum += weight;
  return sum;
}

void earn(Estimate& total, double amount, double error) {
  total.value += amount;
  if (amount > 0) total.error += (amount * error) + (total.value * kEpsilon / 2);
}

[[noreturn]] void refuse_instants(double instants, double time, bool open_ended) {
  throw LimitError(
      fmt::format(
          "'every' rules are due {:.3g} times up to t = {:.6g}, which is too many to follow",
          instants, time),
      open_ended ? "ask for a value at a time, or use '⟦simulate()⟧'; a long life needs a common "
                   "period and rates that level off"
                 : "ask for an earlier time, or leave the time out for the long run");
}

}  // namespace

CalendarStepper::CalendarStepper(const PhaseGraph& phases, ctmc::Propagator propagator,
                                 std::span<const Reward> rewards)
    : phases_(phases),
      propagator_(std::move(propagator)),
      rewards_(rewards),
      reads_time_(!propagator_.generator().varying.empty()),
      jumps_(phases.model().rules.size()) {
  for (std::size_t r = 0; r < rewards.size(); ++r) {
    if (!rewards[r].cumulative) continue;
    cumulative_.push_back(r);
    reads_time_ = reads_time_ || !rewards[r].varying.empty();
  }
  for (const Edge& edge : phases.edges) {
    if (edge.trigger == kNone) continue;
    Jump& jump = jumps_[edge.trigger];
    jump.edges.push_back(edge);
    jump.impulses.resize(cumulative_.size());
    for (std::size_t k = 0; k < cumulative_.size(); ++k) {
      const double impulse = impulse_of(rewards[cumulative_[k]], edge);
      if (impulse > 0) jump.impulses[k].emplace_back(edge.source, edge.weight * impulse);
    }
  }
}

Position CalendarStepper::start_at(const ctmc::Start& start, double time) const {
  Position at{Calendar(phases_.schedules), time, ctmc::dense(start, phases_.size()), 0,
              Estimates(rewards_.size(), {0})};
  const double instants = at.calendar.instants_until(time);
  if (instants > kMostInstants) refuse_instants(instants, time, true);
  if (time > 0) at.now = at.calendar.pass_until(time);
  return at;
}

ctmc::Row CalendarStepper::rewards_at(Position& at, double time, bool open_ended) {
  if (at.calendar.instants_until(time) > kMostInstants) {
    if (ctmc::Row row = bracket(at, time); !row.empty()) return row;
    refuse_instants(at.calendar.instants_until(time), time, open_ended);
  }
  go_to(at, time, open_ended);
  return read(at, time);
}

// The floor keeps what is positive from vanishing, so a 0 is exact.
ctmc::Row CalendarStepper::read(const Position& at, double time) const {
  const double tiny = ctmc::kNearFloor + (at.error * propagator_.least_accurate() *
                                          static_cast<double>(phases_.size()));
  ctmc::Row row = at.earned;
  for (std::size_t r = 0; r < row.size(); ++r) {
    const Reward& reward = rewards_[r];
    double weights = total_weight(reward.weights);
    if (reward.cumulative) {
      weights = std::max(weights, 1.0) * std::max(time, 1.0);
    } else {
      double rate = dot(reward.weights, at.distribution);
      for (const ctmc::VaryingWeights& part : reward.varying) {
        const double weight = dot(part.weights, at.distribution);
        if (weight == 0) continue;
        rate += weight * part.profile.value(time);
        weights += total_weight(part.weights) * part.profile.value(time);
      }
      row[r] = with_relative_error(rate, at.error + kEpsilon, {});
    }
    if (row[r].value > 0 && std::isfinite(row[r].value)) row[r].error += tiny * weights;
    row[r].method = propagator_.method();
  }
  return row;
}

// So late, a time does not tell its place in a period. But a total never falls, and neither does
// the probability of merged states, so they lie between their values some whole periods to either
// side.
ctmc::Row CalendarStepper::bracket(Position& at, double time) {
  const auto is_monotone = [&](const Reward& reward) {
    std::size_t unmerged = 0;
    for (State state = 0; state < phases_.size(); ++state)
      unmerged += phases_.is_merged(state) ? 0 : 1;
    const auto is_merged = [&](const auto& entry) { return phases_.is_merged(entry.first); };
    const auto is_alive = [&](const auto& entry) { return !is_merged(entry) && entry.second == 1; };
    return reward.cumulative ||
           (reward.varying.empty() &&
            (std::ranges::all_of(reward.weights, is_merged) ||
             (reward.weights.size() == unmerged && std::ranges::all_of(reward.weights, is_alive))));
  };
  const double beginning = at.calendar.last_beginning();
  const double in_reach = time / at.calendar.instants_until(time) * kMostInstantsToLevelOff;
  if (reads_time_ && levels_from(in_reach)) {
    while (reads_time_ && at.now <= 2 * in_reach) {
      step(at);
      freeze_level_rates(static_cast<double>(at.now));
    }
  }
  if (reads_time_ || phases_.size() > kMostStatesToSquare || beginning > time / 2 ||
      at.calendar.instants_until(beginning) > kMostInstants ||
      !std::ranges::all_of(rewards_, is_monotone)) {
    return {};
  }
  if (!period_ || !std::isinf(period_->until) || !starts_period(at)) {
    if (at.now < beginning) go_to(at, beginning, false);
    step(at);
    period_.reset();
  }
  if (!starts_period(at)) return {};
  const auto periods = [&](double share) {
    return static_cast<double>(((time * share) - at.now) / period_->cycle->length);
  };
  Position early = at;
  Position late = at;
  pass_periods(early, std::floor(periods(1 - kSameInstant)));
  pass_periods(late, std::ceil(periods(1 + kSameInstant)));
  ctmc::Row row = read(early, time);
  const ctmc::Row later = read(late, time);
  for (std::size_t r = 0; r < row.size(); ++r) {
    const double half = (later[r].value - row[r].value) / 2;
    row[r].value += half;
    row[r].error = std::abs(half) + std::max(row[r].error, later[r].error);
  }
  return row;
}

void CalendarStepper::go_to(Position& at, double time, bool open_ended) {
  const double instants = at.calendar.instants_until(time);
  const std::uint64_t first_step = steps_;
  while (due_by<Instant>(at.calendar.next(), time)) {
    step(at);
    if (reads_time_ && steps_ % 16 == 1) freeze_level_rates(static_cast<double>(at.now));
    skip_periods(at, time);
    if ((period_ && period_->cycle) || steps_ < 1000 || (steps_ - first_step) % 1024 != 1) continue;
    const double left = instants - at.calendar.instants_until(static_cast<double>(at.now));
    double most = kMostStepWork / (static_cast<double>(phases_.size()) + (reads_time_ ? 2e4 : 100));
    if (open_ended) most = std::min(most / 40, 1e6);
    const auto in_reach = static_cast<double>(at.now + ((time - at.now) * most / left));
    if (left > most && !(reads_time_ && levels_from(in_reach)))
      refuse_instants(instants, time, open_ended);
  }
  if (!same_instant(at.now, time)) flow_until(at, time);
}

// The value of each rate's profile, if nothing changes with t after that time.
std::optional<std::vector<double>> CalendarStepper::levels_from(double time) const {
  const auto earns_in_t = [&](std::size_t r) { return !rewards_[r].varying.empty(); };
  if (std::ranges::any_of(cumulative_, earns_in_t)) return std::nullopt;
  std::vector<double> levels;
  for (const ctmc::VaryingRates& part : propagator_.generator().varying) {
    const Interval range = part.profile.enclose(time, kInfinity);
    if (!std::isfinite(range.high) || range.high - range.low > kEpsilon * range.low)
      return std::nullopt;
    levels.push_back(range.high);
  }
  return levels;
}

// Then whole periods can be passed at once.
void CalendarStepper::freeze_level_rates(double time) {
  const std::optional<std::vector<double>> levels = levels_from(time);
  if (!levels) return;
  level_rates_ = ctmc::transient::RateMatrix(propagator_.generator()).without_zeros(*levels);
  propagator_.go_on_with({level_rates_.view()});
  reads_time_ = false;
}

void CalendarStepper::step(Position& at) {
  flow_until(at, at.calendar.next());
  for (const std::uint32_t schedule : at.calendar.take()) {
    fire(at, jumps_[phases_.schedules[schedule].rule]);
  }
  ctmc::normalise<double>(at.distribution, ctmc::kFloor);
  const Progress& progress = propagator_.options().progress;
  if (++steps_ % 64 == 0 && progress) progress(fmt::format("{} instants", steps_));
}

void CalendarStepper::flow_until(Position& at, Instant until) {
  if (until <= at.now) return;
  const auto now = static_cast<double>(at.now);
  std::optional<RateMask> mask;
  if (reads_time_) {
    mask.emplace(phases_, ctmc::sparse(at.distribution), now, static_cast<double>(until));
    earn_in_time(at, until);
  }
  occupancy_.assign(cumulative_.empty() ? 0 : phases_.size(), 0);
  at.error += propagator_.advance_again(at.distribution, now, static_cast<double>(until - at.now),
                                        occupancy_);
  for (const std::size_t r : cumulative_) {
    earn(at.earned[r], dot(rewards_[r].weights, occupancy_), at.error);
  }
  at.now = until;
}

void CalendarStepper::earn_in_time(Position& at, Instant until) {
  std::vector<Reward> parts;
  std::vector<std::size_t> owners;
  for (const std::size_t r : cumulative_) {
    if (rewards_[r].varying.empty()) continue;
    owners.push_back(r);
    parts.push_back({{}, true, rewards_[r].varying});
  }
  if (owners.empty()) return;
  const auto end = static_cast<double>(until);
  const ctmc::Row row =
      ctmc::solve_transient(propagator_.generator(), ctmc::sparse(at.distribution),
                            {parts, {&end, 1}, static_cast<double>(at.now)}, propagator_.options())
          .front();
  for (std::size_t i = 0; i < owners.size(); ++i) {
    if (row[i].is_zero()) continue;
    earn(at.earned[owners[i]], std::max(row[i].value, ctmc::kFloor), at.error);
    at.earned[owners[i]].error += row[i].error;
  }
}

void CalendarStepper::fire(Position& at, const Jump& jump) {
  for (std::size_t k = 0; k < jump.impulses.size(); ++k) {
    earn(at.earned[cumulative_[k]], dot(jump.impulses[k], at.distribution), at.error);
  }
  scratch_ = at.distribution;
  for (const Edge& edge : jump.edges) at.distribution[edge.source] = 0;
  for (const Edge& edge : jump.edges) {
    at.distribution[edge.target] += scratch_[edge.source] * edge.weight;
  }
  at.error += 2 * kEpsilon;
}

Position CalendarStepper::after_period(const Position& at, std::vector<double> distribution,
                                       const Cycle& cycle) {
  Position end{at.calendar, at.now, std::move(distribution), 0, Estimates(rewards_.size(), {0})};
  for (std::uint64_t i = 0; i < cycle.instants; ++i) step(end);
  return end;
}

// Called just after an instant.
bool CalendarStepper::starts_period(const Position& at) {
  const Instant beginning = at.calendar.next_beginning();
  if (!period_ || period_->until != beginning)
    period_ = Period{at.now, beginning, at.calendar.cycle()};
  if (!period_->cycle) return false;
  const Instant length = period_->cycle->length;
  const Instant turns = std::round((at.now - period_->anchor) / length);
  return same_instant(period_->anchor + (turns * length), at.now);
}

// Passes the whole periods that lie before `time`, if there are enough to pay for their matrix.
void CalendarStepper::skip_periods(Position& at, double time) {
  if (reads_time_ || phases_.size() > kMostStatesToSquare || steps_ < 32 || !starts_period(at))
    return;
  const Cycle& cycle = *period_->cycle;
  // One period is left to step through, so that what happens at its end is judged in one place.
  const Instant whole =
      std::floor((std::min<Instant>(time, period_->until) - at.now) / cycle.length) - 1;
  const auto states = static_cast<double>(phases_.size());
  if (whole < (period_->squares ? 1 : states * (2 + (states / 20)))) return;
  pass_periods(at, static_cast<double>(whole));
  at.calendar.skip(cycle, static_cast<std::uint64_t>(whole));
  at.now += whole * cycle.length;
}

// Moves the distribution and the totals on, but not the calendar.
void CalendarStepper::pass_periods(Position& at, double count) {
  Period& period = *period_;
  if (!period.squares) {
    const auto row = [&](std::vector<double>& distribution, std::span<double> earned) {
      Position end = after_period(at, std::move(distribution), *period.cycle);
      distribution = std::move(end.distribution);
      for (std::size_t k = 0; k < earned.size(); ++k) earned[k] = end.earned[cumulative_[k]].value;
      period.error = std::max(period.error, end.error);
    };
    period.squares.emplace(
        ctmc::TransitionMatrix<double>(phases_.size(), cumulative_.size(), ctmc::kFloor, row),
        ctmc::kFloor);
  }
  std::vector<double> amounts(cumulative_.size());
  const int levels = period.squares->apply(count, at.distribution, amounts);
  // The rows add up to 1, so errors act only where the state changes. The paths that make up a
  // value above the floor differ in a limited number of changes, however many periods pass.
  const auto states = static_cast<double>(phases_.size());
  at.error +=
      (period.error * std::min(count, 4 * (states + 250))) + (kEpsilon * levels * (states + 20));
  for (std::size_t k = 0; k < amounts.size(); ++k)
    earn(at.earned[cumulative_[k]], amounts[k], at.error);
}

}  // namespace sam::process
