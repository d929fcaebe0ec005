// What other commands share with `step` and `path`.
#pragma once

#include "compiler/check/conjuncts.hpp"
#include "runtime/api/session.hpp"

namespace sam::api {

// The model whose one measure is reach(condition), so that the condition is its query's stop.
Model with_goal(const Input& input, const std::string& option, const std::string& condition,
                Conjuncts& conjuncts);

// As session.model(false), and fills in the conjuncts of its rules.
const Model& model_with_conjuncts(Session& session, Conjuncts& conjuncts);

}  // namespace sam::api
