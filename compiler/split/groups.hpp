// The groups of state variables whose rules neither read nor write any other group's. They are the
// connected components of the graph that joins each rule to what it reads, writes and restarts.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "compiler/check/model.hpp"

namespace sam::split {

// Both lists are ascending, and either may be empty.
struct Group {
  std::vector<SlotId> slots;
  std::vector<RuleId> rules;  // without those that can never fire
};

// In the order of their first slots; those without slots come last. The rules of the event
// `without` are left out. All that one of the `joined` terms reads lies in one group.
std::vector<Group> find_groups(const Model& model, std::optional<EventId> without = {},
                               std::span<const TermId> joined = {});

// The event without which a group would fall into the smallest pieces. If it takes several, this is
// the one with the rule that touches the most slots. The group has rules.
EventId tying_event(const Model& model, const Group& group);

// The term itself, or the option that the parameters choose if it is a choice by them alone.
TermId settled(const Terms& terms, TermId id);

// The rule without the branches, assignments and restarts that the parameters rule out.
Rule effective_rule(const Model& model, RuleId id);

// The places of a rule's terms.
std::vector<TermId*> terms_in(Rule& rule);

}  // namespace sam::split
