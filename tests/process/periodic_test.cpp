// `every` and `at`, against closed forms.
#include <fmt/core.h>

#include "tests/process/solved.hpp"

namespace sam::test {
namespace {

// A unit with hidden failures, and the rules that renew it.
std::string tested_unit(double rate, const std::string& tests) {
  return fmt::format(
      "state up = true\nevent fail when up rate {} -> up := false\n{}\nfailure not up", rate,
      tests);
}

// The mean time down within a gap between two renewals.
double time_down(double rate, double gap) {
  return integral_of([&](double u) { return -std::expm1(-rate * u); }, 0, gap);
}

std::string tested_pair(double rate) {
  return fmt::format(R"(state ok[1..2] : bool = true
    event fail[i in 1..2] when ok[i] rate {} -> ok[i] := false
    event test every 100 -> ok[1] := true; ok[2] := true
    failure not ok[1] and not ok[2])",
                     rate);
}

TEST_CASE("a tested unit has a saw-tooth, whatever its rate") {
  for (const double rate : {1e-15, 1e-3, 5.0}) {
    const std::string model = tested_unit(rate, "event test every 100 from 30 -> up := true");
    CHECK_SOLVED(model, "unavailability(29)", -std::expm1(-29 * rate));
    CHECK_SOLVED(model, "unavailability(1e9 + 50)", -std::expm1(-20 * rate));
    CHECK_SOLVED(model, "unavailability()", time_down(rate, 100) / 100);
    CHECK_SOLVED(model, "total(failure, 1e6 + 30)",
                 time_down(rate, 30) + (1e4 * time_down(rate, 100)));
    CHECK_SOLVED(model, "mtbf()", -100 / std::expm1(-100 * rate));
    CHECK_SOLVED(model, "firings(test, 1030)", 11);
    const Value renewed = solved_value(model, "unavailability(130)");
    CHECK_EQ(renewed.value, 0);
    CHECK_EQ(renewed.error, 0);
  }
}

TEST_CASE("two periods are averaged over their common one") {
  const std::string model =
      tested_unit(0.01, "event a every 0.2 -> up := true\nevent b every 0.3 -> up := true");
  CHECK_SOLVED(model, "unavailability()", 2 * (time_down(0.01, 0.2) + time_down(0.01, 0.1)) / 0.6);
}

TEST_CASE("a mean time of 1e22 periods keeps its digits") {
  for (const double rate : {1e-3, 1e-13}) {
    const auto both_down = [&](double u) { return std::pow(std::expm1(-rate * u), 2); };
    const double mttf = (100 - integral_of(both_down, 0, 100)) / both_down(100);
    CHECK_SOLVED(tested_pair(rate), "mttf()", mttf);
    CHECK_SOLVED(tested_pair(rate), "unreliability(1e5)",
                 -std::expm1(1000 * std::log1p(-both_down(100))));
  }
}

TEST_CASE("the hazard of a tested pair starts again at each test") {
  const double down = -std::expm1(-0.05);
  CHECK_SOLVED(tested_pair(1e-3), "hazard(350)", 2e-3 * down * (1 - down) / (1 - (down * down)));
}

TEST_CASE("life finds a jump of the reliability, or says that there is none") {
  const std::string model = R"(state dead = false
    event demand every 10 { prob 0.2 -> dead := true otherwise -> skip }
    failure dead)";
  CHECK_EQ(solved_value(model, "life(0.6)").value, 30);
  CHECK_EQ(solved_value(model, "life(0.64)").value, 20);
  CHECK_SOLVED(model, "mttf()", 50);
  const std::string once =
      "state dead = false\nevent demand at 7 { prob 0.5 -> dead := true otherwise -> skip "
      "}\nfailure dead";
  CHECK_EQ(solved_value(once, "life(0.5)").value, 7);
  CHECK(std::isinf(solved_value(once, "life(0.4)").value));
  CHECK(std::isinf(solved_value(once, "mttf()").value));
  CHECK_EQ(
      solved_value("state dead = false\nevent end at 7 -> dead := true\nfailure dead", "life(0)")
          .value,
      7);
}

