// Solves the renewal equation on grids that halve, and tells the error from their differences, as
// in Richardson's method (Brunner, Collocation Methods for Volterra Integral Equations, chapter 2).
#pragma once

#include <span>
#include <vector>

#include "runtime/process/regenerative/renewal.hpp"

namespace sam::process {

// A reward of the kernel that is integrated against a profile, and added to an ordinary one.
struct ProfiledReward {
  std::size_t reward = 0;
  std::size_t owner = 0;
  const Profile* profile = nullptr;
};

struct RenewalQuery {
  std::span<const double> times;  // ascending, and of about one size
  std::size_t rewards = 0;        // the ordinary ones, which come first
  std::span<const ProfiledReward> profiled;
  std::vector<double> breaks;   // ages at which a clock's distribution or density jumps
  double shortest = kInfinity;  // of the clocks' mean times
  double tolerance = 0;         // relative
  double negligible = 0;        // a value that is surely smaller needs no digits
  Progress progress;
};

// The kernel must reach this far past the last time, for the last cell.
inline constexpr double kKernelReach = 1.25;

ctmc::Table refine_renewal(const Kernel& kernel, const RenewalQuery& query);

}  // namespace sam::process
