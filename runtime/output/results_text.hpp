// Results as a table for people, and as CSV.
#pragma once

#include <optional>
#include <string>

#include "compiler/emit/typed_units.hpp"
#include "runtime/measures/results.hpp"

namespace sam::output {

// The title, the graphs' sizes, each measure with its method and error, the curves and the states.
std::string results_table(const Results& found, int digits = 6,
                          const std::optional<emit::ShownUnit>& time_unit = {});

// One row for each value: measure,time,value,error,method,low,high.
std::string results_csv(const Results& results);

bool has_bounds(const MeasureResult& measure);

// Rounded outwards, down for a direction under 0, so that what is shown is still a bound.
std::string bound_text(std::optional<double> bound, int direction, int digits);

// The known digits, and any bounds, as in "558.9 (551.2 to 566.7)".
std::string bounded_text(const Value& value, int digits);

// "13 states, 35 transitions", as far as those are known.
std::string size_text(const GraphSummary& graph);

// "56 groups of 2 to 4 states"
std::string groups_text(const Results& results);

// A parameter's value for people: a number, true or false, or an enumeration's value.
std::string parameter_text(const Results& results, const Parameter& parameter);

}  // namespace sam::output
