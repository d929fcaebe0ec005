// A model followed one rule at a time: what can fire in a state, and why the rest cannot.
// There is no clock here, so a rule with `after`, `every` or `at` may fire wherever it is enabled.
#pragma once

#include <cmath>
#include <optional>
#include <string>
#include <vector>

#include "compiler/check/conjuncts.hpp"
#include "compiler/explore/stepper.hpp"

namespace sam {

struct JudgedState {
  PackedState vector;
  bool vanishing = false;
  std::optional<ModeId> mode;  // of failure; none in a vanishing state
};

// One branch of one rule.
struct Firing {
  std::string name;  // "fail", or "fail:2" if the event can end in several ways in this state
  RuleId rule = 0;
  double rate = NAN;       // the rule's, or its weight; NaN with a clock, or if it reads t
  double probability = 1;  // of the branch, once the rule fires; NaN if it reads t
  JudgedState target;
};

struct RuleInState {
  std::string reason;  // why it is not enabled; empty if it is
  std::vector<Firing> firings;
  std::optional<Diagnostic> fault;  // it is enabled, but to fire it is an error
};

struct Stepping {
  JudgedState start;
  std::vector<Firing> history;
  std::vector<RuleInState> rules;  // in the last state, by RuleId; none for a path
  bool reached = true;             // false: no path leads to the condition

  [[nodiscard]] const JudgedState& last() const {
    return history.empty() ? start : history.back().target;
  }
};

// Why a rule is not enabled in a state, as in "V1 > 0 is false (V1 = 0)"; empty if it is.
std::string why_disabled(const Program& program, const Conjuncts& conjuncts, Evaluator& evaluator,
                         const Word* state, RuleId rule);

// Fires the named steps from a state. Where a vanishing state has one way on, that need not be
// named. Throws UsageError for a step that cannot fire, and InputError for a fault on the way.
Stepping step_through(const Program& program, const Conjuncts& conjuncts, const PackedState& start,
                      const std::vector<std::string>& steps);

// The fewest timed events from the start to a tangible state that meets the request's first stop,
// and the immediate rules between them. Throws as explore does.
Stepping shortest_path(const Program& program, const Conjuncts& conjuncts, ExploreRequest request);

// "up = 1, spares = 0": the slots in which the target differs. Empty if there is none.
std::string describe_changes(const Program& program, const PackedState& source,
                             const PackedState& target);

// "row 7" in a table, and otherwise "line 7".
std::string describe_place(const Span& span);

}  // namespace sam
