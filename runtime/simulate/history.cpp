#include "runtime/simulate/history.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <tuple>
#include <utility>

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

void set_member(std::vector<RuleId>& sorted, RuleId rule, bool member) {
  const auto place = std::ranges::lower_bound(sorted, rule);
  const bool present = place != sorted.end() && *place == rule;
  if (member && !present) sorted.insert(place, rule);
  if (!member && present) sorted.erase(place);
}

}  // namespace

History::History(const Dependencies& dependencies, Random& random, std::uint64_t max_steps)
    : dependencies_(dependencies),
      program_(dependencies.program),
      model_(program_.model()),
      random_(random),
      evaluator_(program_),
      max_steps_(max_steps),
      has_immediates_(model_.has(TimingKind::Immediate)),
      at_{.state = program_.start()},
      next_state_(program_.layout().words()),
      is_touched_(model_.rules.size()) {}

void History::reset(const PackedState& state) {
  const auto& timers = dependencies_.timers;
  at_.state = state;
  at_.now = 0;
  at_.carry = 0;
  steps_ = 0;
  deterministic_until_ = kInfinity;
  path_.clear();
  firings_.assign(model_.events.size(), 0);
  at_.clocks.assign(timers.size(), {});
  at_.due.reset(timers.size(), kInfinity);
  at_.rates.reset(dependencies_.rated.size(), 0);
  for (std::size_t timer = 0; timer < timers.size(); ++timer) {
    if (!timers[timer].delay) at_.due.set(timer, timers[timer].schedule.first);
  }
  touch_all();
  evaluator_.load(at_.state.data());
}

void History::begin() { begin_in(program_.start()); }

void History::begin_in(const PackedState& state) {
  reset(state);
  settle();
  arrive();
}

void History::resume(const Snapshot& snapshot) {
  count_step();
  at_ = snapshot;
  path_.resize(at_.path_length);
  evaluator_.load(at_.state.data());
  for (std::size_t timer = 0; timer < at_.clocks.size(); ++timer) {
    Clock& clock = at_.clocks[timer];
    const std::optional<process::Delay>& delay = dependencies_.timers[timer].delay;
    if (!clock.enabled || !delay || delay->is_fixed()) continue;
    const bool runs = at_.due[timer] < kInfinity;
    const double age = std::max(0.0, clock.length - (runs ? at_.due[timer] - at_.now : clock.left));
    clock.length = random_.delay_beyond(*delay, age);
    clock.left = clock.length - age;
    if (runs) run_clock(timer);
  }
}

std::vector<History::EnabledRate> History::enabled_rates() const {
  std::vector<EnabledRate> enabled;
  for (std::size_t place = 0; place < dependencies_.rated.size(); ++place) {
    if (at_.rates[place] > 0) enabled.push_back({dependencies_.rated[place], at_.rates[place]});
  }
  return enabled;
}

double History::plan(double limit) {
  planned_timer_.reset();
  planned_rule_.reset();
  const double soonest = at_.due.root();
  planned_time_ = total_rate() > 0 ? at_.now + (random_.exponential() / total_rate()) : kInfinity;
  // Nothing slips in between rules that are due together.
  if (soonest < kInfinity && (soonest <= planned_time_ || due_by(soonest, at_.now))) {
    planned_time_ = std::max(soonest, at_.now);
    planned_timer_ = at_.due.descend([&](double left, double) { return due_by(left, soonest); });
  }
  for (const RuleId rule : at_.in_time) {
    const double time = draw_in_time(rule, std::min(limit, planned_time_));
    if (time >= planned_time_) continue;
    planned_time_ = std::max(time, at_.now);
    planned_timer_.reset();
    planned_rule_ = rule;
  }
  // No candidate falls where a rate is negative, so that must be looked for.
  const double end = std::min({limit, planned_time_, kLatestChecked});
  for (const RuleId rule : at_.to_check) check_in_time(rule, end);
  return planned_time_;
}

