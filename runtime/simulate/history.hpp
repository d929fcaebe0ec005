// One random history of a model, by discrete-event simulation. Constant rates use the direct method
// (Gillespie, 1977): the stay is exponential with the sum of the rates, and rule i wins with the
// probability λᵢ / Σλ. What a rule means is left to the Evaluator.
#pragma once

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
#include "runtime/simulate/random.hpp"
#include "runtime/simulate/thinning.hpp"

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

  History(const Program& program, Random& random, std::uint64_t max_steps);

  void begin();
  // Begins in a tangible state instead, with new clocks.
  void begin_in(const PackedState& state);

  // Draws the next step and gives its time. That is infinite if nothing will ever happen, and may
  // be if nothing does by `limit`.
  double plan(double limit);
  // Takes the planned step. A rule of the calendar whose condition is false does nothing.
  void take();
  // Fires an enabled rule now, by one of its branches or by a random one.
  void fire(RuleId rule, std::optional<std::uint32_t> branch = std::nullopt);

  [[nodiscard]] const PackedState& state() const { return state_; }
  [[nodiscard]] double now() const { return now_; }
  [[nodiscard]] std::uint64_t steps() const { return steps_; }
  [[nodiscard]] double firings(EventId event) const { return firings_[event]; }
  // The enabled rules whose rates are constant and positive.
  [[nodiscard]] std::span<const EnabledRate> enabled_rates() const { return enabled_rates_; }
  [[nodiscard]] double total_rate() const { return total_rate_; }
  // The rate at which a running `after` rule fires at that time, given that it has not so far.
  [[nodiscard]] double clock_hazard(RuleId rule, double time) const;
  // Up to this time every history is the same as this one.
  [[nodiscard]] double deterministic_until() const { return deterministic_until_; }
  // "in state (…), reached by: …"
  [[nodiscard]] std::string describe() const;

  double value(TermId term) { return evaluator_.value(term); }
  double value_at(TermId term, double time);
  double probability(RuleId rule, std::uint32_t branch) {
    return evaluator_.probability(rule, branch);
  }

  // Called after each firing, immediate ones too, when the state may still be vanishing.
  std::function<void(RuleId)> on_firing;
  Quadrature* quadrature = nullptr;  // for rewards in t
  parallel::Pool pool;               // a long history gives up once it is cancelled

 private:
  // An `after`, `every` or `at` rule.
  struct Timer {
    RuleId rule = 0;
    std::optional<process::Delay> delay;
    process::Schedule schedule;
    double due = kInfinity;    // infinite unless it runs
    std::uint64_t passed = 0;  // instants of the schedule
    bool enabled = false;
    double length = 0;  // as drawn
    double left = 0;    // of that, while it pauses
    double carry = 0;   // what rounding took from `due`
  };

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
  void update_clock(Timer& timer);
  InTime& in_time(RuleId rule);
  void check_in_time(RuleId rule, double until);
  double draw_in_time(RuleId rule, double limit);
  void count_step();
  void note_randomness();

  const Program& program_;
  const Model& model_;
  Random& random_;
  Evaluator evaluator_;
  std::uint64_t max_steps_;
  bool has_immediates_;
  std::vector<bool>
      idle_;  // by rule: it changes nothing and is not counted, so only a trace needs it
  std::vector<std::vector<SlotId>> slots_read_;        // by each rule that reads t
  std::map<std::vector<std::int64_t>, InTime> known_;  // by the rule, and those slots' values

  PackedState state_, next_state_;
  double now_ = 0;
  double carry_ = 0;  // what rounding took from that, so that many fixed times add up exactly
  std::uint64_t steps_ = 0;
  double deterministic_until_ = kInfinity;
  std::vector<Timer> timers_;  // in file order
  std::vector<EnabledRate> enabled_rates_;
  std::vector<RuleId> in_time_;   // enabled, with a rate in t
  std::vector<RuleId> to_check_;  // enabled, with a rate or a probability in t
  double total_rate_ = 0;
  std::vector<RuleId> restarted_, path_;
  std::vector<double> firings_;
  std::vector<std::int64_t> key_;

  double planned_time_ = kInfinity;
  Timer* planned_timer_ = nullptr;
  std::optional<RuleId> planned_rule_;  // with neither, one of the constant rates
};

}  // namespace sam::simulation
