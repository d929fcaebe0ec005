// What `check` shares with `step`.
#pragma once

#include "compiler/check/conjuncts.hpp"
#include "runtime/api/session.hpp"

namespace sam::api {

// As session.model(false), and fills in the conjuncts of its rules.
const Model& model_with_conjuncts(Session& session, Conjuncts& conjuncts);

}  // namespace sam::api
