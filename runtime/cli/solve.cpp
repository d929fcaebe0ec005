#include "runtime/measures/solve.hpp"

#include "runtime/cli/shared.hpp"

namespace sam::cli {
namespace {

// The curves again, on a fine grid. Solving apart keeps the table the same with or without a plot.
Results solve_for_plot(const Invocation& call, Model model, SolveOptions options,
                       const std::vector<double>& times) {
  std::erase_if(model.measures, [](const Measure& measure) { return !measure.curve; });
  const bool logarithmic = call.has("--x-scale") && call.text("--x-scale") != "auto"
                               ? call.text("--x-scale") == "log"
                               : call.text("--time").value_or("").ends_with("log") ||
                                     output::is_logarithmic(output::Scale::Auto, times);
  options.times = output::plot_times(model, times, logarithmic);
  options.verify = false;
  return solve(model, options);
}

int run_solve(Invocation& call) {
  const Input input = read_input(call);
  const Model model = check_input(call, input);
  SolveOptions options = solve_options(call, input);
  options.states = call.has("--states");
  options.verify = call.has("--verify");
  options.prune = call.has("--prune");
  if (options.states && !options.view) options.view = default_view(model);

  if (!options.states) check_curve_options(call, model, options);

  Results results = solve(model, options);
  call.add_warnings_to(results.warnings);
  const int status = write_results(call, results);
  if (!call.has("--plot")) return status;

  const Results fine = solve_for_plot(call, model, options, results.times);
  if (status == kDone && !fine.refusals.empty()) {
    call.report({warning({}, "the plot has gaps: " + fine.refusals.front().message,
                         fine.refusals.front().hint)});
  }
  output::Plot plot = output::results_plot(fine);
  if (plot.panels.empty()) {
    throw LimitError("'" + *call.text("--plot") + "' was not written, as no curve has a value");
  }
  if (call.text("--time").value_or("").ends_with("log")) {
    for (output::Panel& panel : plot.panels) panel.x.scale = output::Scale::Log;
  }
  write_plot(call, std::move(plot));
  return status;
}

}  // namespace

Command solve_command() {
  return {"solve",
          "Compute the measures, each with its method and error",
          {"samc solve examples/switched-spares.sam",
           "samc solve examples/switched-spares.sam --set Pk=0.9 --time 0..2000:5 --plot r.svg",
           "samc solve examples/switched-spares.sam --measure 'Q=unreliability(1 d)' -o q.json"},
          {"table", "csv", "json"},
          join({solver_options(),
                {{"--verify", "", "Compute each value again by another method, and show both"},
                 {"--prune", "", "Leave out unlikely states, and give guaranteed bounds"},
                 {"--states", "", "List each state's probability at the times and in the long run"},
                 view_option()},
                plot_options()}),
          run_solve};
}

}  // namespace sam::cli
