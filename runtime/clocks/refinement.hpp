// Solves the renewal equation on finer and finer grids, and tells the error from their differences.
#pragma once

#include <span>
#include <vector>

#include "runtime/clocks/renewal.hpp"

namespace sam::clocks {

// A gain of the kernel that is integrated against a profile, and added to an ordinary one.
struct ProfiledGain {
  std::size_t gain = 0;
  std::size_t owner = 0;
  const Profile* profile = nullptr;
};

struct RenewalQuery {
  Reading reading = Reading::Instant;
  std::span<const double> times;  // ascending, and of about one size
  std::size_t gains = 0;          // the ordinary ones, which come first
  std::span<const ProfiledGain> profiled;
  std::vector<double> breaks;  // ages at which a clock's distribution or density jumps
  double shortest = 0;         // of the clocks' mean times
  Aim aim;
  Progress progress;
};

// The kernel must reach this far past the last time, for the last cell.
inline constexpr double kKernelReach = 1.25;

// [gain][time]
Curves refine_renewal(const Kernel& kernel, const RenewalQuery& query);

}  // namespace sam::clocks
