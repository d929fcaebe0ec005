// Warnings for clocks that are likely to mean something other than what was intended.
#pragma once

#include <optional>
#include <span>

#include "compiler/explore/explore.hpp"
#include "grammar/diagnostic.hpp"

namespace sam::process {

// One clock guarded by a counter, a clock that runs on through an immediate renewal, and rules due
// together whose order matters.
Diagnostics graph_traps(const Program& program, const StateGraph& graph);

// A time at which a rule is due that changes the weight of some state.
std::optional<Diagnostic> instant_trap(const Model& model, const StateGraph& graph,
                                       std::span<const double> weights,
                                       std::span<const double> times);

// All of these, for `samc check`: the times are those written in the measures. Explores a model
// that has clocks, and throws as `explore` does.
Diagnostics lint(const Program& program, ExploreRequest request);

}  // namespace sam::process
