// Deterministic clocks that can only be due at instants known in advance, such as the end of a test
// that a calendar starts. They join the calendar, and may then overlap with it and with each other.
#pragma once

#include "runtime/process/phase_graph.hpp"

namespace sam::process {

// Turns the process's clocks into schedules if all of them are of that kind.
void schedule_deterministic_clocks(PhaseGraph& phases);

}  // namespace sam::process
