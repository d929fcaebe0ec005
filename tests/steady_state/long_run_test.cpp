#include "grammar/diagnostic.hpp"
#include "tests/steady_state/chains.hpp"

namespace sam::ctmc::test {
namespace {

TEST_CASE("one repairable unit") {
  const OwnedChain chain = make_chain(2, {{0, 1, 1e-9}, {1, 0, 1e6}});
  for (const Method method : kEachMethod) {
    const Estimate down = long_run_probability(chain, only(2, 1), {.method = method});
    check_estimate(down, 1e-9 / (1e6L + 1e-9));
    CHECK(down.method == method);
  }
}

TEST_CASE("a mean near 1 is known as well as its complement") {
  const OwnedChain chain = independent_units(std::vector<Unit>(8, {0.1, 1}));
  const StateSet up = states_where(256, [](State state) { return state != 255; });
  check_estimate(long_run_probability(chain, up, {.method = Method::Iteration}),
                 1 - std::pow(0.1 / (1.0L + 0.1), 8), 1e-13);
}

TEST_CASE("closed classes are weighed by the chance of ending in them") {
  const OwnedChain chain = make_chain(5, {{0, 1, 1}, {0, 3, 3}, {1, 2, 1}, {2, 1, 4}, {4, 0, 1}});
  const std::vector<double> signs{100, 5, -10, 4, 100};
  const std::vector<double> on_transient{1, 0, 0, 0, 1};
  const std::vector<double> constant{0, 0.1, 0.1, 0.1, 0};
  for (const Method method : kAllMethods) {
    const Estimates all =
        long_run_distribution(chain.view(), {{0, 0.5}, {2, 0.5}}, {.method = method});
    const auto means = long_run_means(chain.view(), {{0, 0.5}, {2, 0.5}},
                                      {signs, on_transient, constant}, {.method = method});
    check_estimate(means[0], (0.625L * 2) + (0.375L * 4));
    check_estimate(means[1], 0);
    CHECK_EQ(means[2].value, 0.1);
    CHECK_EQ(means[2].error, 0);
    const std::vector<long double> want{0, 0.5L, 0.125L, 0.375L, 0};
    for (State state = 0; state < 5; ++state) {
      check_estimate(all[state], want[state]);
    }
  }
}

TEST_CASE("cancellation is made up for, or else admitted, and spoils no other mean") {
  const OwnedChain chain = independent_units(std::vector<Unit>(7, {1, 1}));
  std::vector<double> nearly(128);
  std::vector<double> wholly(128);
  for (State state = 0; state < 128; ++state) {
    nearly[state] = state % 2 == 0 ? 1 + 0x1p-30 : -1;
    wholly[state] = state % 2 == 0 ? 1 : -1;
  }
  for (const Method method : {Method::Elimination, Method::Iteration}) {
    const auto means = long_run_means(chain.view(), {{0, 1}}, {nearly, wholly}, {.method = method});
    check_estimate(means[0], 0x1p-31);
    CHECK_GE(means[1].relative_error(), 1);
  }
}

TEST_CASE("probabilities that span thousands of orders of magnitude, from the unlikeliest start") {
  for (const State size : {120U, 3000U}) {
    const auto chain = birth_death(size, [](State) { return 1024.0; }, [](State) { return 1.0; });
    for (const Method method : {Method::Elimination, Method::Iteration}) {
      check_estimate(long_run_probability(chain, only(size, size - 31), {.method = method}),
                     0x1p-300L * 1023 / 1024);
      const Estimate lost = long_run_probability(chain, only(size, 0), {.method = method});
      CHECK_LT(lost.value, kSmallestAccurate);
      CHECK_GE(lost.relative_error(), 1);
    }
  }
}

OwnedChain two_wells(State depth) {
  // Symmetric but for one step, which makes the upper well three times as likely.
  return birth_death(
      2 * depth, [&](State i) { return i + 1 < depth ? 1e-30 : (i + 1 == depth ? 3.0 : 1.0); },
      [&](State i) { return i <= depth ? 1.0 : 1e-30; });
}

TEST_CASE("two wells with a barrier beyond the range of doubles") {
  const auto upper_half = [](State depth, Method method) {
    const StateSet upper = states_where(2UL * depth, [&](State state) { return state >= depth; });
    return long_run_probability(two_wells(depth), upper, {.method = method});
  };
  for (const Method method : kAllMethods) check_estimate(upper_half(15, method), 0.75);
  check_estimate(upper_half(500, Method::Auto), 0.75);
  // Past the range of aggregation, which must say so.
  const Estimate beyond = upper_half(170, Method::Aggregation);
  CHECK_LE(std::abs(beyond.value - 0.75), beyond.error);
}

TEST_CASE("units whose speeds span many orders of magnitude") {
  for (const double orders : {9, 15, 40}) {
    std::vector<Unit> units;
    for (int i = 0; i < 9; ++i) {
      const double speed = std::pow(10, 3 - (orders * i / 8));
      units.push_back({speed * 0.01 * (i + 1), speed});
    }
    for (const Method method : kAllMethods) {
      check_estimate(units_down(units, 5, {.method = method}), at_least_down(units, 5));
    }
  }
}

TEST_CASE("a large graph is iterated, to any tolerance, and refused by elimination") {
  std::vector<Unit> units;
  for (int i = 1; i <= 13; ++i) units.push_back({1e-4 * (1 + 0.1 * i), 3600 * (1 + 0.05 * i)});
  for (const double tolerance : {1e-3, 1e-6, 1e-13}) {
    const Estimate got = units_down(units, 12, {.tolerance = tolerance});
    check_estimate(got, at_least_down(units, 12), tolerance);
    CHECK(got.method == Method::Iteration);
  }
  units.resize(16, {1, 1});
  CHECK_THROWS_AS(units_down(units, 4, {.method = Method::Elimination}), LimitError);
}

TEST_CASE("elimination works in dense blocks of any size") {
  std::vector<Unit> units;
  for (int i = 1; i <= 10; ++i) units.push_back({0.01 * i, 1 + 0.05 * i});
  check_estimate(units_down(units, 6, {.method = Method::Elimination}), at_least_down(units, 6),
                 1e-11);
}

TEST_CASE("a tolerance out of reach gives the best there is") {
  const std::vector<Unit> units(6, {0.25, 1});
  for (const Method method : kAllMethods) {
    const Estimate got = units_down(units, 3, {.tolerance = 1e-30, .method = method});
    check_estimate(got, at_least_down(units, 3), 1e-14);
    CHECK_GT(got.relative_error(), 1e-30);
  }
}

TEST_CASE("progress is reported, and may cancel") {
  struct Cancelled {};
  const auto cancel = [](std::string_view) { throw Cancelled(); };
  const std::vector<Unit> units(11, {0.25, 1});
  for (const Method method : kEachMethod) {
    CHECK_THROWS_AS(units_down(units, 3, {.method = method, .progress = cancel}), Cancelled);
  }
}

}  // namespace
}  // namespace sam::ctmc::test
