// Crude Monte Carlo: each estimate is the mean over independent histories, which run up to given
// times or until a stop.
#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "runtime/simulate/diagnosis.hpp"
#include "runtime/simulate/experiment.hpp"

namespace sam::simulation {
namespace {

ConfidenceInterval transient_interval(const Model& model, const Sample& sample, std::size_t output,
                                      const RewardQuery& query) {
  const RewardStructure& reward = query.reward;
  if (query.argument <= sample.whole.deterministic_until) {
    return exact_interval(sample.whole.outputs[output].most);
  }
  const bool integral = query.primitive == Primitive::Cumulative;
  const bool density = query.primitive == Primitive::Hazard;
  const bool condition = reward.is_indicator(model.terms) && !density;
  if (query.primitive == Primitive::Exceeds || (condition && !integral)) {
    return interval_of_proportion(sample, output);
  }
  const double unit = density                              ? 1 / query.argument
                      : integral && !reward.counts_steps() ? query.argument
                                                           : 1;
  ConfidenceInterval interval = interval_of_mean(
      sample, output, unit, condition || reward.kind != RewardStructure::Kind::Term);
  if (condition) interval = within(interval, 0, query.argument);
  return interval;
}

Intervals transient_intervals(Sampler& sampler, const Experiment& experiment,
                              std::span<const RewardQuery> queries) {
  const Sample sample = sampler.run_batches(experiment);
  Intervals intervals;
  for (std::size_t i = 0; i < queries.size(); ++i) {
    const RewardQuery& query = queries[i];
    intervals.push_back(transient_interval(sampler.model(), sample, i, query));
    // A binomial interval holds whatever the runs have missed.
    const bool total = query.primitive == Primitive::Cumulative;
    const bool mean = query.primitive == Primitive::Instantaneous &&
                      !query.reward.is_indicator(sampler.model().terms);
    const bool bounded = intervals.back().support == Support::None &&
                         query.reward.is_indicator(sampler.model().terms);
    if ((total || mean) && !bounded && !query.reward.is_of_stops()) {
      check_unseen(intervals.back(), sampler, experiment.stops, query.reward, query.argument,
                   sample.whole.runs, total ? 1 : 1 / query.argument);
    }
  }
  return intervals;
}

// The first output is the time of the stop, and then there is one for each query.
void run_until_stop(const Program& program, Worker& worker, std::span<const RewardQuery> queries,
                    std::span<double> outputs) {
  History& history = worker.history;
  history.begin();
  std::vector<Accumulator> accumulators;
  for (const RewardQuery& query : queries) {
    if (query.primitive == Primitive::UntilAbsorption)
      accumulators.emplace_back(program, query.reward, history);
  }
  const auto [stop, hopeless] = run_to_stop(worker, kInfinity, accumulators);
  outputs[0] = stop ? history.now() : kInfinity;
  auto accumulator = accumulators.begin();
  for (std::size_t i = 0; i < queries.size(); ++i) {
    const RewardQuery& query = queries[i];
    if (query.primitive == Primitive::Absorption)
      outputs[1 + i] = holds_after(query.reward, stop) ? 1 : 0;
    if (query.primitive != Primitive::UntilAbsorption) continue;
    outputs[1 + i] = accumulator->total(history.now());
    if (hopeless && query.reward.kind != RewardStructure::Kind::Unmerged) {
      outputs[1 + i] = kUndefined;
    } else if (!stop && accumulator->rate(0) != 0) {
      outputs[1 + i] = accumulator->rate(0) * kInfinity;
    }
    ++accumulator;
  }
}

ConfidenceInterval passage_interval(const Sample& sample, std::size_t output,
                                    const RewardQuery& query) {
  const bool certain = sample.whole.deterministic_until >= sample.whole.outputs[0].most;
  if (query.primitive == Primitive::Life) {
    return certain ? exact_interval(sample.whole.outputs[0].most)
                   : interval_of_quantile(sample, query.argument);
  }
  if (std::isnan(sample.mean(output))) {
    return refused({{},
                    "some histories never reach the target, so their totals have no end",
                    "'⟦solve()⟧' tells whether the total is finite"});
  }
  if (certain) return exact_interval(sample.whole.outputs[output].most);
  if (query.primitive == Primitive::Absorption) return interval_of_proportion(sample, output);
  if (std::isfinite(sample.mean(output)) && has_heavy_tail(sample, output)) {
    return refused({{},
                    "the runs have so heavy a tail that a few of them carry the mean, which may be "
                    "far larger or infinite",
                    "use more ⟦runs⟧, ask for a probability or for life(r), or use '⟦solve()⟧'"});
  }
  const double time = sample.mean(0);
  return interval_of_mean(sample, output, std::isfinite(time) ? time : 1,
                          query.reward.kind == RewardStructure::Kind::Unmerged);
}

}  // namespace

Intervals sample_in_time(Sampler& sampler, const Stops& stops,
                         std::span<const RewardQuery> queries) {
  std::vector<std::size_t> order(queries.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](std::size_t i) { return std::pair(queries[i].argument, i); });
  std::vector<double> times;
  std::map<RewardStructure, std::size_t> integrated;  // each with the place of its accumulator
  for (const std::size_t i : order) {
    times.push_back(queries[i].argument);
    if (queries[i].primitive == Primitive::Cumulative ||
        queries[i].primitive == Primitive::Exceeds) {
      integrated.try_emplace(queries[i].reward);
    }
  }
  for (std::size_t next = 0; auto& [reward, place] : integrated) place = next++;
  const auto run = [&](Worker& worker, std::span<double> outputs) {
    History& history = worker.history;
    history.begin();
    std::vector<Accumulator> accumulators;
    accumulators.reserve(integrated.size());
    for (const auto& entry : integrated)
      accumulators.emplace_back(sampler.program(), entry.first, history);
    for (const RewardQuery& query : queries) {
      if (query.primitive == Primitive::Exceeds)
        accumulators[integrated.at(query.reward)].never_negative = true;
    }
    const auto observe = [&](const RewardQuery& query,
                             std::optional<std::uint32_t> stop) -> double {
      const double time = query.argument;
      if (query.primitive == Primitive::Hazard) {
        return stop ? 0 : worker.stop_condition.rate_of_stopping(history, time);
      }
      if (query.reward.is_of_stops()) return holds_after(query.reward, stop) ? 1 : 0;
      if (query.primitive == Primitive::Instantaneous)
        return Accumulator(sampler.program(), query.reward, history).rate(time);
      const double total = accumulators[integrated.at(query.reward)].total(time);
      if (query.primitive == Primitive::Cumulative) return total;
      // A total that differs from the bound by rounding alone is not over it.
      return due_by(total, query.second) ? 0 : 1;
    };
    const auto visit = [&](std::size_t k, std::optional<std::uint32_t> stop) {
      outputs[order[k]] = observe(queries[order[k]], stop);
    };
    follow(history, worker.stop_condition, accumulators, times, std::cref(visit));
  };
  return transient_intervals(sampler, {stops, queries.size(), run}, queries);
}

