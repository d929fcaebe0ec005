// Results as JSON. Commands add their own fields to these pieces.
#pragma once

#include <iosfwd>
#include <nlohmann/json_fwd.hpp>
#include <string>

#include "grammar/wording.hpp"
#include "runtime/measures/results.hpp"

namespace sam::output {

using Json = nlohmann::ordered_json;

// Whole numbers without a point, infinity as "inf" or "-inf", and NaN as null.
Json json_number(double value);

Json text_or_null(const std::string& text);

// format, model and time_unit.
Json json_head(const std::string& title, TimeUnit unit);

Json parameters_json(const Results& results);
Json groups_json(const Results& results);
// For each measure: value or values, error, method, and low and high where there are any.
void add_measures(Json& json, const Results& results);  // and the targets, if there are any
// A list of one-line strings, each with its place.
Json messages_json(const Diagnostics& diagnostics);

// Each message in full, with its file, and the line and column of its start and of its end.
Json diagnostics_json(const Diagnostics& diagnostics,
                      const Wording& wording = command_line_wording);

// format, model, time_unit, parameters, graphs, times, measures, warnings; states and refusals
// where there are any.
Json results_json(const Results& results);

// Indented, with a final line end. Bytes that are not UTF-8 are replaced.
std::string json_text(const Json& json);
std::string results_json_text(const Results& results);
// What `check` found: the results, `errors` if there are any, and all messages as `diagnostics`.
std::string check_json(const Results& results, const Diagnostics& errors);

// An object that ends in lists too long to hold in memory. Each element takes one line.
class JsonStream {
 public:
  JsonStream(std::ostream& out, const Json& head);
  void start_list(const std::string& name);
  void add(const Json& element);
  void finish();

 private:
  std::ostream& out_;
  const char* before_list_ = "";
  const char* before_element_ = "";
};

}  // namespace sam::output
