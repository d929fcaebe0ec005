// A process cut at its regenerations: the moments at which every enabled clock is new. What lies
// between two of them is an interval, in which the same clocks run and only rates move the state.
#pragma once

#include <cstdint>
#include <vector>

#include "runtime/process/delay.hpp"
#include "runtime/process/phase_graph.hpp"

namespace sam::process {

// The states that intervals with the same clocks pass through. A state without clocks is a region
// by itself.
struct Region {
  std::vector<State> states;
  std::vector<RuleId> clocks;
  std::vector<Delay> delays;
  double end = kInfinity;          // no interval lasts longer
  std::uint32_t expiring = kNone;  // the fixed clock that fires at `end`, if one gets to

  [[nodiscard]] bool can_fire(std::size_t clock) const {
    return delays[clock].is_fixed() ? clock == expiring : delays[clock].earliest() < end;
  }
  // 0 for an edge with a rate, 1 + i for one of clock i, and kNone for a clock that is too late.
  [[nodiscard]] std::uint32_t trigger_index(const Edge& edge) const;
};

struct RegenerationIntervals {
  std::vector<Region> regions;
  std::vector<State> regenerations;  // the states in which an interval can begin, breadth-first
  // For each state of the phases, or kNone:
  std::vector<std::uint32_t> regeneration_of;
  std::vector<std::uint32_t> region_of;
  std::vector<State> place_of;  // among its region's states
};

bool continues_interval(const PhaseGraph& phases, const Edge& edge);

// Throws LimitError, naming the clocks and the state, if clocks overlap or pause.
RegenerationIntervals find_intervals(const PhaseGraph& phases);

}  // namespace sam::process
