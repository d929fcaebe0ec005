#include "runtime/process/calendar/calendar.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace sam::process {
namespace {

// The smallest q for which ratio × q is whole, by continued fractions.
std::optional<std::uint64_t> denominator_of(Instant ratio, double most) {
  Instant before = 0;
  Instant denominator = 1;
  Instant rest = ratio - std::floor(ratio);
  while (denominator <= most) {
    const Instant multiple = ratio * denominator;
    if (same_instant(multiple, std::round(multiple))) {
      return static_cast<std::uint64_t>(denominator);
    }
    const Instant whole = std::floor(1 / rest);
    rest = (1 / rest) - whole;
    before = std::exchange(denominator, (whole * denominator) + before);
  }
  return std::nullopt;
}

}  // namespace

bool Schedule::due_at(Instant time) const {
  const Instant count = period > 0 ? std::max(0.0L, std::round((time - first) / period)) : 0;
  return same_instant(first + (count * period), time);
}

std::vector<Schedule> schedules_of(const Model& model) {
  std::vector<Schedule> schedules;
  for (RuleId id = 0; id < model.rules.size(); ++id) {
    const Rule& rule = model.rules[id];
    if (rule.timing != TimingKind::Every && rule.timing != TimingKind::At) continue;
    const double period = rule.timing == TimingKind::Every ? model.terms[rule.period].value : 0;
    schedules.push_back({id, model.terms[rule.first].value, period});
  }
  return schedules;
}

std::optional<Instant> common_divisor(std::span<const double> lengths, double most) {
  if (lengths.empty()) return std::nullopt;
  const Instant longest = *std::ranges::max_element(lengths);
  std::uint64_t parts = 1;
  for (const double length : lengths) {
    const auto denominator = denominator_of(length / longest, most);
    if (!denominator) return std::nullopt;
    parts = std::lcm(parts, *denominator);
    if (static_cast<double>(parts) > most) return std::nullopt;
  }
  return longest / parts;
}

std::optional<double> first_meeting(const Schedule& a, const Schedule& b) {
  if (b.period == 0) return a.due_at(b.first) ? std::optional(b.first) : std::nullopt;
  if (a.period == 0 || a.period < b.period) return first_meeting(b, a);
  const auto turns = denominator_of(static_cast<Instant>(a.period) / b.period, 1e4).value_or(1);
  const Instant begun = std::max(0.0, std::floor((b.first - a.first) / a.period));
  for (std::uint64_t turn = 0; turn <= turns; ++turn) {
    const Instant time = a.first + ((begun + turn) * a.period);
    if (b.due_at(time)) return static_cast<double>(time);
  }
  return std::nullopt;
}

Calendar::Calendar(std::vector<Schedule> schedules)
    : schedules_(std::move(schedules)), passed_(schedules_.size(), 0) {
  find_next();
}

Instant Calendar::next_of(std::size_t schedule) const {
  const Schedule& own = schedules_[schedule];
  if (own.period == 0 && passed_[schedule] > 0) return kInfinity;
  return own.first + (static_cast<Instant>(passed_[schedule]) * own.period);
}

void Calendar::find_next() {
  next_ = kInfinity;
  for (std::size_t i = 0; i < schedules_.size(); ++i) next_ = std::min(next_, next_of(i));
}

Instant Calendar::next_beginning() const {
  double beginning = kInfinity;
  for (std::size_t i = 0; i < schedules_.size(); ++i) {
    if (passed_[i] == 0) beginning = std::min(beginning, schedules_[i].first);
  }
  return beginning;
}

double Calendar::last_beginning() const {
  double beginning = 0;
  for (const Schedule& schedule : schedules_) beginning = std::max(beginning, schedule.first);
  return beginning;
}

double Calendar::instants_until(double time) const {
  double count = 0;
  for (const Schedule& schedule : schedules_) {
    if (!due_by(schedule.first, time)) continue;
    count += 1 + (schedule.period > 0 ? std::max(0.0, time - schedule.first) / schedule.period : 0);
  }
  return count;
}

std::span<const std::uint32_t> Calendar::take() {
  due_.clear();
  for (std::uint32_t i = 0; i < schedules_.size(); ++i) {
    if (!due_by(next_of(i), next_)) continue;
    due_.push_back(i);
    ++passed_[i];
  }
  find_next();
  return due_;
}

Instant Calendar::pass_until(double time) {
  Instant reached = time;
  for (std::size_t i = 0; i < schedules_.size(); ++i) {
    const Schedule& own = schedules_[i];
    if (own.period > 0 && time > own.first) {
      passed_[i] =
          std::max(passed_[i], static_cast<std::uint64_t>((time - own.first) / own.period));
    }
    for (; due_by<Instant>(next_of(i), time); ++passed_[i]) {
      if (same_instant(next_of(i), time)) reached = next_of(i);
    }
  }
  find_next();
  return reached;
}

void Calendar::skip(const Cycle& cycle, std::uint64_t times) {
  for (std::size_t i = 0; i < passed_.size(); ++i) passed_[i] += cycle.counts[i] * times;
  find_next();
}

std::optional<Cycle> Calendar::cycle() const {
  std::vector<double> frequencies;
  Calendar begun({});
  for (std::size_t i = 0; i < schedules_.size(); ++i) {
    if (passed_[i] == 0 || schedules_[i].period == 0) continue;
    frequencies.push_back(1 / schedules_[i].period);
    begun.schedules_.push_back(schedules_[i]);
    begun.passed_.push_back(passed_[i]);
  }
  const auto frequency = common_divisor(frequencies, kMaxCycleInstants);
  if (!frequency) return std::nullopt;

  Cycle cycle;
  for (std::size_t i = 0; i < schedules_.size(); ++i) {
    const double period = passed_[i] > 0 ? schedules_[i].period : 0;
    cycle.counts.push_back(period > 0 ? std::llround(1 / (*frequency * period)) : 0);
    if (cycle.length == 0) cycle.length = static_cast<Instant>(cycle.counts[i]) * period;
  }
  begun.find_next();
  for (const Instant end = begun.next() + cycle.length; !due_by(end, begun.next()); begun.take()) {
    if (++cycle.instants > kMaxCycleInstants) return std::nullopt;
  }
  return cycle;
}

}  // namespace sam::process
