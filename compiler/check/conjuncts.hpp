// The rules' conditions in the words of the model, for messages that say which part is false.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "compiler/check/check.hpp"

namespace sam {

// One operand of the `and`s in a rule's conditions.
struct Conjunct {
  TermId term = 0;
  std::shared_ptr<const std::string> text;  // one for all instances of an indexed event
};

// For each rule, in the order in which they are evaluated.
using Conjuncts = std::vector<std::vector<Conjunct>>;

// The same model as `check` gives.
Model check(const syntax::Model& tree, const Settings& settings, Conjuncts& conjuncts);

}  // namespace sam
