// A rate in t need have a value only at times when its rule can be enabled.
//
// The earliest time at which each state can hold is a shortest path (Dijkstra's algorithm), on
// which a rate in t is open from when it may first be positive. Before any of a rate's states can
// hold, replacing it by 0 changes no probability.
#pragma once

#include "runtime/process/phase_graph.hpp"

namespace sam::process {

// Sets RateProfile::masked_until, for histories that have that start at the time `from`.
void mask_disabled_rates(const PhaseGraph& phases, const ctmc::Start& start, double from,
                         double to);

// The same, for as long as it lives.
class RateMask {
 public:
  RateMask(const PhaseGraph& phases, const ctmc::Start& start, double from, double to)
      : phases_(phases) {
    mask_disabled_rates(phases, start, from, to);
  }
  RateMask(const RateMask&) = delete;
  RateMask& operator=(const RateMask&) = delete;
  ~RateMask() {
    for (const auto& [term, rate] : phases_.profiles) *rate.masked_until = 0;
  }

 private:
  const PhaseGraph& phases_;
};

}  // namespace sam::process
