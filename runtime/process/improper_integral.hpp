// Integrals and probabilities up to t = infinity, for a process that has no embedded chain.
//
// ∫₀^∞ w · p(t) dt = ∫₀^T w · p(t) dt + the rest. The process is followed over times that double,
// until the chance of earning any more, times what a history can then still earn (tail_bound.hpp),
// is negligible. A mean time to failure is such an integral of R(t) (Trivedi and Bobbio,
// Reliability and Availability Engineering, chapter 3).
#pragma once

#include <functional>

#include "runtime/process/markov_process.hpp"

namespace sam::process {

// All that is ever earned, which may be infinite.
Estimate improper_integral(MarkovProcess& process, Reward reward);

// As absorption_probabilities in embedded_chain.hpp. It ends early if what it has `suffices`.
Estimates eventual_absorption(MarkovProcess& process, std::size_t merged, double tolerance,
                              const std::function<bool(const Estimates&)>& suffices);

}  // namespace sam::process
