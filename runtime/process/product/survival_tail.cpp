#include "runtime/process/product/survival_tail.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "runtime/ctmc/steady_state/structure.hpp"

namespace sam::process {
namespace {

std::vector<bool> transient_states(const StateGraph& graph) {
  std::vector<ctmc::Transition> moves;
  moves.reserve(graph.moves.size());
  for (const Move& move : graph.moves) moves.push_back({move.source, move.target, 1});
  const ctmc::OwnedChain pattern = ctmc::make_chain(graph.size(), std::move(moves));
  const ctmc::Components components = ctmc::strong_components(
      graph.moves.empty() ? ctmc::Chain{graph.row_starts, graph.targets, graph.rates}
                          : pattern.view());
  std::vector<bool> transient(graph.size());
  for (StateId state = 0; state < graph.size(); ++state) {
    transient[state] = !components.closed[components.of_state[state]];
  }
  return transient;
}

}  // namespace

SurvivalTail::SurvivalTail(const ProductReward& survival, const SolverOptions& options)
    : survival_(survival), marginals_(survival.structure(), {}, options) {
  const split::Structure& structure = survival.structure();
  std::vector<double> lasting(structure.diagram.all_classes());
  for (split::Variable variable = 0; variable < structure.factors.size(); ++variable) {
    const std::vector<split::Class>& classes = structure.factors[variable].classes;
    const std::size_t index = marginals_.index_of(variable);
    if (index == transients_.size()) {
      Marginal& marginal = marginals_.distinct()[index];
      Transient& own = transients_.emplace_back(Transient{transient_states(marginal.group().graph),
                                                          std::vector<bool>(marginal.classes())});
      for (std::size_t state = 0; state < classes.size(); ++state) {
        if (own.states[state]) own.classes[classes[state]] = true;
      }
      try {
        own.mean = marginal.time_in(own.states, kInfinity);
      } catch (const LimitError&) {
        own.mean = exact(kInfinity);
      }
    }
    const Transient& own = transients_[index];
    for (std::size_t state = 0; state < classes.size(); ++state) {
      if (own.states[state] && std::isfinite(own.mean.high())) continue;
      lasting[structure.diagram.offset(variable) + classes[state]] =
          1.0 / structure.diagram.classes(variable);
    }
  }
  const split::NodeId root = structure.roots[0];
  if (expectations(structure.diagram, root, lasting, split::if_true)[root] > 0) {
    throw LimitError("the independent groups' chance of lasting cannot be shown to die away",
                     "give the measure a time, as in reliability(10 y)");
  }
}

Estimate SurvivalTail::bound(double time, const Snapshot& now, double enough) {
  const split::Structure& structure = survival_.structure();
  const std::vector<double> given = conditional_expectations(
      structure.diagram, structure.roots[0], now.most_probabilities, split::if_true);
  std::vector<double> weights(transients_.size());
  for (split::Variable variable = 0; variable < structure.factors.size(); ++variable) {
    const std::size_t index = marginals_.index_of(variable);
    double alive = 0;
    for (split::Class own = 0; own < transients_[index].classes.size(); ++own) {
      if (!transients_[index].classes[own]) continue;
      alive = std::max(alive, given[structure.diagram.offset(variable) + own]);
    }
    weights[index] += std::min(alive, 1.0);
  }
  Estimate sum = exact(0);
  for (std::size_t i = 0; i < transients_.size(); ++i) {
    Estimate rest = transients_[i].mean;
    if (!std::isfinite(rest.high())) continue;
    if (weights[i] * rest.high() * static_cast<double>(transients_.size()) > enough) {
      const Estimate later = rest - marginals_.distinct()[i].time_in(transients_[i].states, time);
      if (later.high() < rest.high()) rest = later;
      rest.value = std::max(rest.value, 0.0);
    }
    sum = sum + (exact(weights[i]) * rest);
  }
  return sum;
}

}  // namespace sam::process
