#include "runtime/simulate/stop_condition.hpp"

#include <bit>

namespace sam::simulation {
namespace {

constexpr std::uint64_t kFirstSearch = 512;  // steps of a history
constexpr std::size_t kMostStatesAhead = 20'000;

}  // namespace

StopCondition::StopCondition(const Program& program, std::vector<TermId> stops)
    : program_(program), conditions_(std::move(stops)) {
  for (const TermId condition : conditions_) stops_.push_back({condition});
}

Stepper& StopCondition::stepper() {
  if (stepper_) return *stepper_;
  const Model& model = program_.model();
  if (model.reads_time()) terms_ = model.terms;
  const auto may_fire = [this, &model](RuleId id, const Word*) {
    const Rule& rule = model.rules[id];
    return rule.timing != TimingKind::At || due_by(now_, model.terms[rule.first].value);
  };
  return stepper_.emplace(program_,
                          StepOptions{.terms = terms_ ? &*terms_ : nullptr, .may_fire = may_fire});
}

std::optional<std::uint32_t> StopCondition::first_holding(History& history) const {
  for (std::uint32_t stop = 0; stop < conditions_.size(); ++stop) {
    if (history.value(conditions_[stop]) != 0) return stop;
  }
  return std::nullopt;
}

bool StopCondition::is_hopeless(const History& history) {
  if (stops_.empty()) return false;
  const auto now = history.now();
  if (!unreachable_.empty() && now >= now_ && unreachable_.contains(history.state())) return true;
  const std::uint64_t steps = history.steps();
  // Searches that find nothing must stay cheap beside the history itself.
  return steps >= kFirstSearch + (effort_ / 8) && std::has_single_bit(steps) &&
         cannot_reach_stop(history.state(), now);
}

bool StopCondition::cannot_reach_stop(const PackedState& state, double now) {
  const bool timeless = !program_.model().has(TimingKind::At);
  if (timeless && undecided_.contains(state)) return false;
  if (!timeless) {
    unreachable_.clear();
    now_ = now;
  }
  std::set<PackedState> seen{state};
  std::vector<const PackedState*> pending{&*seen.begin()};
  bool open = false;
  try {
    for (std::size_t i = 0; i < pending.size() && !open; ++i) {
      stepper().for_each_step(pending[i]->data(), [&](const Step& step) {
        const auto [place, added] = seen.emplace(step.target, step.target + state.size());
        if (!added) return;
        pending.push_back(&*place);
        open = open || seen.size() > kMostStatesAhead || stepper_->stop_at(step.target, stops_, {});
      });
    }
  } catch (const StateFault&) {
    open = true;  // the search ignores timing, so the history may never get there
  }
  if (open) {
    undecided_.insert(state);
    effort_ += seen.size();
  } else {
    unreachable_.merge(seen);
  }
  return !open;
}

double StopCondition::rate_of_stopping(const History& history, double time) {
  double total = 0;
  try {
    stepper().for_each_step(history.state().data(), [&](const Step& step) {
      double rate = step.weight;
      if (program_.model().rules[step.rule].timing != TimingKind::Rate) {
        rate *= history.clock_hazard(step.rule, time);
      }
      if (rate == 0 || !stepper_->stop_at(step.target, stops_, {})) return;
      if (step.profile) rate *= terms_->evaluate(*step.profile, [&](const Term&) { return time; });
      total += rate;
    });
  } catch (const StateFault& fault) {
    throw InputError(fault.diagnostic);
  }
  return total;
}

}  // namespace sam::simulation
