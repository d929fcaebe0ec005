#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "grammar/build.hpp"
#include "runtime/cli/study.hpp"
#include "runtime/cli/unit_warnings.hpp"
#include "runtime/cli/values.hpp"
#include "runtime/output/numbers.hpp"
#include "runtime/output/results_text.hpp"

namespace sam::cli {
namespace {

constexpr int kPlottedValues = 120;

void read_goal(const Invocation& call, const Input& input, const std::vector<std::string>& names,
               studies::Task& task) {
  using enum studies::Task::Goal;
  if (call.all("--maximize").size() + call.all("--minimize").size() + call.all("--target").size() !=
      1) {
    throw UsageError(
        "optimize needs exactly one of --maximize, --minimize and --target",
        "as in --maximize MTTF or --target MTTF=500; further demands go in --subject-to");
  }
  task.goal = call.has("--maximize") ? Maximize : call.has("--minimize") ? Minimize : Target;
  const std::string option = task.goal == Maximize   ? "--maximize"
                             : task.goal == Minimize ? "--minimize"
                                                     : "--target";
  const std::vector<std::string> sides = split_outside_brackets(*call.text(option), "=");
  task.text = task.goal == Target ? sides.front() : *call.text(option);
  if (task.goal == Target) {
    if (sides.size() != 2 || task.text.ends_with('<') || task.text.ends_with('>')) {
      throw UsageError(fmt::format("--target needs M=VALUE, not '{}'", *call.text(option)),
                       "as in --target MTTF=500; an inequality goes in --subject-to");
    }
    refuse_varied(option, sides[1], names);
    task.target = parse_value(input, option, sides[1]);
  }
  // Other formats allow names that are not expressions.
  const bool named = std::ranges::any_of(input.tree.measures, [&](const syntax::Measure& measure) {
    return measure.name.text == task.text;
  });
  task.objective = named ? syntax::name(task.text) : parse_option_expression(option, task.text);
  if (task.objective.kind == syntax::Expr::Kind::Binary &&
      task.objective.op == syntax::Operator::Equal) {
    throw UsageError(fmt::format("{} needs a measure or an expression, without '='", option),
                     "name a new measure with --measure NAME=EXPR");
  }
}

studies::Task read_task(Invocation& call, const Input& input) {
  studies::Task task;
  const auto ranges = varied(call, "T=1..1000");
  const std::vector<std::string> names = varied_names(call);
  const std::vector<std::string> whole = whole_names(call);
  for (const auto& [name, text] : ranges) {
    std::vector<std::string> others = names;
    std::erase(others, name);
    refuse_varied("--vary " + name, text, others);
    call.warn(list_unit_warnings(input.tree, "--vary", name, text));
    const auto [low, high] = parse_interval(input, "--vary " + name, text);
    task.variables.push_back({name, low, high, std::ranges::count(whole, name) > 0});
  }
  for (const std::string& times : call.all("--time")) refuse_varied("--time", times, names);
  read_goal(call, input, names, task);
  for (const std::string& text : call.all("--subject-to")) {
    task.constraints.push_back({text, parse_option_expression("--subject-to", text)});
  }
  return task;
}

// The objective against each variable, with the others at their best.
output::Plot optimum_plot(const Input& input, const SolveOptions& options,
                          const studies::Optimum& optimum) {
  const std::vector<studies::Variable>& variables = optimum.task.variables;
  Settings settings = studies::objective_settings(input.tree, input.settings, optimum.task);
  for (const Parameter& parameter : optimum.results.parameters) {
    if (std::ranges::count(variables, parameter.name, &studies::Variable::name) == 0) continue;
    settings.overrides.push_back(
        studies::with_unit(parameter, parameter.value, optimum.results.time_unit));
  }
  output::Plot plot{optimum.results.model};
  for (std::size_t i = 0; i < variables.size(); ++i) {
    const auto& [name, low, high, whole] = variables[i];
    studies::SweepAxis axis{.name = name, .logarithmic = !whole && low > 0 && high >= 100 * low};
    for (int k = 0; k <= kPlottedValues; ++k) {
      const double share = 1.0 * k / kPlottedValues;
      const double value =
          axis.logarithmic ? low * std::pow(high / low, share) : std::lerp(low, high, share);
      axis.numbers.push_back(whole ? std::round(value) : std::min(value, high));
    }
    axis.numbers.erase(std::unique(axis.numbers.begin(), axis.numbers.end()), axis.numbers.end());
    if (axis.size() < 2) continue;
    const studies::SweepPlan plan{std::nullopt, {axis}};
    const studies::Study study = studies::study_for(input.tree, settings, options, plan);
    const studies::Sweep sweep = studies::sweep(study, plan);
    if (sweep.points.interrupted()) throw studies::Interrupted{};
    plot.panels.push_back(
        output::sweep_plot(sweep, output::SweepPlotKind::Curves, false).panels.at(0));
    plot.panels.back().markers = {
        {name + " = " + output::short_number(optimum.values[i]), optimum.values[i]}};
  }
  return plot;
}

int run_optimize(Invocation& call) {
  const Input input = read_input(call);
  const SolveOptions options = solve_options(call, input);
  studies::Optimum optimum =
      studies::optimize(input.tree, input.settings, options, read_task(call, input));
  call.add_warnings_to(optimum.results.warnings);
  if (call.format() == "table") {
    Results there = optimum.results;
    there.model = "At that point";
    call.write(output::render_blocks(optimum.results.model, output::optimum_blocks(optimum)) +
               (there.measures.empty() ? "" : '\n' + output::results_table(there)));
  } else {
    call.write(call.format() == "csv" ? output::optimum_csv(optimum)
                                      : output::optimum_json(optimum));
  }
  const int status = conclude(call, optimum.results);
  if (call.has("--plot")) write_plot(call, optimum_plot(input, options, optimum));
  return status;
}

}  // namespace

Command optimize_command() {
  return {
      "optimize",
      "Find the best values of parameters, or those that hit a target",
      {"samc optimize examples/switched-spares.sam --vary Lk=1e-8..1e-2 --target MTTF=530",
       "samc optimize examples/switched-spares.sam --vary R=0..20 --minimize R --subject-to "
       "'reliability(300 h) >= 0.99'"},
      {"table", "csv", "json"},
      join({{{"--vary", "NAME=LOW..HIGH", "A parameter to choose, and its range", true},
             {"--maximize", "M", "Make this measure, parameter or expression as large as possible"},
             {"--minimize", "M", "Make it as small as possible"},
             {"--target", "M=VALUE", "Make it equal to a value"},
             {"--subject-to", "CONDITION", "A condition on measures and parameters that must hold",
              true},
             {"--whole", "NAME", "Keep this parameter to whole numbers", true}},
            solver_options(),
            plot_options()}),
      interruptible<run_optimize>};
}

}  // namespace sam::cli
