// The distributions that uncertain parameters are drawn from.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "grammar/diagnostic.hpp"

namespace sam::studies {

class ParameterDistribution {
 public:
  struct Argument {
    std::string name;  // empty: known by its place
    double value = 0;
  };

  // Any of them also takes `min` and `max`, which cut it off. Throws UsageError.
  ParameterDistribution(const std::string& name, const std::vector<Argument>& arguments);

  // The value that is not exceeded with the probability p, for 0 < p < 1.
  [[nodiscard]] double quantile(double p) const;
  // `uniform` gives each whole number in its range the same chance; the others are rounded.
  [[nodiscard]] double whole_quantile(double p) const;

  // The quantile of Φ(score), which keeps its digits far out in the upper tail too.
  [[nodiscard]] double at_score(double score, bool whole) const;

  // Set if the arguments are valid but look like a slip.
  std::optional<Diagnostic> doubt;

 private:
  enum class Family {
    Fixed,
    Uniform,
    Loguniform,
    Triangular,
    Normal,
    Lognormal,
    Beta,
    Gamma,
    Weibull
  };

  void read(const std::string& name, const std::vector<Argument>& arguments);
  void read_lognormal(const std::vector<Argument>& arguments);
  [[nodiscard]] double uncut_quantile(double p) const;
  [[nodiscard]] double uncut_upper_quantile(double q) const;
  [[nodiscard]] double probability_under(double value) const;

  Family family_ = Family::Fixed;
  std::vector<double> numbers_;
  double min_;
  double max_;
  double first_ = 0;  // the probabilities at `min` and `max`
  double last_ = 1;
};

}  // namespace sam::studies
