// How fast an iteration is settling. That chooses the method, and never bounds the error.
#pragma once

#include <cmath>
#include <utility>

#include "runtime/ctmc/steady_state/part.hpp"

namespace sam::ctmc::steady_state {

// By how much a sweep changed the flows, each relative to its yardstick.
struct Change {
  double largest = kUnbounded;
  double typical = kUnbounded;  // the root of the mean square
};

// Lasts while the change halves within so many steps.
class Patience {
 public:
  explicit Patience(int sweeps) : sweeps_(sweeps) {}

  bool lasts(const Change& change) {
    idle_ = change.typical < least_ / 2 ? 0 : idle_ + 1;
    if (idle_ == 0) least_ = change.typical;
    return idle_ < sweeps_ && change.typical < kUnbounded;
  }

 private:
  int sweeps_;
  int idle_ = 0;
  double least_ = kUnbounded;
};

// Tells when sweeps alone would take longer than cycles that also correct groups of states.
class Forecast {
 public:
  bool is_slow(const Change& change, double aim) {
    constexpr int kSweepsPerLook = 16;
    constexpr double kSweepsForCycles = 150;
    if (++sweeps_ % kSweepsPerLook != 0) return false;
    const double gained = std::log(std::exchange(typical_, change.typical) / change.typical);
    return kSweepsForCycles * gained < kSweepsPerLook * std::log(change.largest / aim);
  }

 private:
  int sweeps_ = 0;
  double typical_ = kUnbounded;
};

}  // namespace sam::ctmc::steady_state
