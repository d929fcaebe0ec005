#include "runtime/simulate/jump_chain.hpp"

#include <algorithm>
#include <cmath>

#include "runtime/measures/queries.hpp"
#include "runtime/process/delay.hpp"

namespace sam::simulation {
namespace {

constexpr int kProfilePoints = 16;

double rate_of_clock(const Model& model, const Rule& rule, double horizon) {
  if (rule.timing == TimingKind::After) {
    const process::Delay delay = process::delay_of(model, rule);
    if (horizon >= delay.mean()) return 1 / std::max(delay.mean(), 1e-100);
    if (delay.is_fixed()) return 0;
    const double lasts = delay.survival(horizon);
    return lasts < 1 - 1e-9 ? -std::log(lasts) / horizon : delay.density(horizon);
  }
  const double first = model.terms[rule.first].value;
  if (first > horizon) return 0;
  if (rule.timing == TimingKind::Every) return 1 / model.terms[rule.period].value;
  return 1 / (horizon < kInfinity ? horizon : std::max(first, 1.0));
}

void clear(Jumps& jumps, std::size_t rewards) {
  jumps.rate = 0;
  jumps.earnings.assign(rewards, 0);
  jumps.chances.clear();
  jumps.rules.clear();
  jumps.targets.clear();
  jumps.impulses.clear();
}

double firings_in(const Settlement& settlement, RewardStructure reward) {
  double count = 0;
  for (const auto& [event, firings] : settlement.firings) {
    if (reward.kind == RewardStructure::Kind::Firings && event == reward.index) count += firings;
  }
  return count;
}

}  // namespace

JumpChain::JumpChain(const Program& program, const std::vector<TermId>& stops)
    : evaluator(program),
      program_(program),
      terms_(program.model().reads_time() ? std::optional(program.model().terms) : std::nullopt),
      stepper_(program, {.terms = terms_ ? &*terms_ : nullptr}),
      target_(program) {
  for (const TermId condition : stops) stops_.push_back({condition});
}

void JumpChain::list_start(const Walk& walk, Jumps& jumps) {
  clear(jumps, walk.rewards.size());
  jumps.rate = kInfinity;
  const Settlement start = stepper_.start();
  for (const Settlement::End& end : start.ends) {
    jumps.chances.push_back(end.probability);
    jumps.targets.insert(jumps.targets.end(), end.state.begin(), end.state.end());
    for (const RewardStructure reward : walk.rewards)
      jumps.impulses.push_back(firings_in(start, reward));
  }
}

double JumpChain::rate_of(const Step& step, double horizon) {
  const Rule& rule = program_.model().rules[step.rule];
  if (rule.timing != TimingKind::Rate)
    return step.weight * rate_of_clock(program_.model(), rule, horizon);
  if (!step.profile || !terms_) return step.weight;
  const auto [mean, is_new] = profile_means_.try_emplace(*step.profile);
  for (int i = 0; is_new && i < kProfilePoints; ++i) {
    const double time = horizon < kInfinity ? horizon * (i + 0.5) / kProfilePoints : std::exp2(i);
    const double value = terms_->evaluate(*step.profile, [&](const Term&) { return time; });
    if (value > 0 && value < 1e100) mean->second += value / kProfilePoints;
  }
  return step.weight * mean->second;
}

double JumpChain::impulse(RewardStructure reward, const Step& step) {
  if (reward.kind == RewardStructure::Kind::Entries) {
    target_.load(step.target);
    return !evaluator.holds(reward.index) && target_.holds(reward.index) ? 1 : 0;
  }
  if (reward.kind != RewardStructure::Kind::Firings) return 0;
  return (program_.model().rules[step.rule].event == reward.index ? 1 : 0) +
         (step.settlement != nullptr ? firings_in(*step.settlement, reward) : 0);
}

void JumpChain::list(const Walk& walk, const Word* state, Jumps& jumps) {
  const std::size_t words = program_.layout().words();
  clear(jumps, walk.rewards.size());
  evaluator.load(state, walk.horizon < kInfinity ? walk.horizon / 2 : 0);
  stepper_.for_each_step(state, [&](const Step& step) {
    const double rate = rate_of(step, walk.horizon);
    const auto earns = [&](RewardStructure reward) { return impulse(reward, step) > 0; };
    if (!(rate > 0) || (std::equal(state, state + words, step.target) &&
                        std::ranges::none_of(walk.rewards, earns)))
      return;
    jumps.rate += rate;
    jumps.chances.push_back(rate);
    jumps.rules.push_back(step.rule);
    jumps.targets.insert(jumps.targets.end(), step.target, step.target + words);
    for (const RewardStructure reward : walk.rewards)
      jumps.impulses.push_back(impulse(reward, step));
  });
  for (double& chance : jumps.chances) chance /= jumps.rate;
  try {
    for (std::size_t i = 0; i < walk.rewards.size(); ++i) {
      const RewardStructure reward = walk.rewards[i];
      if (reward.counts_steps()) continue;
      const double value = reward.has_term() ? evaluator.value(reward.index) : 1;
      if (!std::isfinite(value))
        throw InputError(invalid_reward(program_.model(), reward.index, value));
      jumps.earnings[i] = reward.has_term() ? value - walk.baseline : value;
    }
  } catch (const InputError& error) {
    throw StateFault{error.diagnostics.front(), {state, state + words}};
  }
}

}  // namespace sam::simulation
