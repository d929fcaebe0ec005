#include <fmt/core.h>

#include <algorithm>
#include <iterator>

#include "compiler/emit/text.hpp"
#include "compiler/explore/lint.hpp"
#include "runtime/cli/shared.hpp"
#include "runtime/clocks/traps.hpp"
#include "runtime/output/results_json.hpp"

namespace sam::cli {
namespace {

// A check should take seconds, whatever solving would take.
constexpr std::size_t kDefaultCheckedStates = 1'000'000;

Diagnostics lint_graph(Invocation& call, const Input& input, const Model& model) {
  const SolveOptions options = solve_options(call, input);
  ExploreRequest request;
  if (stops_at_failure(model, options)) request.stops = failure_stops(model);
  request.use_symmetry = true;
  for (const FailureMode& mode : model.modes) request.observed.push_back(mode.condition);
  request.max_states = call.count("--max-states").value_or(kDefaultCheckedStates);
  request.progress = options.progress;
  try {
    const Program program(model);
    Diagnostics found = lint(program, request);
    std::ranges::move(clocks::lint(program, request), std::back_inserter(found));
    return found;
  } catch (LimitError& limit) {
    Diagnostic& reached = limit.diagnostics.front();
    // A limit that points into the model blames it, as for a component that grows without end.
    if (!call.has("--max-states") && !reached.span.source) {
      return {warning({}, reached.message + ", and only those were checked for errors",
                      "--max-states checks more; the warnings need the whole graph")};
    }
    reached.notes.emplace_back("--quick checks the text without the graph");
    throw;
  }
}

int run_check(Invocation& call) {
  Input input = read_input(call);
  input.settings.default_measures = false;
  const Model model = check_input(call, input);
  Results results{model.title, model.time_unit, model.parameters, model.symbols};
  results.warnings = model.warnings;
  call.add_warnings_to(results.warnings);
  if (!call.has("--quick")) {
    const Diagnostics found = lint_graph(call, input, model);
    results.warnings.insert(results.warnings.end(), found.begin(), found.end());
  }
  call.report(results.warnings);
  if (call.format() == "json") {
    call.write(output::results_json_text(results));
  } else {
    call.write(fmt::format("{}: no errors, {}\n", emit::one_line(call.model_path()),
                           emit::counted(results.warnings.size(), "warning")));
  }
  return call.has("--strict") && !results.warnings.empty() ? kBadInput : kDone;
}

}  // namespace

Command check_command() {
  return {"check",
          "Report every error in a model, and warn of likely mistakes",
          {"samc check examples/switched-spares.sam"},
          {"table", "json"},
          {{"--quick", "", "Check only the text, without exploring the states"},
           {"--strict", "", "End with status 1 if there are warnings"},
           view_option()},
          run_check};
}

}  // namespace sam::cli
