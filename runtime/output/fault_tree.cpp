#include "runtime/output/fault_tree.hpp"

#include <fmt/core.h>

#include <cstddef>
#include <nlohmann/json.hpp>

#include "compiler/emit/fault_tree_dot.hpp"
#include "runtime/output/numbers.hpp"
#include "runtime/output/plot.hpp"
#include "runtime/output/results_json.hpp"

namespace sam::output {

std::string fault_tree_dot(const SolvedTree& tree, const emit::DiagramOptions& options) {
  const emit::Typesetter set(options.style.language);
  const Results& results = tree.results;
  std::vector<std::string> probabilities;
  probabilities.reserve(results.measures.size());
  for (const MeasureResult& measure : results.measures) {
    probabilities.push_back(emit::localized(set.language(), known_digits(measure.values[0], 4)));
  }
  std::vector<emit::RichText> caption;
  if (options.title || options.caption)
    caption = wrapped_text(options.title ? set.label(*options.title) : results.model, 100);
  if (options.caption) {
    const emit::RichText time = duration_label(tree.time.value_or(0), results.time_unit, set);
    const emit::RichText what =
        set.phrase(tree.time && tree.mean ? "Mean probabilities" : "Probabilities");
    caption.push_back(!tree.time  ? set.phrase("{} in the long run", {what})
                      : tree.mean ? set.phrase("{} over the mission of {}", {what, time})
                                  : set.phrase("{} at {}", {what, "t = " + time}));
  }
  return emit::fault_tree_dot(tree.events, probabilities, caption, options.style);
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
