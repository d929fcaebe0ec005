// Entries, importance, stretches of time and the distribution of a total, against closed forms.
#include <fmt/core.h>

#include <array>
#include <boost/math/special_functions/gamma.hpp>
#include <cmath>
#include <string>

#include "tests/measures/solving.hpp"
#include "tests/support/close.hpp"
#include "tests/support/models.hpp"

namespace sam::test {
namespace {

std::string repaired_unit(const std::string& fails, const std::string& mends) {
  return fmt::format(
      "state up = true failure not up event fail when up {} -> up := false "
      "event mend when not up {} -> up := true ",
      fails, mends);
}

TEST_CASE("entries count the steps into a condition, whatever their timing") {
  const std::string unit = repaired_unit("rate 0.1", "rate 0.4");
  const double time_down = 1 - (0.4 * -std::expm1(-2.5));
  CHECK_CLOSE(measured(unit, "entries(up, 5)"), 0.4 * time_down, 1e-6);
  CHECK_CLOSE(measured(unit, "entries(up)"), 0.08, 1e-6);
  CHECK_CLOSE(measured(unit, "duration(up)"), 10, 1e-6);
  CHECK_EQ(measured(unit, "entries(true, 5)"), 0);
  CHECK_CLOSE(measured(repaired_unit("rate 0.1", "after uniform(1, 5)"), "duration(not up)"), 3,
              1e-6);
  CHECK_CLOSE(measured(repaired_unit("rate 0.1", "every 2"), "entries(up, 7)"),
              3 * -std::expm1(-0.2), 1e-6);
  CHECK_CLOSE(measured(repaired_unit("rate t", "rate 0"), "entries(not up, 2)"), -std::expm1(-2),
              1e-6);
  CHECK(mentions(solve_text(unit + "measure d = duration(up and not up)").warnings, "never holds"));
}

TEST_CASE("the importance of a part of a or (b and c)") {
  for (const double scale : {1.0, 1e-7}) {
    const std::string model = fmt::format(
        "state down[1..3] = false failure down[1] or down[2] and down[3] "
        "event fail[i in 1..3] when not down[i] rate {} * [{}, 2, 3][i] -> down[i] := true "
        "event mend[i in 1..3] when down[i] rate 1 -> down[i] := false ",
        scale, scale);
    for (const double time : {0.5, HUGE_VAL}) {
      const auto down = [&](double rate) {
        return rate / (rate + 1) * -std::expm1(-(rate + 1) * time);
      };
      const auto [a, b, c] = std::array{down(scale * scale), down(2 * scale), down(3 * scale)};
      const double risk = a + ((1 - a) * b * c);
      const std::string of_b = std::isinf(time) ? "(down[2])" : "(down[2], 0.5)";
      CHECK_CLOSE(measured(model, "birnbaum" + of_b), (1 - a) * c, 1e-6);
      CHECK_CLOSE(measured(model, "criticality" + of_b), (1 - a) * b * c / risk, 1e-6);
      CHECK_CLOSE(measured(model, "raw" + of_b), (a + ((1 - a) * c)) / risk, 1e-6);
      CHECK_CLOSE(measured(model, "rrw" + of_b), risk / a, 1e-6);
    }
    CHECK_EQ(measured(model, "rrw(failure)"), HUGE_VAL);
    const Results at_start = solve_text(model + "measure b = birnbaum(down[1], 0)");
    CHECK(std::isnan(value_named(at_start, "b")));
    CHECK(mentions(at_start.warnings, "has probability 0"));
  }
}

TEST_CASE("the new functions' names are free for parameters, formulas and measures") {
  const std::string model = repaired_unit("rate raw", "rate 1 / duration") +
                            "param raw = 0.1 param duration = 2.5 let peak(x) = 2 * x "
                            "let entries = 3 measure exceeds = duration(not up) ";
  CHECK_CLOSE(measured(model, "peak(exceeds) + entries"), 8, 1e-6);
}

TEST_CASE("stays between two times asks nothing of the time before") {
  const std::string unit = repaired_unit("rate 0.1", "rate 0.4");
  const double up = 0.8 + (0.2 * std::exp(-2.5));
  CHECK_CLOSE(measured(unit, "stays(up, 5, 8)"), up * std::exp(-0.3), 1e-6);
  CHECK_CLOSE(measured(unit, "stays(not up, 5, 5)"), 1 - up, 1e-6);
  CHECK_CLOSE(measured(unit, "stays(up, 0, 8)"), std::exp(-0.8), 1e-6);
  CHECK_CLOSE(measured(unit, "stays(up, mttf() / 2, 8)"), up * std::exp(-0.3), 1e-6);
  CHECK_CLOSE(value_named(solve_text(unit + "measure s = stays(up, t, t + 3)", at_times({5})), "s"),
              up * std::exp(-0.3), 1e-6);
  CHECK_CLOSE(measured(repaired_unit("rate 1e-20", "rate 1"), "1 - stays(up, 100, 103)"), 4e-20,
              1e-6);
  CHECK_CLOSE(measured(repaired_unit("rate t", "rate 0"), "stays(not up, 1, 3)"), -std::expm1(-0.5),
              1e-6);

  const Results tested =
      solve_text(repaired_unit("rate 0.1", "every 2") + "measure s = stays(up, 4, 7)");
  CHECK_CLOSE(value_named(tested, "s"), std::exp(-0.3), 1e-6);
  CHECK_EQ(render(tested.warnings), "");
  CHECK_CONTAINS(error_of([&] { measured(unit, "stays(up, 8, 5)"); }), "ends before it begins");
  CHECK_CONTAINS(error_of([&] { measured(unit, "stays(up, mttf(), 5)"); }),
                 "ends before it begins");
}

// Takács: the down time passes b if more failures come in T − b of work than repairs end in b.
double down_time_over(double fails, double mends, double time, double bound) {
  double sum = 0;
  for (int n = 1; n < 400; ++n) {
    sum += boost::math::gamma_p_derivative(n + 1.0, fails * (time - bound)) *
           boost::math::gamma_q(n, mends * bound);
  }
  return sum;
}

TEST_CASE("exceeds gives the distribution of the down time, far into its tail") {
  for (const auto& [fails, mends, time, bound] : {std::array{0.1, 0.4, 50.0, 10.0},
                                                  {0.1, 0.4, 50.0, 49.0},
                                                  {1e-4, 0.125, 8760.0, 1000.0},
                                                  {1e-9, 3600.0, 87600.0, 1e-3}}) {
    const std::string unit =
        repaired_unit(fmt::format("rate {}", fails), fmt::format("rate {}", mends));
    const double want = down_time_over(fails, mends, time, bound);
    CHECK_CLOSE(measured(unit, fmt::format("exceeds(failure, {}, {})", time, bound)), want, 1e-6);
    CHECK_CLOSE(
        measured(unit, fmt::format("exceeds(1 + 2 * failure, {0}, {0} + 2 * {1})", time, bound)),
        want, 1e-6);
  }
}

TEST_CASE("exceeds with several levels") {
  const auto stages = [](const std::string& levels) {
    return "state k : 1..3 = 1 event step when k < 3 rate [0.6, 5][k] -> k := k + 1 let x = " +
           levels + "[k] ";
  };
  const auto sum_over = [](double a, double b, double bound) {
    return ((b * std::exp(-a * bound)) - (a * std::exp(-b * bound))) / (b - a);
  };
  // With stays S and U, the totals are 2 S + U, and 3 T − 3 S − 2 U.
  CHECK_CLOSE(measured(stages("[2, 1, 0]"), "exceeds(x, 10, 7)"), sum_over(0.3, 5, 7), 1e-6);
  CHECK_CLOSE(measured(stages("[0, 1, 3]"), "exceeds(x, 4, 9)"), 1 - sum_over(0.2, 2.5, 3), 1e-6);
  CHECK_CLOSE(measured(stages("[0, 1, 3]"), "exceeds(x, 4, 4)"), 1 - sum_over(0.2, 2.5, 8), 1e-6);
}

TEST_CASE("exceeds at its edges, and with clocks") {
  const std::string unit = repaired_unit("rate 0.1", "rate 0.4");
  CHECK_CLOSE(measured(unit, "exceeds(failure, 5, 0)"), -std::expm1(-0.5), 1e-6);
  CHECK_EQ(measured(unit, "exceeds(0.1 * up, 3, 0.3)"), 0);
  CHECK_EQ(measured(unit, "exceeds(up, 0, 0)"), 0);
  CHECK_EQ(measured(unit, "exceeds(up, 5, -1)"), 1);
  CHECK_CONTAINS(error_of([&] { measured(unit, "exceeds(up - 1, 5, 1)"); }),
                 "is -1, which is negative");
  CHECK_CONTAINS(error_of([&] { measured(unit, "exceeds(t * up, 5, 1)"); }),
                 "the x of exceeds(x, T, b)");

  CHECK_CLOSE(measured(unit + "event idle every 1 -> skip", "exceeds(failure, 50, 10)"),
              down_time_over(0.1, 0.4, 50, 10), 1e-6);
  CHECK_CLOSE(measured(repaired_unit("after erlang(2, 2)", "rate 0"), "exceeds(up, 9, 3)"),
              4 * std::exp(-3), 1e-6);
  for (const char* timing : {"every 2", "rate t", "after fixed(2)"}) {
    const Results results =
        solve_text(repaired_unit("rate 0.1", timing) + "measure e = exceeds(up, 9, 3)");
    CHECK(mentions(results.refusals, "constant rates and erlang clocks"));
  }
  const Results stiff =
      solve_text(repaired_unit("rate 1e6", "rate 1e6") + "measure e = exceeds(up, 9e3, 3e3)");
  CHECK(mentions(stiff.refusals, "would take too long"));
}

TEST_CASE("a condition on a measure alone is warned of") {
  const std::string unit = repaired_unit("rate 0.1", "rate 0.4");
  CHECK(mentions(solve_text(unit + "measure p = probability(total(failure, 9) > 1)").warnings,
                 "exceeds(x, T, b)"));
  CHECK(mentions(solve_text(unit + "let m = mttf() measure p = reach(m > 1, 2)").warnings,
                 "exceeds(x, T, b)"));
  CHECK_EQ(render(solve_text(unit + "measure p = probability(up > availability())").warnings), "");
}

TEST_CASE("solving warns of a failure that only vanishing states have") {
  const std::string swapped = repaired_unit("rate 0.1", "immediate");
  for (const char* measure : {"unreliability(9)", "unavailability()", "mtbf()"}) {
    CHECK(mentions(solve_text(swapped + "measure m = " + measure).warnings,
                   "only in vanishing states"));
  }
  const std::string lasting = "state gone = false event go rate 1e-3 -> gone := true ";
  const Results modes = solve_text(swapped + lasting + "failure lost: gone measure m = mttf()");
  CHECK(mentions(modes.warnings, "the failure criterion holds only in vanishing states"));
  CHECK_EQ(render(solve_text(swapped + lasting + "failure gone measure m = mttf()").warnings), "");
}

TEST_CASE("rates, probabilities and integrands whose terms cancel" * doctest::test_suite("long")) {
  const auto failing = [](const std::string& rate) {
    return repaired_unit("rate " + rate, "rate 0");
  };
  CHECK_CLOSE(measured(failing("1 - exp(-(t / 1000) ^ 3)"), "unreliability(0.01)"), 2.5e-18, 1e-6);
  CHECK_CLOSE(measured(failing("1 - cos(t)"), "unreliability(1e-9)"), 1e-27 / 6, 1e-6);
  CHECK_CLOSE(measured(failing("exp(t) - 1 - t"), "unreliability(1e-9)"), 1e-27 / 6, 1e-6);
  CHECK_CLOSE(measured(failing("ln(1 + 1e-30 * t)"), "mttf()"), std::sqrt(std::acos(-1) / 2e-30),
              1e-6);
  CHECK_CLOSE(measured(failing("1 - q ^ t") + "param q = exp(-1e-20) ", "unreliability(2)"), 2e-20,
              1e-6);
  CHECK_CLOSE(measured(failing("1 - (1 - 1e-20) ^ (3 * up)"), "mttf()"), 1e20 / 3, 1e-6);
  CHECK_CLOSE(measured(failing("0"), "total(up * (sqrt(1 + 1e-20 * t) - 1), 2)"), 1e-20, 1e-6);
  CHECK_CLOSE(measured(failing("t - sin(t)"), "unreliability(1)"), -std::expm1(0.5 - std::cos(1)),
              1e-6);
  const std::string branching =
      "state up = true failure not up event shock when up rate 1 "
      "{ prob exp(-1e-14 * (1 + t)) -> skip otherwise -> up := false } ";
  CHECK_CLOSE(measured(branching, "unreliability(2)"), 4e-14, 1e-6);
}

}  // namespace
}  // namespace sam::test
