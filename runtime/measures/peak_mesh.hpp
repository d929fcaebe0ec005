// Times that are close enough together for a model's curves to hide no peak between them.
//
// A chain of n states and rates up to q cannot gather its probability, a time s after a start, into
// a peak narrower than s / √n (Aldous and Shepp, The least variable phase type distribution is
// Erlang, 1987), nor than √(s / q), the spread of the uniformized chain's steps. The mesh takes
// half of that width, and starts afresh at each instant at which a clock or a rate may make a jump.
#pragma once

#include <vector>

#include "compiler/check/model.hpp"

namespace sam::measures {

// The relative distance from an instant to the time that stands for the moment before it.
inline constexpr double kJustBefore = 4e-12;
inline constexpr std::size_t kMostPeakTimes = 300'000;

// Ascending times from 0 to `end` for a term over t and queries. Each instant comes with the moment
// before it. Throws LimitError if they are too many.
std::vector<double> peak_mesh(const Model& model, TermId curve, double end);

}  // namespace sam::measures
