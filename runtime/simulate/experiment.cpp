#include "runtime/simulate/experiment.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "runtime/parallel/bytes.hpp"
#include "runtime/parallel/pool.hpp"

namespace sam::simulation {
namespace {

constexpr std::uint64_t kBatches = 100;
constexpr std::uint64_t kFewestLongRuns = 2 * kBatches;
constexpr std::uint64_t kPilotRuns = 16;

template <class Work>
void noting_state(const Program& program, Worker& worker, const Work& work) {
  try {
    work();
  } catch (InputError& error) {
    error.diagnostics.front().notes.push_back(worker.history.describe());
    throw;
  } catch (StateFault& fault) {
    fault.diagnostic.notes.push_back(
        "in state " + describe_state(program.model(), program.layout(), fault.state));
    throw InputError(fault.diagnostic);
  }
}

}  // namespace

FirstPassage run_to_stop(Worker& worker, double end, std::span<Accumulator> accumulators) {
  for (History& history = worker.history;; history.take()) {
    if (const auto stop = worker.stop_condition.first_holding(history)) return {stop};
    if (worker.stop_condition.is_hopeless(history)) return {std::nullopt, true};
    const double next = history.plan(end);
    if (next >= end) return {};
    for (Accumulator& accumulator : accumulators) accumulator.before_step(next);
  }
}

Batch Sampler::make_batch(const Experiment& experiment, Random random, std::uint64_t count,
                          std::uint64_t max_steps) const {
  Worker worker(dependencies_, experiment.stops, random, max_steps);
  worker.history.quadrature = &quadratures_.local();
  Batch batch{count, std::vector<Tally>(experiment.outputs)};
  std::vector<double> values(experiment.outputs);
  worker.history.pool = options_.pool;
  noting_state(program_, worker, [&] {
    for (std::uint64_t run = 0; run < count; ++run) {
      if (run % 64 == 0) options_.pool.stop_if_cancelled();
      std::ranges::fill(values, 0);
      experiment.run(worker, values);
      for (std::size_t i = 0; i < values.size(); ++i) batch.outputs[i].add(values[i]);
      if (experiment.keeps_first_output) batch.kept.push_back(values.front());
    }
  });
  batch.deterministic_until = worker.history.deterministic_until();
  return batch;
}

// The pilot has a batch number of its own, so the number of runs does not depend on their values.
void Sampler::limit_runs(const Experiment& experiment) {
  if (options_.runs || options_.tolerance || runs <= kFewestLongRuns) return;
  const double budget = options_.event_budget;
  double events = 0;
  double made = 0;
  Worker worker(dependencies_, experiment.stops, {options_.seed, streams_, kBatches},
                options_.max_events);
  worker.history.quadrature = &quadratures_.local();
  worker.history.pool = options_.pool;
  noting_state(program_, worker, [&] {
    for (; made < kPilotRuns && events < budget / kBatches; ++made) {
      std::vector<double> values(experiment.outputs);
      experiment.run(worker, values);
      events = static_cast<double>(worker.history.steps_of_all_runs());
    }
  });
  const double affordable = budget * made / (events * experiment.share);
  if (2 * affordable >= static_cast<double>(runs)) return;
  runs = std::max(kFewestLongRuns, static_cast<std::uint64_t>(affordable / kBatches) * kBatches);
  warnings.push_back(warning(
      {}, fmt::format("a run takes about {:.1g} events, so only {} are made", events / made, runs),
      "ask for more ⟦runs⟧ to narrow the intervals"));
}

Sample Sampler::run_batches(const Experiment& experiment) {
  const std::uint64_t stream = ++streams_;
  limit_runs(experiment);
  const auto wanted =
      static_cast<std::uint64_t>(std::ceil(static_cast<double>(runs) * experiment.share));
  const std::uint64_t total = std::max(wanted, std::min(runs, kFewestLongRuns));
  const std::uint64_t batches = std::min(total, kBatches);
  const parallel::Job job = [&](std::size_t number) {
    const std::uint64_t count = (total / batches) + (number < total % batches ? 1 : 0);
    const Batch batch =
        make_batch(experiment, {options_.seed, stream, number}, count, options_.max_events);
    parallel::Bytes bytes;
    parallel::pack(bytes, batch.runs);
    parallel::pack(bytes, batch.outputs);
    parallel::pack(bytes, batch.kept);
    parallel::pack(bytes, batch.deterministic_until);
    return bytes;
  };
  const std::string noun = fmt::format("batches of {} runs", total / batches);
  Sample sample;
  for (const parallel::Bytes& bytes :
       options_.pool.run_all(batches, job, noun, options_.progress)) {
    parallel::Unpacker unpacker(bytes);
    Batch& batch = sample.batches.emplace_back();
    unpacker.read(batch.runs);
    unpacker.read(batch.outputs);
    unpacker.read(batch.kept);
    unpacker.read(batch.deterministic_until);
  }
  sample.add_up();
  return sample;
}

std::optional<Sample> Sampler::run_pilot(const Experiment& experiment, std::uint64_t count,
                                         std::uint64_t max_steps) {
  Sample sample;
  try {
    sample.batches.push_back(make_batch(experiment, {options_.seed, ++streams_, 0}, count,
                                        std::min(max_steps, options_.max_events)));
  } catch (const TooLong&) {
    return std::nullopt;
  }
  sample.add_up();
  return sample;
}

void Sampler::with_worker(const Stops& stops, const std::function<void(Worker&)>& work) {
  Worker worker(dependencies_, stops, {options_.seed, ++streams_, 0}, options_.max_events);
  worker.history.pool = options_.pool;
  noting_state(program_, worker, [&] { work(worker); });
}

}  // namespace sam::simulation
