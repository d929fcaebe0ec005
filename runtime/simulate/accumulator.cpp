#include "runtime/simulate/accumulator.hpp"

#include <algorithm>
#include <cmath>

#include "runtime/measures/queries.hpp"
#include "runtime/simulate/quadrature.hpp"

namespace sam::simulation {

Accumulator::Accumulator(const Program& program, RewardStructure reward, History& history)
    : program_(program),
      reward_(reward),
      history_(history),
      reads_time_(reward.reads_time(program.model().terms)) {
  if (reward.kind == RewardStructure::Kind::Entries) level_ = history.value(reward.index);
  after_step();
}

double Accumulator::rate(double time) const {
  if (reward_.kind != RewardStructure::Kind::Term) return reward_.counts_steps() ? 0 : 1;
  const double value =
      reads_time_ ? history_.value_at(reward_.index, time) : history_.value(reward_.index);
  if (std::isfinite(value) && (value >= 0 || !never_negative)) return value;
  throw InputError(invalid_reward(program_.model(), reward_.index, value));
}

double Accumulator::total(double time) const {
  if (time <= history_.now() || reward_.counts_steps()) return earned_;
  if (!reads_time_) return earned_ + (rate(0) * (time - history_.now()));
  return earned_ +
         history_.quadrature->integral(reward_.index, history_.state(), history_.now(), time);
}

double Accumulator::after_step() {
  if (!reward_.counts_steps()) return 0;
  const double before = level_;
  level_ = reward_.kind == RewardStructure::Kind::Firings ? history_.firings(reward_.index)
                                                          : history_.value(reward_.index);
  const double gain = std::max(0.0, level_ - before);
  earned_ += gain;
  return gain;
}

void follow(History& history, const StopCondition& stop_condition,
            std::span<Accumulator> accumulators, std::span<const double> times,
            const std::function<void(std::size_t, std::optional<std::uint32_t> stop)>& visit) {
  for (std::size_t passed = 0;;) {
    const std::optional<std::uint32_t> stop = stop_condition.first_holding(history);
    const double next = stop ? kInfinity : history.plan(times.back());
    for (; !due_by(next, times[passed]); ++passed) {
      visit(passed, stop);
      if (passed + 1 == times.size()) return;
    }
    for (Accumulator& accumulator : accumulators) accumulator.before_step(next);
    history.take();
    for (Accumulator& accumulator : accumulators) accumulator.after_step();
  }
}

}  // namespace sam::simulation
