// A Markov regenerative process: `after` clocks that start and stop together.
//
// Its transient rewards solve the Markov renewal equation V = E + K * V, with the local kernel E
// and the global kernel K. K at infinity is its embedded chain (Trivedi and Bobbio, Reliability and
// Availability Engineering, chapter 14).
#pragma once

#include "runtime/process/process.hpp"

namespace sam::process {

// Throws LimitError if it does not regenerate.
std::unique_ptr<Process> make_regenerative_process(std::unique_ptr<PhaseGraph> phases,
                                                   const SolverOptions& options);

}  // namespace sam::process
