// `after`, against closed forms and independent quadrature.
#include <fmt/core.h>

#include <vector>

#include "tests/process/solved.hpp"

namespace sam::test {
namespace {

struct Law {
  std::string text;
  double mean;
  double from;
  double to;  // nothing is left beyond it
  std::function<double(double)> density;

  [[nodiscard]] double expect(const std::function<double(double)>& f) const {
    return integral_of([&](double u) { return density(u) * f(u); }, from, to);
  }
};

std::vector<Law> smooth_laws() {
  const auto weibull = [](double k) {
    return [k](double u) { return k / u * std::pow(u / 10, k) * std::exp(-std::pow(u / 10, k)); };
  };
  const auto gamma = [](double k) {
    return [k](double u) {
      return std::exp((k * std::log(u * k / 10)) - (u * k / 10) - std::lgamma(k)) / u;
    };
  };
  const auto lognormal = [](double u) {
    return std::exp(-2 * std::pow(std::log(u / 10), 2)) / (u * std::sqrt(std::numbers::pi / 2));
  };
  return {{"weibull(2.5, 10)", 10 * std::tgamma(1.4), 0, 60, weibull(2.5)},
          {"weibull(0.7, 10)", 10 * std::tgamma(1 + (1 / 0.7)), 0, 3000, weibull(0.7)},
          {"gamma(0.5, 10)", 10, 0, 900, gamma(0.5)},
          {"erlang(3, 10)", 10, 0, 200, gamma(3)},
          {"lognormal(10, 0.5)", 10 * std::exp(0.125), 0, 800, lognormal},
          {"uniform(4, 16)", 10, 4, 16, [](double) { return 1.0 / 12; }}};
}

std::string repaired_pair(double rate, const std::string& law) {
  return fmt::format(R"(state down : 0..2 = 0
    event fail when down < 2 rate {} -> down := down + 1
    event repair when down > 0 after {} -> down := down - 1
    failure down = 2)",
                     rate, law);
}

std::string on_and_off(double rate, double length) {
  return fmt::format(R"(state up = true
    event fail when up rate {} -> up := false
    event mend when not up after fixed({}) -> up := true
    failure not up)",
                     rate, length);
}

// Up at t after exactly k repairs: k failures have come in the t − k d of up time.
double on_and_off_availability(double rate, double length, double time) {
  double sum = 0;
  for (int k = 0; k * length < time; ++k) {
    const double mean = rate * (time - (k * length));
    sum += std::exp((k * std::log(mean)) - mean - std::lgamma(k + 1));
  }
  return sum;
}

TEST_CASE("a cold-standby pair is solved for each distribution, however rare its failure") {
  for (const Law& law : smooth_laws()) {
    for (const double rate : {1e-12, 0.02, 50.0}) {
      const double second = law.expect([&](double u) { return -std::expm1(-rate * u); });
      const double waiting = law.expect([&](double u) {
        const double x = rate * u;
        return x < 1e-6 ? x * u / 2 : u + (std::expm1(-x) / rate);
      });
      const std::string model = repaired_pair(rate, law.text);
      const Value mttf = solved_value(model, "mttf()");
      INFO(model);
      CHECK_CLOSE(mttf.value, (1 + (1 / second)) / rate, 1e-8);
      CHECK_CLOSE(solved_value(model, "unavailability()").value,
                  waiting / (law.mean + ((1 - second) / rate)), 1e-8);
    }
  }
  CHECK_SOLVED(repaired_pair(0.02, "fixed(10)"), "mttf()", (1 - (1 / std::expm1(-0.2))) / 0.02);
}

TEST_CASE("two lives in a row have the convolution of their densities") {
  for (const Law& law : smooth_laws()) {
    const auto over_by = [&](double u) {
      return integral_of(law.density, law.from, std::min(u, law.to));
    };
    const std::string model = fmt::format(
        "state left : 0..2 = 2\nevent wear when left > 0 after {} -> left := left - 1\nfailure "
        "left = 0",
        law.text);
    const double want =
        integral_of([&](double u) { return law.density(u) * over_by(std::max(17 - u, 1e-300)); },
                    law.from, 17 - law.from);
    CHECK_SOLVED(model, "unreliability(17)", want);
    CHECK_SOLVED(model, fmt::format("life({})", 1 - want), 17);
  }
}

TEST_CASE("a fixed repair is followed at its kinks, between them and through many cycles") {
  for (const double time : {5.0, 10.0, 30.0, 35.7, 1000.0}) {
    for (const double rate : {0.02, 5.0}) {
      CHECK_SOLVED(on_and_off(rate, 10), fmt::format("availability({})", time),
                   on_and_off_availability(rate, 10, time));
    }
  }
}

TEST_CASE("rounding does not grow with the number of episodes") {
  CHECK_SOLVED(on_and_off(0.02, 10), "unavailability(1e13)", 1.0 / 6);
  // The time to so rare a failure is exponential to within 1e-8.
  const double mttf = (1 - (1 / std::expm1(-1e-8))) / 1e-9;
  CHECK_CLOSE(solved_value(repaired_pair(1e-9, "fixed(10)"), "reliability(1e18)").value,
              std::exp(-1e18 / mttf), 1e-6);
}

TEST_CASE("a nearly fixed cycle is not taken for its mean") {
  // After 2,000 cycles the phase has spread by only 0.9 h.
  CHECK_SOLVED(on_and_off(50, 10), "availability(20041)", on_and_off_availability(50, 10, 20041));
}

