// A model's measures from random histories, each with a 95 % interval. No graph is built.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "compiler/check/model.hpp"
#include "grammar/progress.hpp"
#include "runtime/measures/results.hpp"
#include "runtime/parallel/pool.hpp"

namespace sam {

inline constexpr std::uint64_t kDefaultRuns = 10'000;
inline constexpr std::uint64_t kDefaultMostRuns = 10'000'000;  // with a tolerance
inline constexpr std::uint64_t kDefaultMaxEvents = 10'000'000;

// Importance sampling is for Markov models. Auto takes it, or else splitting, where pilot runs
// seldom see the event.
enum class Sampling { Auto, Plain, Importance };

struct SimulateOptions {
  std::optional<std::vector<double>> times;  // in any order; none: a grid is chosen for curves
  std::size_t grid_points = 11;              // of a chosen grid
  std::optional<std::uint64_t> runs;         // at least 2; with a tolerance, the most
  std::optional<double> tolerance;           // of the relative half-width
  std::uint64_t seed = 1;
  Sampling sampling = Sampling::Auto;
  std::uint64_t max_events = kDefaultMaxEvents;  // of one history
  Progress progress;
  parallel::Pool pool;
  double event_budget = 5e8;  // of one experiment, where neither runs nor a tolerance is given
};

struct Simulation {
  Results results;
  std::uint64_t runs = 0;
};

// The same for one seed on any number of threads and ranks. A measure that cannot be estimated is
// NaN, with its reason in Results::refusals. Throws InputError for a fault in the model.
Simulation simulate(const Model& model, const SimulateOptions& options = {});

}  // namespace sam
