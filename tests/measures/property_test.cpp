// Every function on random stiff models, against the dense solver.
// SAMC_PROPERTY_RUNS sets the number of models, and SAMC_PROPERTY_SEED the first one's seed.
#include <doctest/doctest.h>
#include <fmt/core.h>

#include <cmath>
#include <cstdlib>
#include <functional>

#include "tests/measures/random_model.hpp"
#include "tests/measures/solving.hpp"
#include "tests/support/runs.hpp"

namespace sam::test {
namespace {

using dense::dot;
using dense::Real;
using dense::Vector;

std::uint64_t first_seed() {
  const char* text = std::getenv("SAMC_PROPERTY_SEED");
  return text == nullptr ? 1 : std::strtoull(text, nullptr, 10);
}

Vector outside(Vector set) {
  for (Real& member : set) member = 1 - member;
  return set;
}

Vector masked(Vector values, const Vector& set) {
  for (std::size_t i = 0; i < set.size(); ++i) values[i] *= set[i];
  return values;
}

Vector either(const Vector& a, const Vector& b) { return outside(masked(outside(a), outside(b))); }

Vector failure_rates(const RandomModel& m) {
  const Vector failed = either(m.first, m.second);
  Vector rates;
  for (const Vector& row : m.chain.rates) rates.push_back(dot(row, failed));
  return masked(rates, outside(failed));
}

using Expected = std::vector<std::pair<std::string, Real>>;

// The functions of a time T that depend only on the sequence of moves made by then.
void expect_by_moves(const RandomModel& m, const std::string& at, Real time,
                     const dense::Moment& now, Expected& expected) {
  const Vector failed = either(m.first, m.second);
  const auto stopped = [&](const Vector& set) {
    return dense::at_time(dense::stopped_at(m.chain, set), time).probabilities;
  };
  const Vector until_failure = stopped(failed);
  const Vector until_c = stopped(m.c);
  const auto add = [&](const std::string& call, Real value) {
    expected.emplace_back(fmt::format(fmt::runtime(call), at), value);
  };
  add("reliability({})", dot(until_failure, outside(failed)));
  add("unreliability({})", dot(until_failure, failed));
  add("unreliability({}, second)", dot(until_failure, masked(m.second, outside(m.first))));
  add("availability({})", dot(now.probabilities, outside(failed)));
  add("unavailability({})", dot(now.probabilities, failed));
  add("probability(c, {})", dot(now.probabilities, m.c));
  add("mean(x, {})", dot(now.probabilities, m.x));
  add("failures({})", dot(now.occupancies, failure_rates(m)));
  add("firings(a, {})", dot(now.occupancies, m.firings) + m.firings.back());
  add("reach(c, {})", dot(until_c, m.c));
  add("stays(not c, {})", dot(until_c, outside(m.c)));
  add("reach_before(c, d, {})", dot(stopped(either(m.c, m.d)), m.c));
}

void expect_in_time(const RandomModel& m, const std::string& at, Real time, Expected& expected) {
  const Vector failed = either(m.first, m.second);
  const dense::Moment now = dense::at_time(m.chain, time);
  expect_by_moves(m, at, time, now, expected);
  expected.emplace_back("total(x, " + at + ")", dot(now.occupancies, m.x));
  expected.emplace_back("average(y, " + at + ")", dot(now.occupancies, m.y) / time);
  expected.emplace_back("hazard(" + at + ")",
                        dense::hazard_at(dense::stopped_at(m.chain, failed), failed, time));
}

void expect_in_the_limit(const RandomModel& m, Expected& expected) {
  const Vector failed = either(m.first, m.second);
  const auto mean = [&](const Vector& reward) {
    return dense::long_run_mean(m.chain, {reward.begin(), reward.begin() + m.chain.size()});
  };
  const dense::Chain until_c = dense::stopped_at(m.chain, m.c);
  const Real frequency = mean(failure_rates(m));
  const Expected limits = {
      {"mttf()", dense::total_for_ever(dense::stopped_at(m.chain, failed), outside(failed))},
      {"availability()", mean(outside(failed))},
      {"unavailability()", mean(failed)},
      {"mtbf()", 1 / frequency},
      {"mut()", mean(outside(failed)) / frequency},
      {"mdt()", mean(failed) / frequency},
      {"probability(c)", mean(m.c)},
      {"mean(x)", mean(m.x)},
      {"frequency(a)", mean(m.firings)},
      {"reach(c)", dense::long_run_mean(until_c, m.c)},
      {"stays(not c)", dense::long_run_mean(until_c, outside(m.c))},
      {"time_to(c)", dense::total_for_ever(until_c, outside(m.c))},
      {"total_until(y, c)", dense::total_for_ever(until_c, masked(m.y, outside(m.c)))},
      {"reach_before(c, d)", dense::long_run_mean(dense::stopped_at(until_c, m.d), m.c)}};
  expected.insert(expected.end(), limits.begin(), limits.end());
}

bool is_right(const Value& got, Real truth, double tolerance, const Results& results) {
  const auto want = static_cast<double>(truth);
  if (std::isnan(want)) return std::isnan(got.value) && mentions(results.warnings, "undefined");
  if (got.value == 0 && got.error == 0) return truth == 0;
  if (std::isinf(want)) return got.value == want;
  if (got.error > tolerance) {
    return std::abs(want) < 2e-100 && std::abs(got.value) < 1e-100 &&
           mentions(results.warnings, "1e-100");
  }
  return std::abs(got.value - want) <= tolerance * std::abs(want);
}

// R must cross the level within the tolerance of the time.
bool is_right_life(const RandomModel& m, double life, double tolerance) {
  const Vector failed = either(m.first, m.second);
  const dense::Chain chain = dense::stopped_at(m.chain, failed);
  const auto reliability = [&](double time) {
    return dot(dense::at_time(chain, time).probabilities, outside(failed));
  };
  if (std::isinf(life)) return dense::long_run_mean(chain, outside(failed)) >= m.level;
  if (life == 0) return reliability(0) <= m.level;
  // So long a time has cost the dense solver the digits that this needs.
  if (life > 1e20) return dense::total_for_ever(chain, outside(failed)) > 1e15;
  return reliability(life * (1 - tolerance)) > m.level &&
         reliability(life * (1 + tolerance)) < m.level;
}

struct Tally {
  std::size_t values = 0;
  std::size_t wrong = 0;
  std::size_t refused = 0;
  std::size_t understated = 0;  // right, but off by more than twice their stated error
};

void compare(const RandomModel& m, const Expected& expected, std::uint64_t seed,
             const SolveOptions& options, Tally& tally) {
  std::string text = m.text;
  for (std::size_t i = 0; i < expected.size(); ++i) {
    text += fmt::format("measure m{} = {}\n", i, expected[i].first);
  }
  const Results results = solve_text(text, options);
  for (std::size_t i = 0; i < expected.size(); ++i) {
    const auto& [call, truth] = expected[i];
    const Value& got = results.measures[i].values[0];
    const auto want = static_cast<double>(truth);
    const bool refused =
        std::isnan(got.value) && mentions(results.refusals, fmt::format("'m{}'", i));
    const bool life = call.starts_with("life");
    const bool right = !refused && (life ? is_right_life(m, got.value, options.tolerance)
                                         : is_right(got, truth, options.tolerance, results));
    ++tally.values;
    if (right) {
      const bool off = std::abs(got.value - want) > ((2 * got.error) + 1e-13) * std::abs(want);
      if (off && !life && got.error <= options.tolerance) ++tally.understated;
      continue;
    }
    ++(refused ? tally.refused : tally.wrong);
    if (refused && options.method == Method::Cvode) continue;
    FAIL_CHECK(fmt::format("seed {}: {} {} by {}: {} ± {:.2g}, not {}\n{}{}", seed,
                           refused ? "refused" : "wrong", call, results.measures[i].method,
                           got.value, got.error, want, m.text, render(results.refusals)));
  }
}

void for_each_seed(std::uint64_t share, const std::function<void(std::uint64_t, Tally&)>& run) {
  const std::uint64_t first = first_seed();
  const std::uint64_t count = (costly_property_runs(200) + share - 1) / share;
  Tally tally;
  for (std::uint64_t seed = first; seed < first + count; ++seed) {
    INFO("seed ", seed);
    run(seed, tally);
  }
  MESSAGE(fmt::format("{} models, {} values: {} wrong, {} refused, {} with an understated error",
                      count, tally.values, tally.wrong, tally.refused, tally.understated));
  CHECK_EQ(tally.understated, 0);
  // Only CVODE may refuse at all.
  CHECK_LE(tally.refused, tally.values / 100);
}

Expected every_function(const RandomModel& m) {
  Expected expected = {{"life(level)", 0}};
  expect_in_time(m, "T1", m.t1, expected);
  expect_in_time(m, "T2", m.t2, expected);
  expect_in_the_limit(m, expected);
  expected.emplace_back("total(y * exp(-discount * t), T1)",
                        dot(dense::at_time(m.chain, m.t1, m.discount).occupancies, m.y));
  return expected;
}

}  // namespace

TEST_CASE("property: every function agrees with the dense solver") {
  for_each_seed(1, [](std::uint64_t seed, Tally& tally) {
    const RandomModel model = random_model(seed);
    compare(model, every_function(model), seed, {}, tally);
  });
}

TEST_CASE("property: so it does on fast clusters that slow rates join") {
  for_each_seed(10, [](std::uint64_t seed, Tally& tally) {
    const RandomModel model = random_model(seed, Shape::Clustered);
    compare(model, every_function(model), seed, {}, tally);
  });
}

TEST_CASE("property: so it does to ten digits") {
  SolveOptions options;
  options.tolerance = 1e-10;
  for_each_seed(10, [&](std::uint64_t seed, Tally& tally) {
    const RandomModel model = random_model(seed);
    compare(model, every_function(model), seed, options, tally);
  });
}

TEST_CASE("property: so does squaring") {
  SolveOptions options;
  options.method = Method::Squaring;
  for_each_seed(1, [&](std::uint64_t seed, Tally& tally) {
    const RandomModel model = random_model(seed);
    Expected expected = every_function(model);
    expected.pop_back();  // a quantity in t is slow by this method
    compare(model, expected, seed, options, tally);
  });
}

// A method that is asked for by name may give up on one value in a hundred, but must not be wrong.
TEST_CASE("property: so does CVODE") {
  SolveOptions options;
  options.method = Method::Cvode;
  for_each_seed(20, [&](std::uint64_t seed, Tally& tally) {
    const RandomModel model =
        random_model(seed, seed % 4 == 0 ? Shape::Clustered : Shape::Scattered);
    compare(model, every_function(model), seed, options, tally);
  });
}

TEST_CASE("property: so does iteration") {
  SolveOptions options;
  options.method = Method::Iteration;
  for_each_seed(2, [&](std::uint64_t seed, Tally& tally) {
    const RandomModel model =
        random_model(seed, seed % 2 == 0 ? Shape::Clustered : Shape::Scattered);
    Expected expected;
    expect_in_the_limit(model, expected);
    compare(model, expected, seed, options, tally);
  });
}

// If one function of t multiplies every rate, the chain is the same one on another clock.
TEST_CASE("property: so do rates in t") {
  struct Pace {
    std::string text;
    double elapsed;  // its integral up to T1, over T1
    double last;     // its value at T1
  };
  const std::vector<Pace> paces = {
      {"3 * t / T1", 1.5, 3},
      {"sqrt(T1 / t)", 2, 1},
      {"if t > T1 / 3 and t < T1 / 3 + T1 / 1000 then 501 else 1", 1.5, 1}};
  for_each_seed(10, [&](std::uint64_t seed, Tally& tally) {
    const Pace& pace = paces[seed % paces.size()];
    const RandomModel model = random_model(seed, Shape::Scattered, pace.text);
    const Real time = Real{model.t1} * pace.elapsed;
    Expected expected;
    expect_by_moves(model, "T1", time, dense::at_time(model.chain, time), expected);
    const Vector failed = either(model.first, model.second);
    const dense::Chain stopped = dense::stopped_at(model.chain, failed);
    // With rates in t the cost of a hazard grows with −ln R, and there is a limit to it.
    if (dot(dense::at_time(stopped, time).probabilities, outside(failed)) > 1e-300) {
      expected.emplace_back("hazard(T1)", pace.last * dense::hazard_at(stopped, failed, time));
    }
    expected.emplace_back("reach(c)",
                          dense::long_run_mean(dense::stopped_at(model.chain, model.c), model.c));
    if (&pace == &paces.back()) {
      // Of what is lived in the burst by the chain's own clock, 500 parts in 501 take no time.
      const auto lived = [&](Real until) {
        return dot(dense::at_time(stopped, until * model.t1).occupancies, outside(failed));
      };
      const Real in_burst = lived((Real{1} / 3) + 0.501) - lived(Real{1} / 3);
      expected.emplace_back("mttf()",
                            dense::total_for_ever(stopped, outside(failed)) - in_burst * 500 / 501);
    }
    compare(model, expected, seed, {}, tally);
  });
}

}  // namespace sam::test
