// Rewards on a state graph: earned per unit time in its states, and at once by its moves.
#pragma once

#include <span>
#include <vector>

#include "runtime/process/phase_graph.hpp"

namespace sam::process {

// An empty vector stands for zeros. Weights may have either sign.
struct GraphReward {
  struct Varying {
    std::vector<double> weights;
    Profile profile;  // that multiplies them
  };
  std::vector<double> weights;  // one for each state, merged ones included
  // One for each of StateGraph::moves, and never negative. Read at an instant, they give the rate
  // at which they are earned. Without clocks only the moves with a profile have any: what constant
  // rates earn is among the weights, as a large graph keeps no moves.
  std::vector<double> impulses;
  std::vector<Varying> varying;
};

// `earned(move)` for the moves that have impulses.
template <class Earned>
std::vector<double> impulses_of(const Model& model, const StateGraph& graph, const Earned& earned) {
  const bool clocked = model.has_clocks();
  std::vector<double> impulses;
  for (std::size_t i = 0; i < graph.moves.size(); ++i) {
    if (!clocked && !graph.moves[i].profile) continue;
    impulses.resize(graph.moves.size());
    impulses[i] = earned(graph.moves[i]);
  }
  return impulses;
}

// earned(source, target) for each step between two states, whatever its timing.
template <class Earned>
GraphReward transition_reward(const Model& model, const StateGraph& graph, const Earned& earned) {
  GraphReward reward{std::vector<double>(graph.size())};
  reward.impulses =
      impulses_of(model, graph, [&](const Move& move) { return earned(move.source, move.target); });
  if (model.has_clocks()) return reward;
  for (StateId state = 0; state < graph.size(); ++state) {
    for (auto i = graph.row_starts[state]; i < graph.row_starts[state + 1]; ++i) {
      reward.weights[state] += graph.rates[i] * earned(state, graph.targets[i]);
    }
  }
  return reward;
}

}  // namespace sam::process
