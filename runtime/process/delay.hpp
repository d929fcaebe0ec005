// The distribution of an `after` rule's time.
#pragma once

#include "compiler/check/model.hpp"

namespace sam::process {

// Erlang is kept as Gamma. `first` and `second` are the arguments in the order of the reference.
struct Delay {
  Distribution kind = Distribution::Fixed;
  double first = 0;
  double second = 0;

  [[nodiscard]] bool is_fixed() const { return kind == Distribution::Fixed; }
  [[nodiscard]] double earliest() const;
  [[nodiscard]] double latest() const;  // may be infinite
  [[nodiscard]] double mean() const;
  [[nodiscard]] double variance() const;
  // The number of equal exponential stages that make it up, or 0 if none do.
  [[nodiscard]] double stages() const;

  // The rest is not for fixed times. Each tail is computed by itself, and keeps its digits.
  [[nodiscard]] double survival(double age) const;
  [[nodiscard]] double density(double age) const;
  [[nodiscard]] double lower_quantile(double probability) const;
  [[nodiscard]] double upper_quantile(double probability) const;
};

Delay delay_of(const Model& model, const Rule& rule);

}  // namespace sam::process
