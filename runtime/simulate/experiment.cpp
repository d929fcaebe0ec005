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

Sample Sampler::run_batches(const Experiment& experiment) {
  const auto wanted =
      static_cast<std::uint64_t>(std::ceil(static_cast<double>(runs) * experiment.share));
  const std::uint64_t total = std::max(wanted, std::min(runs, kFewestLongRuns));
  const std::uint64_t batches = std::min(total, kBatches);
  const std::uint64_t stream = ++streams_;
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
