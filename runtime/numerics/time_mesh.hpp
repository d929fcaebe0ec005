// An adaptive time mesh: cells in each of which every profile is smooth and hides no peak.
//
// Jumps and kinks are found by bisection on interval enclosures (Moore, Interval Analysis). Between
// them a cell is halved until a Chebyshev interpolant resolves every profile in it.
#pragma once

#include <deque>
#include <span>
#include <vector>

#include "runtime/numerics/profile.hpp"

namespace sam {

// The time with the fewest digits between these. A jump is at a time that someone typed.
double roundest(double low, double high);

struct Cell {
  double from = 0;
  double to = 0;
  // Profiles are read only from `first` to `last`, which keeps a jump at either end outside.
  double first = 0;
  double last = 0;
  bool after_jump = false;  // or after a kink, or at the start
  bool frozen = false;      // then `values` hold all through it
  // For each profile its largest size, which is 0 only if it is 0 all through.
  std::vector<double> values;
};

struct MeshProfile {
  const Profile* profile;
  double largest_rate;  // that it multiplies; 0 for the factor of an integrand
};

// Cuts each interval when it is first asked for: a profile may be invalid past the last time
// needed.
class TimeMesh {
 public:
  TimeMesh(std::vector<MeshProfile> profiles, double start_time, std::span<const double> times);

  [[nodiscard]] std::size_t profiles() const { return profiles_.size(); }
  // True if every cell so far is frozen.
  [[nodiscard]] bool is_stepwise() const { return stepwise_; }
  // The cells from the time before this one to this one. Throws LimitError if a profile is
  // unbounded, or changes too often.
  const std::vector<Cell>& cells(std::size_t time);
  // The profiles' values at origin + offset, which lies in the cell.
  void read(const Cell& cell, double origin, double offset, std::vector<double>& values) const;

 private:
  class Cutter;

  std::vector<MeshProfile> profiles_;
  double start_time_;
  std::span<const double> times_;
  std::deque<std::vector<Cell>> intervals_;
  std::size_t cell_count_ = 0;
  bool after_jump_ = true;
  bool stepwise_ = true;
};

}  // namespace sam
