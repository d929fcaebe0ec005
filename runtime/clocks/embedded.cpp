#include "runtime/clocks/embedded.hpp"

#include <algorithm>
#include <cmath>

#include "runtime/clocks/calendar.hpp"
#include "runtime/clocks/leap.hpp"
#include "runtime/ctmc/steady_state/first_passage.hpp"

namespace sam::clocks {
namespace {

using ChainEstimates = std::vector<ctmc::Estimate>;
using ChainSolver = std::function<ChainEstimates(const ctmc::Chain&, const ctmc::Options&)>;

ctmc::Options chain_options(const Options& options, Method method) {
  return {std::max(options.tolerance / 4, 1e-15), method, options.progress};
}

ChainEstimates solve_chain(const ctmc::Chain& chain, const Options& options,
                           const ChainSolver& solver) {
  ChainEstimates first = solver(chain, chain_options(options, options.method));
  if (!options.second_method || first.empty()) return first;
  const Method second = ctmc::second_long_run_method(chain, first.front().method);
  return solver(chain, chain_options(options, second));
}

// Solves again with other values for the unknown transitions, to see what depends on them.
void doubt_unknown(const Embedded& embedded, const Options& options, const ChainSolver& solver,
                   ChainEstimates& estimates) {
  std::vector<ctmc::Transition> changed = embedded.transitions;
  for (std::size_t i = 0; i < embedded.unknown.size(); ++i) {
    const double spread = std::fmod(static_cast<double>(i + 1) * 0.6180339887, 1.0);
    changed[embedded.unknown[i]].rate *= std::pow(1e-4, spread);
  }
  const auto chain = ctmc::make_chain(embedded.merged.size(), std::move(changed));
  const ChainEstimates others = solve_chain(chain.view(), options, solver);
  for (std::size_t i = 0; i < estimates.size(); ++i) {
    if (others[i].value == estimates[i].value) continue;
    const double change = std::abs((others[i].value / estimates[i].value) - 1);
    estimates[i].error += change > 0.01 ? kNever : change;
  }
}

Estimates solve_embedded(const Embedded& embedded, const Options& options,
                         const ChainSolver& solver) {
  const std::size_t size = embedded.merged.size();
  const auto chain = ctmc::make_chain(size, embedded.transitions);
  ChainEstimates solved = solve_chain(chain.view(), options, solver);
  if (!embedded.unknown.empty()) doubt_unknown(embedded, options, solver, solved);
  // Each result is a ratio of sums of products that take one entry from each row. Only the rows
  // of a path from likely states to the result differ between the two sums, and few of those fit
  // above the floor.
  const double inherited =
      embedded.error * 2 * static_cast<double>(std::min<std::size_t>(size, 200));
  Estimates estimates;
  for (const ctmc::Estimate& one : solved) {
    const bool exact = one.value == 0 || std::isinf(one.value);
    estimates.push_back({one.value, one.error + (exact ? 0 : inherited),
                         embedded.method == Method::Auto ? one.method : embedded.method});
  }
  return estimates;
}

ctmc::StateWeights earnings_of(const Embedded& embedded) {
  return {embedded.earnings.begin(), embedded.earnings.end()};
}

// The states of the closed classes that can be reached and are not merged states.
ctmc::StateSet other_fates(const Embedded& embedded, const ctmc::Chain& chain) {
  const ctmc::Components components = ctmc::strong_components(chain);
  ctmc::StateSet fates = ctmc::reachable_from(chain, embedded.start);
  for (State state = 0; state < chain.size(); ++state) {
    fates[state] = fates[state] && components.closed[components.of_state[state]] &&
                   embedded.merged[state] == kNone;
  }
  return fates;
}

}  // namespace

void Embedded::add(State source, State target, double probability, double duration) {
  if (source == target || probability == 0) return;
  if (probability < kNearFloor) unknown.push_back(transitions.size());
  transitions.push_back({source, target, probability / duration});
}

Estimates embedded_long_run(const Embedded& embedded, const Options& options) {
  return solve_embedded(embedded, options, [&](const auto& chain, const auto& settings) {
    return ctmc::with_relative_errors(
        ctmc::long_run_means(chain, embedded.start, earnings_of(embedded), settings));
  });
}

Estimates embedded_totals(const Embedded& embedded, const Options& options) {
  return solve_embedded(embedded, options, [&](const auto& chain, const auto& settings) {
    const ctmc::StateSet fates = other_fates(embedded, chain);
    ctmc::StateSet ends = fates;
    for (State state = 0; state < chain.size(); ++state) {
      if (embedded.merged[state] != kNone) ends[state] = true;
    }
    ChainEstimates totals = ctmc::with_relative_errors(
        ctmc::totals_until(chain, embedded.start, ends, earnings_of(embedded), settings));
    for (std::size_t gain = 0; gain < totals.size(); ++gain) {
      for (State state = 0; state < chain.size(); ++state) {
        if (!fates[state] || embedded.earnings[gain][state] == 0) continue;
        totals[gain] = {kNever, 0, totals[gain].method};
      }
    }
    return totals;
  });
}

Estimates embedded_endings(const Embedded& embedded, std::size_t merged, const Options& options) {
  return solve_embedded(embedded, options, [&](const auto& chain, const auto& settings) {
    std::vector<ctmc::StateSet> sets(merged, ctmc::StateSet(chain.size(), false));
    for (State state = 0; state < chain.size(); ++state) {
      if (embedded.merged[state] != kNone) sets[embedded.merged[state]][state] = true;
    }
    sets.push_back(other_fates(embedded, chain));
    return ctmc::with_relative_errors(
        ctmc::first_entry_probabilities(chain, embedded.start, sets, settings));
  });
}

}  // namespace sam::clocks
