// What follows one tangible state: every rule that can fire, and the tangible states it ends in.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <vector>

#include "compiler/evaluate/evaluator.hpp"
#include "compiler/explore/explore.hpp"
#include "compiler/explore/settler.hpp"
#include "compiler/explore/state_fault.hpp"

namespace sam {

// Its pointers last only for the call that hands it over.
struct Step {
  RuleId rule = 0;
  std::uint32_t branch = 0;
  double weight = 0;  // as in Move
  std::optional<TermId> profile;
  const Word* target = nullptr;
  const Settlement* settlement = nullptr;  // null if no immediate rule follows
  const Settlement::End* end = nullptr;
};

struct StepOptions {
  Terms* terms = nullptr;  // a copy of the model's, needed for rates in t and for formulas
  bool formulas = false;
  bool watch_modes = false;
  std::size_t max_states = kDefaultMaxStates;
  // If given, leaves out the rules that it refuses in a state.
  std::function<bool(RuleId, const Word*)> may_fire;
  // False: a step ends where its rule does, and a vanishing state's steps are its immediate rules.
  bool settle = true;
};

// One for each thread. Throws StateFault.
class Stepper {
 public:
  Stepper(const Program& program, StepOptions options);

  // The start, with any immediate rules settled.
  Settlement start();

  // In file order. The state must stay in place during the call.
  template <class Sink>
  void for_each_step(const Word* state, Sink&& sink) {
    try {
      evaluator_.load(state);
      if (!rates_only_) {
        for (Step step : general_steps(state)) follow(step, sink);
        return;
      }
      evaluator_.check_requirements();
      for (const RuleId rule : evaluator_.enabled_rules(TimingKind::Rate)) {
        const double rate = evaluator_.rate(rule);
        if (rate == 0) continue;
        for (std::uint32_t branch = 0; branch < branch_counts_[rule]; ++branch) {
          Step step{rule, branch,
                    certain_[rule] ? rate : rate * evaluator_.probability(rule, branch)};
          if (step.weight > 0) follow(step, sink);
        }
      }
    } catch (const InputError& error) {
      throw StateFault{error.diagnostics.front(), {state, state + target_.size()}};
    }
  }

  // Whether every step is one branch of a rule with a constant rate, so that list_steps applies.
  [[nodiscard]] bool is_plain() const { return rates_only_ && !settler_; }
  [[nodiscard]] std::size_t most_steps() const { return evaluator_.most_moves(); }
  // The same steps as for_each_step, written into arrays with room for most_steps().
  std::size_t list_steps(const Word* state, Word* targets, double* rates, RuleId* rules);

  // Within a sink: the step's whole rate over the parameters, and what happens on its way.
  TermId formula(const Step& step, const Word* source);
  Passage passage(const Step& step);

  // The first stop that holds in a tangible state that `arrival` leads to.
  std::optional<std::uint32_t> stop_at(const Word* state, std::span<const Stop> stops,
                                       std::optional<RuleId> arrival);

 private:
  template <class Sink>
  void follow(Step& step, Sink& sink) {
    evaluator_.apply(step.rule, step.branch, target_.data());
    step.target = target_.data();
    if (settler_) step.settlement = settle(step.rule);
    if (step.settlement == nullptr) {
      sink(step);
      return;
    }
    const double weight = step.weight;
    for (const Settlement::End& end : step.settlement->ends) {
      step.weight = weight * end.probability;
      step.target = end.state.data();
      step.end = &end;
      sink(step);
    }
  }

  const Settlement* settle(RuleId arrival);
  std::vector<Step> general_steps(const Word* state);
  void add_steps_in_time(RuleId rule, const Word* state, std::vector<Step>& steps);

  const Program& program_;
  StepOptions options_;
  Evaluator evaluator_;
  Evaluator judge_;  // of targets, so that evaluator_ keeps its state
  std::optional<Settler> settler_;
  bool rates_only_;  // no clocks, no rate reads t, and immediate rules are settled
  std::vector<std::uint32_t> branch_counts_;
  std::vector<char> certain_;  // the rule has no alternatives
  PackedState target_;
};

}  // namespace sam
