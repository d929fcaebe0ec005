#include <algorithm>

#include "runtime/cli/study.hpp"

namespace sam::cli {
namespace {

int run_sensitivity(Invocation& call) {
  const Input input = read_input(call);
  SolveOptions solving = solve_options(call, input);
  studies::SensitivityOptions options{names_in(call, "--parameter"), names_in(call, "--whole")};
  if (call.has("--tolerance")) options.tolerance = solving.tolerance;
  studies::Sensitivities found =
      studies::sensitivities({input.tree, input.settings, solving}, options);
  call.add_warnings_to(found.results.warnings);
  call.write(call.format() == "json" ? output::sensitivity_json(found)
             : call.format() == "csv"
                 ? output::sensitivity_csv(found)
                 : output::render_blocks(found.results.model, output::sensitivity_blocks(found)));
  const int status = conclude(call, found.results);
  if (!call.has("--plot")) return status;
  const output::Plot plot = output::tornado_plot(found);
  if (plot.panels.empty())
    throw LimitError("no plot was written, as there is no elasticity to draw");
  write_plot(call, plot);
  return status;
}

}  // namespace

Command sensitivity_command() {
  Options solver = solver_options();
  std::ranges::find(solver, "--tolerance", &Option::name)->help =
      "The largest relative error of a derivative (default: 1e-5)";
  return {
      "sensitivity",
      "Rank the parameters by their effect on each measure",
      {"samc sensitivity examples/switched-spares.sam --measure MTTF --whole K --plot tornado.svg"},
      {"table", "csv", "json"},
      join({{{"--parameter", "NAME", "Differentiate only for this parameter", true},
             {"--whole", "NAME", "Leave this parameter out, as a whole number", true}},
            solver,
            plot_options()}),
      interruptible<run_sensitivity>};
}

}  // namespace sam::cli
