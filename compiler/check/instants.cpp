#include "compiler/check/instants.hpp"

#include <fmt/core.h>

#include <string_view>
#include <unordered_set>
#include <vector>

#include "grammar/fault_tree.hpp"

namespace sam {
namespace {

std::vector<SlotId> slots_asked(const Model& model, const Query& asked) {
  std::vector<SlotId> slots = model.terms.leaves(asked.state_terms(), Op::Slot);
  if (asked.reward.kind != RewardStructure::Kind::Firings) return slots;
  for (const Rule& rule : model.rules) {
    if (rule.event != asked.reward.index) continue;
    for (const Branch& branch : rule.branches) {
      for (const Assignment& assignment : branch.assignments) slots.push_back(assignment.slot);
    }
  }
  return slots;
}

}  // namespace

void require_instants(const syntax::FaultTree& tree, const Model& model) {
  std::unordered_set<std::string_view> without_process;
  for (const syntax::FaultTree::BasicEvent& event : tree.basic_events) {
    if (event.only_at_instants()) without_process.insert(event.name.text);
  }
  if (without_process.empty()) return;
  for (const Query& asked : model.queries) {
    if (asked.is<query::Peak>()) continue;  // its curve has queries of its own
    if (asked.is<query::Instantaneous>() && asked.extent == query::Extent::Endless) continue;
    for (const SlotId slot : slots_asked(model, asked)) {
      const std::string& name = model.slots[slot].name;
      if (!without_process.contains(name)) continue;
      throw LimitError(
          asked.span,
          fmt::format("'{}' is not defined here: the file gives the probability of '{}' at each "
                      "time, but no process that has it",
                      asked.function, name),
          "ask for a value at an instant, such as unavailability(T)");
    }
  }
}

}  // namespace sam