TEST_CASE("a value at the instant of a fixed clock is the one just after it") {
  const std::string model = R"(state n : 0..9 = 0
    event tick when n < 9 after fixed(0.1) -> n := n + 1
    event shock when n < 9 rate 2 -> n := 9)";
  CHECK_SOLVED(model, "probability(n = 3, 0.3)", std::exp(-0.6));
  CHECK_EQ(solved_value(model, "probability(n = 2, 0.3)").value, 0);
  CHECK_SOLVED(model, "firings(tick, 0.2)", std::exp(-0.2) + std::exp(-0.4));
}

TEST_CASE("a switchover of 1 ms between fixed times is seen at their sum") {
  const std::string model = R"(state s : 0..2 = 0
    event first when s = 0 after fixed(10) -> s := 1
    event switch when s = 1 rate 1 / 1 ms -> s := 2
    event second when s = 2 after fixed(10) -> s := 0)";
  CHECK_SOLVED(model, "probability(s = 2, 20)", 1);
  CHECK_SOLVED(model, "probability(s = 0, 20.1)", 1);
}

TEST_CASE("a switchover of 1 ms is followed just after the jump that starts it") {
  const std::string model = R"(state s : 0..3 = 0
    event first when s = 0 after fixed(10) -> s := 1
    event early when s = 0 rate 0.01 -> s := 3
    event switch when s = 1 rate 1 / 1 ms -> s := 2
    event later when s = 2 rate 0.1 -> s := 3)";
  for (const double time : {10 + 1e-7, 10 + 1e-5}) {
    const double since = time - 10;
    const double switching = std::exp(-0.1 - (3.6e6 * since));
    const double switched = 3.6e6 / (3.6e6 - 0.1) * (std::exp(-0.1 - (0.1 * since)) - switching);
    CHECK_SOLVED(model, fmt::format("probability(s = 2, {})", time), switched);
    CHECK_SOLVED(model, fmt::format("probability(s = 3, {})", time), 1 - switching - switched);
  }
}

TEST_CASE("clocks that start and stop together count as one") {
  const std::string model = R"(state a = false  state b = false
    event first when not a and not b after weibull(2, 10) -> a := true
    event second when not a and not b after weibull(2, 20) -> b := true
    event never when not a and not b after fixed(8) -> restart first; restart second)";
  CHECK_SOLVED(model, "reach(a)", 0.8);
  const double lasting = integral_of([](double u) { return std::exp(-u * u / 80); }, 0, 8);
  CHECK_SOLVED(model, "time_to(a or b)", -lasting / std::expm1(-0.8));
}

TEST_CASE("the mean length of an M/G/1 queue is that of Pollaczek and Khinchine") {
  for (const auto& [law, square] :
       {std::pair{"fixed(1)", 1.0}, {"uniform(0, 2)", 4.0 / 3}, {"gamma(2.5, 1)", 1.4}}) {
    const std::string model = fmt::format(R"(state n : 0..20 = 0
      event arrive when n < 20 rate 0.2 -> n := n + 1
      event serve when n > 0 after {} -> n := n - 1)",
                                          law);
    CHECK_SOLVED(model, "mean(n)", 0.2 + (0.04 * square / 1.6));
  }
}

TEST_CASE("a quantity that reads t is integrated") {
  // The Laplace transform of the down probability, at s = 0.1.
  const double down = 0.02 / 0.12 * -std::expm1(-1.0) / 0.1 / (1 - (0.02 / 0.12 * std::exp(-1.0)));
  CHECK_SOLVED(on_and_off(0.02, 10), "total(failure * exp(-t / 10), 400)", down);
  CHECK_SOLVED(on_and_off(0.02, 10), "total(failure * (t < 7), 400)",
               7 + (std::expm1(-0.14) / 0.02));
}

TEST_CASE("Erlang clocks may overlap and pause") {
  const std::string pair = R"(state ok[1..2] : bool = true
    event fail[i in 1..2] when ok[i] after erlang(2, 2) -> ok[i] := false
    failure not ok[1] and not ok[2])";
  CHECK_SOLVED(pair, "unreliability(3)", std::pow(1 - (4 * std::exp(-3.0)), 2));
  CHECK_SOLVED(pair, "mttf()", 2.75);
  const std::string shifts = R"(state running = true  state broken = false
    event shift every 1 -> running := not running
    event wear when not broken after erlang(2, 2) while running -> broken := true
    failure broken)";
  CHECK_SOLVED(shifts, "reliability(5.5)", 4 * std::exp(-3.0));
}

TEST_CASE("a refusal names the clocks, the state and the way out") {
  const std::string overlap = refusal_text(R"(state a = true  state b = false
    event one when a after weibull(2, 1) -> a := false
    event start when a and not b rate 1 -> b := true
    event two when b after fixed(1) -> b := false)",
                                           "probability(a, 1)");
  CHECK_CONTAINS(overlap, "the clocks of 'one' and 'two' overlap");
  CHECK_CONTAINS(overlap, "in state (a = true, b = true)");
  CHECK_CONTAINS(overlap, "samc simulate");
  const std::string pause = refusal_text(R"(state on = true  state a = true
    event flip rate 1 -> on := not on
    event wear when a after fixed(1) while on -> a := false)",
                                         "probability(a, 1)");
  CHECK_CONTAINS(pause, "the clock of 'wear' pauses");
  CHECK_CONTAINS(pause, "in state (on = false, a = true)");
}

}  // namespace
}  // namespace sam::test
