#include <limits>

#include "tests/steady_state/chains.hpp"

namespace sam::ctmc::test {
namespace {

constexpr long double kForever = std::numeric_limits<long double>::infinity();

TEST_CASE("the mean time to climb against the drift keeps its digits") {
  constexpr State kSize = 12;
  const auto chain = birth_death(kSize, [](State) { return 1e-4; }, [](State) { return 3600.0; });
  long double step = 0;  // from one state to the next
  long double want = 0;
  for (State i = 0; i + 1 < kSize; ++i) want += step = (1 + 3600 * step) / 1e-4;
  for (const Method method : kAllMethods) {
    check_estimate(mean_time_to(chain.view(), {{0, 1}}, only(kSize, kSize - 1), {.method = method}),
                   want);
  }
}

TEST_CASE("a mean time beyond the range of doubles is not called infinite") {
  const auto chain = birth_death(200, [](State) { return 1e-3; }, [](State) { return 1.0; });
  for (const Method method : kAllMethods) {
    CHECK_GE(
        mean_time_to(chain.view(), {{0, 1}}, only(200, 199), {.method = method}).relative_error(),
        1);
  }
}

TEST_CASE("rewards of any sign, and the time in each state") {
  const OwnedChain chain = make_chain(4, {{1, 2, 2}, {2, 1, 1}, {2, 0, 1}, {0, 3, 1}});
  const std::vector<double> signs{7, -3, 1, 7};
  const std::vector<double> elsewhere{1, 0, 0, 1};
  for (const Method method : kAllMethods) {
    const auto totals = totals_until(
        chain.view(), {{0, 0.25}, {1, 0.75}}, only(4, 0),
        {signs, elsewhere, indicator(only(4, 1)), indicator(only(4, 2))}, {.method = method});
    check_estimate(totals[0], -1.5);
    check_estimate(totals[1], 0);
    check_estimate(totals[2], 0.75);
    check_estimate(totals[3], 0.75);
  }
}

TEST_CASE("what the structure decides is exact") {
  const OwnedChain chain =
      make_chain(5, {{0, 1, 1}, {1, 0, 1}, {1, 2, 1e-200}, {2, 3, 1}, {2, 4, 1e-200}});
  const auto time_to = [&](State start, State target) {
    return mean_time_to(chain.view(), {{start, 1}}, only(5, target), {});
  };
  check_estimate(time_to(0, 0), 0);
  check_estimate(time_to(0, 3), kForever);
  check_estimate(time_to(2, 0), kForever);
  std::vector<Estimate> chances;
  for (const StateSet& target : {only(5, 2), StateSet(5), only(5, 3)}) {
    chances.push_back(reach_probability(chain.view(), {{0, 1}}, target, {}));
  }
  CHECK_EQ(chances[0].value, 1);
  CHECK_EQ(chances[0].error, 0);
  check_estimate(chances[1], 0);
  check_estimate(chances[2], 1);
  CHECK_GT(chances[2].error, 0);
}

TEST_CASE("gambler's ruin") {
  constexpr State kSize = 301;
  const auto chain = birth_death(kSize, [](State) { return 1.0; }, [](State) { return 2.0; });
  const std::vector<StateSet> ends{only(kSize, kSize - 1), only(kSize, 0)};
  for (const Method method : kAllMethods) {
    const auto first = first_entry_probabilities(chain.view(), {{3, 1}}, ends, {.method = method});
    check_estimate(first[0], 7 / (0x1p300L - 1));
    check_estimate(first[1], 1, 1e-15);
    for (const StateSet& end : ends) {
      CHECK_EQ(reach_probability(chain.view(), {{3, 1}}, end, {.method = method}).value, 1);
    }
  }
}

TEST_CASE("a well that holds the chain for longer than any number can say") {
  constexpr State kHalf = 3000;
  const auto chain = birth_death((2 * kHalf) + 1, [](State i) { return i < kHalf ? 1e3 : 1.0; },
                                 [](State i) { return i <= kHalf ? 1.0 : 1e3; });
  const std::vector<StateSet> ends{only(chain.view().size(), 0),
                                   only(chain.view().size(), 2 * kHalf)};
  check_estimate(first_entry_probabilities(chain.view(), {{kHalf, 1}}, ends, {})[0], 0.5);
}

TEST_CASE("a state in two sets belongs to the first") {
  const OwnedChain chain = make_chain(3, {{0, 1, 1}, {0, 2, 3}});
  const std::vector<StateSet> sets{only(3, 1), {false, true, true}};
  check_estimate(first_entry_probabilities(chain.view(), {{0, 1}}, sets, {})[1], 0.75);
  check_estimate(reach_probability(chain.view(), {{0, 1}}, sets[1], {}), 1);
}

}  // namespace
}  // namespace sam::ctmc::test
