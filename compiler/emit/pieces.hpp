// Time cut into pieces, such that an integrator cannot step over a burst of a rate in t.
#pragma once

#include <optional>
#include <vector>

#include "compiler/check/terms.hpp"

namespace sam::emit {

// It starts where the one before it ends. No rate jumps within it.
struct Piece {
  double end = 0;
  double step = 0;  // no rate can rise and fall again within so short a time
};

// From 0 to the horizon, for terms over parameters and t. None if they change too often.
std::optional<std::vector<Piece>> cut_into_pieces(const Terms& terms, std::vector<TermId> rates,
                                                  double horizon);

}  // namespace sam::emit
