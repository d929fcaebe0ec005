// A process seen only at instants where it forgets its past: the ends of common periods, or
// regenerations. A Markov chain with the same mean times has the same long run and mean totals.
#pragma once

#include <string_view>
#include <vector>

#include "runtime/clocks/process.hpp"

namespace sam::clocks {

struct Embedded {
  // The probability of each next state, over the mean time until it.
  std::vector<ctmc::Transition> transitions;
  std::vector<std::vector<double>> earnings;  // [gain][state], per unit time
  std::vector<std::uint32_t> merged;          // for each state, as Process::merged_index
  ctmc::Start start;
  double error = 0;  // relative, of all of these
  // Those transitions whose probability is only known to be under kNearFloor.
  std::vector<std::size_t> unknown;
  Method method = Method::Auto;  // empty for that of the chain's solver

  // Adds a step of that probability and mean duration.
  void add(State source, State target, double probability, double duration);
};

Estimates embedded_long_run(const Embedded& embedded, const Options& options);
// As Solver::until_merged and Solver::endings.
Estimates embedded_totals(const Embedded& embedded, const Options& options);
Estimates embedded_endings(const Embedded& embedded, std::size_t merged, const Options& options);

}  // namespace sam::clocks
