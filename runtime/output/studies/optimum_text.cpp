#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "compiler/emit/text.hpp"
#include "runtime/output/numbers.hpp"
#include "runtime/output/results_text.hpp"
#include "runtime/output/shown_units.hpp"
#include "runtime/output/studies/writers.hpp"

namespace sam::output {
namespace {

using studies::Optimum;
using studies::Task;

constexpr int kDigitsAtJump = 15;

std::string optimum_title(const Optimum& optimum) {
  const Task& task = optimum.task;
  const MeasureResult objective = in_shown_units({.measures = {optimum.objective}}).measures[0];
  const std::string unit = unit_of(objective, optimum.results.time_unit);
  const std::string value =
      fmt::format("{} = {}{}{}", task.text, bounded_text(objective.values[0], 7),
                  unit.empty() ? "" : " ", unit);
  switch (optimum.status) {
    case Optimum::Status::OutOfReach: return "Target out of reach; the nearest is " + value;
    case Optimum::Status::Infeasible: return "Constraints not met; the nearest point has " + value;
    case Optimum::Status::Unconfirmed: return "Best found, not confirmed: " + value;
    case Optimum::Status::Estimated:
      return (optimum.plausible.empty() ? "Best found: " : "Best within the errors: ") + value;
    case Optimum::Status::Found: break;
  }
  return (task.goal == Task::Goal::Maximize   ? "Maximum: "
          : task.goal == Task::Goal::Minimize ? "Minimum: "
                                              : "Target: ") +
         value;
}

emit::ShownUnit variable_unit(const Optimum& optimum, const emit::TypedUnits& units,
                              std::size_t i) {
  const std::string& name = optimum.task.variables[i].name;
  return units.of(name,
                  std::ranges::find(optimum.results.parameters, name, &Parameter::name)->dimension);
}

Block others_block(const Optimum& optimum, const emit::TypedUnits& units) {
  const Task& task = optimum.task;
  const MeasureResult objective = in_shown_units({.measures = {optimum.objective}}).measures[0];
  Block block{"Other local optima within 1 %"};
  for (std::size_t i = 0; i < task.variables.size(); ++i) {
    block.table.header.push_back(variable_unit(optimum, units, i).heading(task.variables[i].name));
  }
  block.table.header.push_back(with_unit(task.text, objective, optimum.results.time_unit));
  for (const Optimum::Local& other : optimum.others) {
    Row& row = block.table.rows.emplace_back();
    for (const double value : other.values) {
      const emit::ShownUnit unit = variable_unit(optimum, units, row.size());
      row.push_back(short_number(unit.convert(value), optimum.at_jump ? kDigitsAtJump : 6));
    }
    row.push_back(short_number(other.objective * optimum.objective.unit_scale, 7));
  }
  return block;
}

}  // namespace

Blocks optimum_blocks(const Optimum& optimum, const emit::TypedUnits& units) {
  Blocks blocks = {{optimum_title(optimum), {{"Parameter", "Value", "Range", ""}}}};
  for (std::size_t i = 0; i < optimum.values.size(); ++i) {
    const studies::Variable& variable = optimum.task.variables[i];
    const emit::ShownUnit unit = variable_unit(optimum, units, i);
    const Optimum::Bound bound = optimum.bounds[i];
    blocks[0].table.rows.push_back(
        {unit.heading(variable.name),
         short_number(unit.convert(optimum.values[i]), variable.whole && unit.scale == 1 ? 16
                                                       : optimum.at_jump ? kDigitsAtJump
                                                                         : 6),
         fmt::format("{}..{}{}", short_number(unit.convert(variable.low)),
                     short_number(unit.convert(variable.high)), variable.whole ? ", whole" : ""),
         bound == Optimum::Bound::None  ? ""
         : bound == Optimum::Bound::Low ? "on its lower bound"
                                        : "on its upper bound"});
  }
  if (!optimum.plausible.empty()) {
    Table& table = blocks[0].table;
    table.header.insert(table.header.begin() + 2, "May be as good");
    for (std::size_t i = 0; i < table.rows.size(); ++i) {
      const auto [low, high] = optimum.plausible[i];
      const emit::ShownUnit unit = variable_unit(optimum, units, i);
      table.rows[i].insert(table.rows[i].begin() + 2, short_number(unit.convert(low)) + ".." +
                                                          short_number(unit.convert(high)));
    }
  }
  if (optimum.at_jump) {
    blocks[0].note =
        "It lies where an instant of the calendar passes another time, so rounding it "
        "may make the measures jump.";
  }
  if (!optimum.others.empty()) blocks.push_back(others_block(optimum, units));
  if (optimum.constraints.empty()) return blocks;
  Table& table = blocks.emplace_back(Block{"", {{"Constraint", "Left side", "Holds"}}}).table;
  for (std::size_t i = 0; i < optimum.constraints.size(); ++i) {
    const auto& [left, holds, binds] = optimum.constraints[i];
    table.rows.push_back({optimum.task.constraints[i].text, bounded_text(left, 6),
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
  for (std::size_t i = 0; i < optimum.plausible.size(); ++i) {
    const std::string& name = optimum.task.variables[i].name;
    add("plausible low", name, NAN, {optimum.plausible[i].first, NAN});
    add("plausible high", name, NAN, {optimum.plausible[i].second, NAN});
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
