// The conditions that end a history. No sample can show that they will never hold, so a bounded
// search of the states ahead does that.
#pragma once

#include <optional>
#include <set>
#include <vector>

#include "compiler/explore/stepper.hpp"
#include "runtime/simulate/history.hpp"

namespace sam::simulation {

class StopCondition {
 public:
  StopCondition(const Program& program, std::vector<TermId> stops);

  // The first of the stops that holds.
  [[nodiscard]] std::optional<std::uint32_t> first_holding(History& history) const;
  // Whether it is known that no stop can be reached any more. It searches only now and then, once
  // the history has grown long.
  bool is_hopeless(const History& history);
  // The same, searching at once. It is false where the states ahead are too many to tell.
  bool cannot_reach_stop(const PackedState& state, double now);
  // The rate at which a stop is entered at a time before the history's next step.
  double rate_of_stopping(const History& history, double time);

 private:
  Stepper& stepper();

  const Program& program_;
  std::vector<TermId> conditions_;
  std::vector<Stop> stops_;
  std::optional<Terms> terms_;  // the stepper's
  std::optional<Stepper> stepper_;
  double now_ = 0;                     // `at` rules before it are left out
  std::set<PackedState> unreachable_;  // known to be
  std::set<PackedState> undecided_;    // searched in vain
  std::size_t effort_ = 0;             // states searched in vain
};

}  // namespace sam::simulation
