#include "runtime/simulate/simulate.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "runtime/cli/shared.hpp"
#include "runtime/output/numbers.hpp"
#include "runtime/output/results_json.hpp"
#include "runtime/output/results_text.hpp"
#include "runtime/output/table.hpp"
#include "runtime/simulate/trace.hpp"

namespace sam::cli {
namespace {

constexpr std::size_t kSimulatedPlotPoints = 101;

std::string trace_remark(const TraceStep& step) {
  if (step.vanishing) return "vanishing";
  if (!step.failure) return "";
  return step.failure->empty() ? "failed" : "failed: " + *step.failure;
}

std::string trace_table(const Model& model, const Trace& history, const TraceOptions& options) {
  output::Table table{{output::with_unit("t", 1, model.time_unit), "Event", "State", ""}};
  for (const TraceStep& step : history.steps) {
    table.rows.push_back({output::short_number(step.time, 8),
                          step.event.empty() ? "(start)" : step.event, step.state,
                          trace_remark(step)});
  }
  std::string ending;
  switch (history.end) {
    case Trace::End::Time:
      ending = fmt::format("Nothing more happens by t = {}.",
                           output::short_number(options.until.value_or(0)));
      break;
    case Trace::End::Failure: ending = "The history ends at its first failure."; break;
    case Trace::End::Rest: ending = "Nothing more can happen."; break;
    case Trace::End::Events: ending = "The history goes on; --max-events shows more of it."; break;
  }
  return output::render_table(table) + ending + '\n';
}

std::string trace_csv(const Trace& history) {
  std::string text = output::csv_line({"time", "event", "state", "remark"});
  for (const TraceStep& step : history.steps) {
    text += output::csv_line({output::csv_number(step.time), output::csv_text(step.event),
                              output::csv_text(step.state), output::csv_text(trace_remark(step))});
  }
  return text;
}

std::string trace_json(const Model& model, const Trace& history, std::uint64_t seed) {
  std::string steps;
  for (const TraceStep& step : history.steps) {
    steps += fmt::format(
        R"({}    {{"time": {}, "event": {}, "state": {}, "vanishing": {}, "failed": {}}})",
        steps.empty() ? "" : ",\n", output::exact_number(step.time),
        step.event.empty() ? "null" : output::json_string(step.event),
        output::json_string(step.state), step.vanishing, step.failure.has_value());
  }
  return fmt::format(
      "{{\n  \"format\": 1,\n  \"model\": {},\n  \"time_unit\": \"{}\",\n  \"seed\": {},\n"
      "  \"trace\": [\n{}\n  ]\n}}\n",
      output::json_string(model.title), unit_name(model.time_unit), seed, steps);
}

int write_trace(Invocation& call, const Model& model, const SolveOptions& shared) {
  for (const char* option : {"--runs", "--tolerance", "--sampling", "--plot"}) {
    if (!call.has(option)) continue;
    throw UsageError(fmt::format("--trace shows one history, so it takes no {}", option),
                     "leave out one of the two");
  }
  TraceOptions options;
  options.seed = call.count("--seed", 0).value_or(options.seed);
  options.until = shared.times ? std::optional(std::ranges::max(*shared.times)) : model.horizon;
  options.stops_at_failure = stops_at_failure(model, shared);
  options.max_events = call.count("--max-events").value_or(options.max_events);
  const Trace history = trace(model, options);
  if (call.format() == "json") {
    call.write(trace_json(model, history, options.seed));
  } else {
    call.write(call.format() == "csv" ? trace_csv(history) : trace_table(model, history, options));
  }
  return kDone;
}

SimulateOptions simulate_options(const Invocation& call, const Model& model,
                                 const SolveOptions& shared) {
  SimulateOptions options{
      .times = shared.times, .runs = call.count("--runs", 2), .progress = shared.progress};
  if (call.has("--tolerance")) options.tolerance = shared.tolerance;
  options.seed = call.count("--seed", 0).value_or(options.seed);
  options.max_events = call.count("--max-events").value_or(options.max_events);
  if (call.text("--sampling") == "plain") options.sampling = Sampling::Plain;
  if (call.text("--sampling") == "importance") options.sampling = Sampling::Importance;
  options.identity = call.command_line();
  for (TermId id = 0; id < model.terms.size(); ++id) {
    options.identity +=
        fmt::format(" {} {}", static_cast<int>(model.terms[id].op), model.terms[id].value);
  }
  return options;
}

// The curves again, on a fine grid, so that the table is the same with or without a plot.
void plot_simulation(const Invocation& call, Model model, SimulateOptions options,
                     const Simulation& coarse) {
  std::erase_if(model.measures, [](const Measure& measure) { return !measure.curve; });
  const bool logarithmic =
      call.text("--x-scale") == "log" || call.text("--time").value_or("").ends_with("log");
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
  output::Plot plot = output::results_plot(simulate(model, options).results);
  for (output::Panel& panel : plot.panels) {
    if (logarithmic) panel.x.scale = output::Scale::Log;
  }
  write_plot(call, std::move(plot));
}

int write_simulation(Invocation& call, const Simulation& done, std::uint64_t seed) {
  if (call.format() == "csv") return write_results(call, done.results);
  if (call.format() == "json") {
    std::string text = output::results_json_text(done.results);
    text.insert(text.rfind("\n}"),
                fmt::format(",\n  \"runs\": {},\n  \"seed\": {}", done.runs, seed));
    call.write(text);
  } else {
    call.write(output::results_table(done.results, 6) +
               fmt::format("\n{} runs from the seed {}; low and high bound 95 % intervals.\n",
                           done.runs, seed));
  }
  return conclude(call, done.results);
}

int run_simulate(Invocation& call) {
  Input input = read_input(call);
  input.settings.default_measures = !call.has("--trace");
  const Model model = check_input(call, input);
  const SolveOptions shared = solve_options(call, input);
  if (call.has("--trace")) return write_trace(call, model, shared);
  check_curve_options(call, model, shared);
  const SimulateOptions options = simulate_options(call, model, shared);
  try {
    Simulation done = simulate(model, options);
    call.add_warnings_to(done.results.warnings);
    const int status = write_simulation(call, done, options.seed);
    if (call.has("--plot")) plot_simulation(call, model, options, done);
    return status;
  } catch (const SimulationInterrupted&) {
    return kInterrupted;
  }
}

}  // namespace

Command simulate_command() {
  Options measures = measure_options();
  std::ranges::find(measures, "--tolerance", &Option::name)->help =
      "Add runs until each interval's relative half-width is at most this";
  return {"simulate",
          "Estimate the measures from random histories, with 95 % intervals",
          {"samc simulate examples/switched-spares.sam --runs 1e5 --seed 7",
           "samc simulate examples/switched-spares.sam --measure 'M=mttf()' --tolerance 0.005",
           "samc simulate examples/switched-spares.sam --trace"},
          {"table", "csv", "json"},
          join({measures,
                {{"--runs", "N",
                  "The number of histories (default: 10000), or with --tolerance the most "
                  "(default: 1e7)"},
                 {"--seed", "N",
                  "Picks the random numbers; the same seed gives the same result (default: 1)"},
                 {"--sampling",
                  "WAY",
                  "Whether to make rare failures likely and weigh them (default: auto)",
                  false,
                  {"auto", "plain", "importance"}},
                 {"--max-events", "N",
                  "The most events of one history (default: 1e7, and 100 for --trace)"},
                 {"--trace", "", "Print one history, event by event, instead of the measures"}},
                plot_options()}),
          run_simulate};
}

}  // namespace sam::cli
