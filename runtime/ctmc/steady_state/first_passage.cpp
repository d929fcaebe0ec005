#include "runtime/ctmc/steady_state/first_passage.hpp"

#include <cmath>
#include <optional>

#include "runtime/ctmc/steady_state/subchain_solver.hpp"

namespace sam::ctmc {
namespace steady_state {
namespace {

// The states that may be visited before the target, and from which it may still be entered.
struct TransientStates {
  StateSet transient_states;
  bool certain = true;  // the target is entered with probability 1

  TransientStates(const Chain& chain, const Start& start, const StateSet& target)
      : transient_states(reachable_from(chain, start, target)) {
    for (State state = 0; state < chain.size(); ++state) {
      if (target[state]) transient_states[state] = false;
    }
    if (surely_reaches(chain, transient_states, target)) return;
    const StateSet able = able_to_reach(chain, target, target);
    for (State state = 0; state < chain.size(); ++state) {
      if (!transient_states[state] || able[state]) continue;
      transient_states[state] = false;
      certain = false;
    }
  }
};

// An empty reward is 1 in every state.
double reward_in(std::span<const double> reward, State state) {
  return reward.empty() ? 1 : reward[state];
}

bool is_zero_on(const IrreducibleChain& subchain, std::span<const double> reward) {
  for (State member = 0; member < subchain.members; ++member) {
    if (reward_in(reward, subchain.in_chain(member)) != 0) return false;
  }
  return true;
}

RealEstimate total_reward(const IrreducibleChain& subchain, const StationaryVector& times,
                          std::span<const double> reward) {
  CompensatedSum sum;
  Real size = 0;
  Real error = 0;
  for (State member = 0; member < subchain.members; ++member) {
    const double own = reward_in(reward, subchain.in_chain(member));
    if (own == 0) continue;
    sum.add(times.values[member] * own);
    size += times.values[member] * std::abs(own);
    error += times.error_of(member) * std::abs(own);
  }
  if (times.error == kInfinity) return {sum.total(), kInfinity};
  return {sum.total(), error + (4 * kRealRoundoff * size)};
}

std::vector<RealEstimate> read_totals(const IrreducibleChain& subchain, const StateWeights& rewards,
                                      SubchainSolver& solver, StateValues* times) {
  std::vector<RealEstimate> totals(rewards.size());
  std::optional<StationaryVector> stationary;
  for (std::size_t k = 0; k < rewards.size(); ++k) {
    if (is_zero_on(subchain, rewards[k])) continue;
    if (!stationary) stationary = solver.solve(subchain);
    totals[k] = total_reward(subchain, *stationary, rewards[k]);
  }
  if (times == nullptr) return totals;
  StateValues values{std::vector<double>(subchain.chain.size())};
  for (State member = 0; member < subchain.members; ++member) {
    if (!stationary) stationary = solver.solve(subchain);
    set_state_value(values, subchain.in_chain(member), stationary->at(member));
  }
  keep_state_values(*times, std::move(values), solver);
  return totals;
}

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
}  // namespace steady_state

Estimates totals_until(const Chain& chain, const Start& start, const StateSet& target,
                       const StateWeights& rewards, const Options& options, StateValues* times) {
  const steady_state::TransientStates before_target(chain, start, target);
  if (!before_target.certain) {
    const Method method = steady_state::SubchainSolver(options, false).method();
    if (times != nullptr) *times = {{}, 0, method};
    return {rewards.size(), sam::Estimate{kInfinity, 0, method}};
  }
  const steady_state::StateSubset subset(before_target.transient_states);
  const steady_state::IrreducibleChain subchain = subset.subchain(chain, start);
  return steady_state::solve_to_tolerance(options, [&](steady_state::SubchainSolver& solver) {
    return steady_state::read_totals(subchain, rewards, solver, times);
  });
}

Estimates first_entry_probabilities(const Chain& chain, const Start& start,
                                    const std::vector<StateSet>& sets, const Options& options) {
  const steady_state::TransientStates before_target(chain, start,
                                                    steady_state::union_of(chain, sets));
  // One more outcome than there are sets: that none is ever entered.
  const auto outcome_of = [&](State state) -> std::size_t {
    return std::ranges::find_if(sets, [&](const StateSet& set) { return set[state]; }) -
           sets.begin();
  };
  return steady_state::solve_to_tolerance(options, [&](steady_state::SubchainSolver& solver) {
    auto probabilities = steady_state::exit_probabilities(
        chain, start, before_target.transient_states, sets.size() + 1, outcome_of, solver);
    probabilities.pop_back();
    return probabilities;
  });
}

}  // namespace sam::ctmc
