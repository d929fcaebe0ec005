// Mean lives that depend on what the rates do once hardly any history is left.
#include <cmath>

#include "tests/measures/solving.hpp"
#include "tests/support/close.hpp"

namespace sam::test {
namespace {

std::string unit_failing_at(const std::string& rate) {
  return "state up = true  failure not up  event fail when up rate " + rate + " -> up := false\n";
}

bool has_no_mean_life(const std::string& model) {
  return !solve_text(model + "\nmeasure asked = mttf()").refusals.empty();
}

TEST_CASE("unlikely survivors count if they live long enough") {
  CHECK_CLOSE(measured(unit_failing_at("if t < 200 then 1 else 1e-90"), "mttf()"),
              1 + (std::exp(-200) * 1e90), 1e-6);
  CHECK_CLOSE(measured(unit_failing_at("if t < 400 then 1 else 1e-30"), "mttf()"), 1, 1e-6);
  CHECK_CLOSE(measured(unit_failing_at("if t < 200 then 1 else 1e-100"), "mttf()"),
              1 + (std::exp(-200) * 1e100), 1e-6);
  // The survivors are rarer than 1e-100 here, so they may be out of reach. They may not be dropped.
  for (const double change : {280.0, 400.0, 500.0}) {
    const std::string model =
        unit_failing_at("if t < " + std::to_string(change) + " then 1 else 1e-230");
    if (!has_no_mean_life(model))
      CHECK_CLOSE(measured(model, "mttf()"), std::exp(-change) * 1e230, 1e-6);
  }
  CHECK(std::isinf(measured(unit_failing_at("if t < 1e6 then 1 else 0.5 / t"), "mttf()")));
}

TEST_CASE("an unlikely state counts if it lasts long enough") {
  const std::string model = R"(state s : 0..2 = 0  failure s = 2
    event wear when s = 0 rate 2 * t -> s := 2
    event hide when s = 0 rate 1e-80 -> s := 1
    event last when s = 1 rate 1e-80 -> s := 2
    )";
  CHECK_CLOSE(measured(model, "mttf()"), 2 * std::tgamma(1.5), 1e-6);
}

TEST_CASE("a repair that speeds up later is seen") {
  CHECK(has_no_mean_life(R"(state down : 0..2 = 0  failure down = 2
    event fail when down < 2 rate 1 -> down := down + 1
    event fix when down = 1 rate if t < 1000 then 1 else t^2 -> down := 0
    )"));
}

TEST_CASE("a power tail must go on as it is") {
  CHECK_CLOSE(measured(unit_failing_at("1.5 / (1 + t)"), "mttf()"), 2, 1e-6);
  // R(1e45) = 1e-67.5, and 1e70 more for those.
  CHECK_CLOSE(measured(unit_failing_at("if t < 1e45 then 1.5 / (1 + t) else 1e-70"), "mttf()"),
              2 + std::pow(10, 2.5), 1e-6);
}

TEST_CASE("cycles must go on as they are") {
  CHECK(has_no_mean_life(unit_failing_at("if t < 300 then 1 + sin(t) else 1e-150")));
  // At risk for a time d of every 2, a history earns this much in a cycle that it begins.
  const auto cycle = [](double d) {
    return (-std::expm1(-8 * d) / 8) + ((2 - d) * std::exp(-8 * d));
  };
  CHECK_CLOSE(
      measured(unit_failing_at("if t mod 2 < (if t < 4 then 1 else 0.02) then 8 else 0"), "mttf()"),
      (cycle(1) * (1 + std::exp(-8))) - (std::exp(-16) * cycle(0.02) / std::expm1(-0.16)), 1e-6);
}

TEST_CASE("a rate that overflows has not ended") {
  CHECK(has_no_mean_life(unit_failing_at("100 * exp(t) / (1 + exp(t))")));
}

}  // namespace
}  // namespace sam::test
