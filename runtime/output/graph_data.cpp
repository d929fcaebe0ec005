#include "runtime/output/graph_data.hpp"

#include <cmath>
#include <map>
#include <nlohmann/json.hpp>
#include <ostream>
#include <utility>

#include "compiler/emit/notation.hpp"
#include "compiler/emit/text.hpp"
#include "runtime/output/results_json.hpp"
#include "runtime/output/table.hpp"

namespace sam::output {
namespace {

// An edge, ready for either format.
struct EdgeRecord {
  const emit::Edge& edge;
  std::vector<std::string> events;
  std::string timing;  // "rate", or the clock
  std::string formula;
};

void for_each_record(const emit::Listing& listing, bool numbers,
                     const std::function<void(const EdgeRecord&)>& visit) {
  emit::Formulas formulas(listing, numbers);
  const emit::Printer printer(formulas, emit::Notation::Text, 15);
  emit::for_each_edge(listing, [&](const emit::Edge& edge) {
    const double weight = edge.weight();
    visit({edge, emit::event_names(*listing.model, edge),
           edge.clock == nullptr ? "rate" : emit::clock_text(*edge.clock, formulas, printer),
           numbers && !std::isnan(weight) ? printer.number(weight)
                                          : printer.formula(formulas.weight(edge))});
  });
}

// Null for a merged state.
Json slot_values(const emit::Listing& listing, StateId state) {
  if (state >= listing.graph.unmerged()) return nullptr;
  const Model& model = *listing.model;
  Json values = Json::array();
  for (SlotId slot = 0; slot < model.slots.size(); ++slot) {
    const Type type = model.component_of(slot).type;
    const auto value = listing.graph.layout.get(listing.graph.vector(state).data(), slot);
    values.push_back(type == Type::Symbol      ? Json(model.symbols.at(value))
                     : type == Type::Condition ? Json(value != 0)
                                               : Json(value));
  }
  return values;
}

}  // namespace

void write_graph_csv(std::ostream& out, const emit::Listing& listing, bool numbers) {
  Row header = {"record", "state",  "start", "failure",     "explored", "target",
                "events", "timing", "rate",  "probability", "formula"};
  const std::size_t fixed = header.size();
  for (const Slot& slot : listing.model->slots) header.push_back(csv_text("vector." + slot.name));
  if (!listing.names.empty()) header.emplace_back("name");
  out << csv_line(header);

  std::map<StateId, double> start(listing.graph.start.begin(), listing.graph.start.end());
  for (StateId state = 0; state < listing.graph.size(); ++state) {
    Row row = {"state", std::to_string(listing.number(state)),
               csv_number(start.contains(state) ? start[state] : 0),
               csv_text(emit::failure_text(listing, state)),
               listing.unexplored(state) ? "false" : "true"};
    row.resize(fixed);
    for (const Json& value : slot_values(listing, state)) {
      row.push_back(value.is_string() ? csv_text(value.get<std::string>()) : value.dump());
    }
    row.resize(header.size());
    if (listing.names.contains(state)) row.back() = csv_text(listing.label(state));
    out << csv_line(row);
  }
  for_each_record(listing, numbers, [&](const EdgeRecord& record) {
    const std::string weight = csv_number(record.edge.weight());
    const bool clocked = record.edge.clock != nullptr;
    Row row = {"edge",
               std::to_string(listing.number(record.edge.source)),
               "",
               "",
               "",
               std::to_string(listing.number(record.edge.target)),
               csv_text(emit::joined(record.events, ", ")),
               csv_text(record.timing),
               clocked ? "" : weight,
               clocked ? weight : "",
               csv_formula(record.formula)};
    row.resize(header.size());
    out << csv_line(row);
  });
}

void write_graph_json(std::ostream& out, const emit::Listing& listing, bool numbers) {
  const Model& model = *listing.model;
  const StateGraph& graph = listing.graph;
  Json head = json_head(model.title, model.time_unit);
  head["view"] = listing.view();
  head["complete"] = listing.complete();
  head["graphs"][listing.view()] = {{"states", graph.size()}, {"transitions", graph.transitions}};
  head["components"] = Json::array();
  for (const Slot& slot : model.slots) head["components"].push_back(slot.name);
  JsonStream stream(out, head);

  stream.start_list("states");
  std::map<StateId, double> start(graph.start.begin(), graph.start.end());
  for (StateId state = 0; state < graph.size(); ++state) {
    const std::string failure = emit::failure_text(listing, state);
    Json entry;
    entry["state"] = listing.number(state);
    if (listing.names.contains(state)) entry["name"] = listing.label(state);
    entry["vector"] = slot_values(listing, state);
    entry["start"] = json_number(start.contains(state) ? start[state] : 0);
    entry["failed"] = !failure.empty();
    entry["failure"] = text_or_null(failure);
    if (listing.unexplored(state)) entry["explored"] = false;
    stream.add(entry);
  }
  stream.start_list("edges");
  for_each_record(listing, numbers, [&](const EdgeRecord& record) {
    Json entry;
    entry["source"] = listing.number(record.edge.source);
    entry["target"] = listing.number(record.edge.target);
    entry["events"] = record.events;
    entry["timing"] = record.timing;
    entry[record.edge.clock == nullptr ? "rate" : "probability"] =
        json_number(record.edge.weight());
    entry["formula"] = record.formula;
    stream.add(entry);
  });
  stream.finish();
}

}  // namespace sam::output
