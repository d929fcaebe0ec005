// The probability of each state, for --states.
#pragma once

#include "runtime/measures/graph_cache.hpp"

namespace sam::measures {

// Fills Results::states for Results::times and the long run, with warnings and refusals.
void report_states(GraphCache& graphs, GraphId graph, double tolerance, Results& results);

}  // namespace sam::measures
