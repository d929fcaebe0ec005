// The structure function of a system of independent groups: terms over the state as one decision
// diagram, in which each variable is a group and each class is a set of that group's states that
// the terms cannot tell apart.
#pragma once

#include <span>
#include <vector>

#include "compiler/split/probability.hpp"
#include "compiler/split/split_model.hpp"

namespace sam::split {

// The group behind one variable.
struct Factor {
  GroupId group = 0;
  SharedGraph own;
  std::vector<Class> classes;  // for each state of its graph
};

struct Structure {
  Diagram diagram;
  std::vector<NodeId> roots;    // one for each term
  std::vector<Factor> factors;  // one for each variable
};

// The terms read neither t nor a query. Throws InputError if one of them faults, or is not finite,
// in some combination of the groups' states, and LimitError if the diagram grows too large.
Structure structure_of(SplitModel& split, std::span<const TermId> terms);

// The changes of class that some move makes, sorted.
std::vector<ClassChange> changes_of(const Structure& structure);

// Explores the groups, and throws InputError if a state of their product breaks a requirement.
void check_groups(SplitModel& split, std::span<const GroupId> groups);

// The error for a DiagramTooLarge, or for a diagram that runs out of memory.
LimitError diagram_too_large();

}  // namespace sam::split
