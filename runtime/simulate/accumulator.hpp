// The reward that a history accumulates: Y(t) = ∫ r(X(u), u) du from 0 to t, or a count of steps.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <span>

#include "runtime/simulate/stop_condition.hpp"

namespace sam::simulation {

// Whether a reward of stops is 1, given the stop that has ended the history, if any.
inline bool holds_after(RewardStructure reward, std::optional<std::uint32_t> stop) {
  if (reward.kind == RewardStructure::Kind::Stop) return stop == reward.index;
  return stop.has_value() == (reward.kind == RewardStructure::Kind::Merged);
}

// Adds up a Term, Unmerged, Firings or Entries reward, from the history's start.
class Accumulator {
 public:
  Accumulator(const Program& program, RewardStructure reward, History& history);

  [[nodiscard]] bool counts() const { return reward_.counts_steps(); }
  // Earned per unit time in the present state.
  [[nodiscard]] double rate(double time) const;
  // Earned up to a time before the history's next step.
  [[nodiscard]] double total(double time) const;
  // Call these before and after each step. The second gives what the step itself earned.
  void before_step(double time) { earned_ = total(time); }
  double after_step();

  bool never_negative = false;  // a negative rate is an error

 private:
  const Program& program_;
  RewardStructure reward_;
  History& history_;
  bool reads_time_;
  double level_ = 0;  // the firings so far, or whether the condition holds
  double earned_ = 0;
};

// Lets a history that has begun go on, and calls `visit` with the index of each of the ascending
// times. After a stop it stands still.
void follow(History& history, const StopCondition& stop_condition,
            std::span<Accumulator> accumulators, std::span<const double> times,
            const std::function<void(std::size_t, std::optional<std::uint32_t> stop)>& visit);

}  // namespace sam::simulation
