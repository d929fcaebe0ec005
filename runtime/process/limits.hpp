// What a process does as t goes to infinity: by its embedded chain if it has one, and else by
// following it until a bound on the rest is negligible.
#pragma once

#include "runtime/process/process.hpp"

namespace sam::process {

// What is earned per unit time in the long run, with each closed class weighed by its probability.
Estimates long_run(Process& process, std::vector<Reward> rewards);

// The long-run probability of each state of the graph.
Estimates long_run_distribution(Process& process);

// What is earned until a merged state is entered, the move into it included. If that may never
// happen, it is infinite unless nothing is earned where the process ends up instead.
Estimates total_until_absorption(Process& process, std::vector<Reward> rewards);

// The probability of ending in each of StateGraph::merged, and then of never entering one.
Estimates absorption_probabilities(Process& process);

// The probability of ever entering a merged state, or of never doing so. It may be known only well
// enough to show on which side of `level` it lies.
Estimate absorption_probability(Process& process, bool ever, double tolerance, double level);

}  // namespace sam::process