History::InTime& History::in_time(RuleId rule) {
  const Layout& layout = program_.layout();
  key_.assign(1, rule);
  for (const SlotId slot : dependencies_.slots_in_time[rule])
    key_.push_back(layout.get(at_.state.data(), slot));
  if (const auto found = known_.find(key_); found != known_.end()) return found->second;
  if (known_.size() > kMostEnvelopes) known_.clear();
  InTime made{{program_, rule, at_.state}};
  const auto slot_value = [&layout, state = at_.state](SlotId slot) {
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
    const std::optional<double> time = validity.invalid_time(at_.now, until);
    if (!time) continue;
    evaluator_.load(at_.state.data(), *time);
    if (evaluator_.rate(rule) > 0) std::ignore = validity.value(*time);
  }
}

double History::draw_in_time(RuleId rule, double limit) {
  Envelope& envelope = in_time(rule).envelope;
  for (auto time = at_.now;; count_step()) {
    const Envelope::Candidate candidate = envelope.after(time, random_.exponential(), limit);
    time = candidate.time;
    if (std::isinf(time)) return time;
    evaluator_.load(at_.state.data(), time);
    if (random_.uniform() * candidate.bound < evaluator_.rate(rule)) return time;
  }
}

void History::take() {
  if (planned_time_ > at_.now) at_.carry = planned_timer_ ? at_.clocks[*planned_timer_].carry : 0;
  at_.now = planned_time_;
  if (planned_rule_) {
    fire(*planned_rule_);
    return;
  }
  if (!planned_timer_) {
    double mark = random_.uniform() * total_rate();
    fire(dependencies_.rated[at_.rates.descend([&](double left, double right) {
      if (mark < left || right == 0) return true;
      mark -= left;
      return false;
    })]);
    return;
  }
  const Dependencies::Timer& timer = dependencies_.timers[*planned_timer_];
  Clock& clock = at_.clocks[*planned_timer_];
  if (timer.delay) {
    clock.enabled = false;
    touch(timer.rule);
  } else {
    const auto& [rule, first, period] = timer.schedule;
    at_.due.set(*planned_timer_,
                period > 0 ? first + (static_cast<double>(++clock.passed) * period) : kInfinity);
    if (!evaluator_.enabled(rule)) {
      count_step();
      return;
    }
  }
  fire(timer.rule);
}

void History::fire(RuleId rule) {
  count_step();
  if (model_.rules[rule].reads_time) evaluator_.load(at_.state.data(), at_.now);
  apply(rule, draw_branch(rule));
  settle();
  arrive();
}

void History::count_step() {
  if (++steps_of_all_runs_ % 65536 == 0) pool.stop_if_cancelled();
  if (++steps_ <= max_steps_) return;
  throw TooLong(fmt::format("a history has not ended after {} events", max_steps_),
                "ask for a value at an earlier time, raise ⟦max_events⟧, or try '⟦solve()⟧'");
}

void History::note_randomness() {
  const double before = at_.now > 0 ? at_.now * (1 - (2 * process::kSameInstant)) : -1;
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
  if (!at_.clocks.empty()) evaluator_.add_restarts(rule, branch, restarted_);
  const Layout& layout = program_.layout();
  for (const Assignment& assignment : model_.rules[rule].branches[branch].assignments) {
    const SlotId slot = assignment.slot;
    if (layout.get(at_.state.data(), slot) == layout.get(next_state_.data(), slot)) continue;
    for (const RuleId reader : dependencies_.readers[slot]) touch(reader);
    may_vanish_ = may_vanish_ || dependencies_.read_at_once[slot];
    may_break_requirement_ = may_break_requirement_ || dependencies_.required[slot];
  }
  std::swap(at_.state, next_state_);
  evaluator_.load(at_.state.data());
  path_.push_back(rule);
  ++firings_[model_.rules[rule].event];
  if (on_firing) on_firing(rule);
}

void History::touch(RuleId rule) {
  if (std::exchange(is_touched_[rule], 1) == 0) touched_.push_back(rule);
}

