// One random history of a model, by discrete-event simulation. Constant rates use the direct method
// (Gillespie, 1977): the stay is exponential with the sum of the rates, and rule i wins with the
// probability λᵢ / Σλ. What a rule means is left to the Evaluator.
#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "compiler/evaluate/evaluator.hpp"
#include "compiler/evaluate/validity.hpp"
#include "runtime/parallel/pool.hpp"
#include "runtime/process/calendar/calendar.hpp"
#include "runtime/simulate/dependencies.hpp"
#include "runtime/simulate/random.hpp"
#include "runtime/simulate/thinning.hpp"
#include "runtime/simulate/tree.hpp"

namespace sam::simulation {

using process::due_by;

class Quadrature;

// A history has reached its limit of events.
struct TooLong : LimitError {
  using LimitError::LimitError;
};

// Between calls it is always in a tangible state. Faults come as InputError, without the state.
class History {
 public:
  struct EnabledRate {
    RuleId rule = 0;
    double rate = 0;
  };

  struct Clock {
    std::uint64_t passed = 0;  // instants of a schedule
    bool enabled = false;
    double length = 0;  // as drawn
    double left = 0;    // of that, while it pauses
    double carry = 0;   // what rounding took from the time at which it is due
  };

  struct Sooner {
    double operator()(double a, double b) const { return std::min(a, b); }
  };

  // All that decides how a history goes on.
  struct Snapshot {
    PackedState state;
    double now = 0;
    double carry = 0;  // what rounding took from that, so that many fixed times add up exactly
    std::vector<Clock> clocks;     // by timer
    Tree<Sooner> due;              // by timer; infinite unless it runs
    Tree<std::plus<>> rates;       // by `rate` rule; 0 unless it is enabled and constant
    std::vector<RuleId> in_time;   // enabled, with a rate in t
    std::vector<RuleId> to_check;  // enabled, with a rate or a probability in t
    std::size_t path_length = 0;
  };

  History(const Dependencies& dependencies, Random& random, std::uint64_t max_steps);

  void begin();
  // Begins in a tangible state instead, with new clocks.
  void begin_in(const PackedState& state);

  [[nodiscard]] const Snapshot& snapshot() const { return at_; }
  // Goes back to an earlier moment of this history, and draws what is left of each clock anew.
  // Steps and firings go on counting.
  void resume(const Snapshot& snapshot);

  // Draws the next step and gives its time. That is infinite if nothing will ever happen, and may
  // be if nothing does by `limit`.
  double plan(double limit);
  // Takes the planned step. A rule of the calendar whose condition is false does nothing.
  void take();
  // Fires an enabled rule now.
  void fire(RuleId rule);
  // For a walk that takes its steps by itself. Throws TooLong.
  void count_step();
  void reset_steps() { steps_ = 0; }

  [[nodiscard]] const PackedState& state() const { return at_.state; }
  [[nodiscard]] double now() const { return at_.now; }
  [[nodiscard]] std::uint64_t steps() const { return steps_; }
  [[nodiscard]] std::uint64_t steps_of_all_runs() const { return steps_of_all_runs_; }
  [[nodiscard]] double firings(EventId event) const { return firings_[event]; }
  // The enabled rules whose rates are constant and positive.
  [[nodiscard]] std::vector<EnabledRate> enabled_rates() const;
  [[nodiscard]] double total_rate() const { return at_.rates.root(); }
  // The rate at which a running `after` rule fires at that time, given that it has not so far.
  [[nodiscard]] double clock_hazard(RuleId rule, double time) const;
  // Up to this time every history is the same as this one.
  [[nodiscard]] double deterministic_until() const { return deterministic_until_; }
  // "in state (…), reached by: …"
  [[nodiscard]] std::string describe() const;

  double value(TermId term) { return evaluator_.value(term); }
  double value_at(TermId term, double time);

  // Called after each firing, immediate ones too, when the state may still be vanishing.
  std::function<void(RuleId)> on_firing;
  Quadrature* quadrature = nullptr;  // for rewards in t
  parallel::Pool pool;               // a long history gives up once it is cancelled

 private:
  // What is known of a rule that reads t, in all states that agree in the slots that it reads.
  struct InTime {
    Envelope envelope;
    std::vector<Validity> validities;  // of the rate, and then of each branch's probability
  };

  void reset(const PackedState& state);
  void apply(RuleId rule, std::uint32_t branch);
  std::uint32_t draw_branch(RuleId rule);
  void settle();
  void settle_at_once();
  void arrive();
  void touch(RuleId rule);
  void touch_all();
  void update_rate(RuleId rule);
  void update_clock(RuleId rule);
  void run_clock(std::size_t timer);
  InTime& in_time(RuleId rule);
  void check_in_time(RuleId rule, double until);
  double draw_in_time(RuleId rule, double limit);
  void note_randomness();

  const Dependencies& dependencies_;
  const Program& program_;
  const Model& model_;
  Random& random_;
  Evaluator evaluator_;
  std::uint64_t max_steps_;
  bool has_immediates_;
  std::map<std::vector<std::int64_t>, InTime> known_;  // by the rule, and those slots' values

  Snapshot at_;
  PackedState next_state_;
  std::uint64_t steps_ = 0;
  std::uint64_t steps_of_all_runs_ = 0;
  double deterministic_until_ = kInfinity;
  std::vector<RuleId> touched_;  // since the last tangible state
  std::vector<char> is_touched_;
  bool may_vanish_ = false;
  bool may_break_requirement_ = false;
  std::vector<RuleId> restarted_, path_;
  std::vector<double> firings_;
  std::vector<std::int64_t> key_;

  double planned_time_ = kInfinity;
  std::optional<std::size_t> planned_timer_;
  std::optional<RuleId> planned_rule_;  // with neither, one of the constant rates
};

}  // namespace sam::simulation
