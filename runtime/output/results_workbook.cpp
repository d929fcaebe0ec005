#include "runtime/output/results_workbook.hpp"

#include <cmath>
#include <ostream>
#include <string>
#include <utility>

#include "runtime/output/numbers.hpp"
#include "runtime/output/results_text.hpp"
#include "runtime/output/shown_units.hpp"
#include "runtime/output/table.hpp"

namespace sam::output {
namespace {

Table measure_fields(const Results& results) {
  Table table{{"Measure", "Value", "Unit", "Rel. error", "Method", "Low", "High", "Description"}};
  for (const MeasureResult& measure : results.measures) {
    if (measure.curve || measure.values.empty()) continue;
    const Value& value = measure.values[0];
    if (measure.target) {
      table.rows.push_back({csv_text(csv_name(measure)), verdict_text(measure), "", "", "", "", "",
                            csv_text(measure.description)});
      continue;
    }
    table.rows.push_back({csv_text(measure.name), csv_number(value.value),
                          csv_text(unit_of(measure, results.time_unit)),
                          csv_number(known_error(value)), csv_text(measure.method),
                          csv_number(value.low.value_or(NAN)), csv_number(value.high.value_or(NAN)),
                          csv_text(measure.description)});
  }
  return table;
}

Table curve_fields(const Results& results, const emit::ShownUnit& time_unit) {
  Table table{{csv_text(time_unit.heading("t"))}};
  for (const double time : results.times) table.rows.push_back({number_in(time, time_unit)});
  for (const MeasureResult& measure : results.measures) {
    if (!measure.curve || measure.values.size() != table.rows.size()) continue;
    const bool bounded = has_bounds(measure);
    table.header.push_back(csv_text(with_unit(measure.name, measure, results.time_unit)));
    if (bounded) table.header.insert(table.header.end(), {"low", "high"});
    for (std::size_t i = 0; i < table.rows.size(); ++i) {
      const Value& value = measure.values[i];
      table.rows[i].push_back(csv_number(value.value));
      if (!bounded) continue;
      table.rows[i].push_back(csv_number(value.low.value_or(NAN)));
      table.rows[i].push_back(csv_number(value.high.value_or(NAN)));
    }
  }
  return table.header.size() > 1 ? table : Table{};
}

Table state_fields(const Results& results, const emit::ShownUnit& time_unit) {
  Table table{{"State", "Name", "Vector", "Failed"}};
  for (const double time : results.times) {
    table.header.push_back(csv_text(time_text(time, time_unit)));
  }
  table.header.emplace_back("Long run");
  for (const StateResult& state : results.states) {
    Row row = {std::to_string(results.first_state_number + table.rows.size()), csv_text(state.name),
               csv_text(state.vector), state.failed ? "yes" : "no"};
    for (const Value& value : state.at_times) row.push_back(csv_number(value.value));
    row.push_back(csv_number(state.long_run.value));
    table.rows.push_back(std::move(row));
  }
  return table;
}

Table parameter_fields(const Results& results, const emit::TypedUnits& units) {
  Table table{{"Parameter", "Value", "Unit", "Description"}};
  for (const Parameter& parameter : results.parameters) {
    const emit::ShownUnit unit = units.of(parameter.name, parameter.dimension);
    table.rows.push_back({csv_text(parameter.name),
                          parameter.type == Type::Number
                              ? number_in(parameter.value, unit)
                              : csv_text(parameter_text(results, parameter)),
                          csv_text(unit.text), csv_text(parameter.description)});
  }
  return table;
}

}  // namespace

std::vector<Worksheet> results_sheets(const Results& found, const emit::TypedUnits& units) {
  const Results results = in_shown_units(found);
  std::vector<Worksheet> sheets;
  const auto add = [&](const char* name, Table table) {
    if (table.rows.empty()) return;
    sheets.push_back(
        {name, [table = std::move(table)](std::ostream& out) { out << csv_table(table); }});
  };
  add("Measures", measure_fields(results));
  add("Curves", curve_fields(results, units.of_times()));
  add("States", state_fields(results, units.of_times()));
  add("Parameters", parameter_fields(results, units));
  sheets.push_back({"Data", [&found](std::ostream& out) { out << results_csv(found); }});
  return sheets;
}

}  // namespace sam::output
