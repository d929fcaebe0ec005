#include "runtime/output/fault_tree.hpp"

#include <fmt/core.h>

#include <cstddef>
#include <nlohmann/json.hpp>

#include "compiler/emit/fault_tree_dot.hpp"
#include "runtime/output/numbers.hpp"
#include "runtime/output/results_json.hpp"

namespace sam::output {

std::string fault_tree_dot(const SolvedTree& tree) {
  const Results& results = tree.results;
  std::vector<std::string> probabilities;
  probabilities.reserve(results.measures.size());
  for (const MeasureResult& measure : results.measures) {
    probabilities.push_back(known_digits(measure.values[0], 4));
  }
  const std::string time =
      fmt::format("{} {}", short_number(tree.time.value_or(0)), unit_name(results.time_unit));
  const std::string basis = !tree.time  ? "Probabilities in the long run"
                            : tree.mean ? "Mean probabilities over the mission of " + time
                                        : "Probabilities at t = " + time;
  return emit::fault_tree_dot(tree.events, probabilities, {results.model, basis});
}

std::string fault_tree_json(const SolvedTree& tree) {
  const Results& results = tree.results;
  Json json = json_head(results.model, results.time_unit);
  json["parameters"] = parameters_json(results);
  json["basis"] = !tree.time ? "long run" : tree.mean ? "mission" : "moment";
  json["time"] = tree.time ? json_number(*tree.time) : Json();
  for (std::size_t i = 0; i < tree.events.size(); ++i) {
    const emit::TreeEvent& event = tree.events[i];
    const Value& probability = results.measures[i].values[0];
    Json entry = {{"name", text_or_null(event.name)},
                  {"description", text_or_null(event.description)},
                  {"kind", emit::kind_name(event)},
                  {"probability", json_number(probability.value)},
                  {"error", json_number(known_error(probability))}};
    if (event.kind == emit::TreeEvent::Kind::Intermediate) {
      entry["gate"] = text_or_null(emit::gate_name(event));
      entry["inputs"] = event.cut ? Json() : Json(event.inputs);
    }
    if (event.gate == syntax::FaultTree::Connective::AtLeast ||
        event.gate == syntax::FaultTree::Connective::Cardinality) {
      entry["min"] = event.min;
    }
    if (event.gate == syntax::FaultTree::Connective::Cardinality) entry["max"] = event.max;
    json["events"].push_back(entry);
  }
  json["warnings"] = messages_json(results.warnings);
  if (!results.refusals.empty()) json["refusals"] = messages_json(results.refusals);
  return json_text(json);
}

}  // namespace sam::output
