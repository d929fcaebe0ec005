// Results as a table for people, and as CSV.
#pragma once

#include <string>

#include "runtime/measures/results.hpp"

namespace sam::output {

// The title, the graphs' sizes, each measure with its method and error, the curves and the states.
std::string results_table(const Results& found, int digits = 6);

// One row for each value: measure,time,value,error,method,low,high.
std::string results_csv(const Results& results);

// "13 states, 35 transitions", as far as those are known.
std::string size_text(const GraphSummary& graph);

// "56 groups of 2 to 4 states"
std::string groups_text(const Results& results);

// A parameter's value for people: a number, true or false, or an enumeration's value.
std::string parameter_text(const Results& results, const Parameter& parameter);

}  // namespace sam::output
