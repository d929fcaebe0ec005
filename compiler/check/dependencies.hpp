// Which parameters a term depends on.
#pragma once

#include <vector>

#include "compiler/check/model.hpp"

namespace sam {

// For each parameter, whether a root reads it, directly or through the definitions of others.
std::vector<bool> parameters_under(const Model& model, std::vector<TermId> roots);

}  // namespace sam
