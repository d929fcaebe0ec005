// What each study found: for people, as CSV, as JSON and as a plot.
#pragma once

#include <iosfwd>
#include <string>

#include "compiler/emit/typed_units.hpp"
#include "runtime/output/plot.hpp"
#include "runtime/output/spreadsheet.hpp"
#include "runtime/output/table.hpp"
#include "runtime/studies/explain/explain.hpp"
#include "runtime/studies/optimize/optimize.hpp"
#include "runtime/studies/sensitivity.hpp"
#include "runtime/studies/sweep.hpp"
#include "runtime/studies/uncertainty.hpp"

namespace sam::output {

// A grid has a row for each value of the first of two axes, and a column for each of the second.
std::string sweep_table(const studies::Sweep& sweep, const emit::TypedUnits& units, bool grid);
Blocks sweep_grids(const studies::Sweep& sweep, const emit::TypedUnits& units);
std::string sweep_grid_csv(const studies::Sweep& sweep, const emit::TypedUnits& units);
// They refer to the arguments.
std::vector<Worksheet> sweep_sheets(const studies::Sweep& sweep, const emit::TypedUnits& units,
                                    bool grid);
// One row for each value.
void write_sweep_csv(std::ostream& out, const studies::Sweep& sweep);
void write_sweep_json(std::ostream& out, const studies::Sweep& sweep);

enum class SweepPlotKind { Auto, Curves, HeatMap };
// The points that get a curve against time. `curves` holds these, solved on a fine grid.
std::vector<std::size_t> plotted_points(const studies::Sweep& sweep);
Plot sweep_plot(const studies::Sweep& sweep, const emit::TypedUnits& units,
                const emit::Typesetter& set, SweepPlotKind kind = SweepPlotKind::Auto,
                const std::optional<studies::Points>& curves = {}, bool logarithmic_time = false);

// Only what precedes the results at the optimum.
Blocks optimum_blocks(const studies::Optimum& optimum, const emit::TypedUnits& units);
std::string optimum_csv(const studies::Optimum& optimum);
std::string optimum_json(const studies::Optimum& optimum);

Blocks sensitivity_blocks(const studies::Sensitivities& found, const emit::TypedUnits& units);
std::string sensitivity_csv(const studies::Sensitivities& found);
std::string sensitivity_json(const studies::Sensitivities& found);
Plot tornado_plot(const studies::Sensitivities& found);
// The elasticities, and under each measure's its tornado.
Plot sensitivity_plot(const studies::Sensitivities& found, const emit::Typesetter& set);

Blocks uncertainty_blocks(const studies::Uncertainty& uncertainty);
std::string uncertainty_csv(const studies::Uncertainty& found);
std::string uncertainty_json(const studies::Uncertainty& found);
Plot uncertainty_plot(const studies::Uncertainty& uncertainty, const emit::Typesetter& set);

Blocks explanation_blocks(const studies::Explanation& found, std::size_t most_parts);
std::string explanation_csv(const studies::Explanation& found);
std::string explanation_json(const studies::Explanation& found);

// A varied parameter's value at a point: a number, true, a symbol or a list. With `digits` of 0 a
// number reads back to the same double.
std::string setting_text(const studies::Sweep& sweep, std::size_t number,
                         const studies::Point& point, const std::string& name, int digits,
                         const emit::ShownUnit& unit = {});
// The same as a field of a CSV file.
std::string setting_field(const studies::Sweep& sweep, std::size_t number,
                          const studies::Point& point, const std::string& name,
                          const emit::ShownUnit& unit = {});
emit::ShownUnit setting_unit(const studies::Sweep& sweep, const emit::TypedUnits& units,
                             const std::string& name);
bool has_bounds(const studies::Sweep& sweep);

// The share of the samples in each of some bins, which are logarithmic if the samples span decades.
struct Bins {
  std::vector<double> edges;  // one more than the shares
  std::vector<double> shares;
};
Bins bins_of(const std::vector<double>& sorted_samples, std::size_t count);

}  // namespace sam::output
