#include <fmt/core.h>

#include <algorithm>

#include "runtime/api/figure.hpp"
#include "runtime/api/session.hpp"
#include "runtime/api/state_names.hpp"
#include "runtime/output/results_text.hpp"
#include "runtime/output/results_workbook.hpp"
#include "runtime/output/simulation.hpp"
#include "runtime/output/trace_plot.hpp"

namespace sam::api {
namespace {

constexpr std::size_t kSimulatedPlotPoints = 101;

const Trace* run_trace(Session& session) {
  const Request& request = session.request;
  const Model& model = session.model(false);
  const SolveOptions shared = session.options();
  for (const auto& [name, given] : {std::pair("runs", request.runs.has_value()),
                                    {"tolerance", request.tolerance.has_value()},
                                    {"sampling", request.sampling.has_value()},
                                    {"check_targets", request.check_targets}}) {
    if (!given) continue;
    throw UsageError(fmt::format("⟦trace⟧ shows one history, so it takes no ⟦{}⟧", name),
                     "leave out one of the two");
  }
  TraceOptions& options = session.keep(TraceOptions{});
  options.seed = request.seed.value_or(options.seed);
  options.until = shared.times ? std::optional(std::ranges::max(*shared.times)) : model.horizon;
  options.stops_at_failure = stops_at_failure(model, shared);
  options.max_events = request.max_events.value_or(options.max_events);
  options.values = request.plot;
  Trace& history = session.keep(sam::trace(model, options));
  const StateNames names(session, model, options.stops_at_failure);
  for (TraceStep& step : history.steps) names.prefix(step.state);
  session.offer("table", [&] { return output::trace_table(model, history, options); });
  session.offer("csv", [&] { return output::trace_csv(history); });
  session.offer("json", [&] { return output::trace_json(model, history, options.seed); });
  session.plot([&] { return output::trace_plot(model, history, options, typesetter(session)); },
               "no time passes in this history");
  return &history;
}

// The curves again, on a fine grid, so that the table is the same with or without a plot.
output::Plot plot_simulation(const Session& session, const Model& model, SimulateOptions options,
                             const Simulation& coarse) {
  const bool logarithmic = session.request.x_scale == "log" || session.logarithmic_times();
  const std::vector<double> fine = output::plot_times(model, coarse.results.times, logarithmic);
  // A calendar's jumps need the points on both sides of them.
  const bool jumps = model.has(TimingKind::Every) || model.has(TimingKind::At);
  const std::size_t stride =
      jumps ? 1 : std::max<std::size_t>(1, fine.size() / kSimulatedPlotPoints);
  options.times.emplace();
  for (std::size_t i = 0; i < fine.size(); ++i) {
    if (i % stride == 0 || i + 1 == fine.size()) options.times->push_back(fine[i]);
  }
  options.runs = coarse.runs;
  options.tolerance.reset();
  output::Plot plot =
      output::results_plot(sam::simulate(only_curves(model), options).results, typesetter(session));
  for (output::Panel& panel : plot.panels) {
    if (logarithmic) panel.x.scale = output::Scale::Log;
  }
  return plot;
}

const Simulation* run_simulate(Session& session) {
  const Request& request = session.request;
  const Model& model = session.model_with_targets();
  const studies::StudyOptions shared = session.options();
  session.engine_choice = EngineHints::Choice::Command;
  session.check_curves(model);
  SimulateOptions& options = session.keep(SimulateOptions{.times = shared.times,
                                                          .runs = request.runs,
                                                          .tolerance = request.tolerance,
                                                          .progress = shared.progress,
                                                          .pool = shared.pool});
  options.seed = request.seed.value_or(options.seed);
  options.max_events = request.max_events.value_or(options.max_events);
  if (request.sampling == "plain") options.sampling = Sampling::Plain;
  if (request.sampling == "importance") options.sampling = Sampling::Importance;

  refuse_state_labels(request, "⟦trace⟧");
  Simulation& done = session.keep(sam::simulate(model, options));
  session.conclude(done.results);
  const emit::TypedUnits& units = session.keep(session.typed_units());
  session.offer("table",
                [&] { return output::simulation_table(done, options.seed, units.of_times()); });
  session.offer("xlsx", [&](std::ostream& out) {
    output::write_xlsx(out, output::results_sheets(done.results, units));
  });
  session.offer("csv", [&] { return output::results_csv(done.results); });
  session.offer("json", [&] { return output::simulation_json(done, options.seed); });
  session.plot([&] { return plot_simulation(session, model, options, done); },
               "no curve has a value");
  return &done;
}

}  // namespace

Answer<Simulation> simulate(const Document& document, const Request& request,
                            const Context& context) {
  return Session(document, request, context).run(run_simulate);
}

Answer<Trace> trace(const Document& document, const Request& request, const Context& context) {
  return Session(document, request, context).run(run_trace);
}

}  // namespace sam::api