void History::touch_all() {
  for (const RuleId rule : dependencies_.rated) touch(rule);
  for (const Dependencies::Timer& timer : dependencies_.timers) {
    if (timer.delay) touch(timer.rule);
  }
  may_vanish_ = may_break_requirement_ = true;
}

void History::settle() {
  for (std::size_t count = 0; has_immediates_ && may_vanish_; ++count) {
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
    const Settlement& settlement = *settler.settle(at_.state.data());
    const auto& end = item_at(settlement.ends, random_.uniform(), &Settlement::End::probability);
    for (const auto& [event, count] : settlement.firings) firings_[event] += count;
    restarted_.insert(restarted_.end(), end.restarted.begin(), end.restarted.end());
    at_.state = end.state;
  } catch (const StateFault& fault) {
    throw InputError(fault.diagnostic);
  }
  evaluator_.load(at_.state.data());
  touch_all();
  note_randomness();
}

void History::arrive() {
  if (may_break_requirement_) evaluator_.check_requirements();
  may_vanish_ = may_break_requirement_ = false;
  for (const RuleId rule : restarted_) {
    at_.clocks[dependencies_.places[rule]].enabled = false;
    touch(rule);
  }
  restarted_.clear();
  for (const RuleId rule : touched_) {
    is_touched_[rule] = 0;
    if (model_.rules[rule].timing == TimingKind::After) {
      update_clock(rule);
    } else {
      update_rate(rule);
    }
  }
  touched_.clear();
  at_.path_length = path_.size();
  if (total_rate() > 0 || !at_.in_time.empty()) {
    deterministic_until_ = std::min(deterministic_until_, at_.now);
  }
}

void History::update_rate(RuleId rule) {
  const Rule& declared = model_.rules[rule];
  const bool enabled = evaluator_.enabled(rule);
  if (declared.reads_time) set_member(at_.to_check, rule, enabled);
  if (declared.reads_time && (model_.terms[declared.rate].reads & kReadsTime) != 0) {
    set_member(at_.in_time, rule, enabled);
    return;
  }
  const double rate = enabled ? evaluator_.rate(rule) : 0;
  if (!dependencies_.idle[rule] || on_firing) at_.rates.set(dependencies_.places[rule], rate);
}

void History::update_clock(RuleId rule) {
  const std::size_t timer = dependencies_.places[rule];
  Clock& clock = at_.clocks[timer];
  if (!evaluator_.enabled(rule)) {
    clock.enabled = false;
    at_.due.set(timer, kInfinity);
    return;
  }
  const bool ran = clock.enabled && at_.due[timer] < kInfinity;
  if (!clock.enabled) {
    const process::Delay& delay = dependencies_.timers[timer].delay.value();
    clock.enabled = true;
    clock.left = clock.length = random_.delay(delay);
    if (!delay.is_fixed())
      deterministic_until_ = std::min(deterministic_until_, at_.now + delay.earliest());
  }
  if (!evaluator_.holds(model_.rules[rule].running)) {
    if (ran) clock.left = std::max<double>(at_.due[timer] - at_.now, 0);
    at_.due.set(timer, kInfinity);
  } else if (!ran) {
    run_clock(timer);
  }
}

void History::run_clock(std::size_t timer) {
  Clock& clock = at_.clocks[timer];
  const double wait = clock.left + at_.carry;
  const double due = at_.now + wait;
  at_.due.set(timer, due);
  clock.carry = due < kInfinity ? wait - (due - at_.now) : 0;
}

double History::clock_hazard(RuleId rule, double time) const {
  const std::size_t timer = dependencies_.places[rule];
  const std::optional<process::Delay>& delay = dependencies_.timers[timer].delay;
  if (!delay || delay->is_fixed() || at_.due[timer] == kInfinity) return 0;
  const double age = std::max(0.0, at_.clocks[timer].length - (at_.due[timer] - time));
  return delay->density(age) / delay->survival(age);
}

double History::value_at(TermId term, double time) {
  evaluator_.load(at_.state.data(), time);
  return evaluator_.value(term);
}

std::string History::describe() const { return describe_way(program_, at_.state, path_); }

}  // namespace sam::simulation
