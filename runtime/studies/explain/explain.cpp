#include "runtime/studies/explain/explain.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "compiler/check/functions.hpp"
#include "compiler/split/part_structure.hpp"
#include "grammar/fault_tree.hpp"
#include "runtime/studies/explain/labelled_graph.hpp"

namespace sam::studies {
namespace {

// The whole graph of independent groups is built up to one size. Past it, the reliability graph is
// still tried, up to another. With clocks a state costs far more.
struct GraphLimits {
  std::size_t whole;
  std::size_t tried;
};

GraphLimits graph_limits(const Model& model) {
  if (!model.has_clocks()) return {1'000'000, 20'000};
  return {model.parts.empty() ? split::kMostStatesKeptWhole : 200, 200};
}

// Of one group, for the importance of parts beside an engine that needs no graph.
constexpr std::size_t kMostGroupStates = 20'000;

Value share_of(const Value& part, const Value& whole) {
  if (!(whole.value > 0)) return {};
  const bool exact = estimate_of(part).is_zero();
  return {std::min(part.value / whole.value, 1.0), exact ? 0 : part.error + whole.error};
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

Results first_failures(Model model, double time, StudyOptions options) {
  Call call{.time = model.terms.literal(time)};
  model.measures.clear();
  ask_for(model, "the probability of failure", "unreliability", call);
  for (ModeId mode = 0; mode < model.modes.size(); ++mode) {
    call.mode = mode;
    ask_for(model, "the probability of " + mode_name(model.modes[mode]), "unreliability", call);
  }
  options.view.reset();
  return run_engine(model, options);
}

void add_messages(Results& from, Results& to) {
  for (Diagnostic& each : from.warnings) {
    if (std::ranges::count(to.warnings, each.message, &Diagnostic::message) > 0) continue;
    to.warnings.push_back(std::move(each));
  }
  std::ranges::move(from.refusals, std::back_inserter(to.refusals));
}

// The measures are the share of the time that is down, and then that of each mode: up to the end
// of a mission, or else in the long run.
Results down_times(Model model, std::optional<double> mission, const StudyOptions& options) {
  const auto ask = [&](std::string name, TermId condition) {
    if (mission) {
      ask_for(model, std::move(name), "average",
              {.time = model.terms.literal(*mission), .quantity = condition});
    } else {
      ask_for(model, std::move(name), "probability", {.condition = condition});
    }
  };
  model.measures.clear();
  ask("the unavailability", model.failure);
  TermId none_before = model.terms.condition(true);
  for (const FailureMode& mode : model.modes) {
    ask("the down time in " + mode_name(mode),
        model.terms.make(Op::And, {none_before, mode.condition}));
    none_before =
        model.terms.make(Op::And, {none_before, model.terms.make(Op::Not, {mode.condition})});
  }
  return run_engine(model, options);
}

void add_down_time(const Model& model, StudyOptions options, bool with_states, std::size_t top,
                   Explanation& found) {
  const bool asked = options.view.has_value();
  options.states = with_states;
  options.view = with_states ? std::optional(View::Availability) : std::nullopt;
  Results results = down_times(model, {}, options);
  if (!asked && std::isnan(results.measures[0].values[0].value) && !results.refusals.empty()) {
    const Diagnostic& why = results.refusals.front();
    found.results.warnings.push_back(
        warning(why.span, "the down time is left out: " + why.message));
    return;
  }
  add_messages(results, found.results);
  found.results.graphs = std::move(results.graphs);
  found.results.groups = std::move(results.groups);
  DownTime& down =
      found.down_time.emplace(DownTime{results.measures[0].values[0], mode_shares(model, results)});
  for (StateResult& state : results.states) {
    if (!state.failed || !(state.long_run.value > 0)) continue;
    down.states.push_back(
        {std::move(state.vector), state.long_run, share_of(state.long_run, down.unavailability)});
  }
  if (with_states) down.failed_states = down.states.size();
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

// The long run stands for the mission only if the system recovers, and has no calendar or wear.
bool mission_differs(const Model& model, const Explanation& found) {
  return model.has(TimingKind::Every) || model.reads_time() || !found.down_time ||
         found.down_time->unavailability.value > 1 - 1e-6 ||
         (!found.time && found.importance && found.importance->basis == Importance::Basis::Moment);
}

void add_mission(const Model& model, double time, StudyOptions options, Explanation& found) {
  options.view.reset();
  Results results = down_times(model, time, options);
  if (!results.refusals.empty()) {
    const Diagnostic& why = results.refusals.front();
    found.results.warnings.push_back(
        warning(why.span, "the mission's down time is left out: " + why.message));
    return;
  }
  found.mission = {time, results.measures[0].values[0], mode_shares(model, results)};
}

bool is_too_large_to_build(const Model& model, const StudyOptions& options) {
  if (options.split == false || (model.parts.empty() && !split::may_be_large(model))) return false;
  if (split::find_groups(model).size() < 2) return false;
  const split::WholeSize size =
      split::SplitModel(model, {.max_states = options.max_states}).whole_size();
  const std::size_t most = std::min(graph_limits(model).whole, options.max_states);
  return size.changing >= 2 && split::has_more_states(size.log10_states, most);
}

void add_modes(const Model& model, const StudyOptions& tight, Explanation& found) {
  Results by_then = first_failures(model, found.time.value_or(INFINITY), tight);
  found.failure = by_then.measures[0].values[0];
  found.modes = mode_shares(model, by_then);
  add_messages(by_then, found.results);
}

void add_first_failures(const LabelledGraph& labelled, const Model& model,
                        const StudyOptions& solving, const StudyOptions& tight, std::size_t top,
                        Explanation& found) {
  found.results.graphs.insert(found.results.graphs.begin(),
                              {"reliability", labelled.graph.size(), labelled.graph.transitions});
  found.cut_sets = minimal_cut_sets(labelled, top);
  found.sequences = likeliest_sequences(
      labelled, top, {solving.tolerance / 1000, solving.method, solving.progress});
  if (!labelled.constant_rates) return;
  Value ever = found.failure;
  if (found.time || tight.simulation) {
    StudyOptions whole = tight;  // the graph is at hand, so it can be solved
    whole.simulation.reset();
    Results results = first_failures(model, INFINITY, whole);
    ever = results.measures[0].values[0];
    add_messages(results, found.results);
  }
  weigh_sequences(ever, solving.tolerance, found);
}

// A fault tree's cut sets are counted whatever the probabilities are, so with those of 0 and 1 too.
void recount_cut_sets(const Model& model, Importance& found) {
  std::vector<TermId> events = split::part_failures(model);
  const std::vector<SlotId> read = model.terms.leaves({&model.failure, 1}, Op::Slot);
  if (!std::ranges::includes(model.terms.leaves(events, Op::Slot), read)) return;
  split::SplitModel split(model, {.use_symmetry = false});
  if (!has_fixed_part(split)) return;
  found.cut_set_count.reset();
  try {
    found.cut_set_count = split::count_of_free_cut_sets(model);
  } catch (const split::DiagramTooLarge&) {
    return;
  }
  if (!found.cut_set_count) return;
  if (!found.cut_sets) found.cut_sets.emplace();
  found.cut_set_notes.emplace_back(
      "The count takes in the events that are certain or impossible, and the list leaves them "
      "out.");
}

}  // namespace

Explanation explain(const syntax::Model& tree, const Model& model, const StudyOptions& solving,
                    const ExplainOptions& options) {
  if (model.modes.empty()) {
    throw InputError(Span{tree.source}, "the model has no failure criterion, so nothing to explain",
                     "say which states count as failed, as in: failure up = 0");
  }
  Explanation found{{model.title, model.time_unit, model.parameters, model.symbols}, options.time};
  found.results.warnings = model.warnings;
  const auto find_importance = [&](const StudyOptions& means, std::optional<double> time) {
    found.importance = importance_of(model, means, time, options.top);
    if (tree.fault_tree && found.importance) recount_cut_sets(model, *found.importance);
  };
  if (tree.fault_tree && std::ranges::any_of(tree.fault_tree->basic_events,
                                             &syntax::FaultTree::BasicEvent::only_at_instants)) {
    found.left_out = "some events have a probability at each time, but no process";
    find_importance(solving, options.time ? options.time : mission_of(model));
    return found;
  }
  const bool needs_no_graph = solving.prune || solving.simulation;
  const bool large = needs_no_graph || is_too_large_to_build(model, solving);
  const std::size_t most =
      std::min(solving.max_states, large ? graph_limits(model).tried : SIZE_MAX);
  const Program program(model);
  std::optional<StateGraph> graph;
  try {
    graph = explore(program, {.stops = failure_stops(model),
                              .detail = Detail::Moves,
                              .max_states = most,
                              .progress = solving.progress});
  } catch (const LimitError&) {
    if (!large) throw;
    found.left_out = fmt::format("they need the whole graph, which has more than {} states", most);
  }
  StudyOptions tight = solving;
  tight.times.emplace();
  tight.tolerance = std::max(1e-15, solving.tolerance / 2);  // a share is a ratio of two values

  StudyOptions apart = solving;
  if (needs_no_graph) apart.max_states = std::min(solving.max_states, kMostGroupStates);
  find_importance(apart, options.time);
  if (solving.view.value_or(default_view(model)) == View::Availability) {
    StudyOptions apart = tight;
    if (large) apart.split = true;
    add_down_time(model, apart, !large, options.top, found);
    const std::optional<double> end = options.time ? options.time : mission_of(model);
    if (end && mission_differs(model, found)) add_mission(model, *end, apart, found);
  }
  if (found.mission && options.mission_only) {
    found.time = found.mission->time;
    found.down_time.reset();
  }
  if (graph || needs_no_graph) add_modes(model, tight, found);
  if (graph) {
    add_first_failures(LabelledGraph(tree, model, *graph), model, solving, tight, options.top,
                       found);
  }
  return found;
}

}  // namespace sam::studies
