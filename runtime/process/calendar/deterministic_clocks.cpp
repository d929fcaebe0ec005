#include "runtime/process/calendar/deterministic_clocks.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "runtime/process/delay.hpp"

namespace sam::process {
namespace {

struct Starts {
  std::set<RuleId> rules;  // the triggers of the edges that start the clock; kNone for a rate
  bool at_zero = false;
  bool lapses = false;  // some state that is not merged lacks it
};

// At most the shortest time between different instants of the two.
double shortest_gap(const Schedule& a, const Schedule& b) {
  std::vector<double> periods;
  for (const double period : {a.period, b.period}) {
    if (period > 0) periods.push_back(period);
  }
  if (periods.empty())
    return same_instant(a.first, b.first) ? kInfinity : std::abs(a.first - b.first);
  const auto step = common_divisor(periods, 1e6);
  if (!step) return 0;
  const Instant steps = std::round((static_cast<Instant>(a.first) - b.first) / *step);
  const Instant gap = std::abs(a.first - (b.first + (steps * *step)));
  const bool meet = gap <= kSameInstant * std::max(a.first, b.first);
  return static_cast<double>(meet ? *step : gap);
}

// When the clock may be due, or nothing if that is not known from the schedules so far.
std::vector<Schedule> due_times(RuleId clock, double length, const Starts& starts,
                                const std::vector<Schedule>& known) {
  if (!starts.lapses && starts.rules == std::set{clock}) return {{clock, length, length}};
  std::vector<Schedule> begins;
  if (starts.at_zero) begins.push_back({clock, 0, 0});
  for (const RuleId rule : starts.rules) {
    if (std::ranges::count(known, rule, &Schedule::rule) == 0) return {};
    for (const Schedule& schedule : known) {
      if (schedule.rule == rule) begins.push_back({clock, schedule.first, schedule.period});
    }
  }
  // If it is over before it can begin again, then being enabled tells which beginning it had.
  for (const Schedule& a : begins) {
    for (const Schedule& b : begins) {
      if (shortest_gap(a, b) <= length * (1 + 1e-9)) return {};
    }
  }
  for (Schedule& schedule : begins) schedule.first += length;
  return begins;
}

// None if a clock is not fixed, or pauses.
std::optional<std::map<RuleId, Starts>> starts_of(const PhaseGraph& phases) {
  std::map<RuleId, Starts> clocks;
  for (State state = 0; state < phases.size(); ++state) {
    for (const RuleId clock : phases.clocks_in(state)) {
      if (phases.model().rules[clock].distribution != Distribution::Fixed ||
          std::ranges::count(phases.from(state), clock, &Edge::trigger) == 0) {
        return std::nullopt;
      }
      clocks.try_emplace(clock);
    }
  }
  for (auto& [clock, starts] : clocks) {
    for (const auto& [state, probability] : phases.start) {
      starts.at_zero = starts.at_zero || phases.runs(state, clock);
    }
    for (State state = 0; state < phases.size() && !starts.lapses; ++state) {
      starts.lapses = !phases.is_merged(state) && !phases.runs(state, clock);
    }
  }
  for (const Edge& edge : phases.edges) {
    for (const RuleId clock : phases.clocks_in(edge.target)) {
      if (!phases.keeps(edge, clock)) clocks[clock].rules.insert(edge.trigger);
    }
  }
  return clocks;
}

}  // namespace

void schedule_deterministic_clocks(PhaseGraph& phases) {
  auto open = starts_of(phases);
  if (!open) return;
  std::vector<Schedule> schedules = phases.schedules;
  const auto schedule_clock = [&](const auto& entry) {
    const auto& [clock, starts] = entry;
    const double length = delay_of(phases.model(), phases.model().rules[clock]).first;
    const std::vector<Schedule> due = due_times(clock, length, starts, schedules);
    schedules.insert(schedules.end(), due.begin(), due.end());
    return !due.empty();
  };
  while (std::erase_if(*open, schedule_clock) > 0) {
  }
  if (!open->empty()) return;
  std::ranges::sort(schedules, {}, &Schedule::rule);
  phases.schedules = std::move(schedules);
  for (std::vector<RuleId>& clocks : phases.clocks) clocks.clear();
}

}  // namespace sam::process
