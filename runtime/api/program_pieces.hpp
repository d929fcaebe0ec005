// The time mesh as a written program needs it: pieces between jumps, each with a longest step.
#pragma once

#include "compiler/emit/equations.hpp"

namespace sam::api {

// An emit::PieceCutter.
std::vector<emit::Piece> program_pieces(const Terms& terms, std::span<const TermId> rates,
                                        double horizon);

}  // namespace sam::api
