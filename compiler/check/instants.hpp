// A fault tree may give an event's probability at each time, but no process that has it.
#pragma once

#include "compiler/check/model.hpp"

namespace sam {

// Throws LimitError for a query that asks more of such an event than its probability at an instant.
void require_instants(const syntax::FaultTree& tree, const Model& model);

}  // namespace sam
