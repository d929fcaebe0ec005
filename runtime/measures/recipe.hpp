// A query whose arguments have values, as what solving or sampling is asked.
#pragma once

#include <span>
#include <string_view>

#include "compiler/check/model.hpp"
#include "runtime/measures/reward_query.hpp"

namespace sam::measures {

// The value is the answer over the divisor.
struct Recipe {
  RewardQuery query;
  double divisor = 1;
};

// The values stand for Query::arguments. The query's graph is left to the caller. Throws LimitError
// if the query has no meaning at an infinite time, and for a state formula, which is
// ModelChecker's.
Recipe recipe_for(const Model& model, const Query& call, std::span<const double> arguments);

// Why the answer can be undefined.
std::string_view why_undefined(const Query& call);

}  // namespace sam::measures
