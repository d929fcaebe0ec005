#include "runtime/simulate/history.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <tuple>

#include "compiler/explore/explore.hpp"
#include "compiler/explore/settler.hpp"
#include "compiler/explore/state_fault.hpp"

namespace sam::simulation {
namespace {

constexpr std::size_t kMostImmediateSteps = 10'000;
constexpr std::size_t kMostEnvelopes = 10'000;
constexpr double kLatestChecked = 1e30;
constexpr int kMostPartsChecked = 150;  // at a time; each batch of runs checks for itself

// The first item at which the weights add up to `mark`, or the last against rounding.
template <class Items, class Weight>
const auto& item_at(const Items& items, double mark, const Weight& weight) {
  for (const auto& item : items) {
    mark -= std::invoke(weight, item);
    if (mark < 0) return item;
  }
  return items.back();
}

// The rate, and then each branch's probability.
std::vector<TermId> terms_of(const Rule& rule) {
  std::vector<TermId> terms{rule.rate};
  for (const Branch& branch : rule.branches) terms.push_back(branch.probability);
  return terms;
}

bool is_idle(const Model& model, const Rule& rule) {
  const Branch& branch = rule.branches.front();
  const Term& probability = model.terms[branch.probability];
  return probability.constant && probability.value == 1 && branch.assignments.empty() &&
         branch.restarts.empty() && branch.checks.empty() &&
         std::ranges::count(model.queries,
                            RewardStructure{RewardStructure::Kind::Firings, rule.event},
                            &Query::reward) == 0;
}

}  // namespace

History::History(const Program& program, Random& random, std::uint64_t max_steps)
    : program_(program),
      model_(program.model()),
      random_(random),
      evaluator_(program),
      max_steps_(max_steps),
      has_immediates_(model_.has(TimingKind::Immediate)),
      slots_read_(model_.rules.size()),
      next_state_(program.layout().words()) {
  for (const process::Schedule& schedule : process::schedules_of(model_)) {
    timers_.push_back({schedule.rule, std::nullopt, schedule});
  }
  for (RuleId id = 0; id < model_.rules.size(); ++id) {
    const Rule& rule = model_.rules[id];
    idle_.push_back(is_idle(model_, rule));
    if (rule.timing == TimingKind::After) timers_.push_back({id, process::delay_of(model_, rule)});
    if (rule.reads_time) slots_read_[id] = model_.terms.leaves(terms_of(rule), Op::Slot);
  }
  std::ranges::sort(timers_, {}, &Timer::rule);
}

void History::reset(const PackedState& state) {
  state_ = state;
  now_ = 0;
  carry_ = 0;
  steps_ = 0;
  deterministic_until_ = kInfinity;
  path_.clear();
  firings_.assign(model_.events.size(), 0);
  for (Timer& timer : timers_) {
    timer.due = timer.delay ? kInfinity : timer.schedule.first;
    timer.passed = 0;
    timer.enabled = false;
  }
  evaluator_.load(state_.data());
}

void History::begin() { begin_in(program_.start()); }

void History::begin_in(const PackedState& state) {
  reset(state);
  settle();
  arrive();
}

double History::plan(double limit) {
  planned_timer_ = nullptr;
  planned_rule_.reset();
  double soonest = kInfinity;
  for (const Timer& timer : timers_) soonest = std::min(soonest, timer.due);
  planned_time_ = total_rate_ > 0 ? now_ + (random_.exponential() / total_rate_) : kInfinity;
  // Nothing slips in between rules that are due together.
  if (soonest < kInfinity && (soonest <= planned_time_ || due_by(soonest, now_))) {
    planned_time_ = std::max(soonest, now_);
    planned_timer_ =
        &*std::ranges::find_if(timers_, [&](const Timer& t) { return due_by(t.due, soonest); });
  }
  for (const RuleId rule : in_time_) {
    const double time = draw_in_time(rule, std::min(limit, planned_time_));
    if (time >= planned_time_) continue;
    planned_time_ = std::max(time, now_);
    planned_timer_ = nullptr;
    planned_rule_ = rule;
  }
  // No candidate falls where a rate is negative, so that must be looked for.
  const double end = std::min({limit, planned_time_, kLatestChecked});
  for (const RuleId rule : to_check_) check_in_time(rule, end);
  return planned_time_;
}

History::InTime& History::in_time(RuleId rule) {
  const Layout& layout = program_.layout();
  key_.assign(1, rule);
  for (const SlotId slot : slots_read_[rule]) key_.push_back(layout.get(state_.data(), slot));
  if (const auto found = known_.find(key_); found != known_.end()) return found->second;
  if (known_.size() > kMostEnvelopes) known_.clear();
  InTime made{{program_, rule, state_}};
  const auto slot_value = [&layout, state = state_](SlotId slot) {
    return static_cast<double>(layout.get(state.data(), slot));
  };
  for (const TermId term : terms_of(model_.rules[rule])) {
    made.validities.emplace_back(model_.terms, term, Validity::Need::Rate, slot_value,
                                 kMostPartsChecked);
  }
  return known_.emplace(key_, std::move(made)).first->second;
}

// To read a value at an invalid time throws. Probabilities do not count while the rate is 0.
void History::check_in_time(RuleId rule, double until) {
  for (Validity& validity : in_time(rule).validities) {
    const std::optional<double> time = validity.invalid_time(now_, until);
    if (!time) continue;
    evaluator_.load(state_.data(), *time);
    if (evaluator_.rate(rule) > 0) std::ignore = validity.value(*time);
  }
}

double History::draw_in_time(RuleId rule, double limit) {
  Envelope& envelope = in_time(rule).envelope;
  for (auto time = now_;; count_step()) {
    const Envelope::Candidate candidate = envelope.after(time, random_.exponential(), limit);
    time = candidate.time;
    if (std::isinf(time)) return time;
    evaluator_.load(state_.data(), time);
    if (random_.uniform() * candidate.bound < evaluator_.rate(rule)) return time;
  }
}

void History::take() {
  if (planned_time_ > now_) carry_ = planned_timer_ != nullptr ? planned_timer_->carry : 0;
  now_ = planned_time_;
  if (planned_timer_ == nullptr) {
    if (!planned_rule_ && enabled_rates_.size() == 1) planned_rule_ = enabled_rates_.front().rule;
    fire(planned_rule_
             ? *planned_rule_
             : item_at(enabled_rates_, random_.uniform() * total_rate_, &EnabledRate::rate).rule);
    return;
  }
  Timer& timer = *planned_timer_;
  if (timer.delay) {
    timer.enabled = false;
  } else {
    const auto& [rule, first, period] = timer.schedule;
    timer.due = period > 0 ? first + (static_cast<double>(++timer.passed) * period) : kInfinity;
    if (!evaluator_.enabled(rule)) {
      count_step();
      return;
    }
  }
  fire(timer.rule);
}

void History::fire(RuleId rule, std::optional<std::uint32_t> branch) {
  count_step();
  if (model_.rules[rule].reads_time) evaluator_.load(state_.data(), now_);
  apply(rule, branch ? *branch : draw_branch(rule));
  settle();
  arrive();
}

void History::count_step() {
  if (++steps_ % 65536 == 0) pool.stop_if_cancelled();
  if (steps_ <= max_steps_) return;
  throw TooLong(fmt::format("a history has not ended after {} events", max_steps_),
                "ask for a value at an earlier time, raise ⟦max_events⟧, or try '⟦solve()⟧'");
}

void History::note_randomness() {
  const double before = now_ > 0 ? now_ * (1 - (2 * process::kSameInstant)) : -1;
  deterministic_until_ = std::min(deterministic_until_, before);
}

std::uint32_t History::draw_branch(RuleId rule) {
  const auto count = static_cast<std::uint32_t>(model_.rules[rule].branches.size());
  double mark = count > 1 ? random_.uniform() : 0;
  std::uint32_t drawn = 0;
  // Every probability is evaluated, since any of them may hold a fault.
  for (std::uint32_t branch = 0; branch < count; ++branch) {
    const double probability = evaluator_.probability(rule, branch);
    if (probability > 0 && probability < 1) note_randomness();
    if (probability > 0 && mark >= 0) drawn = branch;
    mark -= probability;
  }
  return drawn;
}

void History::apply(RuleId rule, std::uint32_t branch) {
  evaluator_.apply(rule, branch, next_state_.data());
  if (!timers_.empty()) evaluator_.add_restarts(rule, branch, restarted_);
  std::swap(state_, next_state_);
  evaluator_.load(state_.data());
  path_.push_back(rule);
  ++firings_[model_.rules[rule].event];
  if (on_firing) on_firing(rule);
}

void History::settle() {
  for (std::size_t count = 0; has_immediates_; ++count) {
    const std::span<const Choice> choices = evaluator_.immediate_choices();
    if (choices.empty()) return;
    if (count == kMostImmediateSteps) {
      settle_at_once();
      return;
    }
    if (choices.size() > 1) note_randomness();
    const RuleId rule =
        item_at(choices, choices.size() > 1 ? random_.uniform() : 0, &Choice::probability).rule;
    apply(rule, draw_branch(rule));
  }
}

// A cycle that is seldom left is eliminated as in exploration, which also reports an endless one.
void History::settle_at_once() {
  Settler settler(program_, {.max_states = kDefaultMaxStates});
  try {
    const Settlement& settlement = *settler.settle(state_.data());
    const auto& end = item_at(settlement.ends, random_.uniform(), &Settlement::End::probability);
    for (const auto& [event, count] : settlement.firings) firings_[event] += count;
    restarted_.insert(restarted_.end(), end.restarted.begin(), end.restarted.end());
    state_ = end.state;
  } catch (const StateFault& fault) {
    throw InputError(fault.diagnostic);
  }
  evaluator_.load(state_.data());
  note_randomness();
}

void History::arrive() {
  evaluator_.check_requirements();
  for (Timer& timer : timers_) {
    if (timer.delay) update_clock(timer);
  }
  restarted_.clear();
  enabled_rates_.clear();
  in_time_.clear();
  to_check_.clear();
  total_rate_ = 0;
  for (const RuleId rule : evaluator_.enabled_rules(TimingKind::Rate)) {
    const Rule& declared = model_.rules[rule];
    if (declared.reads_time) to_check_.push_back(rule);
    if (declared.reads_time && (model_.terms[declared.rate].reads & kReadsTime) != 0) {
      in_time_.push_back(rule);
    } else if (const double rate = evaluator_.rate(rule); rate > 0 && (!idle_[rule] || on_firing)) {
      enabled_rates_.push_back({rule, rate});
      total_rate_ += rate;
    }
  }
  if (total_rate_ > 0 || !in_time_.empty()) {
    deterministic_until_ = std::min(deterministic_until_, now_);
  }
}

void History::update_clock(Timer& timer) {
  if (!evaluator_.enabled(timer.rule)) {
    timer.enabled = false;
    timer.due = kInfinity;
    return;
  }
  if (!timer.enabled || std::ranges::count(restarted_, timer.rule) > 0) {
    timer.enabled = true;
    timer.left = timer.length = random_.delay(*timer.delay);
    timer.due = kInfinity;
    if (!timer.delay->is_fixed()) {
      deterministic_until_ = std::min(deterministic_until_, now_ + timer.delay->earliest());
    }
  }
  const bool runs = evaluator_.holds(model_.rules[timer.rule].running);
  if (runs && timer.due == kInfinity) {
    const double wait = timer.left + carry_;
    timer.due = now_ + wait;
    timer.carry = timer.due < kInfinity ? wait - (timer.due - now_) : 0;
  }
  if (!runs && timer.due < kInfinity) {
    timer.left = std::max<double>(timer.due - now_, 0);
    timer.due = kInfinity;
  }
}

double History::clock_hazard(RuleId rule, double time) const {
  const Timer& timer = *std::ranges::lower_bound(timers_, rule, {}, &Timer::rule);
  if (!timer.delay || timer.delay->is_fixed() || timer.due == kInfinity) return 0;
  const double age = std::max(0.0, timer.length - (timer.due - time));
  return timer.delay->density(age) / timer.delay->survival(age);
}

double History::value_at(TermId term, double time) {
  evaluator_.load(state_.data(), time);
  return evaluator_.value(term);
}

std::string History::describe() const { return describe_way(program_, state_, path_); }

}  // namespace sam::simulation
