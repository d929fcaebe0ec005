// What long runs and first passages share: cutting out a part, and bounding what is read from it.
#pragma once

#include <cmath>
#include <functional>
#include <vector>

#include "runtime/ctmc/steady_state/long_run.hpp"
#include "runtime/ctmc/steady_state/part.hpp"
#include "runtime/ctmc/steady_state/structure.hpp"

namespace sam::ctmc::steady_state {

// A number and a bound on its absolute error.
struct Bounded {
  Real value = 0;
  Real error = 0;
};

Bounded bounded_share(const Shares& shares, State member);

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
class Selection {
 public:
  explicit Selection(const StateSet& states);

  // With a hub if the start is given; its states outside the selection are ignored.
  [[nodiscard]] Part part(const Chain& chain, const Start& start = {}) const;
  [[nodiscard]] bool empty() const { return count_ == 0; }

 private:
  State count_ = 0;
  std::vector<State> to_chain_;
  std::vector<State> from_chain_;
};

// Solves the parts of one problem, and remembers how that went.
class PartSolver {
 public:
  PartSolver(Options options, bool second_try);

  Shares solve(const Part& part);

  // The last resort that any part needed. Where the structure gave the answer, what was asked for.
  [[nodiscard]] Method method() const { return method_; }
  // The largest error of any part, and whether all met the tolerance.
  [[nodiscard]] double error() const { return error_; }
  [[nodiscard]] bool met_tolerance() const { return error_ <= options_.tolerance; }
  [[nodiscard]] bool second_try() const { return second_try_; }

 private:
  Options options_;
  bool second_try_;
  Method method_;
  double error_ = 0;
};

// Reads numbers off solved parts, and does so again with a tighter tolerance if their errors have
// added up to too much, or cancellation has magnified them.
std::vector<Estimate> solve_to_tolerance(
    const Options& options, const std::function<std::vector<Bounded>(PartSolver&)>& read);

// The probabilities of leaving `passing` into each of `count` outcomes. The chain must be certain
// to leave it, and each of its states must be reachable.
std::vector<Bounded> exit_probabilities(const Chain& chain, const Start& start,
                                        const StateSet& passing, std::size_t count,
                                        const std::function<std::size_t(State)>& outcome_of,
                                        PartSolver& solver);

// Stores a state's value, and raises the error of the whole if need be.
void set_state_value(StateValues& all, State state, Bounded number);

// Hands over the values, unless a second try has made them worse.
void keep_state_values(StateValues& kept, StateValues values, const PartSolver& solver);

}  // namespace sam::ctmc::steady_state
