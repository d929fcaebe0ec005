// Which rules read each slot, so that a step of a history looks only at those that it may have
// changed (Gibson and Bruck, Journal of Physical Chemistry A 104, 2000).
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "compiler/evaluate/evaluator.hpp"
#include "runtime/process/calendar/calendar.hpp"
#include "runtime/process/delay.hpp"

namespace sam::simulation {

// Threads may share it.
struct Dependencies {
  // An `after`, `every` or `at` rule.
  struct Timer {
    RuleId rule = 0;
    std::optional<process::Delay> delay;
    process::Schedule schedule;
  };

  explicit Dependencies(const Program& compiled);

  const Program& program;
  std::vector<Timer> timers;          // in file order
  std::vector<RuleId> rated;          // the `rate` rules
  std::vector<std::uint32_t> places;  // of each rule, in one of those two
  // By rule: it changes nothing and is not counted, so only a trace needs it.
  std::vector<bool> idle;
  std::vector<std::vector<SlotId>> slots_in_time;  // by rule that reads t: what its terms read
  std::vector<std::vector<RuleId>> readers;        // by slot: `rate` and `after` rules
  std::vector<bool> read_at_once;                  // by slot: an immediate rule reads it
  std::vector<bool> required;                      // by slot: a requirement reads it
};

// The rate, and then each branch's probability.
std::vector<TermId> terms_of(const Rule& rule);

}  // namespace sam::simulation
