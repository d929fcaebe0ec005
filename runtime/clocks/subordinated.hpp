// The chain within one region, and what flows out of it at each age of the episode.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "runtime/clocks/episodes.hpp"
#include "runtime/clocks/flow.hpp"

namespace sam::clocks {

// Something that an episode gives off as it ages.
struct Outlet {
  enum class Kind : std::uint8_t {
    Alive,  // the chance that the episode still goes on
    Head,   // the density with which it ends and the head `index` begins
    Gain,   // the rate of earning the gain `index`
  };

  Kind kind = Kind::Alive;
  std::uint32_t index = 0;

  auto operator<=>(const Outlet&) const = default;
};

// With p(u) the distribution of the chain and S_i, f_i the clocks' survival and density, a rate
// flows at p(u) ΠS_i(u), and clock i fires at p(u) f_i(u) Π_(j≠i) S_j(u).
class Subordinated {
 public:
  // `by_state` lists the gains of each state of the process, as from gains_by_state.
  Subordinated(const Process& process, const Episodes& episodes, const Region& region,
               std::span<const Gain> gains, const std::vector<Sparse>& by_state,
               const ctmc::Options& options);

  [[nodiscard]] const Region& region() const { return region_; }
  [[nodiscard]] const std::vector<Outlet>& outlets() const { return outlets_; }  // Alive is first
  [[nodiscard]] Flow& flow() { return flow_; }

  // The distribution at the start of an episode. Its last entry is for having left by a rate.
  [[nodiscard]] std::vector<double> start_in(State place) const;
  // What each outlet gives at that age.
  [[nodiscard]] std::vector<double> densities(std::span<const double> distribution,
                                              double age) const;
  // What each gives at once when the fixed clock fires, from the distribution at Region::end.
  [[nodiscard]] std::vector<double> closing(std::span<const double> distribution) const;
  // What each gives while only fixed clocks run, from the time spent in each state.
  [[nodiscard]] std::vector<double> over(std::span<const double> occupancy) const;
  // The most that each can give during a further `time` of an episode.
  [[nodiscard]] std::vector<double> bounds(double time) const;

 private:
  struct Share {
    std::uint32_t outlet = 0;
    State place = 0;
    std::uint32_t channel = 0;  // as Region::channel
    double weight = 0;
  };

  [[nodiscard]] std::vector<double> mix(std::span<const double> distribution,
                                        std::span<const double> factors) const;

  const Region& region_;
  Flow flow_;
  std::vector<Outlet> outlets_;
  std::vector<Share> shares_;
};

// For each state, the gains that have a weight in it, and that weight.
std::vector<Sparse> gains_by_state(const Process& process, std::span<const Gain> gains);

}  // namespace sam::clocks
