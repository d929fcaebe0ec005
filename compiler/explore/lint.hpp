// The warnings that need a state graph.
#pragma once

#include "compiler/explore/explore.hpp"
#include "grammar/diagnostic.hpp"

namespace sam {

// Explores with the request, and warns of an event that never fires, a failure mode that is never
// reached, holds at the start or holds only in vanishing states, and a working state with no way
// out. Throws as explore does.
Diagnostics lint(const Program& program, const ExploreRequest& request);

// Of those, only the warning of vanishing states, for a graph that has been explored with the
// request. It costs next to nothing unless a failure mode is never reached.
Diagnostics vanishing_failures(const Program& program, const ExploreRequest& request,
                               const StateGraph& graph);

}  // namespace sam
