// Results as JSON. Commands add their own fields to these pieces.
#pragma once

#include <nlohmann/json_fwd.hpp>
#include <string>

#include "grammar/transcribe.hpp"
#include "runtime/measures/results.hpp"

namespace sam::output {

using Json = nlohmann::ordered_json;

// Whole numbers without a point, infinity as "inf" or "-inf", and NaN as null.
Json json_number(double value);

Json parameters_json(const Results& results);
// For each measure: value or values, error, method, and low and high where there are any.
Json measures_json(const Results& results);
// A list of one-line strings, each with its place.
Json messages_json(const Diagnostics& diagnostics);

// format, model, time_unit, parameters, graphs, times, measures, warnings; states and refusals
// where there are any.
Json results_json(const Results& results);

// Indented, with a final line end. Bytes that are not UTF-8 are replaced.
std::string json_text(const Json& json);
std::string results_json_text(const Results& results);
// In quotes, for JSON that is too large to build in memory.
using sam::json_string;

}  // namespace sam::output
