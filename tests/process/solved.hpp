// Solving a model's text, and an independent quadrature for expected values.
#pragma once

#include <cmath>
#include <functional>
#include <numbers>
#include <string>

#include "runtime/measures/solve.hpp"
#include "tests/support/close.hpp"
#include "tests/support/models.hpp"

namespace sam::test {

inline Results solved(const std::string& model, double tolerance = 1e-6) {
  return solve(model_of(model), {.tolerance = tolerance});
}

inline Value solved_value(const std::string& model, const std::string& measure,
                          double tolerance = 1e-6) {
  const Results results = solved(model + "\nmeasure asked = " + measure, tolerance);
  INFO(render(results.refusals));
  REQUIRE(results.refusals.empty());
  return results.measures.back().values.front();
}

inline std::string refusal_text(const std::string& model, const std::string& measure) {
  return render(solved(model + "\nmeasure asked = " + measure).refusals);
}

// The tanh-sinh rule, which takes a singularity at `from`.
inline double integral_of(const std::function<double(double)>& f, double from, double to) {
  constexpr double kStep = 1.0 / 64;
  double sum = 0;
  for (int i = -300; i <= 200; ++i) {
    const double y = std::numbers::pi * std::sinh(i * kStep);
    const double share = 1 / (1 + std::exp(-y));
    const double slope = std::numbers::pi * std::cosh(i * kStep) * share / (1 + std::exp(y));
    sum += kStep * slope * f(from + (share * (to - from)));
  }
  return sum * (to - from);
}

}  // namespace sam::test

// The value is right, and its stated error covers the true one.
#define CHECK_SOLVED(model, measure, want)                                 \
  do {                                                                     \
    INFO(std::string(model), "\n", std::string(measure));                  \
    const sam::Value solved_got = sam::test::solved_value(model, measure); \
    CHECK_CLOSE(solved_got.value, want, solved_got.error + 1e-12);         \
  } while (false)
