#include "runtime/output/shown_units.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "runtime/output/numbers.hpp"

namespace sam::output {

Value scaled(Value value, double factor) {
  value.value *= factor;
  if (value.low) *value.low *= factor;
  if (value.high) *value.high *= factor;
  return value;
}

Results in_shown_units(Results results) {
  for (MeasureResult& measure : results.measures) {
    const double factor = std::exchange(measure.unit_scale, 1);
    for (Value& value : measure.values) value = scaled(value, factor);
    for (Value& value : measure.second_values) value = scaled(value, factor);
  }
  return results;
}

std::string unit_of(const MeasureResult& measure, TimeUnit time_unit) {
  const bool converted = !measure.unit.empty() && measure.unit_scale == 1;
  return converted ? measure.unit : unit_text(measure.dimension, time_unit);
}

std::string with_unit(const std::string& name, const MeasureResult& measure, TimeUnit time_unit) {
  const std::string unit = unit_of(measure, time_unit);
  return unit.empty() ? name : name + " (" + unit + ")";
}

TimeUnit unit_for_times(const std::vector<double>& times, TimeUnit unit) {
  const auto is_long = [&](double time) { return converted(time, unit, TimeUnit::Year) >= 2; };
  return std::ranges::any_of(times, is_long) ? TimeUnit::Year : unit;
}

double converted(double time, TimeUnit from, TimeUnit to) {
  return from == to ? time : time * milliseconds_in(from) / milliseconds_in(to);
}

std::string duration_text(double time, TimeUnit unit) {
  const TimeUnit shown = unit_for_times({time}, unit);
  return fmt::format("{} {}", short_number(converted(time, unit, shown), 9), unit_name(shown));
}

std::string verdict_text(const MeasureResult& target) {
  const double value = target.values.at(0).value;
  if (std::isnan(value)) return "open";
  return value != 0 ? "met" : "not met";
}

std::string csv_name(const MeasureResult& measure) {
  return (measure.target ? "target " : "") + measure.name;
}

Table take_targets(Results& results) {
  Table table{{"Target", "Verdict", ""}};
  for (const MeasureResult& target : results.measures) {
    if (target.target)
      table.rows.push_back({target.name, verdict_text(target), target.description});
  }
  std::erase_if(results.measures, [](const MeasureResult& measure) { return measure.target; });
  return table;
}

}  // namespace sam::output
