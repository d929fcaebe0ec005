// A state graph whose rates are rational functions, and the chains that its measures come of.
#pragma once

#include <optional>

#include "runtime/process/phase_graph.hpp"
#include "runtime/symbolic/algebra.hpp"
#include "runtime/symbolic/elimination.hpp"

namespace sam::symbolic {

// Throws LimitError for what has no closed form here.
class SymbolicProcess {
 public:
  // The graph has formulas. All three must outlive this.
  SymbolicProcess(const Program& program, const StateGraph& graph, Algebra& algebra);

  // The Markov chain, with this reward's rates as its only reward.
  Chain markov_chain(RewardStructure reward);
  // The chain at the regenerations, with the reward and the time that each cycle brings.
  Chain embedded_chain(RewardStructure reward);

  [[nodiscard]] bool is_merged(std::size_t state) const { return phases_.is_merged(state); }
  // What is earned per unit time by being in a state.
  Rational state_reward(RewardStructure reward, std::size_t state);

 private:
  Rational impulse(RewardStructure reward, const process::Edge& edge);
  // Per unit time in a state, or with `at_expiry` when its clock runs out.
  Rational earned(RewardStructure reward, process::State state, bool at_expiry);
  Rational term_in(TermId term, process::State state);
  Rational weight(const process::Edge& edge);
  Row start();
  Row regeneration_cycle(RewardStructure reward, process::State first);

  const Model& model_;
  Algebra& algebra_;
  Terms terms_;
  process::PhaseGraph phases_;
  std::map<TermId, Rational> known_;
};

}  // namespace sam::symbolic
