// The times at which curves are shown when none are asked for.
#pragma once

#include <vector>

#include "runtime/measures/graph_cache.hpp"

namespace sam::measures {

// `points` even times from 0 to `end`, each the double nearest to its decimal.
std::vector<double> even_grid(double end, std::size_t points);

// The next round time, as the end of a grid; 10 in the place of 0.
double round_end(double time);

// A round time by which the curves have visibly played out. Only the queries' graphs and rewards
// count.
double played_out_time(GraphCache& graphs, const std::vector<RewardQuery>& curves);

}  // namespace sam::measures
