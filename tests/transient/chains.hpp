// Chains, profiles and checks that the tests share.
#pragma once

#include <doctest/doctest.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <string>

#include "runtime/ctmc/transient/transient.hpp"
#include "tests/support/close.hpp"

namespace sam::ctmc::test {

inline constexpr double kInfinite = std::numeric_limits<double>::infinity();
inline constexpr std::array kMethods{Method::Auto, Method::Cvode, Method::Uniformization,
                                     Method::Squaring};
inline constexpr std::array kStiffMethods{Method::Auto, Method::Cvode, Method::Squaring};

inline std::string name(Method method) { return std::string(method_name(method)); }

inline Reward in_state(State state, bool cumulative = false) { return {{{state, 1}}, cumulative}; }

// From state 0.
inline Table table_of(const Generator& generator, const std::vector<Reward>& rewards,
                      const std::vector<double>& times, const Options& options) {
  return solve_transient(generator, {{0, 1.0}}, {rewards, times}, options);
}

inline Estimate value_at(const Generator& generator, const Reward& reward, double t,
                         const Options& options) {
  return table_of(generator, {reward}, {t}, options)[0][0];
}

// Bit i of a state says that component i is down.
struct Components {
  std::vector<double> failure;
  std::vector<double> repair;

  [[nodiscard]] OwnedChain chain() const;
  // The chance that at least `count` are down: as a reward, and by the product form.
  [[nodiscard]] Reward at_least(int count) const;
  [[nodiscard]] double at_least(int count, double t) const;
};

// A function that never falls or never rises.
Profile monotone(const std::function<double(double)>& value);
// `inside` from `from` until `to`, and `outside` at other times.
Profile pulse(double from, double to, double inside, double outside = 0);
// height * exp(-((t - centre) / width)^2)
Profile bell(double centre, double width, double height);

}  // namespace sam::ctmc::test

// The value is right to within its stated error, and that is within the tolerance.
#define CHECK_HONEST(estimate, want, tolerance)                       \
  do {                                                                \
    const sam::Estimate honest = (estimate);                          \
    CHECK_LE(honest.relative_error(), (tolerance));                   \
    CHECK_CLOSE(honest.value, want, honest.relative_error() + 1e-14); \
  } while (false)
