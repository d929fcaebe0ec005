#include "runtime/process/regenerative/regeneration_interval.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

namespace sam::process {
namespace {

Region region_with(const PhaseGraph& phases, const std::vector<RuleId>& clocks) {
  Region region{.clocks = clocks};
  for (const RuleId clock : clocks) {
    region.delays.push_back(delay_of(phases.model(), phases.model().rules[clock]));
    region.end = std::min(region.end, region.delays.back().latest());
  }
  const auto closes = [&](const Delay& delay) { return due_by(delay.latest(), region.end); };
  for (std::uint32_t i = 0; i < clocks.size(); ++i) {
    if (!closes(region.delays[i])) continue;
    if (!region.delays[i].is_fixed()) {
      region.expiring = kNone;
      break;
    }
    region.expiring = std::min(region.expiring, i);
  }
  return region;
}

[[noreturn]] void refuse_clock(const PhaseGraph& phases, RuleId clock, State state,
                               const std::string& reason) {
  throw LimitError(Diagnostic{
      phases.model().rules[clock].span,
      "no numerical method applies: " + reason,
      "use '⟦simulate()⟧', or use erlang(k, mean) clocks, which are solved however they run",
      {phases.describe(state)}});
}

[[noreturn]] void refuse_overlap(const PhaseGraph& phases, const Edge& edge, RuleId kept) {
  const auto name = [&](RuleId rule) { return phases.model().rules[rule].name; };
  for (const State state : {edge.target, edge.source}) {
    for (const RuleId other : phases.clocks_in(state)) {
      if (phases.keeps(edge, other)) continue;
      refuse_clock(phases, other, state,
                   fmt::format("the clocks of '{0}' and '{1}' overlap, as '{1}' {2} while '{0}' "
                               "runs on",
                               name(kept), name(other),
                               state == edge.target && phases.runs(edge.target, other) ? "starts"
                                                                                       : "stops"));
    }
  }
  throw std::logic_error("an edge that keeps every clock continues its interval");
}

void require_regeneration(const PhaseGraph& phases) {
  const Model& model = phases.model();
  const Edge* in_time = nullptr;
  for (const Edge& edge : phases.edges) {
    if (in_time == nullptr && phases.profile(edge)) in_time = &edge;
  }
  for (State state = 0; state < phases.size(); ++state) {
    for (const RuleId clock : phases.clocks_in(state)) {
      if (std::ranges::count(phases.from(state), clock, &Edge::trigger) > 0) continue;
      refuse_clock(phases, clock, state,
                   fmt::format("the clock of '{}' pauses", model.rules[clock].name));
    }
  }
  State state = 0;
  while (phases.clocks_in(state).empty()) ++state;
  const RuleId clock = phases.clocks_in(state).front();
  if (!phases.schedules.empty()) {
    refuse_clock(
        phases, clock, state,
        fmt::format("the clock of '{}' overlaps with the calendar of '{}'", model.rules[clock].name,
                    model.rules[phases.schedules.front().rule].name));
  }
  if (in_time != nullptr) {
    refuse_clock(phases, clock, state,
                 fmt::format("the clock of '{}' overlaps with the time t, which '{}' reads",
                             model.rules[clock].name,
                             model.rules[phases.graph->moves[in_time->move].rule].name));
  }
}

class IntervalFinder {
 public:
  explicit IntervalFinder(const PhaseGraph& phases)
      : phases_(phases), seen_(phases.size(), false), parents_(phases.size()) {
    std::iota(parents_.begin(), parents_.end(), 0);
    found_.regeneration_of = found_.region_of = found_.place_of = std::vector(phases.size(), kNone);
  }

  RegenerationIntervals run() && {
    for (const auto& [state, probability] : phases_.start) begin_in(state);
    // NOLINTNEXTLINE(modernize-loop-convert): the list grows
    for (std::size_t i = 0; i < reached_.size(); ++i) follow(reached_[i]);
    for (const State state : reached_) {
      std::uint32_t& region = found_.region_of[root(state)];
      if (region == kNone) {
        region = static_cast<std::uint32_t>(found_.regions.size());
        found_.regions.push_back(region_with(phases_, phases_.clocks_in(state)));
      }
      found_.region_of[state] = region;
      found_.place_of[state] = static_cast<State>(found_.regions[region].states.size());
      found_.regions[region].states.push_back(state);
    }
    return std::move(found_);
  }

 private:
  State root(State state) {
    while (parents_[state] != state) state = parents_[state] = parents_[parents_[state]];
    return state;
  }

  void reach(State state) {
    if (!seen_[state]) reached_.push_back(state);
    seen_[state] = true;
  }

  void begin_in(State state) {
    reach(state);
    if (found_.regeneration_of[state] != kNone) return;
    found_.regeneration_of[state] = static_cast<std::uint32_t>(found_.regenerations.size());
    found_.regenerations.push_back(state);
  }

  void follow(State state) {
    const Region region = region_with(phases_, phases_.clocks_in(state));
    for (const Edge& edge : phases_.from(state)) {
      if (region.trigger_index(edge) == kNone) continue;
      if (continues_interval(phases_, edge)) {
        reach(edge.target);
        const State joined = root(edge.target);
        parents_[joined] = root(state);
        continue;
      }
      for (const RuleId clock : region.clocks) {
        if (phases_.keeps(edge, clock)) refuse_overlap(phases_, edge, clock);
      }
      begin_in(edge.target);
    }
  }

  const PhaseGraph& phases_;
  std::vector<bool> seen_;
  std::vector<State> reached_;
  std::vector<State> parents_;  // a forest with one tree for each region
  RegenerationIntervals found_;
};

}  // namespace

std::uint32_t Region::trigger_index(const Edge& edge) const {
  if (edge.trigger == kNone) return 0;
  const auto clock =
      static_cast<std::uint32_t>(std::ranges::find(clocks, edge.trigger) - clocks.begin());
  return can_fire(clock) ? 1 + clock : kNone;
}

bool continues_interval(const PhaseGraph& phases, const Edge& edge) {
  const std::vector<RuleId>& clocks = phases.clocks_in(edge.source);
  if (clocks.empty()) return edge.source == edge.target;
  return clocks == phases.clocks_in(edge.target) &&
         std::ranges::all_of(clocks, [&](RuleId clock) { return phases.keeps(edge, clock); });
}

RegenerationIntervals find_intervals(const PhaseGraph& phases) {
  require_regeneration(phases);
  return IntervalFinder(phases).run();
}

}  // namespace sam::process
