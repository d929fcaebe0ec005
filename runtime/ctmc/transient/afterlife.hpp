// What a history can still earn after a time, whichever of some states it is in then.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "runtime/ctmc/transient/rates.hpp"

namespace sam::ctmc::transient {

// True if a cycling rate is on for ever less of the time after this one, as far as samples show.
bool cycles_thin_out(const Generator& generator, double time);

// A history earns at most weights[k] per unit time from times[k] to twice that, until it leaves
// the `live` states. The times are those of doubling_times(). All the arguments must outlive it.
class Afterlife {
 public:
  Afterlife(const Generator& generator, std::vector<bool> live, std::span<const double> times,
            std::span<const double> weights, const Options& options);

  // From times[first] on, by enclosures of the rates alone. It is cheap, but may be far too high.
  double bound(std::size_t first);
  // The same, by following histories from every state once the rates have ceased to slow them down.
  double measure(std::size_t first);
  // That, for rates that are known not to slow them down after times[first].
  [[nodiscard]] double follow(std::size_t first) const;

 private:
  // Bounds the mean time in the live states, if the rates kept to their range in this doubling.
  long double stay(std::size_t doubling);
  [[nodiscard]] long double longest_stay(std::span<const double> lows,
                                         std::span<const double> highs) const;
  void find_ranges(std::size_t first);
  [[nodiscard]] long double earnings(std::size_t doubling) const;

  const Generator& generator_;
  Rates rates_;
  std::vector<bool> live_;
  std::span<const double> times_;
  std::span<const double> weights_;
  const Options& options_;
  std::vector<std::vector<double>> lows_;  // [doubling][part]; one more is for all later time
  std::vector<std::vector<double>> highs_;
  std::vector<std::optional<long double>> stays_;
};

}  // namespace sam::ctmc::transient
