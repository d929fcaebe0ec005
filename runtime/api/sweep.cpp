#include <fmt/core.h>

#include <algorithm>
#include <iterator>
#include <map>
#include <set>
#include <utility>

#include "grammar/text.hpp"
#include "runtime/api/figure.hpp"
#include "runtime/api/session.hpp"
#include "runtime/output/studies/writers.hpp"

namespace sam::api {
namespace {

// A condition, a list or an enumeration's value, rather than a number.
bool is_other_value(const syntax::Model& tree, const std::string& text) {
  if (to_lower(text) == "true" || to_lower(text) == "false" || text.starts_with('[')) return true;
  return std::ranges::any_of(tree.components, [&](const syntax::Component& component) {
    return std::ranges::count(component.domain.values, text, &syntax::Name::text) > 0;
  });
}

// As in PRISM's -const N=2,T=0:1:5, a range is varied wherever it stands.
Request with_ranges_varied(Request request) {
  for (const std::string& argument : std::exchange(request.vary, {})) {
    std::ranges::move(split_assignments(argument), std::back_inserter(request.vary));
  }
  for (const std::string& argument : std::exchange(request.set, {})) {
    for (const std::string& part : split_assignments(argument)) {
      (split_outside_brackets(part, ":").size() > 1 ? request.vary : request.set).push_back(part);
    }
  }
  return request;
}

studies::SweepPlan sweep_plan(Session& session) {
  const Request& request = session.request;
  const Input& input = session.input();
  studies::SweepPlan plan;
  for (const Varied& varied :
       parse_varied(request, "⟦vary=Pk=0.9,0.99⟧ or ⟦vary=L=1e-4..1e-2:21:log⟧")) {
    studies::SweepAxis& axis = plan.axes.emplace_back(studies::SweepAxis{varied.name});
    const std::vector<std::string> items = split_outside_brackets(varied.text, ",");
    session.warn(list_unit_warnings(session.statements(), "vary", varied.name, varied.text));
    if (is_other_value(session.statements(), items.front())) {
      for (const std::string& item : items) {
        axis.others.push_back(parse_option_expression(varied.option(), item));
      }
      continue;
    }
    session.warn(step_warnings(session.statements(), varied.name, varied.text));
    Values values = parse_values(input, varied.option(), varied.text);
    axis.numbers = std::move(values.values);
    axis.logarithmic = values.logarithmic;
  }
  if (const std::optional<File>& file = request.table) {
    plan.table =
        studies::read_variant_table(*file, session.document.encoding, session.statements());
    session.warn(plan.table->warnings);
  }
  refuse_varied(request, plan.parameters(), true);
  const auto is_numeric = [](const studies::SweepAxis& axis) { return axis.numbers.size() > 1; };
  if (request.plot_kind == "heatmap" &&
      (plan.table || plan.axes.size() != 2 || !std::ranges::all_of(plan.axes, is_numeric))) {
    throw UsageError("a heat map needs two ⟦vary⟧, each with several numbers, and no ⟦table⟧");
  }
  if (request.grid && (plan.table || plan.axes.size() != 2)) {
    throw UsageError("⟦grid⟧ needs two ⟦vary⟧ and no ⟦table⟧",
                     "the first gives its rows, and the second its columns");
  }
  if (request.grid && request.format == "json") {
    throw UsageError("⟦grid⟧ lays out a table, and JSON has a list of points",
                     "leave out one of the two");
  }
  return plan;
}

emit::TypedUnits sweep_units(Session& session, const studies::SweepPlan& plan) {
  emit::TypedUnits units = session.typed_units();
  if (!plan.table) return units;
  std::map<std::string, std::vector<const syntax::Expr*>> columns;
  for (const studies::VariantTable::Row& row : plan.table->rows) {
    for (const auto& [name, value] : row.variant) columns[name].push_back(&value);
  }
  for (const auto& [name, values] : columns) units.set(name, values);
  return units;
}

// Some of the points again, on a fine grid of times. None if there is no curve to draw.
std::optional<studies::Points> solve_curves(studies::Study& fine, const studies::Sweep& sweep,
                                            bool logarithmic) {
  const Results& outline = sweep.points.outline();
  if (outline.times.size() < 2 || std::ranges::none_of(outline.measures, &MeasureResult::curve))
    return {};
  std::vector<studies::Variant> variants;
  std::set<double> times;
  for (const std::size_t number : output::plotted_points(sweep)) {
    variants.push_back(sweep.plan.variant(number, &fine));
    if (sweep.points.at(number)->results.parameters.empty()) continue;
    const auto own = output::plot_times(fine.model_at(variants.back()), outline.times, logarithmic);
    times.insert(own.begin(), own.end());
  }
  if (times.empty()) return {};
  fine.set_times({times.begin(), times.end()});
  studies::Points points(
      fine, variants.size(), [&](std::size_t i) { return variants[i]; }, "curves");
  if (points.interrupted()) throw parallel::Cancelled{};
  return points;
}

output::Plot plot_sweep(const Session& session, const studies::Sweep& sweep,
                        const emit::TypedUnits& units) {
  using enum output::SweepPlotKind;
  const Request::Text& kind = session.request.plot_kind;
  const bool logarithmic = session.logarithmic_times() || session.request.x_scale == "log";
  studies::Study fine = sweep.study;
  return output::sweep_plot(sweep, units, typesetter(session),
                            kind == "heatmap"  ? HeatMap
                            : kind == "curves" ? Curves
                                               : Auto,
                            solve_curves(fine, sweep, logarithmic), logarithmic);
}

const studies::Sweep* run_sweep(Session& session) {
  const Input& input = session.input();
  const studies::SweepPlan& plan = session.keep(sweep_plan(session));
  const studies::Study& study = session.keep(
      studies::study_for(input.tree, with_targets(input.settings), session.study_options(), plan));
  session.announce(study.model().warnings);
  studies::Sweep& sweep = session.keep(studies::sweep(study, plan));
  session.hinted_model = [&study, &plan, &sweep] {
    return study.model_at(plan.variant(sweep.messages.first_refused.value_or(0), &study));
  };
  session.conclude(sweep.messages.warnings, sweep.messages.refusals);
  session.add(sweep.messages.errors);
  if (!sweep.messages.errors.empty()) session.output.status = Status::BadInput;
  if (sweep.points.interrupted()) {
    session.add({warning({}, fmt::format("interrupted; the {} finished points of {} are kept",
                                         sweep.points.finished(), sweep.points.size()))});
    session.output.status = Status::Cancelled;
  }
  const emit::TypedUnits& units = session.keep(sweep_units(session, plan));
  const bool grid = session.request.grid;
  session.offer("table", [&, grid] { return output::sweep_table(sweep, units, grid); });
  if (grid) {
    session.offer("csv", [&] { return output::sweep_grid_csv(sweep, units); });
  } else {
    session.offer("csv", [&](std::ostream& out) { output::write_sweep_csv(out, sweep); });
  }
  session.offer("xlsx", [&, grid](std::ostream& out) {
    output::write_xlsx(out, output::sweep_sheets(sweep, units, grid));
  });
  session.offer("json", [&](std::ostream& out) { output::write_sweep_json(out, sweep); });
  session.plot([&] { return plot_sweep(session, sweep, units); }, "there is no curve to draw");
  return &sweep;
}

}  // namespace

Answer<studies::Sweep> sweep(const Document& document, const Request& request,
                             const Context& context) {
  return Session(document, with_ranges_varied(request), context).run(run_sweep);
}

}  // namespace sam::api
