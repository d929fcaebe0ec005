// What may still happen after a time, for questions that have no last time.
//
// A rate fades if its integral up to infinity is finite: that integral then bounds the chance that
// it ever fires again (the first Borel–Cantelli lemma). The other rates last. So the chance of ever
// being in a set is at most that of the states that lead to it by lasting rates, plus that of the
// states that need a fading one times the chance that one fires.
#pragma once

#include <span>
#include <vector>

#include "runtime/ctmc/transient/rate_matrix.hpp"
#include "runtime/process/markov_process.hpp"

namespace sam::process {

// Times that double up to about kLatestTime: from this one, or from the shortest time scale.
std::vector<double> doubling_times(double first);
std::vector<double> doubling_times(const LateDynamics& late);

// Bounds the integral of a profile's size from each of those times on. It is infinite unless the
// profile fades.
std::vector<double> remaining_areas(const Profile& profile, std::span<const double> times);

// True if some profile keeps moving, and each keeps to the range that it has from `time` to twice
// that, and keeps filling it: a daily cycle, say. The future is then taken to be like the past.
bool rates_recur(const ctmc::Generator& generator, double time);

// The dynamics must outlive it.
class EventualReachability {
 public:
  EventualReachability(const LateDynamics& late, std::span<const double> times);

  // Adds two rewards: the states that lead to the set by rates that last, and those that need a
  // fading one. With `entering`, being in the set already does not count.
  void watch(const ctmc::StateSet& set, bool entering, std::vector<Reward>& rewards);
  // Bounds the chance of being in that set at this time or later.
  [[nodiscard]] Estimate chance(std::size_t time, const Row& row) const;

  // The states from which the mean time in the set is surely infinite.
  [[nodiscard]] ctmc::StateSet endless_stays(ctmc::StateSet set) const;
  // Adds the states that can be reached by the rates that may be positive after that time.
  void mark_later_descendants(double time, ctmc::StateSet& marked) const;

 private:
  const ctmc::Generator& generator_;
  ctmc::transient::RateMatrix rates_;
  std::vector<bool> lasting_;    // for each part
  std::vector<double> firings_;  // bounds those of the fading parts from each time on
  bool steady_;                  // in the end, the lasting rates stay within positive bounds
  std::size_t first_reward_ = 0;
};

}  // namespace sam::process
