// Interval enclosures hold every value, and show every jump.
#include <doctest/doctest.h>

#include <cmath>
#include <random>

#include "compiler/check/arithmetic.hpp"
#include "tests/support/models.hpp"

namespace sam::test {
namespace {

Interval enclosure_of(const Model& model, double from, double to) {
  return enclose(model.terms, model.rules[0].rate, [&](const Term&) { return Interval{from, to}; });
}

Model with_rate(const std::string& rate) { return model_of("event e rate " + rate + " -> skip"); }

TEST_CASE("an enclosure holds the values at points inside it") {
  std::mt19937 random(1);
  std::uniform_real_distribution<double> unit;
  for (const char* rate :
       {"(t - 3) ^ 2", "(t - 3) ^ 3", "t ^ -0.5", "2 ^ (1 - t)", "1 / (t - 2)",
        "sin(t) * cos(3 * t)", "t mod 2.5 - t div 2", "abs(4 - t) + floor(t) - ceil(t / 3)",
        "gamma(t)", "(1 - cos(t)) / t ^ 2", "2 * (1 - exp(-t / 50)) / (t - 3)",
        "sin(3 * t) - cos(t) / (1 + t)", "t ^ 1.5 - exp(t / 2) + ln(t)",
        "t - sin(t) + 1 / (t - 4) ^ 2 - 3", "ln(t) + sqrt(t)", "min(t, 5 - t, 2) - max(t, 3)",
        "if t > 2 and not t >= 6 then exp(-t) else -t", "[4, 1, 9][1 + floor(t) mod 3]"}) {
    INFO(std::string(rate));
    const Model model = with_rate(rate);
    for (int i = 0; i < 500; ++i) {
      const double from = 8 * unit(random);
      const double width = std::pow(10, 1 - (3 * unit(random)));
      const double at = from + (width * unit(random));
      const double value =
          model.terms.evaluate(model.rules[0].rate, [&](const Term&) { return at; });
      const Interval bounds = enclosure_of(model, from, from + width);
      REQUIRE_LE(bounds.low, value);
      REQUIRE_GE(bounds.high, value);
    }
  }
}

TEST_CASE("an enclosure holds the value at a pole, and the remainder of a huge number") {
  CHECK_EQ(enclosure_of(with_rate("min(1 / t, 4)"), -2, 0).high, 4);
  const Interval left = enclosure_of(with_rate("t mod 7"), 0x1p60, 0x1p60);
  CHECK_LE(left.low, 1);
  CHECK_GE(left.high, 1);
}

TEST_CASE("an enclosure holds the ratio of two values that overflow") {
  const Interval ratio = enclosure_of(with_rate("exp(t + 1) / exp(t)"), 800, 900);
  CHECK_LE(ratio.low, std::exp(1));
  CHECK_GE(ratio.high, std::exp(1));
}

TEST_CASE("an enclosure is smooth only away from jumps and kinks") {
  for (const char* rate :
       {"if t >= 5 and t < 5.001 then 9 else 1", "abs(t - 5)", "2 * min(t, 5, 7) + 1",
        "max(abs(t - 5), 0, -1)", "t mod 5", "exp(floor(t / 5))"}) {
    INFO(std::string(rate));
    const Model model = with_rate(rate);
    CHECK_FALSE(enclosure_of(model, 4, 6).smooth);
    CHECK(enclosure_of(model, 1, 4).smooth);
    CHECK(enclosure_of(model, 5.5, 6).smooth);
  }
}

}  // namespace
}  // namespace sam::test
