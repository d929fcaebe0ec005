#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "grammar/build.hpp"
#include "runtime/api/figure.hpp"
#include "runtime/api/session.hpp"
#include "runtime/output/numbers.hpp"
#include "runtime/output/results_text.hpp"
#include "runtime/output/studies/writers.hpp"

namespace sam::api {
namespace {

constexpr int kPlottedValues = 120;

void read_goal(const Request& request, const Input& input, const std::vector<std::string>& names,
               studies::Task& task) {
  using enum studies::Task::Goal;
  if (request.maximize.size() + request.minimize.size() + request.target.size() != 1) {
    throw UsageError(
        "optimize needs exactly one of ⟦maximize⟧, ⟦minimize⟧ and ⟦target⟧",
        "as in ⟦maximize=MTTF⟧ or ⟦target=MTTF=500⟧; further demands go in ⟦subject_to⟧");
  }
  task.goal = !request.maximize.empty() ? Maximize : !request.minimize.empty() ? Minimize : Target;
  const std::string option = task.goal == Maximize   ? "⟦maximize⟧"
                             : task.goal == Minimize ? "⟦minimize⟧"
                                                     : "⟦target⟧";
  const std::string& goal = (task.goal == Maximize   ? request.maximize
                             : task.goal == Minimize ? request.minimize
                                                     : request.target)
                                .front();
  const std::vector<std::string> sides = split_outside_brackets(goal, "=");
  task.text = task.goal == Target ? sides.front() : goal;
  if (task.goal == Target) {
    if (sides.size() != 2 || task.text.ends_with('<') || task.text.ends_with('>')) {
      throw UsageError(fmt::format("⟦target⟧ needs M=VALUE, not '{}'", goal),
                       "as in ⟦target=MTTF=500⟧; an inequality goes in ⟦subject_to⟧");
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
                     "name a new measure with ⟦measure=NAME=EXPR⟧");
  }
}

studies::Task read_task(Session& session) {
  const Input& input = session.input();
  studies::Task task;
  const std::vector<Varied> ranges = parse_varied(session.request, "⟦vary=T=1..1000⟧");
  std::vector<std::string> names;
  names.reserve(ranges.size());
  for (const Varied& varied : ranges) names.push_back(varied.name);
  refuse_varied(session.request, names, true);
  for (const Varied& varied : ranges) {
    session.warn(list_unit_warnings(session.statements(), "vary", varied.name, varied.text));
    const auto [low, high] = parse_interval(input, varied.option(), varied.text);
    task.variables.push_back({varied.name, low, high, varied.whole});
  }
  read_goal(session.request, input, names, task);
  for (const std::string& text : session.request.subject_to) {
    task.constraints.push_back({text, parse_option_expression("⟦subject_to⟧", text)});
  }
  return task;
}

// The objective against each variable, with the others at their best.
output::Plot optimum_plot(const Input& input, const studies::StudyOptions& options,
                          const studies::Optimum& optimum, const emit::Typesetter& set) {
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
    if (sweep.points.interrupted()) throw parallel::Cancelled{};
    plot.panels.push_back(
        output::sweep_plot(sweep, emit::TypedUnits(optimum.results.time_unit), set).panels.at(0));
    plot.panels.back().markers = {
        {set.name(name) + " = " + set.quantity(output::short_number(optimum.values[i]), ""),
         optimum.values[i]}};
  }
  return plot;
}

const studies::Optimum* run_optimize(Session& session) {
  const Input& input = session.input();
  const studies::StudyOptions options = session.study_options();
  const studies::Task& task = session.keep(read_task(session));
  session.hinted_model = [&input, &task] {
    return sam::check(input.tree, studies::objective_settings(input.tree, input.settings, task));
  };
  studies::Optimum& optimum =
      session.keep(studies::optimize(input.tree, input.settings, options, task));
  if (!optimum.results.measures.empty()) session.hinted_model = {};
  session.conclude(optimum.results);
  const emit::TypedUnits& units = session.keep(session.typed_units());
  session.offer("table", [&] {
    Results there = optimum.results;
    there.model = "At that point";
    return output::render_blocks(optimum.results.model, output::optimum_blocks(optimum, units)) +
           (there.measures.empty() ? "" : '\n' + output::results_table(there, 6, units.of_times()));
  });
  session.offer("csv", [&] { return output::optimum_csv(optimum); });
  session.offer("json", [&] { return output::optimum_json(optimum); });
  session.plot([&] { return optimum_plot(input, options, optimum, typesetter(session)); },
               "there is no curve to draw");
  return &optimum;
}

}  // namespace

Answer<studies::Optimum> optimize(const Document& document, const Request& request,
                                  const Context& context) {
  return Session(document, request, context).run(run_optimize);
}

}  // namespace sam::api
