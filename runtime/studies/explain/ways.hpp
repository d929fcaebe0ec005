// The reliability graph as named steps between states, and the searches on it.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "runtime/studies/explain/explain.hpp"

namespace sam::studies {

struct Ways {
  struct Step {
    StateId target = 0;
    std::uint32_t name = 0;
    double rate = 0;
  };

  // The graph needs its moves, and must outlive this.
  Ways(const syntax::Model& tree, const Model& model, const StateGraph& explored);

  [[nodiscard]] std::span<const Step> from(StateId state) const {
    return {steps.data() + starts[state], steps.data() + starts[state + 1]};
  }
  [[nodiscard]] bool failed(StateId state) const { return state >= graph.unmerged(); }

  const StateGraph& graph;
  bool timeless;  // all rates are constant, so that a sequence has a probability
  std::vector<std::string> names;
  std::vector<std::string> modes;  // of the merged states
  std::vector<std::size_t> starts;
  std::vector<Step> steps;  // none leads back to its own state
};

// The likeliest first; or, unless the ways are timeless, the shortest. Their shares are not set.
std::vector<Sequence> likeliest_sequences(const Ways& ways, std::size_t count,
                                          const ctmc::Options& options);

CutSets minimal_cut_sets(const Ways& ways, std::size_t count);

std::string mode_name(const FailureMode& mode);

}  // namespace sam::studies
