// What long runs and first passages share: taking an irreducible chain from a set of states,
// solving it, and carrying its errors into the sums that are read from it.
#pragma once

#include <cmath>
#include <functional>
#include <vector>

#include "runtime/ctmc/steady_state/irreducible_chain.hpp"
#include "runtime/ctmc/steady_state/long_run.hpp"
#include "runtime/ctmc/steady_state/structure.hpp"

namespace sam::ctmc::steady_state {

// A sum whose rounding error does not grow with the number of terms (Kahan).
class CompensatedSum {
 public:
  void add(Real term) {
    const Real corrected = term - excess_;
    const Real sum = sum_ + corrected;
    excess_ = std::isfinite(sum) ? (sum - sum_) - corrected : 0;
    sum_ = sum;
  }
  [[nodiscard]] Real total() const { return sum_; }

 private:
  Real sum_ = 0;
  Real excess_ = 0;
};

// A set of states, numbered from 0 in ascending order.
class StateSubset {
 public:
  explicit StateSubset(const StateSet& states);

  // With a restart state if the start is given; its states outside the selection are ignored.
  [[nodiscard]] IrreducibleChain subchain(const Chain& chain, const Start& start = {}) const;
  [[nodiscard]] bool empty() const { return count_ == 0; }

 private:
  State count_ = 0;
  std::vector<State> to_chain_;
  std::vector<State> from_chain_;
};

// Solves the subchains of one problem, and remembers how that went.
class SubchainSolver {
 public:
  SubchainSolver(Options options, bool second_try);

  StationaryVector solve(const IrreducibleChain& subchain);

  // The last resort that any subchain needed. Where the structure gave the answer, what was asked
  // for.
  [[nodiscard]] Method method() const { return method_; }
  // The largest error of any subchain, and whether all met the tolerance.
  [[nodiscard]] double error() const { return error_; }
  [[nodiscard]] bool met_tolerance() const { return error_ <= options_.tolerance; }
  [[nodiscard]] bool second_try() const { return second_try_; }

 private:
  Options options_;
  bool second_try_;
  Method method_;
  double error_ = 0;
};

// Reads numbers off solved subchains, and does so again with a tighter tolerance if their errors
// have added up to too much, or cancellation has magnified them.
Estimates solve_to_tolerance(const Options& options,
                             const std::function<std::vector<RealEstimate>(SubchainSolver&)>& read);

// The probabilities of leaving `passing` into each of `count` outcomes. The chain must be certain
// to leave it, and each of its states must be reachable.
std::vector<RealEstimate> exit_probabilities(const Chain& chain, const Start& start,
                                             const StateSet& transient_states, std::size_t count,
                                             const std::function<std::size_t(State)>& outcome_of,
                                             SubchainSolver& solver);

// Stores a state's value, and raises the error of the whole if need be.
void set_state_value(StateValues& all, State state, RealEstimate number);

// Hands over the values, unless a second try has made them worse.
void keep_state_values(StateValues& kept, StateValues values, const SubchainSolver& solver);

}  // namespace sam::ctmc::steady_state
