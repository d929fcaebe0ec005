#include <fmt/core.h>

#include <cmath>

#include "runtime/output/numbers.hpp"
#include "runtime/output/shown_units.hpp"
#include "runtime/output/studies/writers.hpp"

namespace sam::output {
namespace {

using studies::Sensitivities;

constexpr std::size_t kMostTornadoBars = 20;
constexpr std::size_t kMostCurveColumns = 8;

std::string response_text(const Value& value) {
  return value.value == 0 && value.error > 0 ? "≈ 0" : known_digits(value, 5);
}

Block ranking(const Sensitivities& found, std::size_t index) {
  const Results& results = found.results;
  const MeasureResult measure = in_shown_units({.measures = {results.measures[index]}}).measures[0];
  const std::size_t time = measure.curve ? found.ranked_time : 0;
  Block block{fmt::format("{}: {}", value_title(results, measure, time),
                          known_digits(measure.values[time])),
              {{"Parameter", "Value", "Elasticity", "Derivative", ""}}};
  for (const Sensitivities::Row& row : found.rows[index]) {
    const Parameter& parameter = results.parameters[row.parameter];
    const studies::Sensitivity& response = row.at_times[time];
    block.table.rows.push_back(
        {with_unit(parameter.name, parameter.dimension, results.time_unit),
         short_number(parameter.value), response_text(response.elasticity),
         response_text(scaled(response.derivative, results.measures[index].unit_scale)),
         parameter.description});
  }
  return block;
}

Block over_time(const Sensitivities& found, std::size_t index) {
  const Results& results = found.results;
  Block block{fmt::format("Elasticities of {} over time", results.measures[index].name),
              {{with_unit("t", 1, results.time_unit)}}};
  for (const double time : results.times) block.table.rows.push_back({short_number(time, 9)});
  for (const Sensitivities::Row& row : found.rows[index]) {
    if (block.table.header.size() > kMostCurveColumns) {
      block.note = "The other parameters are in the CSV and JSON formats.";
      break;
    }
    block.table.header.push_back(results.parameters[row.parameter].name);
    for (std::size_t time = 0; time < results.times.size(); ++time) {
      block.table.rows[time].push_back(response_text(row.at_times[time].elasticity));
    }
  }
  return block;
}

}  // namespace

Blocks sensitivity_blocks(const Sensitivities& found) {
  Blocks blocks;
  for (std::size_t i = 0; i < found.rows.size(); ++i) {
    blocks.push_back(ranking(found, i));
    if (found.results.measures[i].values.size() > 1 && !found.rows[i].empty()) {
      blocks.push_back(over_time(found, i));
    }
  }
  blocks.push_back({.note =
                        "An elasticity of -2 means that 1 % more of the parameter gives 2 % less "
                        "of the measure."});
  return blocks;
}

std::string sensitivity_csv(const Sensitivities& found) {
  const Results& results = found.results;
  std::string text = csv_line({"measure", "time", "value", "parameter", "parameter_value",
                               "derivative", "elasticity", "error"});
  for (std::size_t i = 0; i < found.rows.size(); ++i) {
    const MeasureResult& measure = results.measures[i];
    for (std::size_t time = 0; time < measure.values.size(); ++time) {
      for (const Sensitivities::Row& row : found.rows[i]) {
        const Parameter& parameter = results.parameters[row.parameter];
        const auto& [derivative, elasticity] = row.at_times[time];
        text +=
            csv_line({csv_text(measure.name), csv_number(measure.curve ? results.times[time] : NAN),
                      csv_number(measure.values[time].value), csv_text(parameter.name),
                      csv_number(parameter.value), csv_number(derivative.value),
                      csv_number(elasticity.value), csv_number(known_error(derivative))});
      }
    }
  }
  return text;
}

Plot tornado_plot(const Sensitivities& found) {
  const Results& results = found.results;
  Plot plot{results.model};
  for (std::size_t i = 0; i < found.rows.size(); ++i) {
    const MeasureResult& measure = results.measures[i];
    const std::size_t time = measure.curve ? found.ranked_time : 0;
    Bars bars;
    for (const Sensitivities::Row& row : found.rows[i]) {
      const double elasticity = row.at_times[time].elasticity.value;
      if (std::isnan(elasticity) || bars.bars.size() == kMostTornadoBars) continue;
      bars.bars.push_back({results.parameters[row.parameter].name, 0, elasticity});
    }
    if (bars.bars.empty()) continue;
    plot.panels.push_back({value_title(results, measure, time),
                           {"Elasticity: % change for 1 % more of the parameter", Scale::Linear},
                           {},
                           std::move(bars)});
  }
  return plot;
}

}  // namespace sam::output
