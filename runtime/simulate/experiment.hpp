// Independent replications of an experiment. They are made in batches, each with a random stream of
// its own, so that a seed gives the same result on any number of threads and ranks.
#pragma once

#include <oneapi/tbb/enumerable_thread_specific.h>

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "runtime/measures/reward_query.hpp"
#include "runtime/simulate/accumulator.hpp"
#include "runtime/simulate/confidence_interval.hpp"
#include "runtime/simulate/jump_chain.hpp"
#include "runtime/simulate/quadrature.hpp"
#include "runtime/simulate/simulate.hpp"
#include "runtime/simulate/stop_condition.hpp"

namespace sam::simulation {

using measures::Primitive;
using measures::RewardQuery;
using Stops = std::vector<TermId>;
using Intervals = std::vector<ConfidenceInterval>;

// What one thread needs to make runs.
class Worker {
 public:
  Worker(const Dependencies& dependencies, const Stops& stops, Random numbers,
         std::uint64_t max_steps)
      : random(numbers),
        history(dependencies, random, max_steps),
        stop_condition(dependencies.program, stops),
        evaluator(dependencies.program),
        program_(dependencies.program),
        stops_(stops) {}
  Worker(const Worker&) = delete;
  Worker& operator=(const Worker&) = delete;
  ~Worker() = default;

  JumpChain& chain() { return chain_ ? *chain_ : chain_.emplace(program_, stops_); }

  Random random;
  History history;
  StopCondition stop_condition;
  Evaluator evaluator;  // for states other than the history's

 private:
  const Program& program_;
  const Stops& stops_;
  std::optional<JumpChain> chain_;
};

struct FirstPassage {
  std::optional<std::uint32_t> stop;
  bool hopeless = false;  // the history goes on, but can reach no stop
};

// Lets a history that has begun go on until a stop, or until its next step is not before `end`.
FirstPassage run_to_stop(Worker& worker, double end, std::span<Accumulator> accumulators = {});

struct Experiment {
  Stops stops;
  std::size_t outputs = 0;
  // Makes one run, and fills its outputs, which start at 0. Called from several threads at once.
  std::function<void(Worker&, std::span<double> outputs)> run;
  bool keeps_first_output = false;
  double share = 1;  // of the runs asked for, where each of these is worth many
};

class Sampler {
 public:
  Sampler(const Program& program, const SimulateOptions& options)
      : program_(program), options_(options), dependencies_(program) {}

  [[nodiscard]] const Program& program() const { return program_; }
  [[nodiscard]] const Model& model() const { return program_.model(); }
  [[nodiscard]] const SimulateOptions& options() const { return options_; }

  // On all threads and ranks. Throws InputError at a fault, and LimitError.
  Sample run_batches(const Experiment& experiment);
  // A few short runs, to decide how to go on. None if one of them takes more steps than that.
  std::optional<Sample> run_pilot(const Experiment& experiment, std::uint64_t count,
                                  std::uint64_t max_steps);
  // Any other work with histories, on this thread.
  void with_worker(const Stops& stops, const std::function<void(Worker&)>& work);

  std::uint64_t runs = 0;
  Diagnostics warnings;

 private:
  void limit_runs(const Experiment& experiment);
  [[nodiscard]] Batch make_batch(const Experiment& experiment, Random random, std::uint64_t count,
                                 std::uint64_t max_steps) const;

  const Program& program_;
  const SimulateOptions& options_;
  Dependencies dependencies_;
  std::uint64_t streams_ = 0;  // of random numbers, used so far
  mutable tbb::enumerable_thread_specific<Quadrature> quadratures_{std::cref(program_)};
};

// Each of these answers queries of some primitives, in their order.

// Instantaneous, Cumulative and Exceeds; and for Hazard, the density of the time of the stop.
Intervals sample_in_time(Sampler& sampler, const Stops& stops,
                         std::span<const RewardQuery> queries);
// Window.
Intervals sample_in_window(Sampler& sampler, const Stops& stops,
                           std::span<const RewardQuery> queries);
// UntilAbsorption, Absorption and Life.
Intervals sample_until_stop(Sampler& sampler, const Stops& stops,
                            std::span<const RewardQuery> queries);
// LongRun, which has no stops.
Intervals sample_after_warm_up(Sampler& sampler, const Stops& stops,
                               std::span<const RewardQuery> queries);

}  // namespace sam::simulation