TEST_CASE("rules due together fire in file order, and failure is judged between them") {
  const std::string hit = "event hit every 0.1 from 0.3 -> up := false\n";
  const std::string mend = "event mend every 0.3 -> up := true\n";
  const std::string rest = "state up = true\nfailure not up";
  CHECK_SOLVED(hit + mend + rest, "availability(0.3)", 1);
  CHECK_SOLVED(hit + mend + rest, "unreliability(0.3)", 1);
  CHECK_SOLVED(hit + mend + rest, "failures(0.3)", 1);
  CHECK_SOLVED(mend + hit + rest, "unavailability(0.3)", 1);
}

TEST_CASE("an `at` rule changes the rates of a phased mission") {
  const std::string model = R"(state up = true  state late = false
    event fail when up rate if late then 0.1 else 0.01 -> up := false
    event phase at 20 -> late := true
    failure not up)";
  CHECK_SOLVED(model, "reliability(25)", std::exp(-0.7));
  CHECK_SOLVED(model, "mttf()", (-100 * std::expm1(-0.2)) + (10 * std::exp(-0.2)));
}

TEST_CASE("a calendar goes with rates in t") {
  const std::string model = R"(state up = true
    event fail when up rate 1e-4 * t -> up := false
    event test every 10 -> up := true
    failure not up)";
  CHECK_SOLVED(model, "unavailability(35)", -std::expm1(-0.5e-4 * ((35 * 35) - (30 * 30))));
  CHECK_CONTAINS(refusal_text(model, "unavailability()"), "keeps changing with t");
}

TEST_CASE("a rate in t may be negative only while the calendar keeps its rule disabled") {
  const std::string unit = R"(state up = true
    state busy = true
    event fail when up and busy rate 0.1 - 0.01 * t -> up := false
    failure not up
    )";
  CHECK_THROWS_AS(solved_value(unit + "event test every 7 -> up := true", "unavailability(20)"),
                  InputError);
  CHECK_THROWS_AS(solved_value(unit + "event test every 70 -> up := true", "unavailability(20)"),
                  InputError);
  CHECK_SOLVED(unit + "event rest at 10 -> busy := false", "unavailability(20)", -std::expm1(-0.5));
}

TEST_CASE("an unlikely remnant that may outweigh the rest is not taken as played out" *
          doctest::test_suite("long")) {
  const std::string model = R"(state s : 0..2 = 0  failure s = 2
    event a when s = 0 rate 1 -> s := 2
    event b when s = 0 rate 1e-35 -> s := 1
    state odd = false
    event d every 1 -> odd := not odd
    event e every sqrt(2) -> odd := not odd
    event c when s = 1 rate )";
  CHECK_FALSE(refusal_text(model + "1e-40 -> s := 2", "mttf()").empty());
  CHECK_SOLVED(model + "1e-3 -> s := 2", "total_until(s, failure)", 1e-32);
  CHECK_SOLVED(model + "1e-3 -> s := 2", "mttf()", 1);
}

TEST_CASE("periods with no common one have transients but no long run") {
  const std::string model = tested_unit(
      1e-3, "event a every 100 -> up := true\nevent b every 100 * sqrt(2) -> up := true");
  CHECK_SOLVED(model, "unavailability(150)", -std::expm1(-1e-3 * (150 - (100 * std::sqrt(2)))));
  CHECK_CONTAINS(refusal_text(model, "unavailability()"), "more than a million instants");
}

TEST_CASE("a fixed repair that only a test starts joins the calendar") {
  const std::string model = R"(state s : {ok, hidden, mending} = ok
    event fail when s = ok rate 1e-3 -> s := hidden
    event test when s = hidden every 100 -> s := mending
    event mended when s = mending after fixed(D) -> s := ok
    failure s <> ok
    param D = )";
  // A period begins in repair with the chance p, and then has 92 hours in which to fail.
  const double full = -std::expm1(-0.1);
  const double cut = -std::expm1(-0.092);
  const double p = full / (1 + full - cut);
  CHECK_SOLVED(model + "8", "availability()", 10 * (((1 - p) * full) + (p * cut)));
  // Now the repair outlasts a period, so being enabled does not tell when it began.
  CHECK_CONTAINS(refusal_text(model + "108", "availability()"),
                 "overlaps with the calendar of 'test'");
}

}  // namespace
}  // namespace sam::test
