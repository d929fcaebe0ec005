// Finite state projection: a large chain solved on its likely states alone
// (Munsky and Khammash, The finite state projection
// algorithm for the solution of the chemical master equation, 2006).
//
// Whatever leaves those states goes into a sink. Each functional then reads too little, but by no
// more than the sink's probability times the functional's ceiling, and that is added to its error.
#pragma once

#include <optional>

#include "runtime/ctmc/transient/task.hpp"

namespace sam::ctmc::transient {

using SolveWhole = std::function<Table(const Chain& chain, const Task& task)>;

// Tries larger and larger parts. Gives nothing if it would take most of the chain.
std::optional<Table> solve_by_projection(const Chain& chain, const Task& task,
                                         const SolveWhole& solve);

}  // namespace sam::ctmc::transient
