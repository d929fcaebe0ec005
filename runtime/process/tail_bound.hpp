// Bounds on what a history can still earn after a time, whichever of some states it is in then.
//
// If no mean stay in those states is longer than m, then by Markov's inequality each e × m of time
// leaves at most 1/e of the histories. So what they earn is at most a geometric series. The longest
// mean stay under rates that lie in intervals is found by value iteration (Puterman, Markov
// Decision Processes, on stochastic shortest paths).
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "runtime/ctmc/transient/rate_matrix.hpp"
#include "runtime/process/markov_process.hpp"

namespace sam::process {

// True if a cycling rate is on for ever less of the time after this one, as far as samples show.
bool cycles_thin_out(const ctmc::Generator& generator, double time);

// A history earns at most weights[k] per unit time from times[k] to twice that, until it leaves
// the `live` states. The times are those of doubling_times(). All the arguments must outlive it.
class TailBound {
 public:
  TailBound(MarkovProcess& process, const LateDynamics& late, ctmc::StateSet live,
            std::span<const double> times, std::span<const double> weights);

  // From times[first] on, by enclosures of the rates alone, and with a calendar's jumps at the
  // worst times. It is cheap, but may be far too high.
  double by_enclosures(std::size_t first);
  // The same, by following histories from every state once the rates have ceased to slow them down.
  double once_steady(std::size_t first);
  // That, for rates that are known not to slow them down after times[first].
  [[nodiscard]] double by_following(std::size_t first) const;

 private:
  // Bounds the mean time in the live states, if the rates kept to their range in this doubling.
  long double stay(std::size_t doubling);
  [[nodiscard]] long double longest_stay(std::span<const double> lows,
                                         std::span<const double> highs) const;
  void find_ranges(std::size_t first, bool worst_jumps);
  [[nodiscard]] long double earnings(std::size_t doubling) const;

  MarkovProcess& process_;
  const LateDynamics& late_;
  ctmc::transient::RateMatrix rates_;
  ctmc::StateSet live_;
  std::span<const double> times_;
  std::span<const double> weights_;
  std::vector<std::vector<double>> lows_;  // [doubling][part]; one more is for all later time
  std::vector<std::vector<double>> highs_;
  std::vector<std::optional<long double>> stays_;
};

}  // namespace sam::process
