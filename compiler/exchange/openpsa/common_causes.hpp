// Common-cause groups: each set of k members gets an independent basic event, whose probability is
// a share of a member's total, and a member is the `or` of the events that include it.
// Reference: Mosleh et al., NUREG/CR-5485 (1998), for the beta factor, MGL and alpha factor models.
#pragma once

#include <span>

#include "compiler/exchange/openpsa/expressions.hpp"

namespace sam::exchange::openpsa {

// Throws InputError for a wrong group, and LimitError if the tree would have too many events.
void add_common_causes(const Definition& group, std::span<const Definition> members,
                       Expressions& expressions, syntax::FaultTree& tree, syntax::Model& model);

}  // namespace sam::exchange::openpsa
