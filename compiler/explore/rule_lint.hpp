// Warnings about single rules, which in a rule table are rows. Each comes with a state that shows
// it.
#pragma once

#include <cstddef>

#include "compiler/check/conjuncts.hpp"
#include "compiler/explore/explore.hpp"

namespace sam {

// Warns of a rule that repeats or overlaps another of its event with the same updates, and of one
// that takes a count under 0. If the request had all states expanded, also of a rule that never
// applies while others of its event do.
Diagnostics lint_rules(const Program& program, const Conjuncts& conjuncts,
                       const ExploreRequest& request, const StateGraph& graph);

// For a warning that rules never fire: the state in which the fewest conjuncts of one are false,
// and which those are.
std::vector<std::string> nearest_state_notes(const Program& program, const Conjuncts& conjuncts,
                                             const StateGraph& graph, RuleId rule);

// To find a state and the way to it takes a pass over the graph, so only so many warnings have one.
inline constexpr std::size_t kMostRuleWarnings = 20;

}  // namespace sam
