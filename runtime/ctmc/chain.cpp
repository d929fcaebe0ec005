#include "runtime/ctmc/chain.hpp"

#include <algorithm>
#include <numeric>
#include <tuple>

namespace sam::ctmc {

OwnedChain make_chain(std::size_t states, std::vector<Transition> transitions) {
  std::erase_if(transitions,
                [](const Transition& t) { return t.source == t.target || t.rate == 0; });
  std::ranges::stable_sort(transitions, [](const Transition& a, const Transition& b) {
    return std::tie(a.source, a.target) < std::tie(b.source, b.target);
  });
  OwnedChain chain;
  chain.row_starts.assign(states + 1, 0);
  for (const Transition& t : transitions) {
    if (chain.row_starts[t.source + 1] > 0 && chain.targets.back() == t.target) {
      chain.rates.back() += t.rate;
      continue;
    }
    chain.targets.push_back(t.target);
    chain.rates.push_back(t.rate);
    ++chain.row_starts[t.source + 1];
  }
  std::partial_sum(chain.row_starts.begin(), chain.row_starts.end(), chain.row_starts.begin());
  return chain;
}

}  // namespace sam::ctmc
