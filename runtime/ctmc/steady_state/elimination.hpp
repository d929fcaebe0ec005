// Sparse state elimination that never subtracts, overflows or underflows.
#pragma once

#include <optional>

#include "runtime/ctmc/steady_state/ordering.hpp"
#include "runtime/ctmc/steady_state/part.hpp"

namespace sam::ctmc::steady_state {

// Works in doubles, or in wider and slower numbers if their range or the tolerance calls for it.
// Gives nothing if that would take more than `work_limit` or too much memory.
std::optional<Shares> eliminate(const Part& part, const Ordering& ordering, double work_limit,
                                const Options& options);

}  // namespace sam::ctmc::steady_state
