#include "runtime/simulate/dependencies.hpp"

#include <algorithm>

namespace sam::simulation {
namespace {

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

std::vector<TermId> terms_of(const Rule& rule) {
  std::vector<TermId> terms{rule.rate};
  for (const Branch& branch : rule.branches) terms.push_back(branch.probability);
  return terms;
}

Dependencies::Dependencies(const Program& compiled) : program(compiled) {
  const Model& model = program.model();
  places.resize(model.rules.size());
  slots_in_time.resize(model.rules.size());
  readers.resize(model.slots.size());
  read_at_once.resize(model.slots.size());
  required.resize(model.slots.size());
  for (const process::Schedule& schedule : process::schedules_of(model))
    timers.push_back({schedule.rule, std::nullopt, schedule});
  for (RuleId id = 0; id < model.rules.size(); ++id) {
    const Rule& rule = model.rules[id];
    idle.push_back(is_idle(model, rule));
    if (rule.reads_time) slots_in_time[id] = model.terms.leaves(terms_of(rule), Op::Slot);
    if (rule.timing == TimingKind::Every || rule.timing == TimingKind::At) continue;
    const bool after = rule.timing == TimingKind::After;
    if (after) timers.push_back({id, process::delay_of(model, rule)});
    if (rule.timing == TimingKind::Rate) {
      places[id] = static_cast<std::uint32_t>(rated.size());
      rated.push_back(id);
    }
    const std::vector<TermId> read{rule.guard, after ? rule.running : rule.rate};
    for (const SlotId slot : model.terms.leaves(read, Op::Slot)) {
      if (rule.timing == TimingKind::Immediate) {
        read_at_once[slot] = true;
      } else {
        readers[slot].push_back(id);
      }
    }
  }
  for (const SlotId slot : model.terms.leaves(model.requirements, Op::Slot)) required[slot] = true;
  std::ranges::sort(timers, {}, &Timer::rule);
  for (std::uint32_t place = 0; place < timers.size(); ++place) places[timers[place].rule] = place;
}

}  // namespace sam::simulation
