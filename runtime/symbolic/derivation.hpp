// One measure's formula, from the formulas of its queries.
#pragma once

#include <map>
#include <memory>
#include <optional>
#include <vector>

#include "compiler/explore/explore.hpp"
#include "runtime/symbolic/algebra.hpp"

namespace sam::symbolic {

// A model's graphs with formulas, each explored when it is first needed.
class FormulaGraphs {
 public:
  FormulaGraphs(Model model, std::size_t max_states, Detail detail = Detail::Formulas);
  FormulaGraphs(const FormulaGraphs&) = delete;

  [[nodiscard]] const Model& model() const { return model_; }
  [[nodiscard]] const Program& program() const { return program_; }
  // Throws InputError, and LimitError for too many states.
  const StateGraph& graph(const std::vector<TermId>& stops);

 private:
  Model model_;
  Program program_;
  std::size_t max_states_;
  Detail detail_;
  std::map<std::vector<TermId>, std::optional<StateGraph>> graphs_;  // none: too large
};

// At least one of the two is given.
struct Derivation {
  std::optional<Formula> formula;
  std::optional<Formula> transform;  // of a curve whose graph has cycles, or whose sum is too long
};

// Each function here throws LimitError, whose message goes on from "'M' has no formula: ".
Derivation derive(FormulaGraphs& graphs, TermId measure, const std::vector<bool>& symbols);

struct LeadingTerm {
  Formula formula;
  int order = 0;               // in ε
  bool of_complement = false;  // the formula is 1 less the leading term of the complement
};

// As the parameters with an order become small. `complement` is 1 − measure.
LeadingTerm leading_term(FormulaGraphs& graphs, TermId measure, TermId complement,
                         const std::vector<bool>& symbols, const std::vector<int>& orders);

}  // namespace sam::symbolic
