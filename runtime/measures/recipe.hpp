// Each measure function as queries about a graph.
#pragma once

#include <optional>
#include <string_view>

#include "runtime/measures/graph_cache.hpp"

namespace sam::measures {

// The value is top / (bottom × divisor), where a missing query counts as 1.
struct Recipe {
  std::optional<RewardQuery> top;
  std::optional<RewardQuery> bottom;
  double divisor = 1;
};

// The terms of the call hold no queries, and `argument` stands for its own. A first-passage graph
// is reported only if `listed`. Throws LimitError if there is no way to the value.
Recipe recipe_for(GraphCache& graphs, const Query& call, std::optional<double> argument,
                  bool listed = true);

// What a function's value can be.
enum class Codomain { Probability, NeverNegative, Any };

Codomain codomain_of(const Model& model, const Query& call);

// Why a function can have no value.
std::string_view why_undefined(Function function);

// Whether recipes or complements may add to the model's terms. Sweeps gain by not copying it.
bool needs_more_terms(const Model& model);

// Those of a call's c, d and x that hold other measures.
std::vector<TermId> state_terms_with_queries(const Model& model, const Query& call);

// Turns 1 − reliability(T) and the like into the function that needs no subtraction.
void replace_complements(Model& model);

}  // namespace sam::measures
