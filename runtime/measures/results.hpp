// What solving or simulating a model gives, ready to be written in any format.
#pragma once

#include <cstdint>
#include <limits>
#include <optional>
#include <string>
#include <vector>

#include "compiler/check/model.hpp"
#include "grammar/diagnostic.hpp"

namespace sam {

struct Value {
  double value = std::numeric_limits<double>::quiet_NaN();  // NaN: undefined or not solved
  double error = 0;                                         // relative
  std::optional<double> low;                                // from sampling or pruning
  std::optional<double> high;
};

struct MeasureResult {
  std::string name;
  std::string description;
  std::optional<int> dimension;  // 1 for a time and -1 for a rate, where that is known
  bool curve = false;
  std::vector<Value> values;  // one, or for a curve one for each time
  std::string method;
  std::vector<Value> second_values;  // with --verify, by second_method
  std::string second_method;
  std::string unit;       // in which people see it; empty for the time unit
  double unit_scale = 1;  // the values times this are in that unit
  bool target = false;    // its value is then 1 if it is met, 0 if not, and NaN if that is open

  // Without values.
  static MeasureResult of(const Measure& measure) {
    return {.name = measure.name,
            .description = measure.description,
            .dimension = measure.dimension,
            .curve = measure.curve,
            .unit = measure.unit,
            .unit_scale = measure.unit_scale,
            .target = measure.target};
  }
};

struct GraphSummary {
  std::string name;  // "reliability", "availability", or what a first passage leads to
  // Of a graph that was split rather than built, the counts are given only where they are known.
  std::optional<std::uint64_t> states;
  std::optional<std::uint64_t> transitions;
  std::vector<std::string> symmetric_arrays;
};

// A group of state variables that was solved apart from the rest.
struct GroupSummary {
  std::vector<std::string> variables;
  std::optional<std::uint64_t> states;  // none if `check` did not count them all
  std::string tied_by;                  // from `check`, for such a group: an event
};

// One state of the graph, with --states.
struct StateResult {
  std::string vector;  // as describe_state gives it, or a merged state's name
  bool failed = false;
  std::vector<Value> at_times;
  Value long_run;
  std::string name;  // if the user gave one
};

struct Results {
  std::string model;
  TimeUnit time_unit = TimeUnit::Hour;
  std::vector<Parameter> parameters;
  std::vector<std::string> symbols;  // names the parameters whose type is Symbol
  std::vector<GraphSummary> graphs;
  std::vector<double> times;
  std::vector<MeasureResult> measures;
  std::vector<StateResult> states;
  Diagnostics warnings;
  Diagnostics refusals;              // why some values were not solved; any makes the exit status 3
  std::vector<GroupSummary> groups;  // none unless the model was split
  std::size_t first_state_number = 1;
};

}  // namespace sam
