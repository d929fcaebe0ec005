#include <fmt/core.h>

#include <algorithm>

#include "runtime/cli/study.hpp"

namespace sam::cli {
namespace {

constexpr std::size_t kMaxListed = 10'000;

int run_explain(Invocation& call) {
  Input input = read_input(call);
  input.settings.default_measures = false;
  const Model model = check_input(call, input);
  const SolveOptions solving = solve_options(call, input);
  studies::ExplainOptions options;
  options.top = call.count("--top").value_or(options.top);
  if (options.top > kMaxListed)
    throw LimitError(fmt::format("--top is over its limit of {}", kMaxListed));
  if (solving.times) {
    if (solving.times->size() != 1) throw UsageError("explain takes one time, as in --time '1 y'");
    options.time = solving.times->front();
  }
  studies::Explanation found = studies::explain(input.tree, model, solving, options);
  output::Blocks blocks = output::explanation_blocks(found);
  if (!solving.view && default_view(model) == View::Reliability)
    blocks.push_back({.note = "--view availability adds where the down time is spent."});
  call.add_warnings_to(found.results.warnings);
  call.write(call.format() == "json"  ? output::explanation_json(found)
             : call.format() == "csv" ? output::explanation_csv(found)
                                      : output::render_blocks(model.title, blocks));
  return conclude(call, found.results);
}

}  // namespace

Command explain_command() {
  Options solver = solver_options();
  std::erase_if(solver, [](const Option& option) {
    return option.name != "--tolerance" && option.name != "--method";
  });
  Option view = view_option();
  view.help =
      "With availability, show where the down time is spent (default: if a measure needs that "
      "graph)";
  return {"explain",
          "Show why the system fails: modes, event sequences, cut sets and down time",
          {"samc explain examples/switched-spares.sam --top 5"},
          {"table", "csv", "json"},
          join({{{"--top", "N", "How many sequences, cut sets and states to list (default: 10)"},
                 {"--time", "TIME",
                  "Give the modes' shares of the failures by this time (default: ever)"},
                 view},
                solver}),
          run_explain};
}

}  // namespace sam::cli
