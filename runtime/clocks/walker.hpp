// A distribution carried through a calendar: it flows between instants, and jumps at them.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "runtime/clocks/calendar.hpp"
#include "runtime/clocks/flow.hpp"
#include "runtime/clocks/process.hpp"
#include "runtime/clocks/profiles.hpp"

namespace sam::clocks {

struct Position {
  Calendar calendar;
  Instant now = 0;
  std::vector<double> distribution;
  double error = 0;  // relative, of each entry
  std::vector<double> earned;
  std::vector<double> earned_errors;  // absolute
};

class Walker {
 public:
  // It adds up the gains as it goes. All three must outlive it.
  Walker(const Process& process, Flow& flow, std::span<const Gain> gains, Progress progress);

  [[nodiscard]] const Position& position() const { return at_; }

  // Goes to just after a time that is not before the present one.
  void go_to(double time);
  // Goes to just after the next instant.
  void step();
  // For what goes on from here without the walker: throws if a rate is invalid before that time.
  void check_rates_until(double time) { check_rates(at_, time); }
  // Where one cycle from the present instant leads, for a start in one state.
  Position cycle_from(State state, const Cycle& cycle);

 private:
  // What one rule does when it is due.
  struct Jump {
    std::vector<State> sources;
    std::vector<Edge> edges;
    std::vector<Sparse> impulses;  // for each gain, expected in each state
  };
  // Leaps over 1, 2, 4, … cycles, from instants a whole number of cycles after the anchor.
  struct Stride {
    Instant anchor = 0;
    Instant until = 0;  // the next beginning, at which the cycle changes
    std::optional<Cycle> cycle;
    std::vector<Leap> leaps;
    double error = 0;
  };

  void step(Position& at);
  void check_rates(const Position& at, double until);
  void drift(Position& at, Instant until);
  void earn_varying(Position& at, Instant until);
  void fire(Position& at, const Jump& jump);
  void skip_cycles(double time);
  void prepare_leap(Stride& stride);

  const Process& process_;
  Flow& flow_;
  std::span<const Gain> gains_;
  Progress progress_;
  bool reads_time_ = false;
  RateCheck rate_check_;
  std::vector<Jump> jumps_;  // by rule
  Position at_;
  std::optional<Stride> stride_;
  std::uint64_t steps_ = 0;
  std::vector<double> occupancy_, scratch_;
};

}  // namespace sam::clocks
