// Bounds from --prune against closed forms.
#include <fmt/core.h>

#include <cmath>
#include <random>

#include "runtime/measures/solve.hpp"
#include "tests/support/close.hpp"
#include "tests/support/models.hpp"
#include "tests/support/runs.hpp"

namespace sam::test {
namespace {

Results pruned(const std::string& text, SolveOptions options = {.tolerance = 1e-3}) {
  options.prune = true;
  return solve(model_of(text), options);
}

void check_encloses(const Value& value, double want, double tolerance) {
  REQUIRE(value.low.has_value());
  CHECK_LE(*value.low, want * (1 + 1e-13));
  CHECK_GE(*value.high, want * (1 - 1e-13));
  CHECK_LE(*value.high - *value.low, tolerance * want);
  CHECK_CLOSE(value.value, want, tolerance);
}

// The chance that at least k of independent units are down.
double at_least(int k, const std::vector<double>& down) {
  std::vector<long double> count{1};
  for (const double p : down) {
    count.push_back(0);
    for (std::size_t i = count.size(); i-- > 0;) {
      count[i] = (count[i] * (1 - p)) + (i > 0 ? count[i - 1] * p : 0);
    }
  }
  long double sum = 0;
  for (std::size_t i = k; i < count.size(); ++i) sum += count[i];
  return static_cast<double>(sum);
}

TEST_CASE("bounds enclose the unavailability of independent units, from a part of 2^30 states") {
  std::mt19937 random(7);
  for (int run = 0; run < property_runs(3); ++run) {
    const double scale = std::pow(10.0, -5.0 - static_cast<double>(random() % 3));
    const auto time = static_cast<double>(1 + (random() % 50));
    const int k = 1 + static_cast<int>(random() % 2);
    std::vector<double> down;
    for (int i = 1; i <= 30; ++i) {
      const double total = (scale * i) + 1;
      down.push_back(-scale * i / total * std::expm1(-total * time));
    }
    const Results results = pruned(
        fmt::format("state down[1..30] = false\n"
                    "event fail[i in 1..30] when not down[i] rate {} * i -> down[i] := true\n"
                    "event mend[i in 1..30] when down[i] rate 1 -> down[i] := false\n"
                    "failure count(i in 1..30: down[i]) >= {}  measure U = unavailability({})",
                    scale, k, time));
    CHECK(results.refusals.empty());
    check_encloses(results.measures[0].values[0], at_least(k, down), 1e-3);
    CHECK_LT(results.graphs.at(0).states, 200'000);
  }
}

constexpr const char* kArrivals = "state n = 0  event arrive rate 2 -> n := n + 1\n";

TEST_CASE("an unbounded model has bounds, for each kind of probability") {
  // At t = 200 the count is Poisson with mean 400.
  long double under = 0;
  for (int n = 0; n < 420; ++n)
    under += std::exp((n * std::log(400.0L)) - 400 - std::lgamma(n + 1.0L));
  const Results results =
      pruned(std::string(kArrivals) +
                 "measure A = probability(n < 420, 200)  measure B = probability(n >= 420, 200)\n"
                 "measure C = reach(n = 420, 200)  measure D = average(n = 0, 200)",
             {.tolerance = 1e-6});
  check_encloses(results.measures[0].values[0], static_cast<double>(under), 1e-6);
  check_encloses(results.measures[1].values[0], static_cast<double>(1 - under), 1e-6);
  check_encloses(results.measures[2].values[0], static_cast<double>(1 - under), 1e-6);
  check_encloses(results.measures[3].values[0], 1 / 400.0, 1e-6);
}

TEST_CASE("the left-out states are not taken for a failure mode") {
  const Results results = pruned(std::string(kArrivals) +
                                 "state dead = false  event die rate 1e-9 -> dead := true\n"
                                 "failure dead  measure Q = unreliability(500)");
  check_encloses(results.measures[0].values[0], -std::expm1(-5e-7), 1e-3);
}

TEST_CASE("rates in t and periodic rules are pruned too") {
  const Results ramp =
      pruned("state n = 0  event arrive rate t -> n := n + 1  measure P = probability(n = 1, 3)");
  check_encloses(ramp.measures[0].values[0], 4.5 * std::exp(-4.5), 1e-3);
  const Results reset = pruned(std::string(kArrivals) +
                               "event empty every 3 -> n := 0  measure P = probability(n = 1, 7)");
  check_encloses(reset.measures[0].values[0], 2 * std::exp(-2.0), 1e-3);
}

TEST_CASE("like units are counted while pruning") {
  const Results results = pruned(
      "state down[1..40] = false\n"
      "event fail[i in 1..40] when not down[i] rate 0.1 -> down[i] := true\n"
      "failure count(i in 1..40: down[i]) >= 20  measure Q = unreliability(5)");
  check_encloses(results.measures[0].values[0], at_least(20, std::vector(40, -std::expm1(-0.5))),
                 1e-3);
  CHECK_EQ(results.graphs.at(0).symmetric_arrays, std::vector<std::string>{"down"});
}

TEST_CASE("at the state limit the value is refused, and the bounds still hold") {
  const Results results =
      pruned(std::string(kArrivals) + "measure P = probability(n mod 2 = 0, 200)",
             {.tolerance = 1e-3, .max_states = 400});
  const Value& value = results.measures[0].values[0];
  CHECK(std::isnan(value.value));
  CHECK_EQ(results.refusals.size(), 1);
  CHECK_LT(value.low.value(), 0.5);
  CHECK_GT(value.high.value(), 0.5);
  CHECK_CONTAINS(render(results.warnings), "--prune stopped at 400 states");
}

TEST_CASE("what pruning cannot bound is solved on a small graph, and refused on a large one") {
  const Results small = pruned(std::string(kArrivals) + "measure T = time_to(n = 7)");
  CHECK_CLOSE(small.measures[0].values[0].value, 3.5, 1e-12);
  const Results large =
      pruned(std::string(kArrivals) + "measure N = mean(n, 1)  measure P = probability(n = 0, 1)",
             {.max_states = 1000});
  CHECK(std::isnan(large.measures[0].values[0].value));
  CHECK_CONTAINS(render(large.refusals), "--prune bounds only probabilities by a time");
  CHECK_CLOSE(large.measures[1].values[0].value, std::exp(-2.0), 1e-6);
}

// Units with different rates, whose first failure ties them all together.
std::string tied_units(const std::string& more) {
  return R"(state down[1..14] = false
    event fail[i in 1..14] when not down[i] rate 1e-4 * i -> down[i] := true
    event mend[i in 1..14] when down[i] rate 1 / i -> down[i] := false
    failure count(i in 1..14: down[i] and i > 2) >= 7 or (down[1] and count(i in 1..14: down[i]) >= 2)
    measure Q = unreliability(1 y)  measure M = mttf()
  )" + more;
}

TEST_CASE("a first failure that ties too many groups is bounded without being asked") {
  // The seal is never repaired, which is no matter, as it fails the system by itself.
  for (const char* more :
       {"", "state seal = true  event leak rate 1e-6 -> seal := false  failure not seal"}) {
    const Model model = model_of(tied_units(more));
    const Results whole = solve(model, {.split = false});
    const Results bounds = solve(model, {.tolerance = 1e-3, .max_states = 3000});
    INFO(render(bounds.refusals));
    REQUIRE(bounds.refusals.empty());
    CHECK(*bounds.graphs[0].states < *whole.graphs[0].states / 2);
    for (const std::size_t m : {0, 1}) {
      check_encloses(bounds.measures[m].values[0], whole.measures[m].values[0].value, 1e-3);
    }
  }
}

TEST_CASE("a mean time is not bounded where a group may never return to its start") {
  const Model model = model_of(tied_units(
      "state worn = false  event wear rate 1e-6 -> worn := true  failure worn and down[3]"));
  const Results results = solve(model, {.tolerance = 1e-3, .max_states = 3000});
  CHECK(results.measures[0].values[0].value > 0);
  CHECK(std::isnan(results.measures[1].values[0].value));
  CHECK_CONTAINS(render(results.refusals), "ties too many groups");
}

TEST_CASE("states that are left out do not make the order of two rules seem to matter") {
  const std::string units = R"(state down[1..12] = false  state n : 0..1 = 0
    event fail[i in 1..12] when not down[i] rate 1e-4 * i -> down[i] := true
    event first every 10 -> down[1] := not down[1]
    measure U = probability(count(down) >= 2, 25) )";
  CHECK_EQ(render(pruned(units + "event second every 10 -> down[2] := not down[2]").warnings), "");
  CHECK_CONTAINS(render(pruned(units + "event second every 10 -> down[2] := down[1]").warnings),
                 "their order changes the result");
}

}  // namespace
}  // namespace sam::test
