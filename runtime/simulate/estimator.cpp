#include "runtime/simulate/estimator.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <initializer_list>

#include "runtime/measures/queries.hpp"
#include "runtime/measures/recipe.hpp"
#include "runtime/simulate/regenerative.hpp"
#include "runtime/simulate/splitting.hpp"

namespace sam::simulation {
namespace {

// What is sampled for a query. Throws LimitError if sampling cannot answer it.
measures::Recipe sampled_for(const Model& model, const Query& call,
                             std::span<const double> arguments) {
  if (!queries_in_states(model, call).empty()) {
    throw LimitError(call.span,
                     fmt::format("sampling cannot carry the error of a measure into the condition "
                                 "or quantity of '{}'",
                                 call.function),
                     "put its value there as a parameter, or use '⟦solve()⟧'");
  }
  measures::Recipe recipe = measures::recipe_for(model, call, arguments);
  if (recipe.query.primitive == Primitive::Peak) {
    throw LimitError(call.span,
                     "sampling cannot find a peak: the largest of many estimates is biased",
                     "ask for the curve itself at chosen times, or use '⟦solve()⟧'");
  }
  if (recipe.query.primitive == Primitive::Life && recipe.query.argument == 0) {
    throw LimitError(call.span, "no sample can tell when R falls to 0",
                     "ask for a small level, as in life(0.01), or use '⟦solve()⟧'");
  }
  if (call.reward.kind == RewardStructure::Kind::Unless)
    recipe.query.reward.kind = RewardStructure::Kind::Term;
  return recipe;
}

// For a hazard the density −R′ is sampled, and this is its divisor R.
RewardQuery survival_for(const RewardQuery& hazard) {
  return {0, Primitive::Instantaneous, {}, hazard.argument};
}

// When a few plain histories have nearly all stopped, if they do so soon.
std::optional<double> time_of_stops(Sampler& sampler, const Stops& stops) {
  const auto run = [](Worker& worker, std::span<double> outputs) {
    worker.history.begin();
    if (run_to_stop(worker, kInfinity).stop) outputs[0] = worker.history.now();
  };
  const auto pilot = sampler.run_pilot({stops, 1, run, true}, 200, 5000);
  if (pilot) return pilot->whole.kept[196];
  const std::optional<double> mean = rare_mean_time(sampler, stops);
  return mean ? std::optional(4 * *mean) : std::nullopt;
}

// When a typical history has had some dozens of events, or all that it will have.
double time_of_events(Sampler& sampler) {
  const auto run = [](Worker& worker, std::span<double> outputs) {
    History& history = worker.history;
    history.begin();
    while (history.steps() < 30 && history.plan(kInfinity) < kInfinity) history.take();
    outputs[0] = history.now();
  };
  const auto pilot = sampler.run_pilot({{}, 1, run, true}, 100, 100'000);
  return pilot ? pilot->whole.kept[90] : 0;
}

}  // namespace

void Estimator::expect(const Query& call, std::span<const double> arguments) {
  try {
    const RewardQuery query = sampled_for(sampler_.model(), call, arguments).query;
    Answers& answers = groups_[call.stops];
    const auto answer = answers.try_emplace(query).first;
    if (query.primitive == Primitive::Hazard) answers.try_emplace(survival_for(query));
    if (query.primitive == Primitive::Life && query.argument >= 1)
      answer->second = exact_interval(0);
  } catch (const LimitError&) {
    return;  // `interval` says why
  }
}

void Estimator::sample() {
  for (auto& [stops, answers] : groups_) sample_group(stops, answers);
}

// Each method is offered what the ones before it have left open.
void Estimator::sample_group(const Stops& stops, Answers& answers) {
  const auto offer = [&](const auto& method, std::initializer_list<Primitive> primitives) {
    std::vector<RewardQuery> open;
    for (const auto& [query, answer] : answers) {
      if (!answer && std::ranges::count(primitives, query.primitive) > 0) open.push_back(query);
    }
    if (open.empty()) return;
    try {
      const auto intervals = method(sampler_, stops, open);
      for (std::size_t i = 0; i < open.size(); ++i) answers[open[i]] = intervals[i];
    } catch (const LimitError& error) {
      for (const RewardQuery& query : open) answers[query] = refused(error.diagnostics.front());
    }
  };
  using enum Primitive;
  offer(sample_rare_events, {Instantaneous, Hazard, UntilAbsorption, Absorption, Life});
  offer(sample_regenerative, {LongRun});
  offer(sample_by_splitting, {Instantaneous, Cumulative});
  offer(sample_in_time, {Instantaneous, Hazard, Cumulative, Exceeds});
  offer(sample_in_window, {Window});
  offer(sample_until_stop, {UntilAbsorption, Absorption, Life});
  offer(sample_after_warm_up, {LongRun});
}

ConfidenceInterval Estimator::interval(const Query& call, std::span<const double> arguments) const {
  try {
    const auto [query, divisor] = sampled_for(sampler_.model(), call, arguments);
    const Answers& answers = groups_.at(call.stops);
    ConfidenceInterval found = answers.at(query).value();
    if (call.reward.kind == RewardStructure::Kind::Unless) found = scaled(found, -1, 1);
    if (query.primitive == Primitive::Hazard) {
      found = quotient(found, answers.at(survival_for(query)).value());
    }
    if (found.refusal && found.refusal->span.text().empty()) found.refusal->span = call.span;
    return divisor == 1 ? found : scaled(found, 1 / divisor);
  } catch (const LimitError& error) {
    return refused(error.diagnostics.front());
  }
}

double played_out_time(Sampler& sampler) {
  const Model& model = sampler.model();
  double end = 0;
  for (const std::vector<std::uint32_t>& stage : query_stages(model)) {
    for (const std::uint32_t index : stage) {
      const Query& call = model.queries[index];
      if (!call.is_curve(model.terms) || !queries_in_states(model, call).empty()) continue;
      const double time = call.stops.empty() ? 0 : time_of_stops(sampler, call.stops).value_or(0);
      const double own = time > 0 ? time : time_of_events(sampler);
      // Histories that go on through failure could not be followed to a rare one.
      end = end == 0 ? own : std::min(std::max(end, own), 1000 * std::min(end, own));
    }
  }
  return end;
}

}  // namespace sam::simulation
