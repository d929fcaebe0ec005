// Rare events, and samples that cannot know. Each case counts its intervals over several seeds.
#include <fmt/core.h>

#include "tests/simulate/simulated.hpp"

namespace sam::test {
namespace {

constexpr int kSeeds = 10;

// Four misses of ten come once in a thousand times.
void check_coverage(const std::string& text, const std::string& measure, double want,
                    const char* method, std::uint64_t runs = 1000, double widest = 0.25) {
  const Model model = model_of(text + "\nmeasure asked = " + measure);
  INFO(text, "\n", measure);
  int held = 0;
  for (unsigned seed = 1; seed <= kSeeds; ++seed) {
    const Results results = simulate(model, {.runs = runs, .seed = seed}).results;
    REQUIRE(results.refusals.empty());
    CHECK_EQ(results.measures[0].method, method);
    CHECK_LE(results.measures[0].values[0].error, widest);
    held += nearly_covers(results.measures[0].values[0], want, 1) ? 1 : 0;
  }
  CHECK_GE(held, kSeeds - 3);
}

std::string ladder(int depth, double rate) {
  return fmt::format(R"(state down : 0..{0} = 0  failure down = {0}
    event fail when down < {0} rate {1} -> down := down + 1
    event mend when down > 0 rate 1 -> down := down - 1
    )",
                     depth, rate);
}

std::string units(int count, int fatal, const char* fails, const char* mends = "rate 0") {
  return fmt::format(R"(state down[1..{0}] : bool = false
    failure count(i in 1..{0}: down[i]) >= {1}
    event fail[i in 1..{0}] when not down[i] {2} -> down[i] := true
    event mend[i in 1..{0}] when down[i] {3} -> down[i] := false
    )",
                     count, fatal, fails, mends);
}

constexpr const char* kCommonCause = R"(state common = false  failure common
  event strike when not common rate 1e-11 -> common := true
  event restore when common rate 1 -> common := false)";
constexpr const char* kWeighted = "importance sampling";

TEST_CASE("importance sampling follows a long way beside a short one") {
  check_coverage(ladder(12, 0.01), "mttf()", 1.020304050607081e24, kWeighted);
  check_coverage(ladder(10, 0.1) + kCommonCause, "unavailability()", 1e-10, kWeighted);
  // Ten faults within 0.1 have a chance of under 0.1^10 / 10!.
  check_coverage(ladder(10, 1) + kCommonCause, "unreliability(0.1)", 1e-12, kWeighted);
}

TEST_CASE("importance sampling takes the rare branches and weights of immediate rules") {
  const std::string model = R"(state s : 0..2 = 0  failure s = 2
    event demand when s = 0 rate 1 -> s := 1
    )";
  check_coverage(
      model + "event act when s = 1 immediate { prob 1e-9 -> s := 2 otherwise -> s := 0 }",
      "mttf()", 1e9, kWeighted);
  check_coverage(model + R"(event bad when s = 1 immediate weight 1e-9 -> s := 2
    event good when s = 1 immediate -> s := 0)",
                 "mttf()", 1e9, kWeighted);
}

TEST_CASE("importance sampling goes on beyond the states that it has searched") {
  check_estimate(units(30, 8, "rate 1e-3", "rate 1"), "unavailability()",
                 5852925 * 1e-24 / std::pow(1.001, 30) * (1 + (22e-3 / 9)), {.runs = 1000}, 0.3);
}

TEST_CASE("a rare way that weighs much is sampled in a Markov model, and refused with clocks") {
  const std::string detour = R"(state s : 0..2 = 0  failure s = 2
    event fail when s = 0 rate 1 { prob 1e-6 -> s := 1 otherwise -> s := 2 }
    )";
  check_coverage(detour + "event late when s = 1 rate 1e-7 -> s := 2", "mttf()", 11, kWeighted);
  CHECK_CONTAINS(
      render(simulated(detour + "event late when s = 1 after fixed(1e7) -> s := 2", "mttf()")
                 .refusals),
      "a way through 'fail' is too rare");
  check_estimate(detour, "mttf()", INFINITY);
  CHECK_CONTAINS(render(simulated(detour + "event idle every 1 -> skip", "mttf()").refusals),
                 "may be infinite");
  CHECK_CONTAINS(render(simulated(detour, "mean(1e9 * (s = 1) + s, 1)").refusals), "too rare");
}

TEST_CASE("a tail too heavy for a mean is refused") {
  CHECK_CONTAINS(render(simulated(units(1, 1, "rate 0.7 / (1 + t)"), "mttf()").refusals),
                 "so heavy a tail");
}

TEST_CASE("splitting reaches rare failures with clocks, calendars and rates in t") {
  const double worn = std::pow(std::expm1(-0.05), 4);
  check_coverage(units(4, 4, "after weibull(2, 1)"), "unreliability(sqrt(0.05))", worn, "splitting",
                 300, 0.6);
  check_coverage(units(4, 4, "rate 0.1 * t"), "probability(failure, 1)", worn, "splitting", 300,
                 0.6);
  check_coverage(units(4, 4, "rate 0.05", "every 1"), "failures(2.001)", 2 * worn, "splitting", 300,
                 0.6);
  check_estimate(units(4, 4, "after weibull(2, 50)", "after fixed(1)"), "unavailability()",
                 std::pow(1 + (50 * std::tgamma(1.5)), -4), {.runs = 500}, 0.5);
}

TEST_CASE("splitting gives only a bound where a single rare step outweighs its copies") {
  const Results results =
      simulated(units(6, 6, "after weibull(2, 1)") + "state common = false  failure common\n" +
                    "event strike rate 1e-7 -> common := true",
                "unreliability(0.2)", {.runs = 300});
  CHECK(nearly_covers(results.measures[0].values[0], 2e-8 + std::pow(std::expm1(-0.04), 6), 1));
  CHECK_CONTAINS(render(results.warnings), "never seen");
}

}  // namespace
}  // namespace sam::test
