// Results as people see them: each measure in the unit that its `in` gives, and targets in words.
#pragma once

#include <string>
#include <vector>

#include "runtime/measures/results.hpp"
#include "runtime/output/table.hpp"

namespace sam::output {

Value scaled(Value value, double factor);

// Each measure's values are multiplied by its scale, which becomes 1.
Results in_shown_units(Results results);

// The unit that the measure's values are in as they stand, alone or as in "MTTF (y)".
std::string unit_of(const MeasureResult& measure, TimeUnit time_unit);
std::string with_unit(const std::string& name, const MeasureResult& measure, TimeUnit time_unit);

// Years if the times reach two of them, and else the unit that they are in.
TimeUnit unit_for_times(const std::vector<double>& times, TimeUnit unit);
double converted(double time, TimeUnit from, TimeUnit to);
// "500 h" or "10 y"
std::string duration_text(double time, TimeUnit unit);

// "met", "not met" or "open"
std::string verdict_text(const MeasureResult& target);

// A target's row in a CSV file is named "target NAME", as a measure may have its name.
std::string csv_name(const MeasureResult& measure);

// Takes the targets out of the measures, and gives a row for each.
Table take_targets(Results& results);

}  // namespace sam::output
