#include <algorithm>
#include <cmath>
#include <map>
#include <ostream>
#include <set>
#include <span>

#include "compiler/emit/text.hpp"
#include "grammar/print.hpp"
#include "grammar/wording.hpp"
#include "runtime/output/numbers.hpp"
#include "runtime/output/results_text.hpp"
#include "runtime/output/shown_units.hpp"
#include "runtime/output/studies/writers.hpp"

namespace sam::output {
namespace {

using studies::Point;
using studies::Sweep;

constexpr std::size_t kMostTimeColumns = 6;

bool is_labelled(const Sweep& sweep) { return sweep.plan.table && sweep.plan.table->labelled; }

Row setting_headings(const Sweep& sweep, const emit::TypedUnits& units) {
  Row row;
  if (is_labelled(sweep)) row.emplace_back("Name");
  for (const std::string& name : sweep.plan.parameters()) {
    row.push_back(setting_unit(sweep, units, name).heading(name));
  }
  return row;
}

// For few points and many times, a column for each point reads better.
Table turned(const Table& table, std::size_t settings) {
  Table result;
  for (std::size_t column = 0; column < table.header.size(); ++column) {
    Row row = {table.header[column]};
    for (const Row& point : table.rows) row.push_back(point[column]);
    result.rows.push_back(std::move(row));
    if (column + 1 == settings) result.rows.emplace_back(table.rows.size() + 1);
  }
  return result;
}

struct Accuracy {
  std::set<std::string> methods;
  std::vector<Value> worst;

