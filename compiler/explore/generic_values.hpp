// Values of the parameters at which no branch is 0 by chance, as 1 − Pk is where Pk is 1.
#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "compiler/check/model.hpp"

namespace sam {

// Those that a condition, a range, an update or a count of phases reads, directly or through
// others.
std::vector<bool> shaping_parameters(const Model& model);

// The finite numbers that shape nothing, and are not derived from other such.
std::vector<bool> free_parameters(const Model& model);

// New values for some parameters, by their index.
using ParameterValues = std::vector<std::pair<std::uint32_t, double>>;

// Moves each of the `wanted` parameters a little, as far as the model stays `valid`. One that is
// tied, as the n of a rate n − down or one of two probabilities that add up to 1, is left out.
ParameterValues generic_values(const Model& model, const std::vector<bool>& wanted,
                               std::uint32_t seed,
                               const std::function<bool(const ParameterValues&)>& valid);

}  // namespace sam