Intervals sample_in_window(Sampler& sampler, const Stops& stops,
                           std::span<const RewardQuery> queries) {
  const double end = std::ranges::max(queries, {}, &RewardQuery::argument).argument;
  if (end == kInfinity) {
    throw LimitError("sampling needs an end to the stretch of time", "use '⟦solve()⟧'");
  }
  const auto run = [&](Worker& worker, std::span<double> outputs) {
    History& history = worker.history;
    for (std::size_t i = 0; i < queries.size(); ++i)
      outputs[i] = holds_after(queries[i].reward, {}) ? 1 : 0;
    std::vector<bool> ended(queries.size());
    for (history.begin();; history.take()) {
      const auto stop = worker.stop_condition.first_holding(history);
      const double next = history.plan(end);
      for (std::size_t i = 0; stop && i < queries.size(); ++i) {
        if (ended[i] || !due_by(history.now(), queries[i].argument)) continue;
        // What is avoided counts from the start, even in a stay that lasts into the window.
        ended[i] = queries[i].reward.kind == RewardStructure::Kind::Stop &&
                   !due_by(queries[i].second, history.now()) && history.value(stops.back()) != 0;
        if (ended[i] || due_by(next, queries[i].second)) continue;
        outputs[i] = holds_after(queries[i].reward, stop) ? 1 : 0;
        ended[i] = true;
      }
      if (!due_by(next, end)) return;
    }
  };
  return transient_intervals(sampler, {stops, queries.size(), run}, queries);
}

Intervals sample_until_stop(Sampler& sampler, const Stops& stops,
                            std::span<const RewardQuery> queries) {
  const auto run = [&](Worker& worker, std::span<double> outputs) {
    run_until_stop(sampler.program(), worker, queries, outputs);
  };
  const bool wants_life = std::ranges::count(queries, Primitive::Life, &RewardQuery::primitive) > 0;
  const Sample sample = sampler.run_batches({stops, 1 + queries.size(), run, wants_life});
  Intervals intervals;
  for (std::size_t i = 0; i < queries.size(); ++i) {
    intervals.push_back(passage_interval(sample, 1 + i, queries[i]));
    if (queries[i].primitive == Primitive::UntilAbsorption)
      check_unseen(intervals.back(), sampler, stops, queries[i].reward, kInfinity,
                   sample.whole.runs);
  }
  return intervals;
}

}  // namespace sam::simulation
