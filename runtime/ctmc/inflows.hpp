// A chain's transitions by target, which is how the Kolmogorov equations read them.
#pragma once

#include <span>
#include <vector>

#include "runtime/ctmc/chain.hpp"

namespace sam::ctmc::transient {

// Row j holds the transitions into j, sorted by source.
struct Inflows {
  Inflows() = default;
  explicit Inflows(const Chain& chain);

  // Takes the rates of a chain with the same pattern.
  void load(const Chain& chain);
  [[nodiscard]] std::size_t size() const { return exits.size(); }

  std::vector<std::uint64_t> starts;
  std::vector<State> sources;
  std::vector<double> rates;
  std::vector<double> exits;  // the total rate out of each state
};

// dp/dt, summed in twice the precision of a double. Each flow p_i q_ij is rounded in the same way
// at both of its ends, so that fast flows cancel exactly and leave the digits of the slow ones.
void net_flows(const Chain& chain, const Inflows& inflows, std::span<const double> probabilities,
               std::span<double> derivative);

}  // namespace sam::ctmc::transient
