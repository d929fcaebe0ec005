// Orders for the variables of a decision diagram. Each lists them as a depth-first walk meets them.
// That keeps each module, which is a term that shares no variable with the rest, together.
#pragma once

#include <span>
#include <vector>

#include "compiler/split/term_diagram.hpp"

namespace sam::split {

enum class Heuristic {
  AsWritten,
  // A new variable goes straight after the one met last, even if that was placed long before
  // (Fujii, Ootomo and Hori, 1993).
  Interleaved,
  // A root has the weight 1, each term divides its weight evenly among its operands, and the
  // heaviest operand is walked first (after Minato, Ishiura and Yajima, 1990).
  Weights,
};

std::vector<Variable> variable_order(const Terms& terms, std::span<const TermId> roots,
                                     const Atoms& atoms, Heuristic heuristic);

}  // namespace sam::split
