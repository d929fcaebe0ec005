// The graph as `samc graph` draws and lists it, with each edge's rules in the model's text.
#include <algorithm>
#include <set>
#include <sstream>

#include "compiler/emit/diagram.hpp"
#include "compiler/emit/text.hpp"
#include "compiler/split/submodel.hpp"
#include "grammar/text.hpp"
#include "runtime/output/graph_data.hpp"
#include "runtime/output/graph_picture.hpp"
#include "runtime/output/tools.hpp"
#include "runtime/workbench/worker/call.hpp"

namespace sam::workbench {
namespace {

// A rule's span is that of its timing. One in a component has no row, and is given by its line.
editor::Range whole_rule(const editor::Outline& outline, editor::Range timing) {
  for (const editor::Row& row : outline.tables.at(editor::Table::Events)) {
    const auto rate = row.cells.find("rate");
    if (rate != row.cells.end() && rate->second.with_keyword == timing && row.place) {
      return row.place->rule;
    }
  }
  const std::string& text = outline.text();
  return {text.find_first_not_of(" \t", text.rfind('\n', timing.begin) + 1),
          std::min(text.find('\n', timing.end), text.size())};
}

void add_listing(Call& call, const emit::Listing& listing) {
  const bool numbers = call.request.at("numbers");
  std::ostringstream listed;
  output::write_graph_json(listed, listing, numbers);
  call.answer.update(Json::parse(listed.view()));
  const editor::Outline outline = editor::outline_of(call.source());
  auto entry = call.answer.at("edges").begin();
  emit::for_each_edge(listing, [&](const emit::Edge& edge) {
    Json& rules = (*entry++)["rules"] = Json::array();
    std::set<std::size_t> seen;
    for (const Move* move : edge.moves) {
      const auto timing = call.in_model(listing.model->rules[move->rule].span);
      if (timing && seen.insert(timing->begin).second) {
        rules.push_back(call.range(whole_rule(outline, *timing)));
      }
    }
  });
}

std::vector<split::Group> independent_groups(const Model& model) {
  std::vector<split::Group> groups = split::find_groups(model);
  std::erase_if(groups, [](const split::Group& group) { return group.slots.empty(); });
  if (groups.size() < 2) groups.clear();
  return groups;
}

std::string variables_of(const Model& model, const split::Group& group) {
  std::vector<std::string> names;
  names.reserve(group.slots.size());
  for (const SlotId slot : group.slots) names.push_back(model.slots[slot].name);
  return abbreviate(emit::joined(names, ", "));
}

}  // namespace

void draw_graph(Call& call) {
  const api::Document document = call.load();
  const api::Request request{.view = call.text("view"),
                             .format = "svg",
                             .numbers = call.request.at("numbers"),
                             .landscape = call.request.at("landscape"),
                             .first = call.request.at("first").get<std::uint64_t>(),
                             .lang = call.text("lang")};
  const api::Answer<emit::Listing> whole = api::graph(document, request);
  const Model& model = *whole.value->model;
  const std::vector<split::Group> groups = independent_groups(model);
  call.answer["parts"] = Json::array();
  for (const split::Group& group : groups) {
    call.answer["parts"].push_back(variables_of(model, group));
  }
  // The first states of a product of many parts say less than one of the parts does.
  const bool by_parts = !whole.value->complete() && groups.size() > 2;
  const auto part = static_cast<std::size_t>(call.request.value("part", by_parts ? 0 : -1));
  call.answer["part"] = part < groups.size() ? Json(part) : Json(-1);
  if (part >= groups.size()) {
    add_listing(call, *whole.value);
    call.answer["svg"] = output::inline_svg(whole.text("svg"));
    return;
  }
  split::Submodel own = split::submodel_of(model, groups[part], {}, {});
  own.model.title = model.title;
  const emit::Listing listing =
      emit::list_graph(own.model, {.stop_at_failure = false, .first = request.first});
  add_listing(call, listing);
  const emit::StateDiagram diagram =
      emit::state_diagram(listing, {.numbers = request.numbers, .landscape = request.landscape});
  call.answer["svg"] = output::inline_svg(output::draw_graph(diagram, "svg").bytes);
}

}  // namespace sam::workbench
