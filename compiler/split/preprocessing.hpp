// Rewrites a fault tree's logic so that its decision diagram is cheaper to build:
//   coalescing       a or (b or c) = a or b or c
//   propagation      a or (b and (a or c)) = a or (b and c)
//   factoring        (a and b) or (a and c) = a and (b or c)
//   merging          operands that always stand together become one gate, and often a module
#pragma once

#include <span>
#include <vector>

#include "compiler/split/term_diagram.hpp"

namespace sam::split {

// Whether only connectives, counts and comparisons stand above the atoms, and no atom faults. Then
// no value depends on rounding or on the order of evaluation. The functions below need that.
bool is_logical(const Terms& terms, std::span<const TermId> roots, const Atoms& atoms);

// Terms with the same values as the roots, over the same atoms.
std::vector<TermId> preprocessed(Terms& terms, std::span<const TermId> roots, const Atoms& atoms);

// The largest conditions, other than atoms, under which nothing is used twice or by anything else.
std::vector<TermId> simple_modules(const Terms& terms, std::span<const TermId> roots,
                                   const Atoms& atoms);

}  // namespace sam::split
