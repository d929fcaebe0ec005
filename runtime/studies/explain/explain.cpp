#include "runtime/studies/explain/explain.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "compiler/check/functions.hpp"
#include "runtime/studies/explain/labelled_graph.hpp"

namespace sam::studies {
namespace {

Value share_of(const Value& part, const Value& whole) {
  if (!(whole.value > 0)) return {};
  return {std::min(part.value / whole.value, 1.0), part.value == 0 ? 0 : part.error + whole.error};
}

void ask_for(Model& model, std::string name, std::string_view function, const Call& call) {
  model.measures.push_back({.name = std::move(name), .value = lower_call(model, function, call)});
}

// The measures are the whole, and then one for each mode.
std::vector<ModeShare> mode_shares(const Model& model, const Results& results) {
  std::vector<ModeShare> shares;
  for (std::size_t i = 0; i < model.modes.size(); ++i) {
    const Value& probability = results.measures[i + 1].values[0];
    shares.push_back({mode_name(model.modes[i]), model.modes[i].description, probability,
                      share_of(probability, results.measures[0].values[0])});
  }
  return shares;
}

Results first_failures(Model model, double time, SolveOptions options) {
  Call call{.time = model.terms.literal(time)};
  model.measures.clear();
  ask_for(model, "the probability of failure", "unreliability", call);
  for (ModeId mode = 0; mode < model.modes.size(); ++mode) {
    call.mode = mode;
    ask_for(model, "the probability of " + mode_name(model.modes[mode]), "unreliability", call);
  }
  options.view.reset();
  return solve(model, options);
}

void add_messages(Results& from, Results& to) {
  for (Diagnostic& each : from.warnings) {
    if (std::ranges::count(to.warnings, each.message, &Diagnostic::message) > 0) continue;
    to.warnings.push_back(std::move(each));
  }
  std::ranges::move(from.refusals, std::back_inserter(to.refusals));
}

void add_down_time(Model model, SolveOptions options, std::size_t top, Explanation& found) {
  model.measures.clear();
  ask_for(model, "the unavailability", "unavailability", {});
  TermId none_before = model.terms.condition(true);
  for (const FailureMode& mode : model.modes) {
    ask_for(model, "the down time in " + mode_name(mode), "probability",
            {.condition = model.terms.make(Op::And, {none_before, mode.condition})});
    none_before =
        model.terms.make(Op::And, {none_before, model.terms.make(Op::Not, {mode.condition})});
  }
  const bool asked = options.view.has_value();
  options.states = true;
  options.view = View::Availability;
  Results results = solve(model, options);
  if (!asked && std::isnan(results.measures[0].values[0].value) && !results.refusals.empty()) {
    const Diagnostic& why = results.refusals.front();
    found.results.warnings.push_back(
        warning(why.span, "the down time is left out: " + why.message));
    return;
  }
  add_messages(results, found.results);
  for (const GraphSummary& graph : results.graphs) found.results.graphs.push_back(graph);
  DownTime& down =
      found.down_time.emplace(DownTime{results.measures[0].values[0], mode_shares(model, results)});
  for (StateResult& state : results.states) {
    if (!state.failed || !(state.long_run.value > 0)) continue;
    down.states.push_back(
        {std::move(state.vector), state.long_run, share_of(state.long_run, down.unavailability)});
  }
  down.failed_states = down.states.size();
  std::ranges::stable_sort(down.states, std::greater(), [](const DownTime::FailedState& state) {
    return std::round(1e7 * std::log(state.probability.value));
  });
  if (down.states.size() > top) down.states.resize(top);
}

void weigh_sequences(const Value& ever, double tolerance, Explanation& found) {
  Value sum{0};
  for (Sequence& sequence : found.sequences) {
    Value& probability = sequence.probability;
    if (probability.value < kSmallestAccurate) probability.error = 1;
    sum = {sum.value + probability.value, std::max(sum.error, probability.error)};
    sequence.share = share_of(probability, ever);
  }
  found.covered = share_of(sum, ever);
  bool missed = false;
  for (Sequence& sequence : found.sequences) {
    const Value probability = sequence.probability;
    if (probability.error <= tolerance || probability.value < kSmallestAccurate) continue;
    missed = true;
    sequence.probability = sequence.share = found.covered = {};
  }
  if (!missed) return;
  found.results.refusals.push_back(
      {{},
       fmt::format("some sequences' probabilities cannot be computed to the tolerance {:g}",
                   tolerance),
       "try a larger ⟦tolerance⟧"});
}

}  // namespace

Explanation explain(const syntax::Model& tree, const Model& model, const SolveOptions& solving,
                    const ExplainOptions& options) {
  if (model.modes.empty()) {
    throw InputError(Span{tree.source}, "the model has no failure criterion, so nothing to explain",
                     "say which states count as failed, as in: failure up = 0");
  }
  const Program program(model);
  const StateGraph graph = explore(program, {.stops = failure_stops(model),
                                             .detail = Detail::Moves,
                                             .max_states = solving.max_states,
                                             .progress = solving.progress});
  const LabelledGraph labelled(tree, model, graph);
  SolveOptions tight = solving;
  tight.times.emplace();
  tight.tolerance = std::max(1e-15, solving.tolerance / 2);  // a share is a ratio of two values

  Explanation found{first_failures(model, options.time.value_or(INFINITY), tight), options.time};
  found.failure = found.results.measures[0].values[0];
  found.modes = mode_shares(model, found.results);
  found.results.measures.clear();
  found.results.graphs = {{"reliability", graph.size(), graph.transitions}};
  found.cut_sets = minimal_cut_sets(labelled, options.top);
  found.sequences = likeliest_sequences(
      labelled, options.top, {solving.tolerance / 1000, solving.method, solving.progress});
  if (labelled.constant_rates) {
    Value ever = found.failure;
    if (options.time) {
      Results results = first_failures(model, INFINITY, tight);
      ever = results.measures[0].values[0];
      add_messages(results, found.results);
    }
    weigh_sequences(ever, solving.tolerance, found);
  }
  if (solving.view.value_or(default_view(model)) == View::Availability) {
    add_down_time(model, tight, options.top, found);
  }
  return found;
}

}  // namespace sam::studies
