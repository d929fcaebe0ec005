// The subordinated chain of one region, and the kernel's entries at each age of an interval (Choi,
// Kulkarni and Trivedi, Markov regenerative stochastic Petri nets, 1994).
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "runtime/ctmc/transient/propagator.hpp"
#include "runtime/process/regenerative/regeneration_interval.hpp"

namespace sam::process {

using ctmc::floored;
using ctmc::kFloor;
using ctmc::kNearFloor;

// Something that an interval gives off as it ages.
struct KernelColumn {
  enum class Kind : std::uint8_t {
    Survival,      // the chance that the interval still goes on
    Regeneration,  // the density with which it ends and the regeneration `index` begins
    Reward,        // the rate of earning the reward `index`
  };

  Kind kind = Kind::Survival;
  std::uint32_t index = 0;

  auto operator<=>(const KernelColumn&) const = default;
};

// With p(u) the distribution of the chain and S_i, f_i the clocks' survival and density, a rate
// flows at p(u) ΠS_i(u), and clock i fires at p(u) f_i(u) Π_(j≠i) S_j(u).
class SubordinatedChain {
 public:
  // `by_state` lists the rewards of each state of the phases, as from rewards_by_state.
  SubordinatedChain(const PhaseGraph& phases, const RegenerationIntervals& intervals,
                    const Region& region, std::span<const Reward> rewards,
                    const std::vector<SparseVector>& by_state, const ctmc::Options& options);
  SubordinatedChain(const SubordinatedChain&) = delete;
  SubordinatedChain& operator=(const SubordinatedChain&) = delete;

  [[nodiscard]] const Region& region() const { return region_; }
  [[nodiscard]] const std::vector<KernelColumn>& columns() const {
    return columns_;
  }  // Survival is first
  [[nodiscard]] ctmc::Propagator& propagator() { return propagator_; }
  [[nodiscard]] double fastest() const;  // the largest rate out of a state

  // The distribution at the start of an interval. Its last entry is for having left by a rate.
  [[nodiscard]] std::vector<double> start_in(State place) const;
  // What each column gives at that age.
  [[nodiscard]] std::vector<double> densities(std::span<const double> distribution,
                                              double age) const;
  // What each gives at once when the fixed clock fires, from the distribution at Region::end.
  [[nodiscard]] std::vector<double> closing(std::span<const double> distribution) const;
  // What each gives while only fixed clocks run, from the time spent in each state.
  [[nodiscard]] std::vector<double> over(std::span<const double> occupancy) const;
  // The most that each can give during a further `time` of an interval.
  [[nodiscard]] std::vector<double> bounds(double time) const;

 private:
  struct Share {
    std::uint32_t column = 0;
    State place = 0;
    std::uint32_t trigger_index = 0;  // as Region::trigger_index
    double weight = 0;
  };

  [[nodiscard]] std::vector<double> mix(std::span<const double> distribution,
                                        std::span<const double> factors) const;

  const Region& region_;
  ctmc::OwnedChain chain_;
  ctmc::Propagator propagator_;
  std::vector<KernelColumn> columns_;
  std::vector<Share> shares_;
};

// For each state, the rewards that have a weight in it, and that weight.
std::vector<SparseVector> rewards_by_state(const PhaseGraph& phases,
                                           std::span<const Reward> rewards);

}  // namespace sam::process
