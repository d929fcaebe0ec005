// Mean totals and endings of a calendar that never repeats itself: one with no common period, or
// with rates that keep changing. They are what is still to come once the walker has gone on.
#pragma once

#include <span>
#include <string_view>

#include "runtime/clocks/walker.hpp"

namespace sam::clocks {

Estimates totals_without_cycle(const Process& process, Walker& walker, const Flow& flow,
                               std::span<const Gain> gains, const ctmc::Options& options);
Estimates endings_without_cycle(const Process& process, Walker& walker, const Flow& flow,
                                const ctmc::Options& options);

// Says that `what` needs a common period.
[[noreturn]] void refuse_cycle(const Process& process, std::string_view what);

}  // namespace sam::clocks
