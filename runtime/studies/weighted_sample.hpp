// Means over uncertain parameters by adaptive importance sampling, for what a plain sample misses:
// a product of rates that are known to a factor of ten owes its mean to draws of probability 1e-5.
// With each parameter a function of a normal score, and the scores z drawn from a density q,
//   E[f] = c + E[(f(z) − c) φ(z) / q(z)]
// for any c (Owen, Monte Carlo theory, methods and examples, chapters 9 and 10). Each slice of the
// draws is a randomly shifted grid in every score, so for one parameter it is the trapezoidal rule.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

#include "runtime/studies/uncertainty.hpp"

namespace sam::studies {

// What the plain sample gave for one value of one measure.
struct PlainMean {
  Estimate mean;  // not finite: it is passed over
  double median = 0;
  double least = 0;
  double most = 0;
  bool probability = false;
};

struct CheckedMean {
  Estimate mean;
  bool weighted = false;
  // None where the plain sample's stands; NaN if it rests on what lies beyond the draws.
  std::optional<double> deviation;
  bool never_negative = false;  // in any draw
  std::string_view cause;       // why the mean is unknown, if it is
};

struct WeightedSample {
  std::vector<CheckedMean> means;  // one for each plain mean
  std::size_t runs = 0;
  Diagnostics warnings;
  Diagnostics refusals;  // of the draws that were not solved
};

// `plain` has each value of each measure in turn. A plain mean stands if little of the weighted
// draws' mass lies outside its range. Throws Cancelled.
WeightedSample weighted_sample(const Study& study, const UncertaintyOptions& options,
                               std::size_t runs, const std::vector<PlainMean>& plain);

}  // namespace sam::studies
