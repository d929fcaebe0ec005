#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "compiler/emit/text.hpp"
#include "runtime/output/numbers.hpp"
#include "runtime/output/shown_units.hpp"
#include "runtime/output/studies/writers.hpp"

namespace sam::output {
namespace {

using studies::Optimum;
using studies::Task;

std::string optimum_title(const Optimum& optimum) {
  const Task& task = optimum.task;
  const MeasureResult objective = in_shown_units({.measures = {optimum.objective}}).measures[0];
  const std::string unit = unit_of(objective, optimum.results.time_unit);
  const std::string value =
      fmt::format("{} = {}{}{}", task.text, known_digits(objective.values[0], 7),
                  unit.empty() ? "" : " ", unit);
  switch (optimum.status) {
    case Optimum::Status::OutOfReach: return "Target out of reach; the nearest is " + value;
    case Optimum::Status::Infeasible: return "Constraints not met; the nearest point has " + value;
    case Optimum::Status::Unconfirmed: return "Best found, not confirmed: " + value;
    case Optimum::Status::Found: break;
  }
  return (task.goal == Task::Goal::Maximize   ? "Maximum: "
          : task.goal == Task::Goal::Minimize ? "Minimum: "
                                              : "Target: ") +
         value;
}

}  // namespace

Blocks optimum_blocks(const Optimum& optimum) {
  const Results& results = optimum.results;
  Blocks blocks = {{optimum_title(optimum), {{"Parameter", "Value", "Range", ""}}}};
  for (std::size_t i = 0; i < optimum.values.size(); ++i) {
    const studies::Variable& variable = optimum.task.variables[i];
    const auto known = std::ranges::find(results.parameters, variable.name, &Parameter::name);
    const Optimum::Bound bound = optimum.bounds[i];
    blocks[0].table.rows.push_back(
        {with_unit(variable.name, known->dimension, results.time_unit),
         short_number(optimum.values[i], variable.whole ? 16 : 6),
         fmt::format("{}..{}{}", short_number(variable.low), short_number(variable.high),
                     variable.whole ? ", whole" : ""),
         bound == Optimum::Bound::None  ? ""
         : bound == Optimum::Bound::Low ? "on its lower bound"
                                        : "on its upper bound"});
  }
  if (optimum.constraints.empty()) return blocks;
  Table& table = blocks.emplace_back(Block{"", {{"Constraint", "Left side", "Holds"}}}).table;
  for (std::size_t i = 0; i < optimum.constraints.size(); ++i) {
    const auto& [left, holds, binds] = optimum.constraints[i];
    table.rows.push_back({optimum.task.constraints[i].text, known_digits(left),
                          binds   ? "with nothing to spare"
                          : holds ? "yes"
                                  : "no"});
  }
  return blocks;
}

std::string optimum_csv(const Optimum& optimum) {
  std::string text = csv_line({"kind", "name", "time", "value", "error"});
  const auto add = [&](const char* kind, const std::string& name, double time, const Value& value) {
    text += csv_line({kind, csv_text(name), csv_number(time), csv_number(value.value),
                      csv_number(known_error(value))});
  };
  for (std::size_t i = 0; i < optimum.values.size(); ++i) {
    const studies::Variable& variable = optimum.task.variables[i];
    const bool found = optimum.status == Optimum::Status::Found;
    add("parameter", variable.name, NAN,
        {optimum.values[i], !found           ? NAN
                            : variable.whole ? 0
                                             : studies::kParameterTolerance});
  }
  add("objective", optimum.task.text, NAN, optimum.objective.values[0]);
  for (std::size_t i = 0; i < optimum.constraints.size(); ++i) {
    add("constraint", optimum.task.constraints[i].text, NAN, optimum.constraints[i].left);
  }
  for (const MeasureResult& measure : optimum.results.measures) {
    for (std::size_t i = 0; i < measure.values.size(); ++i) {
      add(measure.target ? "target" : "measure", measure.name,
          measure.curve ? optimum.results.times[i] : NAN, measure.values[i]);
    }
  }
  return text;
}

}  // namespace sam::output
