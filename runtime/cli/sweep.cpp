#include <fmt/core.h>

#include <algorithm>

#include "grammar/text.hpp"
#include "runtime/cli/study.hpp"
#include "runtime/cli/unit_warnings.hpp"
#include "runtime/cli/values.hpp"
#include "runtime/output/numbers.hpp"

namespace sam::cli {
namespace {

// A condition, a list or an enumeration's value, rather than a number.
bool is_other_value(const syntax::Model& tree, const std::string& text) {
  if (to_lower(text) == "true" || to_lower(text) == "false" || text.starts_with('[')) return true;
  return std::ranges::any_of(tree.components, [&](const syntax::Component& component) {
    return std::ranges::count(component.domain.values, text, &syntax::Name::text) > 0;
  });
}

studies::SweepPlan sweep_plan(Invocation& call, const Input& input) {
  studies::SweepPlan plan;
  for (const auto& [name, text] : varied(call, "Pk=0.9,0.99 or --vary L=1e-4..1e-2:21:log")) {
    studies::SweepAxis& axis = plan.axes.emplace_back(studies::SweepAxis{name});
    const std::vector<std::string> items = split_outside_brackets(text, ",");
    call.warn(list_unit_warnings(input.tree, "--vary", name, text));
    if (is_other_value(input.tree, items.front())) {
      for (const std::string& item : items)
        axis.others.push_back(parse_option_expression("--vary " + name, item));
      continue;
    }
    call.warn(step_warnings(input.tree, name, text));
    Values values = parse_values(input, "--vary " + name, text);
    axis.numbers = std::move(values.values);
    axis.logarithmic = values.logarithmic;
  }
  if (const auto file = call.text("--table")) {
    plan.table = studies::read_variant_table(
        read_source(*file, call.text("--encoding").value_or("")), input.tree);
    call.warn(plan.table->warnings);
  }
  for (const std::string& times : call.all("--time"))
    refuse_varied("--time", times, plan.parameters());
  for (const auto& [name, text] : varied(call, "")) {
    std::vector<std::string> others = plan.parameters();
    std::erase(others, name);
    refuse_varied("--vary " + name, text, others);
  }
  const auto is_numeric = [](const studies::SweepAxis& axis) { return axis.numbers.size() > 1; };
  if (call.text("--plot-kind") == "heatmap" &&
      (plan.table || plan.axes.size() != 2 || !std::ranges::all_of(plan.axes, is_numeric))) {
    throw UsageError("a heat map needs two --vary, each with several numbers, and no --table");
  }
  return plan;
}

int run_sweep(Invocation& call) {
  const Input input = read_input(call);
  const studies::SweepPlan plan = sweep_plan(call, input);
  const studies::Study study =
      studies::study_for(input.tree, input.settings, solve_options(call, input), plan);
  call.report(study.model().warnings);
  studies::Sweep sweep = studies::sweep(study, plan);
  call.add_warnings_to(sweep.remarks.warnings);
  if (call.format() == "table") {
    const int digits = output::digits_for_tolerance(study.options().tolerance);
    call.write(output::render_blocks(study.model().title, output::sweep_blocks(sweep, digits)));
  } else {
    const auto writer = call.format() == "csv" ? output::write_sweep_csv : output::write_sweep_json;
    call.write([&](std::ostream& out) { writer(out, sweep); });
  }
  const auto& [warnings, refusals, errors] = sweep.remarks;
  for (const Diagnostics* some : {&warnings, &refusals, &errors}) call.report(*some);
  if (sweep.points.interrupted()) {
    call.report({warning({}, fmt::format("interrupted; the {} finished points of {} are kept",
                                         sweep.points.finished(), sweep.points.size()))});
    return kInterrupted;
  }
  if (call.has("--plot")) {
    using enum output::SweepPlotKind;
    const auto kind = call.text("--plot-kind");
    write_plot(call, output::sweep_plot(sweep,
                                        kind == "heatmap"  ? HeatMap
                                        : kind == "curves" ? Curves
                                                           : Auto,
                                        call.text("--time").value_or("").ends_with("log") ||
                                            call.text("--x-scale") == "log"));
  }
  return !errors.empty() ? kBadInput : !refusals.empty() ? kLimit : kDone;
}

}  // namespace

Command sweep_command() {
  return {"sweep",
          "Solve the model for many values of its parameters",
          {"samc sweep examples/switched-spares.sam --vary R=0..3 --vary Pk=0.5,1 --measure MTTF",
           "samc sweep examples/switched-spares.sam --vary Lk=1e-6..1e-2:41:log --measure MTTF "
           "--plot mttf.svg",
           "samc sweep examples/switched-spares.sam --table examples/switches.csv -o results.csv"},
          {"table", "csv", "json"},
          join({{{"--vary", "NAME=VALUES",
                  "A parameter's values: a,b,c or a..b or a..b:COUNT or a..b:COUNT:log; several "
                  "make a grid",
                  true},
                 {"--table", "FILE",
                  "A CSV file with a column for each parameter and a row for each variant"}},
                solver_options(),
                plot_options(),
                {{"--plot-kind",
                  "KIND",
                  "How to draw a measure against two parameters",
                  false,
                  {"auto", "curves", "heatmap"}}}}),
          interruptible<run_sweep>};
}

}  // namespace sam::cli
