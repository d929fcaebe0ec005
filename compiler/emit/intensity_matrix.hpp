// The matrix of transition intensities Q, for which dP/dt = P(t) Q.
#pragma once

#include <cstddef>
#include <map>
#include <string>
#include <vector>

#include "compiler/emit/listing.hpp"
#include "compiler/emit/notation.hpp"

namespace sam::emit {

// Every entry is written out, so the work grows as the square of this.
inline constexpr std::size_t kDefaultMaxMatrixStates = 1'000;

// For each state, the entries of its row that are not 0. The diagonal's is minus the others' sum.
using IntensityMatrix = std::vector<std::map<StateId, std::string>>;

// Throws LimitError for a model with clocks, which has no such matrix.
void require_intensities(const Model& model);

// Numbers get at most that many digits, or with 0 all. The listing needs Detail::Formulas.
IntensityMatrix intensity_matrix(const Listing& listing, Notation notation, bool numbers,
                                 int digits);

}  // namespace sam::emit
