// The reliability graph as named steps between states, and the searches on it.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "runtime/studies/explain/explain.hpp"

namespace sam::studies {

struct LabelledGraph {
  struct Transition {
    StateId target = 0;
    std::uint32_t name = 0;
    double rate = 0;
  };

  // The graph needs its moves, and must outlive this.
  LabelledGraph(const syntax::Model& tree, const Model& model, const StateGraph& explored);

  [[nodiscard]] std::span<const Transition> from(StateId state) const {
    return {steps.data() + starts[state], steps.data() + starts[state + 1]};
  }
  [[nodiscard]] bool failed(StateId state) const { return state >= graph.unmerged(); }

  const StateGraph& graph;
  bool constant_rates;  // all rates are constant, so that a sequence has a probability
  std::vector<std::string> names;
  std::vector<std::string> modes;  // of the merged states
  std::vector<std::size_t> starts;
  std::vector<Transition> steps;  // none leads back to its own state
};

// The likeliest first; or, unless the rates are constant, the shortest. Their shares are not set.
std::vector<Sequence> likeliest_sequences(const LabelledGraph& labelled, std::size_t count,
                                          const ctmc::Options& options);

CutSets minimal_cut_sets(const LabelledGraph& labelled, std::size_t count);

std::string mode_name(const FailureMode& mode);

}  // namespace sam::studies
