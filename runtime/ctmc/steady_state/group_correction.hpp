// Corrects the flows of a part group by group, between sweeps.
#pragma once

#include <span>
#include <vector>

#include "runtime/ctmc/steady_state/coarse_chains.hpp"
#include "runtime/ctmc/steady_state/sweeps.hpp"

namespace sam::ctmc::steady_state {

template <class Number>
class GroupCorrection {
 public:
  GroupCorrection(const Part& part, const Sweeper<Number>& sweeper)
      : part_(part), sweeper_(sweeper) {}

  // For flows that are still far off, each group of which is multiplied by a factor.
  void rebalance(std::span<Number> flows);

  // Prepares the two below, which do well as long as the flows stay near these.
  void weigh(std::span<const Number> flows);

  void correct_flows(std::span<Number> flows) const;
  // The margins have any sign, and a source in each state.
  void correct_margins(std::span<Number> margins, std::span<const Number> sources,
                       std::span<const Number> flows) const;

 private:
  void weigh_chains(std::span<const Number> flows);
  [[nodiscard]] std::vector<Number> group_sums(std::span<const Number> values, Number added) const;
  [[nodiscard]] std::vector<double> gains(std::span<const Number> values,
                                          std::vector<Number> surplus,
                                          std::span<const Number> flows) const;

  const Part& part_;
  const Sweeper<Number>& sweeper_;
  CoarseChains chains_;
  std::vector<Number> weighed_;  // the sum of each group's flows at that time
  unsigned rebalancings_ = 0;    // since the groups were chosen
};

extern template class GroupCorrection<double>;
extern template class GroupCorrection<Real>;

}  // namespace sam::ctmc::steady_state
