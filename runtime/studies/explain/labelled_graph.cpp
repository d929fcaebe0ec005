#include "runtime/studies/explain/labelled_graph.hpp"

#include <fmt/core.h>

#include <map>

namespace sam::studies {
namespace {

std::size_t rows_of(const syntax::Outcome& outcome) {
  std::size_t rows = 0;
  for (const syntax::Alternative& each : outcome.alternatives) rows += rows_of(each.outcome);
  return std::max<std::size_t>(rows, 1);
}

// Appends the number of rows before each leaf's end, as in the event's table of rules.
void count_rows(const syntax::Rule& rule, std::vector<std::size_t>& ends) {
  for (const syntax::Rule& child : rule.children) count_rows(child, ends);
  if (rule.timing) ends.push_back(ends.back() + rows_of(rule.outcome));
}

}  // namespace

std::string mode_name(const FailureMode& mode) { return mode.name.empty() ? "failure" : mode.name; }

LabelledGraph::LabelledGraph(const syntax::Model& tree, const Model& model,
                             const StateGraph& explored)
    : graph(explored), constant_rates(!model.has_clocks() && !model.reads_time()) {
  std::vector<std::vector<std::size_t>> rows(tree.events.size(), {0});
  for (std::size_t event = 0; event < rows.size(); ++event) {
    count_rows(tree.events[event].rule, rows[event]);
  }
  std::vector<std::uint32_t> first_names;
  for (const Rule& rule : model.rules) {
    first_names.push_back(static_cast<std::uint32_t>(names.size()));
    const std::vector<std::size_t>& ends = rows[rule.event];
    for (std::size_t branch = 0; branch < rule.branches.size(); ++branch) {
      names.push_back(ends.back() == 1
                          ? rule.name
                          : fmt::format("{}#{}", rule.name, ends[rule.leaf] + branch + 1));
    }
  }
  for (const MergedState& merged : graph.merged)
    modes.push_back(mode_name(model.modes[merged.stop]));
  auto move = graph.moves.begin();
  for (StateId state = 0; state < graph.size(); ++state) {
    starts.push_back(steps.size());
    std::map<std::pair<std::uint32_t, StateId>, double> rates;
    for (; move != graph.moves.end() && move->source == state; ++move) {
      if (move->target == state) continue;
      rates[{first_names[move->rule] + move->branch, move->target}] += move->weight;
    }
    for (const auto& [way, rate] : rates) steps.push_back({way.second, way.first, rate});
  }
  starts.push_back(steps.size());
}

}  // namespace sam::studies
