// Terms in t as the profiles that the solvers take, and the checks that their values must pass.
#pragma once

#include <memory>

#include "compiler/evaluate/evaluator.hpp"
#include "compiler/evaluate/validity.hpp"
#include "compiler/explore/graph.hpp"
#include "runtime/numerics/profile.hpp"

namespace sam::process {

// It throws InputError if it is invalid at any time that a solver passes. The terms must outlive
// it.
Profile checked_integrand(const Terms& terms, TermId term);

// The factor in t that some moves' rates share. It is checked in the same way.
struct RateProfile {
  RateProfile(const Program& program, const StateGraph& graph, const Move& move);

  RuleId rule;  // the first that has it
  std::shared_ptr<Validity> validity;
  bool always_valid;
  // Before this time the profile is 0, and need not be valid: none of its rules can be enabled.
  std::shared_ptr<double> masked_until = std::make_shared<double>(0);
  Profile profile;
};

}  // namespace sam::process
