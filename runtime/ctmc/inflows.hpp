// A chain's transitions by target, which is how the Kolmogorov equations read them.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "runtime/ctmc/chain.hpp"

namespace sam::ctmc {

// Row j holds the transitions into j, sorted by source.
struct Inflows {
  explicit Inflows(const Chain& loaded);

  // Takes the rates of a chain with the same pattern.
  void load(const Chain& loaded);
  [[nodiscard]] std::size_t size() const { return exits.size(); }

  // The flow along a range of the transitions, in two sums so that no addition waits for the last.
  [[nodiscard]] double sum(std::uint64_t first, std::uint64_t last, const double* x) const {
    double even = 0;
    double odd = 0;
    for (; first + 2 <= last; first += 2) {
      even += rates[first] * x[sources[first]];
      odd += rates[first + 1] * x[sources[first + 1]];
    }
    if (first < last) even += rates[first] * x[sources[first]];
    return even + odd;
  }

  Chain chain;  // the one last loaded
  std::vector<std::uint64_t> starts;
  std::vector<State> sources;
  std::vector<double> rates;
  std::vector<double> exits;  // the total rate out of each state
};

// dp/dt, summed in twice the precision of a double. Each flow p_i q_ij is rounded in the same way
// at both of its ends, so that fast flows cancel exactly and leave the digits of the slow ones.
void net_flows(const Chain& chain, const Inflows& inflows, std::span<const double> probabilities,
               std::span<double> derivative);

}  // namespace sam::ctmc
