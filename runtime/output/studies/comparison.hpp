// Several models in one table and one plot. Measures are matched by their names.
#pragma once

#include <string>

#include "runtime/output/plot.hpp"
#include "runtime/studies/comparison.hpp"

namespace sam::output {

std::string comparison_table(const studies::Comparison& found, int digits);
// The rows of results_csv, each after its model's name.
std::string comparison_csv(const studies::Comparison& found);
std::string comparison_json(const studies::Comparison& found);
// A panel of curves for each measure that is a curve, and of bars for each other. The models' times
// may differ.
Plot comparison_plot(const studies::Comparison& found, const emit::Typesetter& set);

}  // namespace sam::output
