// A sweep laid out wide: as grids over two parameters, and as the sheets of a workbook.
#include <algorithm>
#include <cmath>
#include <functional>
#include <ostream>
#include <utility>

#include "runtime/output/numbers.hpp"
#include "runtime/output/results_text.hpp"
#include "runtime/output/shown_units.hpp"
#include "runtime/output/studies/writers.hpp"

namespace sam::output {
namespace {

using studies::Point;
using studies::Sweep;

// One measure at one time, or its bound, and how a cell shows it.
struct GridLayer {
  std::size_t measure = 0;
  std::size_t time = 0;
  std::string title;
  std::function<std::string(const Value&)> show;

  [[nodiscard]] std::string cell(const Point& point) const {
    const MeasureResult& found = point.results.measures[measure];
    return found.target ? verdict_text(found) : show(scaled(found.values[time], found.unit_scale));
  }
};

// As fields, values keep all their digits, and their bounds are layers of their own.
std::vector<GridLayer> grid_layers(const Sweep& sweep, const emit::TypedUnits& units, bool fields) {
  const Results outline = in_shown_units(sweep.points.outline());
  const int digits = digits_for_tolerance(sweep.study.options().tolerance);
  const bool bounded = fields && has_bounds(sweep);
  std::vector<GridLayer> layers;
  for (std::size_t i = 0; i < outline.measures.size(); ++i) {
    const MeasureResult& measure = outline.measures[i];
    for (std::size_t time = 0; time < measure.values.size(); ++time) {
      const std::string title = value_title(outline, measure, time, units.of_times());
      layers.push_back({i, time, title, [fields, digits](const Value& value) {
                          return fields ? csv_number(value.value) : bounded_text(value, digits);
                        }});
      if (!bounded || measure.target) continue;
      layers.push_back({i, time, title + ", low",
                        [](const Value& value) { return csv_number(value.low.value_or(NAN)); }});
      layers.push_back({i, time, title + ", high",
                        [](const Value& value) { return csv_number(value.high.value_or(NAN)); }});
    }
  }
  return layers;
}

Blocks grids_of(const Sweep& sweep, const emit::TypedUnits& units,
                const std::vector<GridLayer>& layers, bool fields) {
  const studies::SweepAxis& down = sweep.plan.axes.at(0);
  const studies::SweepAxis& across = sweep.plan.axes.at(1);
  const auto setting = [&](std::size_t number, const std::string& name) {
    const Point point = sweep.points.at(number).value_or(Point{});
    const emit::ShownUnit unit = setting_unit(sweep, units, name);
    return fields ? setting_field(sweep, number, point, name, unit)
                  : setting_text(sweep, number, point, name, 9, unit);
  };
  const std::string corner = setting_unit(sweep, units, down.name).heading(down.name) + " \\ " +
                             setting_unit(sweep, units, across.name).heading(across.name);
  Table empty{{fields ? csv_text(corner) : corner}};
  for (std::size_t i = 0; i < across.size(); ++i) empty.header.push_back(setting(i, across.name));
  for (std::size_t i = 0; i < down.size(); ++i) {
    empty.rows.emplace_back(empty.header.size())[0] = setting(i * across.size(), down.name);
  }
  Blocks grids;
  for (const GridLayer& layer : layers) grids.push_back({layer.title, empty});
  for (std::size_t number = 0; number < sweep.points.size(); ++number) {
    const std::optional<Point> point = sweep.points.at(number);
    for (std::size_t i = 0; point && i < layers.size(); ++i) {
      grids[i].table.rows[number / across.size()][1 + (number % across.size())] =
          layers[i].cell(*point);
    }
  }
  return grids;
}

std::string grids_csv(const Blocks& grids) {
  std::string text;
  for (const Block& grid : grids) {
    text += (text.empty() ? "" : "\n") + csv_line({csv_text(grid.title)}) + csv_table(grid.table);
  }
  return text;
}

void write_points_csv(std::ostream& out, const Sweep& sweep, const emit::TypedUnits& units) {
  const std::vector<GridLayer> layers = grid_layers(sweep, units, true);
  const std::vector<std::string> names = sweep.plan.parameters();
  const bool labelled = sweep.plan.table && sweep.plan.table->labelled;
  std::vector<emit::ShownUnit> shown;
  Row row(labelled ? 1 : 0, "Name");
  for (const std::string& name : names) {
    row.push_back(csv_text(shown.emplace_back(setting_unit(sweep, units, name)).heading(name)));
  }
  for (const GridLayer& layer : layers) row.push_back(csv_text(layer.title));
  out << csv_line(row);
  for (std::size_t number = 0; number < sweep.points.size(); ++number) {
    const std::optional<Point> point = sweep.points.at(number);
    if (!point) continue;
    row.clear();
    if (labelled) row.push_back(csv_text(sweep.plan.row(number)->label));
    for (std::size_t i = 0; i < names.size(); ++i) {
      row.push_back(setting_field(sweep, number, *point, names[i], shown[i]));
    }
    for (const GridLayer& layer : layers) row.push_back(layer.cell(*point));
    out << csv_line(row);
  }
}

}  // namespace

Blocks sweep_grids(const Sweep& sweep, const emit::TypedUnits& units) {
  return grids_of(sweep, units, grid_layers(sweep, units, false), false);
}

std::string sweep_grid_csv(const Sweep& sweep, const emit::TypedUnits& units) {
  return grids_csv(grids_of(sweep, units, grid_layers(sweep, units, true), true));
}

std::vector<Worksheet> sweep_sheets(const Sweep& sweep, const emit::TypedUnits& units, bool grid) {
  std::vector<Worksheet> sheets;
  const std::vector<MeasureResult>& measures = sweep.points.outline().measures;
  for (std::size_t i = 0; grid && i < measures.size(); ++i) {
    sheets.push_back({csv_name(measures[i]), [&, i](std::ostream& out) {
                        std::vector<GridLayer> layers = grid_layers(sweep, units, true);
                        std::erase_if(layers,
                                      [i](const GridLayer& one) { return one.measure != i; });
                        out << grids_csv(grids_of(sweep, units, layers, true));
                      }});
  }
  if (!grid) {
    sheets.push_back({"Points", [&](std::ostream& out) { write_points_csv(out, sweep, units); }});
  }
  sheets.push_back({"Data", [&](std::ostream& out) { write_sweep_csv(out, sweep); }});
  return sheets;
}

}  // namespace sam::output
