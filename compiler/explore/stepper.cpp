#include "compiler/explore/stepper.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "compiler/check/arithmetic.hpp"
#include "compiler/evaluate/validity.hpp"

namespace sam {
namespace {

// An enclosure passes over undefined values: that of sqrt(-t) is [0, 0].
bool is_always_zero(const Terms& terms, TermId term) {
  const Interval values = enclose(terms, term, [](const Term&) { return Interval{0, INFINITY}; });
  return values.low == 0 && values.high == 0 &&
         Validity(terms, term, Validity::Need::Rate).is_always_valid();
}

// Moves positive constant factors into `weight`, so that states share their profiles.
TermId without_factors(Terms& terms, TermId id, double& weight) {
  const Term term = terms[id];
  if (term.op == Op::Literal && term.value > 0 && std::isfinite(term.value)) {
    weight *= term.value;
    return terms.literal(1);
  }
  if (term.op != Op::Multiply && term.op != Op::Divide) return id;
  std::vector<TermId> operands;
  double divisor = 1;
  for (const TermId operand : term.operands) {
    const bool divides = term.op == Op::Divide && !operands.empty();
    operands.push_back(without_factors(terms, operand, divides ? divisor : weight));
  }
  weight /= divisor;
  return terms.make(term.op, std::move(operands));
}

}  // namespace

Stepper::Stepper(const Program& program, StepOptions options)
    : program_(program),
      options_(std::move(options)),
      evaluator_(program),
      judge_(program),
      rates_only_(options_.settle && !program.model().has_clocks() &&
                  !program.model().reads_time()),
      target_(program.layout().words()) {
  const Model& model = program.model();
  if (options_.settle && model.has(TimingKind::Immediate)) {
    settler_.emplace(program, SettleOptions{options_.formulas ? options_.terms : nullptr,
                                            options_.watch_modes, options_.max_states});
  }
  for (const Rule& rule : model.rules) {
    const Term& first = model.terms[rule.branches[0].probability];
    branch_counts_.push_back(static_cast<std::uint32_t>(rule.branches.size()));
    certain_.push_back(
        static_cast<char>(rule.branches.size() == 1 && first.constant && first.value == 1));
  }
}

Settlement Stepper::start() {
  const PackedState& state = program_.start();
  if (const Settlement* settled = settler_ ? settler_->settle(state.data()) : nullptr)
    return *settled;
  return {{{state, {}, 1, options_.formulas ? options_.terms->literal(1) : 0}}};
}

std::size_t Stepper::list_steps(const Word* state, Word* targets, double* rates, RuleId* rules) {
  try {
    evaluator_.load(state);
    evaluator_.check_requirements();
    return evaluator_.list_rate_moves(targets, rates, rules);
  } catch (const InputError& error) {
    throw StateFault{error.diagnostics.front(), {state, state + target_.size()}};
  }
}

const Settlement* Stepper::settle(RuleId arrival) {
  try {
    return settler_->settle(target_.data());
  } catch (StateFault& fault) {
    fault.steps.insert(fault.steps.begin(), arrival);
    throw;
  }
}

std::vector<Step> Stepper::general_steps(const Word* state) {
  std::vector<Step> steps;
  const auto& rules = program_.model().rules;
  const auto add_branches = [&](RuleId id, double rate) {
    for (std::uint32_t branch = 0; rate > 0 && branch < rules[id].branches.size(); ++branch) {
      const double weight = rate * evaluator_.probability(id, branch);
      if (weight > 0) steps.push_back({id, branch, weight});
    }
  };
  if (!options_.settle) {
    const std::span<const Choice> choices = evaluator_.immediate_choices();
    for (const auto& [id, probability] : choices) {
      if (!options_.may_fire || options_.may_fire(id, state)) add_branches(id, probability);
    }
    if (!choices.empty()) return steps;
  }
  evaluator_.check_requirements();
  for (RuleId id = 0; id < rules.size(); ++id) {
    const Rule& rule = rules[id];
    if (rule.timing == TimingKind::Immediate || !evaluator_.enabled(id)) continue;
    if (options_.may_fire && !options_.may_fire(id, state)) continue;
    if (rule.reads_time) {
      add_steps_in_time(id, state, steps);
      continue;
    }
    if (evaluator_.holds(rule.running)) add_branches(id, evaluator_.rate(id));
  }
  return steps;
}

void Stepper::add_steps_in_time(RuleId rule, const Word* state, std::vector<Step>& steps) {
  Terms& terms = *options_.terms;
  const Rule& declared = program_.model().rules[rule];
  const auto in_time_alone = [&](TermId term) {
    return terms.substitute(term, [&](const Term& leaf) -> std::optional<TermId> {
      if (leaf.op == Op::Time) return std::nullopt;
      if (leaf.op != Op::Slot) return terms.literal_of(leaf);
      return terms.literal(static_cast<double>(program_.layout().get(state, leaf.index)),
                           leaf.type);
    });
  };
  const TermId rate = in_time_alone(declared.rate);
  if ((terms[rate].reads & kReadsTime) == 0 ? evaluator_.rate(rule) == 0
                                            : is_always_zero(terms, rate))
    return;
  for (std::uint32_t branch = 0; branch < declared.branches.size(); ++branch) {
    const TermId probability = in_time_alone(declared.branches[branch].probability);
    const bool constant = (terms[probability].reads & kReadsTime) == 0;
    // A probability that is 0 by a fault in its fellows must still show that fault.
    if (constant ? evaluator_.probability(rule, branch) == 0 : is_always_zero(terms, probability)) {
      evaluator_.probability(rule, branch);
      continue;
    }
    Step step{rule, branch, 1};
    const TermId profile =
        without_factors(terms, terms.make(Op::Multiply, {rate, probability}), step.weight);
    if (terms[profile].op != Op::Literal) step.profile = profile;
    steps.push_back(step);
  }
}

TermId Stepper::formula(const Step& step, const Word* source) {
  Terms& terms = *options_.terms;
  const Rule& rule = program_.model().rules[step.rule];
  const TermId own =
      in_state(terms, terms.make(Op::Multiply, {rule.rate, rule.branches[step.branch].probability}),
               program_.layout(), source);
  return step.end != nullptr ? terms.make(Op::Multiply, {own, step.end->formula}) : own;
}

Passage Stepper::passage(const Step& step) {
  Passage passage;
  if (step.end != nullptr) passage = {step.end->restarted, step.settlement->firings};
  evaluator_.add_restarts(step.rule, step.branch, passage.restarted);
  std::ranges::sort(passage.restarted);
  passage.restarted.erase(std::ranges::unique(passage.restarted).begin(), passage.restarted.end());
  return passage;
}

std::optional<std::uint32_t> Stepper::stop_at(const Word* state, std::span<const Stop> stops,
                                              std::optional<RuleId> arrival) {
  try {
    judge_.load(state);
    for (std::uint32_t stop = 0; stop < stops.size(); ++stop) {
      if (!judge_.holds(stops[stop].condition)) continue;
      judge_.check_requirements();  // it will never be expanded
      return stop;
    }
    return std::nullopt;
  } catch (const InputError& error) {
    StateFault fault{error.diagnostics.front(), {state, state + target_.size()}};
    if (arrival) fault.steps.push_back(*arrival);
    throw StateFault(std::move(fault));
  }
}

}  // namespace sam
