// First passage in a system of independent groups. It does not follow from the groups' marginals,
// except in two cases. If no move leads from a state in which the condition holds to one in which
// it does not, then having reached it is the same as being in it. And the operands of an `or` that
// share no group are reached independently. Whatever is left is tied into larger groups, whose
// graphs end at the condition; for those the first case holds by construction.
#pragma once

#include <span>
#include <vector>

#include "compiler/split/split_model.hpp"

namespace sam::split {

// Conditions that hold for good once they hold. At the first moment at which one of them does,
// the first of them that holds is the first of the original stops that holds.
struct PermanentStops {
  std::vector<TermId> stops;
  TermId any = 0;
  std::vector<GroupId> groups;  // tied or not; each slot and each rule lies in one of them
  // Of the states of the whole graph that ends at the stops. It is a lower bound if a group is
  // large.
  double log10_states = 0;
  // The largest product of small groups that is tied: its states in which no stop holds, and its
  // groups.
  double log10_tied_states = 0;
  std::size_t tied_groups = 0;
};

// It explores no group further than small_graph does, and throws as that does.
PermanentStops permanent_stops(SplitModel& split, std::span<const Stop> stops);

}  // namespace sam::split
