// What may still happen after a time, for questions that have no last time.
#pragma once

#include <vector>

#include "runtime/ctmc/transient/rates.hpp"
#include "runtime/ctmc/transient/task.hpp"

namespace sam::ctmc::transient {

// Times that double, from about the chain's shortest time scale to 1e100 or so.
std::vector<double> doubling_times(const Generator& generator);

// Bounds the integral of a profile's size from each of those times on. It is infinite unless the
// profile fades.
std::vector<double> remaining_areas(const Profile& profile, std::span<const double> times);

// True if some profile keeps moving, and each keeps to the range that it has from `time` to twice
// that, and keeps filling it: a daily cycle, say. The future is then taken to be like the past.
bool rates_recur(const Generator& generator, double time);

// Bounds the chance of being in a set of states at any time from now on. A part of the generator
// fades if its profile has a finite integral, so that it is ever less likely to fire again.
class Outlook {
 public:
  Outlook(const Generator& generator, std::span<const double> times);

  // Adds two channels, and gives the first: the states that lead to the set by rates that last, and
  // those that need a fading one. With `entering`, being in the set already does not count.
  std::size_t watch(const std::vector<bool>& set, bool entering, Channels& channels);
  [[nodiscard]] Reading chance(std::size_t time, const Row& row) const;

  // Adds to `marked` the states that can reach it by rates that do not fade.
  void mark_lasting_ancestors(std::vector<bool>& marked) const;
  // True if, in the end, the rates that do not fade stay within positive bounds.
  [[nodiscard]] bool is_steady() const { return steady_; }

 private:
  Rates rates_;
  std::vector<bool> lasting_;    // for each part
  std::vector<double> firings_;  // bounds those of the fading parts from each time on
  bool steady_ = true;
  std::size_t channel_ = 0;
};

}  // namespace sam::ctmc::transient
