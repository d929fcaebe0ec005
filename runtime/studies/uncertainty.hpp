// The spread of the measures when parameters are drawn from distributions.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "runtime/studies/distribution.hpp"
#include "runtime/studies/study.hpp"

namespace sam::studies {

inline constexpr std::array kPercents = {1.0, 2.5, 5.0, 25.0, 50.0, 75.0, 95.0, 97.5, 99.0};

struct UncertainParameter {
  std::string name;
  ParameterDistribution distribution;
  bool whole = false;  // also where the model says so
};

struct UncertaintyOptions {
  std::vector<UncertainParameter> parameters;
  std::optional<std::size_t> runs;  // none: 1,000, or as many more as the tolerance takes
  std::uint64_t seed = 1;
  std::optional<double> tolerance;  // for the relative half-width of each mean's interval
};

// Of one value of one measure. All is NaN unless every run gave it a value.
struct Statistics {
  struct Importance {
    double share = 0;  // of the variance
    double rank_correlation = 0;
  };

  double deviation = 0;
  std::array<double, kPercents.size()> percentiles = {};
  std::vector<Importance> drivers;  // one for each uncertain parameter
  // Their 95 % intervals. An end is infinite where the runs are too few to give one.
  std::array<double, kPercents.size()> percentiles_low = {};
  std::array<double, kPercents.size()> percentiles_high = {};

  [[nodiscard]] double percentile(double percent) const;
};

struct Uncertainty {
  Results results;                                  // the means, with their 95 % intervals
  std::vector<std::vector<Statistics>> statistics;  // for each measure and each of its values
  std::vector<std::vector<double>> samples;  // for each measure, sorted; of a curve at `last_time`
  std::size_t last_time = 0;                 // the place of the latest time
  std::vector<std::string> parameters;
  std::size_t runs = 0;  // that finished
  std::uint64_t seed = 0;
  bool interrupted = false;
  std::size_t weighted_runs = 0;  // that looked into the tails
};

// Throws InputError if a draw makes the model wrong: leaving it out would bias the others. Only the
// weighted runs, which go out to the least likely values, may do so; that gives a warning.
Uncertainty uncertainty(const syntax::Model& tree, const Settings& settings,
                        const StudyOptions& solving, UncertaintyOptions options);

}  // namespace sam::studies
