// The least upper bounds of curves, against closed forms.
#include <cmath>
#include <string>

#include "tests/measures/solving.hpp"
#include "tests/support/close.hpp"
#include "tests/support/models.hpp"

namespace sam::test {
namespace {

// P(k = 1) is exp(−t) − exp(−2 t), with its peak of 1/4 at ln 2.
const std::string kHump =
    "state k : 0..2 = 0 failure k = 1 event step when k < 2 rate k + 1 -> k := k + 1 ";
const std::string kTested =
    "state up = true failure not up event fail when up rate 1e-3 -> up := false "
    "event test every 100 -> up := true ";

TEST_CASE("a smooth peak is found, early in a long time or at either end") {
  CHECK_CLOSE(measured(kHump, "peak(unavailability(t), 1e9)"), 0.25, 1e-6);
  CHECK_CLOSE(measured(kHump, "peak(unavailability(t), 0.5)"), std::exp(-0.5) - std::exp(-1), 1e-6);
  CHECK_CLOSE(measured(kHump, "-peak(-availability(t), 10)"), 0.75, 1e-6);
  CHECK_CLOSE(measured(kHump, "peak(unavailability(t), 10 * mttf())"), 0.25, 1e-6);
  CHECK_CLOSE(measured(kHump, "peak(t * reliability(t), 50)"), std::exp(-1), 1e-6);
  CHECK_EQ(measured(kHump, "peak(-unavailability(t), 10)"), 0);
  CHECK_EQ(measured(kHump, "peak(availability(t), 0)"), 1);
}

TEST_CASE("a peak's error holds the true value") {
  for (const double tolerance : {1e-3, 1e-10}) {
    const Results results =
        solve_text(kHump + "measure p = peak(unavailability(t), 30)", {.tolerance = tolerance});
    const Value& found = measure_named(results, "p").values[0];
    CHECK(results.times.empty());
    CHECK_LE(found.error, tolerance);
    CHECK_CLOSE(found.value, 0.25, found.error);
  }
}

TEST_CASE("the values just before and just after a test both count") {
  const Results results = solve_text(kTested + "measure p = peak(unavailability(t), 500)");
  CHECK_CLOSE(value_named(results, "p"), -std::expm1(-0.1), 1e-6);
  CHECK_EQ(render(results.warnings), "");
  CHECK_CLOSE(measured(kTested, "peak(t * availability(t), 500)"), 500, 1e-6);
  CHECK_CLOSE(measured(kTested, "peak(unavailability(t ^ 2 + 7), 12)"), -std::expm1(-0.1), 1e-6);
}

TEST_CASE("a narrow peak is not missed") {
  // The 400th of a chain's stages, beside a curve that only rises.
  const std::string chain = "state k : 0..401 = 0 event step when k < 401 rate 1 -> k := k + 1 ";
  const double top = std::exp((400 * std::log(400)) - 400 - std::lgamma(401));
  CHECK_CLOSE(measured(chain, "peak(probability(k = 400, t) + 1e-7 * max(0, t - 1e3), 1e5)"), top,
              1e-6);

  const std::string burst =
      "state up = true failure not up event mend when not up rate 1e4 -> up := true "
      "event fail when up rate if t > 777 and t < 777.001 then 1e3 else 1 -> up := false ";
  const double before = 1 / 10001.0;
  CHECK_CLOSE(measured(burst, "peak(unavailability(t), 1e4)"),
              (1 / 11.0) + ((before - (1 / 11.0)) * std::exp(-11)), 1e-6);

  const std::string brief =
      "state k : 0..2 = 0 event on when k = 0 after fixed(777) -> k := 1 "
      "event off when k = 1 after fixed(0.5) -> k := 2 ";
  CHECK_CLOSE(measured(brief, "peak(probability(k = 1, t), 1e3)"), 1, 1e-6);

  CHECK_CLOSE(measured(kHump, "peak(reliability(t) + 1.01 * exp(-((t - 777) / 1e-3) ^ 2), 1e4)"),
              1.01, 1e-6);
  CHECK_EQ(measured(kHump, "peak(abs(reliability(t) - 0.3) < 1e-4, 100)"), 1);
}

TEST_CASE("a curve may be undefined at a time, and its peak be a limit") {
  CHECK_CLOSE(measured(kHump, "peak(unreliability(t) / t, 10)"), 1, 1e-6);
  CHECK_EQ(measured(kHump, "peak(reliability(t) / t, 10)"), HUGE_VAL);
  const Results pole = solve_text(kHump + "measure p = peak(1 / abs(reliability(t) - 0.3), 10)");
  CHECK(std::isnan(value_named(pole, "p")));
  CHECK_FALSE(pole.refusals.empty());
}

TEST_CASE("a peak over too many periods is refused") {
  CHECK(mentions(solve_text(kTested + "measure p = peak(unavailability(t), 1e12)").refusals,
                 "too many turns"));
}

}  // namespace
}  // namespace sam::test