  void add(const MeasureResult& measure) {
    if (!measure.method.empty()) methods.insert(measure.method);
    for (const Value& value : measure.values) {
      if (std::isnan(value.value) || (!worst.empty() && value.error <= worst[0].error)) continue;
      if (std::abs(value.value) >= kSmallestAccurate || value.error == 0) worst = {value};
    }
  }
};

}  // namespace

std::string setting_text(const Sweep& sweep, std::size_t number, const Point& point,
                         const std::string& name, int digits, const emit::ShownUnit& unit) {
  const auto shown = [&](double value) {
    return digits == 0 ? number_in(value, unit) : short_number(unit.convert(value), digits);
  };
  const auto& parameters = point.results.parameters;
  const auto known = std::ranges::find(parameters, name, &Parameter::name);
  if (known != parameters.end()) {
    return known->type == Type::Number ? shown(known->value)
                                       : parameter_text(point.results, *known);
  }
  const studies::Variant variant = sweep.plan.variant(number);
  const auto given = std::ranges::find(variant, name, &Settings::Override::name);
  if (given == variant.end()) return "";
  const syntax::Expr& value = given->value;
  const bool bare =
      value.kind == syntax::Expr::Kind::Number && value.suffix == syntax::Suffix::None;
  return bare ? shown(value.number) : print(value);
}

std::string setting_field(const Sweep& sweep, std::size_t number, const Point& point,
                          const std::string& name, const emit::ShownUnit& unit) {
  return csv_formula(setting_text(sweep, number, point, name, 0, unit));
}

emit::ShownUnit setting_unit(const Sweep& sweep, const emit::TypedUnits& units,
                             const std::string& name) {
  const Parameter* known = sweep.study.parameter(name);
  return units.of(name, known != nullptr ? known->dimension : std::nullopt);
}

bool has_bounds(const Sweep& sweep) {
  bool bounded = sweep.study.options().prune || sweep.study.options().simulation;
  for (std::size_t number = 0; number < sweep.points.size() && !bounded; ++number) {
    const std::optional<Point> point = sweep.points.at(number);
    bounded = point && studies::has_bounds(point->results);
  }
  return bounded;
}

std::string sweep_table(const Sweep& sweep, const emit::TypedUnits& units, bool grid) {
  const int digits = digits_for_tolerance(sweep.study.options().tolerance);
  const Results outline = in_shown_units(sweep.points.outline());
  const std::vector<std::string> names = sweep.plan.parameters();
  const Row headings = setting_headings(sweep, units);
  std::map<std::string, emit::ShownUnit> shown;
  for (const std::string& name : names) shown[name] = setting_unit(sweep, units, name);
  // The first block has the single values, and each curve gets one of its own.
  Blocks blocks = {{"", {headings}}};
  std::vector<std::size_t> block_of;
  for (const MeasureResult& measure : outline.measures) {
    block_of.push_back(measure.values.size() > 1 ? blocks.size() : 0);
    if (block_of.back() == 0) {
      blocks[0].table.header.push_back(value_title(outline, measure, 0, units.of_times()));
      continue;
    }
    blocks.push_back({with_unit(measure.name, measure, outline.time_unit), {headings}});
    for (const double time : outline.times)
      blocks.back().table.header.push_back(time_text(time, units.of_times()));
  }
  std::vector<Accuracy> accuracies(outline.measures.size());
  for (std::size_t number = 0; number < sweep.points.size(); ++number) {
    const std::optional<Point> point = sweep.points.at(number);
    if (!point) continue;
    Row settings;
    if (is_labelled(sweep)) settings.push_back(sweep.plan.row(number)->label);
    for (const std::string& name : names) {
      settings.push_back(setting_text(sweep, number, *point, name, 9, shown[name]));
    }
    for (Block& block : blocks) block.table.rows.push_back(settings);
    for (std::size_t i = 0; i < block_of.size(); ++i) {
      const MeasureResult& measure = point->results.measures[i];
      accuracies[i].add(measure);
      for (const Value& value : measure.values) {
        blocks[block_of[i]].table.rows.back().push_back(
            measure.target ? verdict_text(measure)
                           : bounded_text(scaled(value, measure.unit_scale), digits));
      }
    }
  }
  for (Block& block : std::span(blocks).subspan(1)) {
    if (outline.times.size() > std::max(kMostTimeColumns, block.table.rows.size())) {
      block.table = turned(block.table, headings.size());
    }
  }
  if (blocks[0].table.header.size() == headings.size()) blocks.erase(blocks.begin());
  if (grid) blocks = sweep_grids(sweep, units);
  Table& methods =
      blocks.emplace_back(Block{"", {{"Measure", "Largest rel. error", "Method"}}}).table;
  for (std::size_t i = 0; i < accuracies.size(); ++i) {
    if (outline.measures[i].target) continue;
    const Accuracy& accuracy = accuracies[i];
    methods.rows.push_back(
        {outline.measures[i].name, short_error(largest_error(accuracy.worst)),
         emit::joined({accuracy.methods.begin(), accuracy.methods.end()}, ", ")});
  }
  if (sweep.study.options().simulation) blocks.back().note = "The brackets hold 95 % intervals.";
  return render_blocks(outline.model, blocks);
}

void write_sweep_csv(std::ostream& out, const Sweep& sweep) {
  Row own = {"measure", "time", "value", "error", "method", "problem"};
  const bool bounded = has_bounds(sweep);
  if (bounded) own.insert(own.end(), {"low", "high"});
  const std::vector<std::string> names = sweep.plan.parameters();
  Row header = {"point"};
  if (is_labelled(sweep)) header.emplace_back("name");
  for (const std::string& name : names) {
    const bool taken = std::ranges::count(own, name) + std::ranges::count(header, name) > 0;
    header.push_back(csv_text(taken ? "parameter " + name : name));
  }
  header.insert(header.end(), own.begin(), own.end());
  out << csv_line(header);
  for (std::size_t number = 0; number < sweep.points.size(); ++number) {
    const std::optional<Point> point = sweep.points.at(number);
    if (!point) continue;
    const Results& results = point->results;
    Row row = {std::to_string(number + 1)};
    if (is_labelled(sweep)) row.push_back(csv_text(sweep.plan.row(number)->label));
    for (const std::string& name : names) row.push_back(setting_field(sweep, number, *point, name));
    const Diagnostics& problems = point->errors.empty() ? results.refusals : point->errors;
    const std::size_t settings = row.size();
    for (const MeasureResult& measure : results.measures) {
      for (std::size_t time = 0; time < measure.values.size(); ++time) {
        const Value& value = measure.values[time];
        const bool missing = std::isnan(value.value);
        row.resize(settings);
        row.insert(
            row.end(),
            {csv_text(csv_name(measure)), csv_number(measure.curve ? results.times[time] : NAN),
             csv_number(value.value), csv_number(known_error(value)), csv_text(measure.method),
             missing && !problems.empty() ? csv_text(worded(problems[0].message)) : ""});
        if (bounded) {
          row.insert(row.end(),
                     {csv_number(value.low.value_or(NAN)), csv_number(value.high.value_or(NAN))});
        }
        out << csv_line(row);
      }
    }
  }
}

}  // namespace sam::output
