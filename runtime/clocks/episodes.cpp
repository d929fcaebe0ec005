#include "runtime/clocks/episodes.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

namespace sam::clocks {
namespace {

Region region_with(const Process& process, const std::vector<RuleId>& clocks) {
  Region region{.clocks = clocks};
  for (const RuleId clock : clocks) {
    region.delays.push_back(delay_of(process.model(), process.model().rules[clock]));
    region.end = std::min(region.end, region.delays.back().latest());
  }
  const auto closes = [&](const Delay& delay) { return due_by(delay.latest(), region.end); };
  for (std::uint32_t i = 0; i < clocks.size(); ++i) {
    if (!closes(region.delays[i])) continue;
    if (!region.delays[i].is_fixed()) {
      region.closer = kNone;
      break;
    }
    region.closer = std::min(region.closer, i);
  }
  return region;
}

[[noreturn]] void refuse_clock(const Process& process, RuleId clock, State state,
                               const std::string& reason) {
  throw LimitError(
      Diagnostic{process.model().rules[clock].span,
                 "no numerical method applies: " + reason,
                 "use '⟦simulate()⟧', or erlang(k, mean) clocks, which are solved however they run",
                 {process.describe(state)}});
}

[[noreturn]] void refuse_overlap(const Process& process, const Edge& edge, RuleId kept) {
  const auto name = [&](RuleId rule) { return process.model().rules[rule].name; };
  for (const State state : {edge.target, edge.source}) {
    for (const RuleId other : process.clocks_in(state)) {
      if (process.keeps(edge, other)) continue;
      refuse_clock(process, other, state,
                   fmt::format("the clocks of '{0}' and '{1}' overlap, as '{1}' {2} while '{0}' "
                               "runs on",
                               name(kept), name(other),
                               state == edge.target && process.runs(edge.target, other) ? "starts"
                                                                                        : "stops"));
    }
  }
  throw std::logic_error("an edge that keeps every clock continues its episode");
}

void require_regeneration(const Process& process) {
  const Model& model = process.model();
  const Edge* in_time = nullptr;
  for (const Edge& edge : process.edges) {
    if (in_time == nullptr && process.profile(edge)) in_time = &edge;
  }
  for (State state = 0; state < process.size(); ++state) {
    for (const RuleId clock : process.clocks_in(state)) {
      if (std::ranges::count(process.from(state), clock, &Edge::trigger) > 0) continue;
      refuse_clock(process, clock, state,
                   fmt::format("the clock of '{}' pauses", model.rules[clock].name));
    }
  }
  State state = 0;
  while (process.clocks_in(state).empty()) ++state;
  const RuleId clock = process.clocks_in(state).front();
  if (!process.schedules.empty()) {
    refuse_clock(
        process, clock, state,
        fmt::format("the clock of '{}' overlaps with the calendar of '{}'", model.rules[clock].name,
                    model.rules[process.schedules.front().rule].name));
  }
  if (in_time != nullptr) {
    refuse_clock(process, clock, state,
                 fmt::format("the clock of '{}' overlaps with the time t, which '{}' reads",
                             model.rules[clock].name,
                             model.rules[process.graph->moves[in_time->move].rule].name));
  }
}

class EpisodeFinder {
 public:
  explicit EpisodeFinder(const Process& process)
      : process_(process), seen_(process.size(), false), parents_(process.size()) {
    std::iota(parents_.begin(), parents_.end(), 0);
    found_.head_of = found_.region_of = found_.place_of = std::vector(process.size(), kNone);
  }

  Episodes run() && {
    for (const auto& [state, probability] : process_.start) begin_in(state);
    // NOLINTNEXTLINE(modernize-loop-convert): the list grows
    for (std::size_t i = 0; i < reached_.size(); ++i) follow(reached_[i]);
    for (const State state : reached_) {
      std::uint32_t& region = found_.region_of[root(state)];
      if (region == kNone) {
        region = static_cast<std::uint32_t>(found_.regions.size());
        found_.regions.push_back(region_with(process_, process_.clocks_in(state)));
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
    if (found_.head_of[state] != kNone) return;
    found_.head_of[state] = static_cast<std::uint32_t>(found_.heads.size());
    found_.heads.push_back(state);
  }

  void follow(State state) {
    const Region region = region_with(process_, process_.clocks_in(state));
    for (const Edge& edge : process_.from(state)) {
      if (region.channel(edge) == kNone) continue;
      if (continues_episode(process_, edge)) {
        reach(edge.target);
        const State joined = root(edge.target);
        parents_[joined] = root(state);
        continue;
      }
      for (const RuleId clock : region.clocks) {
        if (process_.keeps(edge, clock)) refuse_overlap(process_, edge, clock);
      }
      begin_in(edge.target);
    }
  }

  const Process& process_;
  std::vector<bool> seen_;
  std::vector<State> reached_;
  std::vector<State> parents_;  // a forest with one tree for each region
  Episodes found_;
};

}  // namespace

std::uint32_t Region::channel(const Edge& edge) const {
  if (edge.trigger == kNone) return 0;
  const auto clock =
      static_cast<std::uint32_t>(std::ranges::find(clocks, edge.trigger) - clocks.begin());
  return can_fire(clock) ? 1 + clock : kNone;
}

bool continues_episode(const Process& process, const Edge& edge) {
  const std::vector<RuleId>& clocks = process.clocks_in(edge.source);
  if (clocks.empty()) return edge.source == edge.target;
  return clocks == process.clocks_in(edge.target) &&
         std::ranges::all_of(clocks, [&](RuleId clock) { return process.keeps(edge, clock); });
}

Episodes find_episodes(const Process& process) {
  require_regeneration(process);
  return EpisodeFinder(process).run();
}

}  // namespace sam::clocks
