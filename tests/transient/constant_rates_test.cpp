// Constant rates, against closed forms.
#include "grammar/diagnostic.hpp"
#include "runtime/ctmc/transient/propagator.hpp"
#include "tests/transient/chains.hpp"

namespace sam::ctmc::test {
namespace {

OwnedChain stages(State count, double rate) {
  std::vector<Transition> transitions(count);
  for (State i = 0; i < count; ++i) transitions[i] = {i, i + 1, rate};
  return make_chain(count + 1, transitions);
}

// The chance of at least `count` events where `mean` are expected.
double poisson_tail(int count, long double mean) {
  long double sum = 0;
  for (int k = count; k < count + 2000; ++k) {
    sum += std::exp(k * std::log(mean) - mean - std::lgamma(k + 1.0L));
  }
  return static_cast<double>(sum);
}

TEST_CASE("a repairable unit: its curve and its down time") {
  const OwnedChain unit = make_chain(2, {{0, 1, 1e-3}, {1, 0, 0.5}});
  const std::vector<double> times = {0, 1e-3, 1, 30, 1e4};
  for (const Method method : kMethods) {
    CAPTURE(name(method));
    const Table table =
        table_of({unit.view()}, {in_state(1), in_state(1, true)}, times, {1e-6, method});
    for (std::size_t k = 0; k < times.size(); ++k) {
      const long double x = 0.501L * times[k];
      CHECK_HONEST(table[k][0], -std::expm1(-x) / 501, 1e-6);
      CHECK_HONEST(table[k][1], (x + std::expm1(-x)) / 501 / 0.501L, 1e-6);
      const Method used = method == Method::Auto ? Method::Cvode : method;
      CHECK(table[k][0].method == (k == 0 ? Method::Exact : used));
    }
  }
}

TEST_CASE("tiny values keep their digits, early and in the tail") {
  const OwnedChain chain = stages(12, 2);
  for (const Method method : kMethods) {
    CAPTURE(name(method));
    const Options options{1e-6, method};
    CHECK_HONEST(value_at({chain.view()}, in_state(12), 1e-7, options), poisson_tail(12, 2e-7L),
                 1e-6);
    CHECK_HONEST(value_at({chain.view()}, in_state(0), 110, options), std::exp(-220.0), 1e-6);
  }
}

TEST_CASE("a slow rate beside a fast one keeps its digits") {
  // Two pairs with fast swaps inside. Each state leaks to the other pair at the same slow rate.
  const OwnedChain chain = make_chain(4, {{0, 1, 1e6},
                                          {1, 0, 3e5},
                                          {2, 3, 7e5},
                                          {3, 2, 1e6},
                                          {0, 2, 1e-9},
                                          {1, 3, 1e-9},
                                          {2, 0, 2e-9},
                                          {3, 1, 2e-9}});
  for (const Method method : kStiffMethods) {
    CAPTURE(name(method));
    CHECK_HONEST(value_at({chain.view()}, {{{2, 1}, {3, 1}}}, 5e8, {1e-6, method}),
                 -std::expm1(-1.5) / 3, 1e-6);
  }
  const Estimate hopeless =
      value_at({chain.view()}, {{{2, 1}, {3, 1}}}, 5e8, {1e-12, Method::Uniformization});
  CHECK(hopeless.relative_error() > 1e-12);
}

TEST_CASE("auto leaves CVODE for a tolerance out of its reach") {
  const OwnedChain chain = stages(5, 3);
  const Estimate estimate = value_at({chain.view()}, in_state(5), 0.7, {1e-14});
  CHECK_HONEST(estimate, poisson_tail(5, 3 * 0.7L), 1e-14);
  CHECK(estimate.method != Method::Cvode);
}

TEST_CASE("zero is exact only where no path leads") {
  const OwnedChain chain = make_chain(3, {{0, 1, 1}, {2, 0, 1}});
  for (const Method method : kMethods) {
    CAPTURE(name(method));
    const Estimate unreached = value_at({chain.view()}, in_state(2), 5, {1e-6, method});
    CHECK((unreached.value == 0 && unreached.error == 0));
    const Estimate underflowed = value_at({chain.view()}, in_state(0), 2000, {1e-6, method});
    CHECK(underflowed.value < 1e-100);
    CHECK(underflowed.error > 0);
  }
}

TEST_CASE("a chain that never moves, and a query that asks nothing") {
  const OwnedChain still = make_chain(1, {});
  for (const Method method : kMethods) {
    CHECK_HONEST(value_at({still.view()}, in_state(0, true), 7, {1e-6, method}), 7, 1e-6);
  }
  CHECK(table_of({still.view()}, {}, {1}, {}).front().empty());
}

TEST_CASE("squaring refuses a large graph") {
  const OwnedChain chain = stages(5000, 1);
  CHECK_THROWS_AS(value_at({chain.view()}, in_state(1), 1, {1e-6, Method::Squaring}), LimitError);
}

TEST_CASE("the second method is another, and agrees") {
  const OwnedChain chain = stages(3, 1);

  for (const Method first : {Method::Cvode, Method::Uniformization, Method::Squaring}) {
    const Method second = second_method({chain.view()}, 2, first);
    const Estimate estimate = value_at({chain.view()}, in_state(3), 2, {1e-6, second});
    CHECK(estimate.method != first);
    CHECK_HONEST(estimate, poisson_tail(3, 2), 1e-6);
  }
}

TEST_CASE("a propagator carries a distribution on, again and again") {
  const OwnedChain unit = make_chain(3, {{0, 1, 0.25}});
  for (const Method method : kMethods) {
    CAPTURE(name(method));
    Propagator propagator({unit.view()}, {1e-8, method});
    std::vector<double> distribution = {1, 0, 0};
    std::vector<double> occupancy(3);
    for (int k = 0; k < 8; ++k) {
      CHECK(propagator.advance_again(distribution, k * 2.0, 2, occupancy) <= 1e-8);
    }
    CHECK_CLOSE(distribution[0], std::exp(-4.0), 1e-7);
    CHECK_CLOSE(occupancy[0], -4 * std::expm1(-4.0), 1e-7);
    // What has underflowed is told apart from what cannot be reached.
    propagator.advance(distribution, 16, 1e4);
    CHECK((distribution[0] > 0 && distribution[0] < kSmallestAccurate));
    CHECK(distribution[2] == 0);
  }
}

TEST_CASE("a propagator keeps the digits of a rare state, over short and long stretches") {
  const OwnedChain unit = make_chain(2, {{0, 1, 1e-12}, {1, 0, 3}});
  for (const double t : {0.01, 1e5}) {
    std::vector<double> distribution = {1, 0};
    const double error = Propagator({unit.view()}, {}).advance(distribution, 0, t);
    const double speed = 3 + 1e-12;
    CHECK(error < 1e-12);
    CHECK_CLOSE(distribution[1], -1e-12 / speed * std::expm1(-speed * t), error);
  }
}

}  // namespace
}  // namespace sam::ctmc::test
