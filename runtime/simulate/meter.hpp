// What is measured along a history.
#pragma once

#include <compare>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>

#include "runtime/simulate/lookout.hpp"

namespace sam::simulation {

struct Quantity {
  enum class Kind : std::uint8_t {
    Term,      // the term `index`, over the state and t
    Time,      // 1
    Firings,   // 1 for each firing of the event `index`
    Failures,  // 1 for each step from a working state to a failed one
    Stop,      // 1 once the history has ended in the stop `index`
    AnyStop,
    NoStop,
    Stopping,  // the rate of entering a stop
  };

  Kind kind = Kind::Term;
  std::uint32_t index = 0;

  auto operator<=>(const Quantity&) const = default;

  [[nodiscard]] bool counts() const { return kind == Kind::Firings || kind == Kind::Failures; }
  [[nodiscard]] bool is_of_stops() const {
    return kind == Kind::Stop || kind == Kind::AnyStop || kind == Kind::NoStop;
  }
  [[nodiscard]] bool is_condition(const Model& model) const {
    return is_of_stops() || (kind == Kind::Term && model.terms[index].type == Type::Condition);
  }
  // For a quantity of stops.
  [[nodiscard]] bool holds_after(std::optional<std::uint32_t> stop) const {
    return kind == Kind::Stop ? stop == index : stop.has_value() == (kind == Kind::AnyStop);
  }
};

// Adds up a Term, Time, Firings or Failures quantity, from the history's start.
class Meter {
 public:
  Meter(const Program& program, Quantity quantity, History& history);

  [[nodiscard]] bool counts() const { return quantity_.counts(); }
  // Earned per unit time in the present state.
  [[nodiscard]] double rate(double time) const;
  // Earned up to a time before the history's next step.
  [[nodiscard]] double total(double time) const;
  // Call these before and after each step. The second gives what the step itself earned.
  void before_step(double time) { earned_ = total(time); }
  double after_step();

 private:
  [[nodiscard]] double integral_in_time(double from, double to, int depth) const;
  [[nodiscard]] bool hides_a_peak(double from, double to, const Interval& range) const;
  [[nodiscard]] double integral_from_zero(double to) const;
  [[nodiscard]] double gauss_sum(double from, double to) const;

  const Program& program_;
  Quantity quantity_;
  History& history_;
  bool reads_time_;
  double level_ = 0;  // the firings so far, or whether the state is failed
  double earned_ = 0;
};

// Lets a history that has begun go on, and calls `visit` with the index of each of the ascending
// times. After a stop it stands still.
void follow(History& history, const Lookout& lookout, std::span<Meter> meters,
            std::span<const double> times,
            const std::function<void(std::size_t, std::optional<std::uint32_t> stop)>& visit);

}  // namespace sam::simulation
