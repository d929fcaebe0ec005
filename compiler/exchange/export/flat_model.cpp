#include "compiler/exchange/export/flat_model.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "compiler/exchange/export/guards.hpp"
#include "compiler/exchange/export/questions.hpp"

namespace sam::exchange {
namespace {

const char* beyond_plain_chains(const Rule& rule) {
  switch (rule.timing) {
    case TimingKind::Immediate: return "an 'immediate' rule";
    case TimingKind::After: return "an 'after' clock";
    case TimingKind::Every: return "an 'every' rule";
    case TimingKind::At: return "an 'at' rule";
    case TimingKind::Rate: break;
  }
  return rule.reads_time ? "a rate or a probability that reads the time t" : nullptr;
}

FlatModel::Command command_of(const Rule& rule, TermId guard, Lowering& lowering) {
  FlatModel::Command command{lowering.condition(guard)};
  if (command.guard.is(0)) return command;
  command.rate = lowering.number(rule.rate);
  for (const Branch& branch : rule.branches) {
    FlatModel::Choice choice{lowering.number(branch.probability)};
    if (choice.probability.is(0)) continue;
    for (const Assignment& assignment : branch.assignments) {
      choice.assignments.emplace_back(lowering.variable(assignment.slot),
                                      lowering.value_of(assignment.slot, assignment.value));
    }
    command.choices.push_back(std::move(choice));
  }
  return command;
}

// Gives the action of each event, or an empty name if it has none.
std::vector<std::string> add_actions(Model& model, const Target& target, Lowering& lowering,
                                     FlatModel& flat) {
  Namer names(target.spelling);
  for (const Event& event : model.events) names.reserve(event.name);
  std::vector<std::string> actions(model.events.size());
  for (const Rule& rule : model.rules) {
    FlatModel::Command command;
    try {
      command = command_of(rule, full_guard(rule, model, target, lowering), lowering);
    } catch (const Inexpressible& construct) {
      throw LimitError(rule.span, fmt::format("{} cannot express {}, which '{}' needs", target.name,
                                              construct.what(), rule.name));
    }
    if (command.choices.empty()) continue;
    if (actions[rule.event].empty()) {
      const Event& event = model.events[rule.event];
      actions[rule.event] = names.claim(event.name);
      flat.actions.push_back({actions[rule.event], event.description});
    }
    flat.actions.back().commands.push_back(std::move(command));
  }
  return actions;
}

}  // namespace

void require_plain_chain(const Model& model, const std::string& target) {
  Diagnostics refusals;
  for (const Rule& rule : model.rules) {
    const char* construct = beyond_plain_chains(rule);
    const auto is_same = [&](const Diagnostic& other) {
      return other.span.begin == rule.span.begin;
    };
    if (construct == nullptr || std::ranges::any_of(refusals, is_same)) continue;
    refusals.push_back(
        {rule.span,
         fmt::format("a {} CTMC cannot express {}, as in '{}'", target, construct, rule.name),
         rule.timing == TimingKind::Immediate
             ? "'⟦graph()⟧ ⟦format=mtx⟧' writes the chain that is left once such rules have fired"
             : "it has only exponential times with constant rates"});
  }
  if (!refusals.empty()) throw LimitError(refusals);
}

FlatModel flatten(Model model, const Target& target, Diagnostics& warnings) {
  FlatModel flat;
  flat.annotations = {model.title, model.time_unit, model.horizon};
  if (target.stop_at_failure) flat.notes.emplace_back("Failed states are absorbing.");
  try {
    Lowering lowering(model, target, flat);
    const std::vector<std::string> actions = add_actions(model, target, lowering, flat);
    if (!model.modes.empty()) flat.failure = lowering.condition(model.failure);
    add_measures(model, target, actions, lowering, flat, warnings);
  } catch (const Inexpressible& construct) {
    throw LimitError(model.modes.empty() ? Span() : model.modes[0].span,
                     fmt::format("{} cannot express {}, which the failure criterion needs",
                                 target.name, construct.what()));
  }
  return flat;
}

}  // namespace sam::exchange
