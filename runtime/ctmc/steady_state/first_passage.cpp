#include "runtime/ctmc/steady_state/first_passage.hpp"

#include <cmath>
#include <optional>

#include "runtime/ctmc/steady_state/reduction.hpp"

namespace sam::ctmc {
namespace steady_state {
namespace {

// The states that may be visited before the target, and from which it may still be entered.
struct Approach {
  StateSet passing;
  bool certain = true;  // the target is entered with probability 1

  Approach(const Chain& chain, const Start& start, const StateSet& target)
      : passing(reachable_from(chain, start, target)) {
    for (State state = 0; state < chain.size(); ++state) {
      if (target[state]) passing[state] = false;
    }
    if (plainly_leads_to(chain, passing, target)) return;
    const StateSet able = able_to_reach(chain, target, target);
    for (State state = 0; state < chain.size(); ++state) {
      if (!passing[state] || able[state]) continue;
      passing[state] = false;
      certain = false;
    }
  }
};

// An empty reward is 1 in every state.
double reward_in(std::span<const double> reward, State state) {
  return reward.empty() ? 1 : reward[state];
}

bool is_zero_on(const Part& part, std::span<const double> reward) {
  for (State member = 0; member < part.members; ++member) {
    if (reward_in(reward, part.in_chain(member)) != 0) return false;
  }
  return true;
}

Bounded total_reward(const Part& part, const Shares& times, std::span<const double> reward) {
  CompensatedSum sum;
  Real size = 0;
  Real error = 0;
  for (State member = 0; member < part.members; ++member) {
    const double own = reward_in(reward, part.in_chain(member));
    if (own == 0) continue;
    sum.add(times.values[member] * own);
    size += times.values[member] * std::abs(own);
    error += times.error_of(member) * std::abs(own);
  }
  if (times.error == kUnbounded) return {sum.total(), kUnbounded};
  return {sum.total(), error + (4 * kRealRoundoff * size)};
}

std::vector<Bounded> read_totals(const Part& part, const StateWeights& rewards, PartSolver& solver,
                                 StateValues* times) {
  std::vector<Bounded> totals(rewards.size());
  std::optional<Shares> shares;
  for (std::size_t k = 0; k < rewards.size(); ++k) {
    if (is_zero_on(part, rewards[k])) continue;
    if (!shares) shares = solver.solve(part);
    totals[k] = total_reward(part, *shares, rewards[k]);
  }
  if (times == nullptr) return totals;
  StateValues values{std::vector<double>(part.chain.size())};
  for (State member = 0; member < part.members; ++member) {
    if (!shares) shares = solver.solve(part);
    set_state_value(values, part.in_chain(member), bounded_share(*shares, member));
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

std::vector<Estimate> totals_until(const Chain& chain, const Start& start, const StateSet& target,
                                   const StateWeights& rewards, const Options& options,
                                   StateValues* times) {
  const steady_state::Approach approach(chain, start, target);
  if (!approach.certain) {
    const Method method = steady_state::PartSolver(options, false).method();
    if (times != nullptr) *times = {{}, 0, method};
    return {rewards.size(), Estimate{steady_state::kUnbounded, 0, method}};
  }
  const steady_state::Selection selection(approach.passing);
  const steady_state::Part part = selection.part(chain, start);
  return steady_state::solve_to_tolerance(options, [&](steady_state::PartSolver& solver) {
    return steady_state::read_totals(part, rewards, solver, times);
  });
}

std::vector<Estimate> first_entry_probabilities(const Chain& chain, const Start& start,
                                                const std::vector<StateSet>& sets,
                                                const Options& options) {
  const steady_state::Approach approach(chain, start, steady_state::union_of(chain, sets));
  // One more outcome than there are sets: that none is ever entered.
  const auto outcome_of = [&](State state) -> std::size_t {
    return std::ranges::find_if(sets, [&](const StateSet& set) { return set[state]; }) -
           sets.begin();
  };
  return steady_state::solve_to_tolerance(options, [&](steady_state::PartSolver& solver) {
    auto probabilities = steady_state::exit_probabilities(chain, start, approach.passing,
                                                          sets.size() + 1, outcome_of, solver);
    probabilities.pop_back();
    return probabilities;
  });
}

}  // namespace sam::ctmc
