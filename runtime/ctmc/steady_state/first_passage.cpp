#include "runtime/ctmc/steady_state/first_passage.hpp"

#include <algorithm>

#include "runtime/ctmc/steady_state/subchain_solver.hpp"

namespace sam::ctmc {
namespace {

// The states that may be visited before the target, and from which it may still be entered.
struct TransientStates {
  StateSet states;
  bool certain = true;  // the target is entered with probability 1

  TransientStates(const Chain& chain, const Start& start, const StateSet& target)
      : states(reachable_from(chain, start, target)) {
    for (State state = 0; state < chain.size(); ++state) {
      if (target[state]) states[state] = false;
    }
    if (surely_reaches(chain, states, target)) return;
    const StateSet able = able_to_reach(chain, target, target);
    for (State state = 0; state < chain.size(); ++state) {
      if (!states[state] || able[state]) continue;
      states[state] = false;
      certain = false;
    }
  }
};

StateSet union_of(const Chain& chain, const std::vector<StateSet>& sets) {
  StateSet any(chain.size());
  for (const StateSet& set : sets) {
    for (State state = 0; state < chain.size(); ++state) {
      if (set[state]) any[state] = true;
    }
  }
  return any;
}

}  // namespace

Estimates totals_until(const Chain& chain, const Start& start, const StateSet& target,
                       const StateWeights& rewards, const Options& options) {
  using namespace steady_state;
  const TransientStates before_target(chain, start, target);
  if (!before_target.certain) {
    return {rewards.size(), Estimate{kInfinity, 0, SubchainSolver(options).method()}};
  }
  const StateSubset subset(before_target.states);
  const IrreducibleChain subchain = subset.subchain(chain, start);
  const auto is_zero = [&](std::span<const double> reward) {
    return subset.empty() ||
           (!reward.empty() && reward[subchain.in_chain(0)] == 0 && subchain.is_constant(reward));
  };
  return solve_to_tolerance(options, [&](SubchainSolver& solver) {
    std::vector<RealEstimate> totals(rewards.size());
    if (std::ranges::all_of(rewards, is_zero)) return totals;
    const StationaryVector times = solver.solve(subchain);
    std::ranges::transform(rewards, totals.begin(), [&](std::span<const double> reward) {
      return times.sum(subchain, [&](State i) { return reward.empty() ? 1 : reward[i]; });
    });
    return totals;
  });
}

Estimates first_entry_probabilities(const Chain& chain, const Start& start,
                                    const std::vector<StateSet>& sets, const Options& options) {
  using namespace steady_state;
  const TransientStates before_target(chain, start, union_of(chain, sets));
  // One more outcome than there are sets: that none is ever entered.
  const auto outcome_of = [&](State state) -> std::size_t {
    return std::ranges::find_if(sets, [&](const StateSet& set) { return set[state]; }) -
           sets.begin();
  };
  return solve_to_tolerance(options, [&](SubchainSolver& solver) {
    auto probabilities =
        exit_probabilities(chain, start, before_target.states, sets.size() + 1, outcome_of, solver);
    probabilities.pop_back();
    return probabilities;
  });
}

}  // namespace sam::ctmc
