#include "runtime/output/results_text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "compiler/emit/text.hpp"
#include "runtime/output/numbers.hpp"
#include "runtime/output/shown_units.hpp"
#include "runtime/output/table.hpp"

namespace sam::output {
namespace {

bool has_second(const MeasureResult& measure) { return !measure.second_values.empty(); }

bool has_state_names(const Results& results) {
  return std::ranges::any_of(results.states, [](const auto& state) { return !state.name.empty(); });
}

Value value_at(const std::vector<Value>& values, std::size_t index) {
  return index < values.size() ? values[index] : Value{};
}

// The fewest digits, from six up, that show each time as it was given or tell it from the others.
std::vector<std::string> time_texts(const std::vector<double>& times) {
  std::vector<double> sorted = times;
  std::ranges::sort(sorted);
  int digits = 6;
  for (std::size_t i = 1; i < sorted.size(); ++i) {
    while (digits < 17 && sorted[i - 1] != sorted[i] &&
           emit::number_text(sorted[i - 1], digits) == emit::number_text(sorted[i], digits)) {
      ++digits;
    }
  }
  std::vector<std::string> texts;
  for (const double time : times) {
    const bool short_enough = emit::number_text(time, 9) == emit::number_text(time, 14);
    texts.push_back(emit::number_text(time, short_enough ? std::max(digits, 9) : digits));
  }
  return texts;
}

std::string heading(const Results& results) {
  std::string text = emit::one_line(results.model) + '\n';
  for (const GraphSummary& graph : results.graphs) {
    const bool is_view = graph.name == "reliability" || graph.name == "availability";
    text += fmt::format("{}{}: {}", emit::one_line(graph.name), is_view ? " graph" : "",
                        size_text(graph));
    if (!graph.symmetric_arrays.empty()) {
      text += ", using the symmetry of " + emit::joined(graph.symmetric_arrays, ", ");
    }
    text += '\n';
  }
  if (!results.groups.empty()) text += "solved apart: " + groups_text(results) + '\n';
  return text;
}

std::string result_text(const Results& results, const MeasureResult& measure, int digits) {
  if (measure.curve) {
    return measure.name + (std::isnan(largest_error(measure.values)) ? "(t) has no value" : "(t)");
  }
  const Value value = value_at(measure.values, 0);
  if (std::isnan(value.value)) return measure.name + " has no value";
  const std::string unit = unit_of(measure, results.time_unit);
  return fmt::format("{} = {}{}{}", measure.name, known_digits(value, digits),
                     unit.empty() ? "" : " ", unit);
}

Table summary_table(const Results& results, int digits) {
  const auto any = [&](auto test) { return std::ranges::any_of(results.measures, test); };
  const bool bounds = any([](const MeasureResult& m) { return !m.curve && has_bounds(m); });
  const bool second = any(has_second);

  Table table{{"Measure", "Rel. error", "Method"}};
  if (bounds) table.header.insert(table.header.begin() + 1, {"Low", "High"});
  if (second) table.header.insert(table.header.end(), {"Again", "Rel. error", "Method"});
  for (const MeasureResult& measure : results.measures) {
    Row row = {result_text(results, measure, digits)};
    const auto single = [&](std::string text) { return measure.curve ? "" : std::move(text); };
    if (bounds) {
      row.push_back(single(bound_text(value_at(measure.values, 0).low, -1, digits)));
      row.push_back(single(bound_text(value_at(measure.values, 0).high, 1, digits)));
    }
    row.insert(row.end(), {short_error(largest_error(measure.values)), measure.method});
    if (second) {
      row.insert(row.end(),
                 {single(known_digits(value_at(measure.second_values, 0), digits)),
                  short_error(largest_error(measure.second_values)), measure.second_method});
    }
    row.push_back(measure.description);
    table.rows.push_back(std::move(row));
  }
  return table;
}

Table curve_table(const Results& results, int digits, const emit::ShownUnit& time_unit) {
  Table table{{time_unit.heading("t")}};
  for (std::string& time : time_texts(results.times)) table.rows.push_back({std::move(time)});
  const auto add_column = [&](std::string name, const std::vector<Value>& values, auto show) {
    table.header.push_back(std::move(name));
    for (std::size_t i = 0; i < table.rows.size(); ++i) {
      table.rows[i].push_back(show(value_at(values, i)));
    }
  };
  const auto known = [digits](const Value& value) { return known_digits(value, digits); };
  for (const MeasureResult& measure : results.measures) {
    if (!measure.curve) continue;
    add_column(with_unit(measure.name, measure, results.time_unit), measure.values, known);
    if (has_bounds(measure)) {
      add_column("low", measure.values,
                 [digits](const Value& value) { return bound_text(value.low, -1, digits); });
      add_column("high", measure.values,
                 [digits](const Value& value) { return bound_text(value.high, 1, digits); });
    }
    if (has_second(measure)) add_column("again", measure.second_values, known);
  }
  return table;
}

Table state_table(const Results& results, int digits, const emit::ShownUnit& time_unit) {
  Table table{{"State", "Vector", "Failed"}};
  const bool named = has_state_names(results);
  if (named) table.header.insert(table.header.begin() + 1, "Name");
  for (const std::string& time : time_texts(results.times)) {
    table.header.push_back(fmt::format("t = {} {}", time, time_unit.text));
  }
  table.header.emplace_back("Long run");
  for (const StateResult& state : results.states) {
    Row row = {std::to_string(results.first_state_number + table.rows.size()), state.vector,
               state.failed ? "yes" : "no"};
    if (named) row.insert(row.begin() + 1, state.name);
    for (std::size_t i = 0; i < results.times.size(); ++i) {
      row.push_back(known_digits(value_at(state.at_times, i), digits));
    }
    row.push_back(known_digits(state.long_run, digits));
    table.rows.push_back(std::move(row));
  }
  return table;
}

Row csv_value(const std::string& name, double time, const Value& value, const std::string& method) {
  return {csv_text(name),
          csv_number(time),
          csv_number(value.value),
          csv_number(known_error(value)),
          csv_text(method),
          csv_number(value.low.value_or(NAN)),
          csv_number(value.high.value_or(NAN))};
}

}  // namespace

bool has_bounds(const MeasureResult& measure) {
  return std::ranges::any_of(measure.values,
                             [](const Value& value) { return value.low || value.high; });
}

std::string bound_text(std::optional<double> bound, int direction, int digits) {
  if (!bound || std::isnan(*bound)) return "-";
  if (*bound == 0 || std::isinf(*bound)) return exact_number(*bound);
  const double gap = std::abs(1 - *bound);
  if (gap > 0 && gap < 1e-3) digits = std::max(digits, 2 - static_cast<int>(std::log10(gap)));
  digits = std::min(digits, 15);
  const double step = std::pow(10.0, std::floor(std::log10(std::abs(*bound))) - digits + 1);
  const double steps = *bound / step;
  if (!std::isfinite(steps)) return exact_number(*bound);
  const double slack = std::abs(steps) * 1e-15;
  return emit::number_text(
      (direction < 0 ? std::floor(steps + slack) : std::ceil(steps - slack)) * step, digits);
}

std::string bounded_text(const Value& value, int digits) {
  if (value.low == value.high || !value.low) return known_digits(value, digits);
  // Enough digits to tell the bounds apart.
  const double apart = 2 - std::log10(value.error);
  const int shown = std::isfinite(apart) ? std::clamp(static_cast<int>(apart) + 1, 3, 15) : 3;
  return fmt::format("{} ({} to {})", known_digits(value, digits), bound_text(value.low, -1, shown),
                     bound_text(value.high, 1, shown));
}

std::string size_text(const GraphSummary& graph) {
  if (!graph.states) return "not built";
  const std::string states = emit::counted(*graph.states, "state");
  return graph.transitions ? states + ", " + emit::counted(*graph.transitions, "transition")
                           : states;
}

std::string groups_text(const Results& results) {
  const auto [least, most] = std::ranges::minmax(results.groups, {}, &GroupSummary::states);
  std::string text = emit::counted(results.groups.size(), "group");
  if (!least.states) return text;
  text += least.states == most.states ? " of " : fmt::format(" of {} to ", *least.states);
  return text + emit::counted(*most.states, "state");
}

std::string results_table(const Results& found, int digits,
                          const std::optional<emit::ShownUnit>& time_unit) {
  Results results = in_shown_units(found);
  const emit::ShownUnit unit = time_unit.value_or(emit::ShownUnit{unit_text(1, found.time_unit)});
  for (double& time : results.times) time = unit.convert(time);
  const Table targets = take_targets(results);
  std::string text = heading(results);
  if (!results.measures.empty()) text += '\n' + render_table(summary_table(results, digits));
  if (!targets.rows.empty()) text += '\n' + render_table(targets);
  const auto solved_curve = [](const MeasureResult& measure) {
    return measure.curve && (has_bounds(measure) || !std::isnan(largest_error(measure.values)));
  };
  if (std::ranges::any_of(results.measures, solved_curve) && !results.times.empty()) {
    text += '\n' + render_table(curve_table(results, digits, unit));
  }
  if (!results.states.empty()) text += '\n' + render_table(state_table(results, digits, unit));
  return text;
}

std::string results_csv(const Results& results) {
  const bool second = std::ranges::any_of(results.measures, has_second);
  Row header = {"measure", "time", "value", "error", "method", "low", "high"};
  if (second) header.insert(header.end(), {"second_value", "second_method"});
  if (!results.states.empty()) header.emplace_back("vector");
  const bool named = has_state_names(results);
  if (named) header.emplace_back("name");

  std::string text = csv_line(header);
  for (const MeasureResult& measure : results.measures) {
    for (std::size_t i = 0; i < (measure.curve ? results.times.size() : 1); ++i) {
      Row row = csv_value(csv_name(measure), measure.curve ? results.times[i] : NAN,
                          value_at(measure.values, i), measure.method);
      if (second) {
        row.push_back(csv_number(value_at(measure.second_values, i).value));
        row.push_back(csv_text(measure.second_method));
      }
      row.resize(header.size());
      text += csv_line(row);
    }
  }
  std::size_t number = results.first_state_number;
  for (const StateResult& state : results.states) {
    const auto add = [&](double time, const Value& value) {
      Row row = csv_value(fmt::format("state {}", number), time, value, "");
      row.resize(header.size() - (named ? 1 : 0));
      row.back() = csv_text(state.vector);
      if (named) row.push_back(csv_text(state.name));
      text += csv_line(row);
    };
    for (std::size_t i = 0; i < results.times.size(); ++i) {
      add(results.times[i], value_at(state.at_times, i));
    }
    add(INFINITY, state.long_run);
    ++number;
  }
  return text;
}

std::string parameter_text(const Results& results, const Parameter& parameter) {
  switch (parameter.type) {
    case Type::Condition: return parameter.value != 0 ? "true" : "false";
    case Type::Symbol: return results.symbols.at(static_cast<std::size_t>(parameter.value));
    default: return short_number(parameter.value, 10);
  }
}

}  // namespace sam::output
