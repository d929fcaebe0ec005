#include "runtime/output/results_json.hpp"

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>
#include <ostream>
#include <utility>

#include "runtime/output/numbers.hpp"

namespace sam::output {
namespace {

// For a name that is known to be new: looking it up would take time in proportion to the others.
void add_new(Json& object, const std::string& name, Json value) {
  object.get_ref<Json::object_t&>().emplace_back(name, std::move(value));
}

// One field of each value, as a list for a curve.
Json json_field(const std::vector<Value>& values, bool curve, double (*field)(const Value&)) {
  if (!curve) return values.empty() ? Json() : json_number(field(values.front()));
  Json list = Json::array();
  for (const Value& value : values) list.push_back(json_number(field(value)));
  return list;
}

double value_field(const Value& value) { return value.value; }
double low_field(const Value& value) { return value.low.value_or(NAN); }
double high_field(const Value& value) { return value.high.value_or(NAN); }

Json values_json(const std::vector<Value>& values, bool curve, const std::string& method) {
  Json json;
  json[curve ? "values" : "value"] = json_field(values, curve, value_field);
  json["error"] = json_number(largest_error(values));
  if (curve) json["errors"] = json_field(values, curve, known_error);
  json["method"] = text_or_null(method);
  if (std::ranges::any_of(values, [](const Value& value) { return value.low || value.high; })) {
    json["low"] = json_field(values, curve, low_field);
    json["high"] = json_field(values, curve, high_field);
  }
  return json;
}

Json count_or_null(const std::optional<std::uint64_t>& count) {
  return count ? Json(*count) : Json();
}

Json graphs_json(const Results& results) {
  Json graphs = Json::object();
  for (const GraphSummary& graph : results.graphs) {
    Json& entry = graphs[graph.name];
    entry["states"] = count_or_null(graph.states);
    entry["transitions"] = count_or_null(graph.transitions);
    if (!graph.symmetric_arrays.empty()) entry["symmetric_arrays"] = graph.symmetric_arrays;
  }
  return graphs;
}

Json states_json(const Results& results) {
  Json states = Json::array();
  for (const StateResult& state : results.states) {
    Json entry;
    entry["state"] = results.first_state_number + states.size();
    if (!state.name.empty()) entry["name"] = state.name;
    entry["vector"] = state.vector;
    entry["failed"] = state.failed;
    entry["values"] = json_field(state.at_times, true, value_field);
    entry["error"] = json_number(largest_error(state.at_times));
    entry["long_run"] = json_number(state.long_run.value);
    entry["long_run_error"] = json_number(known_error(state.long_run));
    states.push_back(std::move(entry));
  }
  return states;
}

std::string on_one_line(const Json& json) {
  return json.dump(-1, ' ', false, Json::error_handler_t::replace);
}

}  // namespace

Json text_or_null(const std::string& text) { return text.empty() ? Json() : Json(text); }

Json json_head(const std::string& title, TimeUnit unit) {
  return {{"format", 1}, {"model", title}, {"time_unit", unit_name(unit)}};
}

Json json_number(double value) {
  constexpr double kLargestExactWhole = 9007199254740992.0;
  if (std::isnan(value)) return nullptr;
  if (std::isinf(value)) return exact_number(value);
  if (value == std::floor(value) && std::abs(value) <= kLargestExactWhole) {
    return static_cast<std::int64_t>(value);
  }
  return value;
}

Json groups_json(const Results& results) {
  Json groups = Json::array();
  for (const GroupSummary& group : results.groups) {
    groups.push_back({{"variables", group.variables}, {"states", count_or_null(group.states)}});
    if (!group.tied_by.empty()) groups.back()["tied_by"] = group.tied_by;
  }
  return groups;
}

Json parameters_json(const Results& results) {
  Json parameters = Json::object();
  for (const Parameter& parameter : results.parameters) {
    Json value = json_number(parameter.value);
    if (parameter.type == Type::Condition) value = parameter.value != 0;
    if (parameter.type == Type::Symbol) {
      value = results.symbols.at(static_cast<std::size_t>(parameter.value));
    }
    add_new(parameters, parameter.name, std::move(value));
  }
  return parameters;
}

void add_measures(Json& json, const Results& results) {
  Json measures = Json::object();
  Json targets = Json::object();
  for (const MeasureResult& measure : results.measures) {
    if (measure.target) {
      const double value = measure.values.at(0).value;
      add_new(targets, measure.name, std::isnan(value) ? Json() : Json(value != 0));
      continue;
    }
    Json entry = values_json(measure.values, measure.curve, measure.method);
    const std::string unit = unit_text(measure.dimension, results.time_unit);
    if (!unit.empty()) entry["unit"] = unit;
    if (!measure.second_values.empty()) {
      entry["verification"] =
          values_json(measure.second_values, measure.curve, measure.second_method);
    }
    measures[measure.name] = std::move(entry);
  }
  json["measures"] = std::move(measures);
  if (!targets.empty()) json["targets"] = std::move(targets);
}

Json messages_json(const Diagnostics& diagnostics) {
  Json messages = Json::array();
  for (const Diagnostic& diagnostic : diagnostics) {
    const std::string text = render(diagnostic);
    messages.push_back(text.substr(0, text.find('\n')));
  }
  return messages;
}

Json diagnostics_json(const Diagnostics& diagnostics, const Wording& wording) {
  Json list = Json::array();
  for (const auto& [span, message, hint, notes, severity] : diagnostics) {
    Json& entry = list.emplace_back();
    entry["severity"] = severity == Severity::Error ? "error" : "warning";
    entry["message"] = worded(message, wording);
    entry["hint"] = text_or_null(worded(hint, wording));
    entry["notes"] = part_notes(span);
    for (const std::string& note : notes) entry["notes"].push_back(worded(note, wording));
    if (!span.source) continue;
    const Position start = locate(span);
    const Position end = locate({span.source, std::max(span.begin, span.end)});
    entry.update({{"file", worded(span.source->name, wording)},
                  {"line", start.line},
                  {"column", start.column},
                  {"end_line", end.line},
                  {"end_column", end.column}});
  }
  return list;
}

Json results_json(const Results& results) {
  Json json = json_head(results.model, results.time_unit);
  json["parameters"] = parameters_json(results);
  json["graphs"] = graphs_json(results);
  if (!results.groups.empty()) json["parts"] = groups_json(results);
  json["times"] = Json::array();
  for (const double time : results.times) json["times"].push_back(json_number(time));
  add_measures(json, results);
  if (!results.states.empty()) json["states"] = states_json(results);
  json["warnings"] = messages_json(results.warnings);
  if (!results.refusals.empty()) json["refusals"] = messages_json(results.refusals);
  return json;
}

std::string json_text(const Json& json) {
  return json.dump(2, ' ', false, Json::error_handler_t::replace) + '\n';
}

std::string results_json_text(const Results& results) { return json_text(results_json(results)); }

std::string check_json(const Results& results, const Diagnostics& errors) {
  Json json = results_json(results);
  if (!errors.empty()) json["errors"] = messages_json(errors);
  Diagnostics all = errors;
  all.insert(all.end(), results.warnings.begin(), results.warnings.end());
  json["diagnostics"] = diagnostics_json(all);
  return json_text(json);
}

JsonStream::JsonStream(std::ostream& out, const Json& head) : out_(out) {
  out_ << "{\n";
  for (const auto& field : head.items()) {
    out_ << "  " << on_one_line(field.key()) << ": " << on_one_line(field.value()) << ",\n";
  }
}

void JsonStream::start_list(const std::string& name) {
  out_ << std::exchange(before_list_, "\n  ],\n") << "  " << on_one_line(name) << ": [";
  before_element_ = "\n    ";
}

void JsonStream::add(const Json& element) {
  out_ << std::exchange(before_element_, ",\n    ") << on_one_line(element);
}

void JsonStream::finish() { out_ << "\n  ]\n}\n"; }

}  // namespace sam::output
