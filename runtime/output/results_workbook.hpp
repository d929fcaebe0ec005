// Results as the sheets of a workbook.
#pragma once

#include <vector>

#include "compiler/emit/typed_units.hpp"
#include "runtime/measures/results.hpp"
#include "runtime/output/spreadsheet.hpp"

namespace sam::output {

// Measures, Curves, States and Parameters, in the units that people see, where there are any; and
// Data, which holds the rows of the CSV format.
std::vector<Worksheet> results_sheets(const Results& found, const emit::TypedUnits& units);

}  // namespace sam::output
