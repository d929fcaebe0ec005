// Rates in t, against closed forms.
#include <numbers>

#include "grammar/diagnostic.hpp"
#include "tests/transient/chains.hpp"

namespace sam::ctmc::test {
namespace {

// One unit that fails at a rate in t.
Generator ageing(Profile hazard) {
  static const OwnedChain none = make_chain(2, {});
  return {none.view(), {{{{0, 1, 1}}, std::move(hazard)}}};
}

Generator weibull(double shape, double scale) {
  return ageing(monotone([=](double t) { return shape / scale * std::pow(t / scale, shape - 1); }));
}

TEST_CASE("Weibull hazards, the singular ones too") {
  for (const Method method : kMethods) {
    for (const double shape : {0.2, 0.5, 1.5, 4.0}) {
      CAPTURE(name(method));
      CAPTURE(shape);
      const Generator unit = weibull(shape, 1000);
      const Options options{1e-6, method};
      CHECK_HONEST(value_at(unit, in_state(1), 1e-3, options), -std::expm1(-std::pow(1e-6, shape)),
                   1e-6);
      CHECK_HONEST(value_at(unit, in_state(0), 2000, options), std::exp(-std::pow(2, shape)), 1e-6);
    }
  }
}

TEST_CASE("a short burst is not stepped over") {
  for (const Method method : kMethods) {
    CAPTURE(name(method));
    const Options options{1e-6, method};
    const double width = std::ldexp(1.0, -14);
    CHECK_HONEST(value_at(ageing(pulse(7000, 7000 + width, 100, 1e-9)), in_state(1), 1e5, options),
                 -std::expm1(-100 * width - 1e-9 * (1e5 - width)), 1e-6);
    CHECK_HONEST(value_at(ageing(bell(7001, 1e-3, 5)), in_state(1), 1e5, options),
                 -std::expm1(-5e-3 * std::sqrt(std::numbers::pi)), 1e-6);
  }
}

TEST_CASE("before a rate is switched on its target is exactly empty") {
  const Table table = table_of(ageing(pulse(10, 20, 0.1)), {in_state(1)}, {5, 10, 15, 30}, {});
  CHECK_HONEST(table[0][0], 0, 0);
  CHECK_HONEST(table[1][0], 0, 0);
  CHECK_HONEST(table[2][0], -std::expm1(-0.5), 1e-6);
  CHECK_HONEST(table[3][0], -std::expm1(-1.0), 1e-6);
}

TEST_CASE("a fast state lags behind its moving equilibrium") {
  // With failure at b t and repair at m - b t, p' = b t - m p.
  const OwnedChain none = make_chain(2, {});
  const Generator unit{none.view(),
                       {{{{0, 1, 1}}, monotone([](double t) { return 1e-6 * t; })},
                        {{{1, 0, 1}}, monotone([](double t) { return 2 - 1e-6 * t; })}}};
  for (const Method method : kStiffMethods) {
    CAPTURE(name(method));
    CHECK_HONEST(value_at(unit, in_state(1), 1e4, {1e-6, method}), 5e-7 * (1e4 - 0.5), 1e-6);
    CHECK_HONEST(value_at(unit, in_state(1, true), 1e4, {1e-6, method}), 5e-7 * (5e7 - 5e3 + 0.25),
                 1e-6);
  }
}

TEST_CASE("weights in t, of either sign") {
  const OwnedChain unit = make_chain(2, {{0, 1, 0.5}});
  const Reward discounted{
      {}, true, {{{{0, 3}}, monotone([](double t) { return std::exp(-0.1 * t); })}}};
  Reward ramp{{}, true, {{{{0, 1}}, monotone([](double t) { return t - 1; })}}};
  for (const Method method : kMethods) {
    CAPTURE(name(method));
    const Options options{1e-6, method};
    CHECK_HONEST(value_at({unit.view()}, discounted, 10, options), -5 * std::expm1(-6.0), 1e-6);
    CHECK_HONEST(value_at({unit.view()}, ramp, 10, options), 2 - 22 * std::exp(-5.0), 1e-6);
  }
  ramp.cumulative = false;
  CHECK_HONEST(value_at({unit.view()}, ramp, 0.5, {}), -0.5 * std::exp(-0.25), 1e-6);
}

TEST_CASE("a weight that changes during the first rush") {
  const OwnedChain unit = make_chain(2, {{0, 1, 1000}});
  const Reward discounted{{}, true, {{{{0, 1}}, monotone([](double t) { return std::exp(-t); })}}};
  for (const Method method : kMethods) {
    CAPTURE(name(method));
    CHECK_HONEST(value_at({unit.view()}, discounted, 10, {1e-6, method}), 1.0 / 1001, 1e-6);
  }
}

TEST_CASE("a start at a later time") {
  const Reward up = in_state(0);
  const double end = 20;
  const Table table =
      solve_transient(weibull(2, 10), {{0, 0.5}}, {{&up, 1}, {&end, 1}, 10}, {1e-8});
  CHECK_HONEST(table[0][0], 0.5 * std::exp(-3.0), 1e-8);
}

TEST_CASE("a rate whose integral is not finite is refused") {
  CHECK_THROWS_AS(value_at(ageing(monotone([](double t) { return 1 / t; })), in_state(1), 1, {}),
                  LimitError);
}

TEST_CASE("what a profile throws passes through CVODE") {
  Profile hazard = monotone([](double t) { return t; });
  int calls = 0;
  hazard.value = [&](double t) { return ++calls > 200 ? throw std::domain_error("no") : t; };
  CHECK_THROWS_AS(value_at(ageing(hazard), in_state(1), 3, {1e-6, Method::Cvode}),
                  std::domain_error);
}

}  // namespace
}  // namespace sam::ctmc::test
