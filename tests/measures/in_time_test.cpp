// Rates and integrands in t that are quiet or valid except for a moment.
#include <fmt/core.h>

#include <array>
#include <cmath>
#include <numbers>

#include "tests/measures/solving.hpp"
#include "tests/support/close.hpp"
#include "tests/support/models.hpp"

namespace sam::test {
namespace {

std::string unit_that_fails(const std::string& rate) {
  return "state up = true  failure not up  event fail when up rate " + rate + " -> up := false\n";
}

std::string error_in(const std::string& model, const std::string& measure,
                     const SolveOptions& options = {}) {
  return error_of([&] { solve_text(model + "\nmeasure asked = " + measure, options); });
}

constexpr std::array kCalendars = {"", "event tick every 2 -> skip", "event tick at 1 -> skip",
                                   "event tick after erlang(2, 1) -> skip"};

TEST_CASE("a burst at the very start counts, however late the time") {
  for (const std::string rate : {"if t < 1e-3 then 1000 else 0", "1e6 * exp(-1e6 * t)"}) {
    CHECK_CLOSE(measured(unit_that_fails(rate), "reliability(1e4)"), std::exp(-1), 1e-6);
    CHECK_CLOSE(measured(unit_that_fails(rate), "reliability(1e50)"), std::exp(-1), 1e-6);
    CHECK_CLOSE(measured("", fmt::format("total({}, 1e4)", rate)), 1, 1e-6);
  }
  CHECK_CLOSE(measured(unit_that_fails("10 * exp(-100 * t) / sqrt(t)"), "reliability(1e4)"),
              std::exp(-std::sqrt(std::numbers::pi)), 1e-6);
  CHECK_CLOSE(measured(unit_that_fails("if t < 10 then 1 else 1e-50"), "mttf()"),
              std::exp(-10) * 1e50, 1e-6);
}

TEST_CASE("a rate that is invalid for a moment is an error") {
  for (const char* rate : {"0.01 - 2 * exp(-((t - 3.3) / 1e-4)^2)", "0.01 * ((t - 3.3)^2 - 1e-6)",
                           "if t > 3.3 and t < 3.3001 then -1 else 0.01",
                           "0.01 * sqrt((t - 3.3)^2 - 1e-6)", "0.01 / (t < 3.3 or t > 3.3001)"}) {
    const std::string unit = unit_that_fails(rate);
    INFO(unit);
    for (const char* calendar : kCalendars) {
      CHECK_CONTAINS(error_in(unit + calendar, "reliability(9)"), "the rate of 'fail'");
      CHECK_CONTAINS(error_in(unit + calendar, "mttf()"), "the rate of 'fail'");
    }
    CHECK_CONTAINS(error_in(unit, "hazard(9)"), "the rate of 'fail'");
    CHECK_CONTAINS(error_in(unit, "reliability(9)", {.prune = true}), "the rate of 'fail'");
  }
}

TEST_CASE("a probability that is invalid for a moment is an error") {
  const std::string unit = R"(state up = true  failure not up
    event fail when up rate 0.01 { prob (t - 3.3)^2 / 100 - 1e-9 -> skip  otherwise -> up := false }
    )";
  for (const char* calendar : kCalendars) {
    CHECK_CONTAINS(error_in(unit + calendar, "reliability(9)"), "outside 0..1");
  }
}

TEST_CASE("a rate that ends up negative has no long run") {
  CHECK_CONTAINS(error_in(unit_that_fails("if t < 8 then 1 else -1") + "event tick at 8 -> skip",
                          "availability()"),
                 "the rate of 'fail' is -1");
}

TEST_CASE("what is 0 wherever it is defined is still an error elsewhere") {
  for (const char* calendar : kCalendars) {
    for (const char* term : {"sqrt(-t)", "sqrt(min(0, 3 - t))"}) {
      INFO(term, calendar);
      CHECK_CONTAINS(error_in(unit_that_fails(term) + calendar, "reliability(5)"), "undefined");
      CHECK_CONTAINS(error_in(unit_that_fails("1") + calendar, fmt::format("total({}, 5)", term)),
                     "undefined");
    }
  }
  const Results resting =
      solve_text(unit_that_fails("1 + sqrt(min(0, 3 - t))") + "measure asked = availability()");
  CHECK(mentions(resting.refusals, "the long run is not defined"));
}

TEST_CASE("a rate may begin as a root when a clock lets it") {
  const std::string model = R"(state up = true  state on = false  failure not up
    event go at 10 -> on := true
    event fail when up and on rate sqrt(t - 10) -> up := false
    )";
  CHECK_CLOSE(measured(model, "mttf()"), 10 + (std::cbrt(2.25) * std::tgamma(5.0 / 3)), 1e-6);
}

TEST_CASE("a rate that doubles would make all rounding is followed") {
  const double sine_integral = 1.549931244944674;  // Si(5)
  CHECK_CLOSE(measured(unit_that_fails("(1 - cos(t)) / t^2"), "reliability(5)"),
              std::exp(((1 - std::cos(5)) / 5) - sine_integral), 1e-6);
}

TEST_CASE("rates and probabilities pass where interval arithmetic cannot prove them valid") {
  const std::string shared = R"(state up = true  failure not up
    event fail when up rate 0.1 { prob sin(t)^2 -> up := false  prob cos(t)^2 -> skip }
    )";
  const double expected = std::exp(-0.1 * (2 - (std::sin(8) / 4)));
  CHECK_CLOSE(measured(shared, "reliability(4)"), expected, 1e-6);
  CHECK_CLOSE(measured(unit_that_fails("0.1 * sin(t) * sin(t)") + kCalendars[1], "reliability(4)"),
              expected, 1e-6);
}

TEST_CASE("a rate may touch 0 by cancellation") {
  CHECK_CLOSE(measured(unit_that_fails("t * t - 0.6 * t + 0.09"), "reliability(0.6)"),
              std::exp(-0.018), 1e-6);
}

TEST_CASE("an integrand beside a clock keeps its peaks, its faults and its cancellation") {
  const std::string worn =
      "state up = true  event wear when up after uniform(0, 10) -> up := false";
  // The chance of being up is 1 − t/10.
  CHECK_CLOSE(measured(worn, "total(up * (1 + 1000 * exp(-((t - 3.3) / 1e-3)^2)), 9)"),
              4.95 + (0.67 * std::sqrt(std::numbers::pi)), 1e-6);
  CHECK_CONTAINS(error_in(worn, "total(up * sqrt((t - 3.3)^2 - 1e-8), 9)"), "undefined");
  // ∫ (t − 1.01) e^−t dt = −0.01, but for 50 e^−50.
  const std::string phased =
      "state up = true  event wear when up after erlang(1, 1) -> up := false";
  CHECK_CLOSE(measured(phased, "total(up * (t - 1.01), 50)"), -0.01, 1e-6);
}

}  // namespace
}  // namespace sam::test
