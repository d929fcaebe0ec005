// The observed rate of convergence, ρ = (change now / change k sweeps ago)^(1/k).
//
// It foretells log(aim / change) / log ρ more sweeps. That chooses the method, and never bounds the
// error.
// See Stewart, "Introduction to the Numerical Solution of Markov Chains" (1994), chapter 3.
#pragma once

#include <cmath>
#include <utility>

#include "runtime/numerics/estimate.hpp"

namespace sam::ctmc::steady_state {

// This is by how much a sweep changed the flows, each relative to its scale.
struct Change {
  double largest = kInfinity;
  double rms = kInfinity;  // root mean square
};

// An iteration progresses while its change halves within so many steps.
class StagnationTest {
 public:
  explicit StagnationTest(int sweeps) : sweeps_(sweeps) {}

  bool progresses(double change) {
    idle_ = change < least_ / 2 ? 0 : idle_ + 1;
    if (idle_ == 0) least_ = change;
    return idle_ < sweeps_ && change < kInfinity;
  }

  void wait_again() { idle_ = 0; }

 private:
  int sweeps_;
  int idle_ = 0;
  double least_ = kInfinity;
};

// Tells when sweeps alone would take longer than multilevel cycles.
class ConvergenceRate {
 public:
  bool is_slow(const Change& change, double aim) {
    constexpr int kSweepsPerEstimate = 16;
    constexpr double kSweepsForCycles = 150;
    if (++sweeps_ % kSweepsPerEstimate != 0) return false;
    const double gained = std::log(std::exchange(rms_, change.rms) / change.rms);
    return kSweepsForCycles * gained < kSweepsPerEstimate * std::log(change.largest / aim);
  }

 private:
  int sweeps_ = 0;
  double rms_ = kInfinity;
};

}  // namespace sam::ctmc::steady_state
