#include "compiler/emit/equations.hpp"

#include "runtime/cli/shared.hpp"
#include "runtime/cli/values.hpp"

namespace sam::cli {
namespace {

emit::Notation notation_of(const std::string& format) {
  if (format == "latex") return emit::Notation::Latex;
  if (format == "python") return emit::Notation::Python;
  return format == "matlab" ? emit::Notation::Matlab : emit::Notation::Text;
}

// The grid that `solve` would choose for the curve that the program prints.
std::vector<double> program_times(Input input, const emit::Listing& listing, SolveOptions options) {
  if (options.times) return *options.times;
  const char* curve = listing.model->modes.empty() ? "probability(true, t)"
                      : listing.stops_at_failure   ? "reliability(t)"
                                                   : "availability(t)";
  input.settings.measures = {{"curve", parse_option_expression("--measure", curve)}};
  options.view.reset();
  options.tolerance = 1e-3;
  std::vector<double> times = solve(check(input.tree, input.settings), options).times;
  if (times.empty()) throw UsageError("the program needs its times", "give them with --time");
  return times;
}

int run_equations(Invocation& call) {
  Input input = read_input(call);
  input.settings.default_measures = false;
  const Model model = check_input(call, input);
  const SolveOptions options = solve_options(call, input);
  emit::require_equations(model);

  emit::ListingRequest request;
  request.stop_at_failure = stops_at_failure(model, options);
  request.max_states = call.count("--max-states").value_or(emit::kDefaultMaxEquations);
  request.progress = options.progress;
  const emit::Listing listing = emit::list_graph(model, request);

  emit::EquationOptions style{notation_of(call.format()), call.has("--numbers")};
  if (style.notation == emit::Notation::Python || style.notation == emit::Notation::Matlab) {
    style.times = program_times(input, listing, options);
    style.warn = [&](const Diagnostic& found) { call.report({found}); };
  }
  call.write(emit::to_equations(listing, style));
  return kDone;
}

}  // namespace

Command equations_command() {
  return {"equations",
          "Write the Kolmogorov–Chapman equations, or a program that solves them",
          {"samc equations examples/ideal-switch.sam",
           "samc equations examples/switched-spares.sam --time 0..1500:16 -o model.py"},
          {"text", "latex", "python", "matlab"},
          {view_option(),
           {"--numbers", "", "Show rates as numbers rather than formulas"},
           {"--time", "TIMES", "The times at which a program prints its results", true}},
          run_equations};
}

}  // namespace sam::cli
