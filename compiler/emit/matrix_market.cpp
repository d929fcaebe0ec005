#include "compiler/emit/matrix_market.hpp"

#include <fmt/core.h>

#include <ostream>

#include "compiler/emit/text.hpp"
#include "grammar/text.hpp"

namespace sam::emit {

void require_generator(const Model& model) {
  for (const Rule& rule : model.rules) {
    const bool clocked = rule.timing != TimingKind::Rate && rule.timing != TimingKind::Immediate;
    if (!clocked && !rule.reads_time) continue;
    throw LimitError(rule.span,
                     fmt::format("the model has no one generator, as '{}' {}", rule.name,
                                 clocked ? "has a clock" : "depends on t"),
                     "⟦format=csv⟧ or json lists every edge with its timing");
  }
}

void write_matrix_market(std::ostream& out, const Listing& listing) {
  require_generator(*listing.model);
  const StateGraph& graph = listing.graph;
  // The format allows lines of 1,024 bytes.
  out << fmt::format(
      "%%MatrixMarket matrix coordinate real general\n% {}\n% {}\n"
      "% The generator: row i, column j is the rate per {} from state i to state j.\n",
      abbreviate(one_line(listing.model->title), 200), graph_summary(listing),
      unit_name(listing.model->time_unit));
  if (listing.first_number == 0) out << "% States are numbered from 0, so row i is state i - 1.\n";
  for (const auto& [state, name] : listing.names) {
    out << fmt::format("% name {} {}\n", state + 1, name);
  }
  for (const auto& [state, probability] : graph.start) {
    out << fmt::format("% start {} {}\n", state + 1, number_text(probability));
  }
  std::size_t entries = graph.targets.size();
  for (StateId state = 0; state < graph.size(); ++state) {
    if (listing.failure[state]) out << fmt::format("% failed {}\n", state + 1);
    entries += graph.row_starts[state] < graph.row_starts[state + 1] ? 1 : 0;
  }
  out << fmt::format("{0} {0} {1}\n", graph.size(), entries);
  for (StateId state = 0; state < graph.size(); ++state) {
    long double outflow = 0;
    for (auto edge = graph.row_starts[state]; edge < graph.row_starts[state + 1]; ++edge) {
      out << fmt::format("{} {} {}\n", state + 1, graph.targets[edge] + 1, graph.rates[edge]);
      outflow += graph.rates[edge];
    }
    if (outflow > 0) out << fmt::format("{0} {0} {1}\n", state + 1, -static_cast<double>(outflow));
  }
}

}  // namespace sam::emit
