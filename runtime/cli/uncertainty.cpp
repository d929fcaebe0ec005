#include <fmt/core.h>

#include <algorithm>

#include "grammar/text.hpp"
#include "runtime/cli/study.hpp"
#include "runtime/cli/unit_warnings.hpp"
#include "runtime/cli/values.hpp"

namespace sam::cli {
namespace {

constexpr std::size_t kPlottedTimes = 41;

// Whether an argument is in the parameter's own unit, unlike a shape or an error factor.
bool shares_unit(const std::string& law, const std::string& name, std::size_t place) {
  if (name == "min" || name == "max") return true;
  if (law == "lognormal") return name.empty() ? place == 0 : name == "median" || name == "mean";
  if (law == "gamma" || law == "erlang" || law == "weibull") {
    return name.empty() ? place == 1 : name == "mean" || name == "scale";
  }
  return law != "beta";
}

studies::Uncertain read_distribution(Invocation& call, const Input& input,
                                     const std::string& parameter, const std::string& text) {
  const std::string option = "--vary " + parameter;
  const std::size_t open = text.find('(');
  if (open == std::string::npos || !text.ends_with(')')) {
    throw UsageError(fmt::format("{} needs a distribution, not '{}'", option, text),
                     "as in 'uniform(0.9, 1)' or 'lognormal(1e-4, error_factor: 3)'");
  }
  const std::string law = to_lower(trim(text.substr(0, open)));
  std::vector<studies::Uncertain::Argument> arguments;
  std::vector<Piece> pieces{{law + '('}};
  std::size_t place = 0;
  for (const std::string& part :
       split_outside_brackets(text.substr(open + 1, text.size() - open - 2), ",")) {
    std::vector<std::string> sides = split_outside_brackets(part, ":");
    if (sides.size() == 1) sides = split_outside_brackets(part, "=");
    const bool named = sides.size() == 2;
    const std::string name = named ? to_lower(sides[0]) : "";
    const std::string& value = named ? sides[1] : part;
    pieces.push_back({(arguments.empty() ? "" : ", ") + (named ? name + ": " : "")});
    pieces.push_back({value, shares_unit(law, name, place)});
    arguments.push_back({name, parse_value(input, option, value)});
    if (name != "min" && name != "max") ++place;
  }
  pieces.push_back({")"});
  call.warn(unit_warnings(input.tree, "--vary", parameter, pieces));
  try {
    return {law, arguments};
  } catch (UsageError& error) {
    error.diagnostics[0].message.insert(0, option + ": ");
    throw;
  }
}

int run_uncertainty(Invocation& call) {
  const Input input = read_input(call);
  SolveOptions solving = solve_options(call, input);
  if (call.has("--plot")) solving.grid_points = kPlottedTimes;
  studies::UncertaintyOptions options{
      {}, call.count("--runs", 2), call.count("--seed", 0).value_or(1), call.number("--tolerance")};
  const auto laws = varied(call, "'L=lognormal(2.4e-3, error_factor: 3)'");
  const std::vector<std::string> names = varied_names(call);
  const std::vector<std::string> whole = whole_names(call);
  for (const auto& [name, text] : laws) {
    options.parameters.push_back(
        {name, read_distribution(call, input, name, text), std::ranges::count(whole, name) > 0});
  }
  for (const std::string& times : call.all("--time")) refuse_varied("--time", times, names);

  studies::Uncertainty found = studies::uncertainty(input.tree, input.settings, solving, options);
  call.add_warnings_to(found.results.warnings);
  call.write(call.format() == "json" ? output::uncertainty_json(found)
             : call.format() == "csv"
                 ? output::uncertainty_csv(found)
                 : output::render_blocks(found.results.model, output::uncertainty_blocks(found)));
  const int status = conclude(call, found.results);
  if (found.interrupted) {
    call.report({warning(
        {}, fmt::format("interrupted; the results are of the {} finished runs", found.runs))});
    return kInterrupted;
  }
  if (!call.has("--plot")) return status;
  const output::Plot plot = output::uncertainty_plot(found);
  if (plot.panels.empty()) throw LimitError("no plot was written, as no measure has a spread");
  write_plot(call, plot);
  return status;
}

}  // namespace

Command uncertainty_command() {
  Options solver = solver_options();
  std::ranges::find(solver, "--tolerance", &Option::name)->help =
      "The largest relative half-width of a mean's 95 % interval; without --runs, runs are added "
      "until it is met";
  return {"uncertainty",
          "Draw parameters from distributions, and show the spread of the measures",
          {"samc uncertainty examples/switched-spares.sam --measure MTTF --vary 'L=lognormal(L, "
           "error_factor: 2)' "
           "--vary 'Pk=uniform(0.9, 1)' --plot spread.svg"},
          {"table", "csv", "json"},
          join({{{"--vary", "NAME=DISTRIBUTION",
                  "uniform, loguniform, triangular, normal, lognormal, beta, gamma, exponential or "
                  "weibull",
                  true},
                 {"--runs", "N", "The number of draws (default: 1000)"},
                 {"--seed", "N", "The seed of the draws (default: 1)"},
                 {"--whole", "NAME", "Draw whole numbers for this parameter", true}},
                solver,
                plot_options()}),
          interruptible<run_uncertainty>};
}

}  // namespace sam::cli
