// The warnings that need a state graph.
#pragma once

#include "compiler/check/conjuncts.hpp"
#include "compiler/explore/explore.hpp"
#include "grammar/diagnostic.hpp"

namespace sam {

// Explores with the request, and warns of an event that never fires, a failure mode that is never
// reached, holds at the start or holds only in vanishing states, and a working state with no way
// out. Throws as explore does.
Diagnostics lint(const Program& program, const ExploreRequest& request);

// The same for a graph that has been explored with the request, which observes the modes. With
// conjuncts, an event that never fires gets the state in which it comes nearest.
Diagnostics lint(const Program& program, const Conjuncts& conjuncts, const ExploreRequest& request,
                 const StateGraph& graph);

// Of those, only the warning of vanishing states, for a graph that has been explored with the
// request. It costs next to nothing unless a failure mode is never reached.
Diagnostics vanishing_failures(const Program& program, const ExploreRequest& request,
                               const StateGraph& graph);

}  // namespace sam
