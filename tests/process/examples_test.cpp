// The examples with clocks, against closed forms and independently computed values.
#include <fmt/core.h>

#include <fstream>
#include <map>
#include <sstream>

#include "tests/process/solved.hpp"

namespace sam::test {
namespace {

std::map<std::string, double> clocked_example(const std::string& name,
                                              const std::map<std::string, double>& set,
                                              double time = 1) {
  std::ostringstream text;
  text << std::ifstream("examples/" + name + ".sam").rdbuf();
  Settings settings;
  for (const auto& [parameter, value] : set) {
    settings.overrides.push_back({parameter, expression_of(fmt::format("{}", value))});
  }
  const Results results = solve(model_of(text.str(), settings), {.times = std::vector{time}});
  CHECK_EQ(render(results.refusals) + render(results.warnings), "");
  std::map<std::string, double> values;
  for (const MeasureResult& measure : results.measures)
    values[measure.name] = measure.values[0].value;
  return values;
}

TEST_CASE("the inspected route has the availability of Kononova and Nekrutenko") {
  for (const double period : {1.0, 24.0, 500.0, 1e5}) {
    const double failed = -std::expm1(-1e-3 * period);
    const double available = failed / 1e-3 / (period + 0.25 + (2.75 * failed));
    auto route = clocked_example("inspected-route", {{"T", period}});
    CHECK_CLOSE(route["K"], available, 1e-9);
    CHECK_CLOSE(route["timely"], available * -std::expm1(-4.0) * std::pow(0.999, 4), 1e-9);
  }
}

TEST_CASE("the safety function in 1oo1, 1oo2 and 2oo3") {
  auto single = clocked_example("safety-function", {{"N", 1}, {"beta", 0}}, 8759);
  CHECK_CLOSE(single["PFDavg"], 0.000222925872605139, 1e-6);
  CHECK_CLOSE(single["PFH"], 4.99888537063697e-07, 1e-6);
  CHECK_CLOSE(single["PFD"], 0.000441450951627699, 1e-6);
  auto pair = clocked_example("safety-function", {}, 8800);
  CHECK_CLOSE(pair["PFDavg"], 4.46457170354378e-06, 1e-6);
  CHECK_CLOSE(pair["PFH"], 5.71603367144731e-09, 1e-6);
  CHECK_CLOSE(pair["PFD"], 5.84623129008905e-08, 1e-6);
  auto voted = clocked_example("safety-function", {{"K", 2}, {"N", 3}, {"lambda_D", 2.5e-6}}, 8759);
  CHECK_CLOSE(voted["PFDavg"], 2.67946838467414e-05, 1e-6);
  CHECK_CLOSE(voted["PFH"], 4.36511120365459e-08, 1e-6);
  CHECK_CLOSE(voted["PFD"], 5.79389021603556e-05, 1e-6);
}

TEST_CASE("staggered tests multiply two saw-teeth") {
  const auto both = [](double a, double b) {
    return std::expm1(-2e-5 * a) * std::expm1(-2e-5 * b);
  };
  for (const double lead : {0.0, 200.0, 500.0}) {
    const double mean = integral_of([&](double u) { return both(u, u + lead); }, 0, 1000 - lead) +
                        integral_of([&](double u) { return both(u, u + 1000 - lead); }, 0, lead);
    auto tests = clocked_example("staggered-tests", {{"stagger", lead / 1000}}, 2100);
    CHECK_CLOSE(tests["PFDavg"], mean / 1000, 1e-9);
    CHECK_CLOSE(tests["PFD"], both(100, 100 + lead), 1e-9);
  }
}

TEST_CASE("wear-out with a cold spare") {
  auto standby = clocked_example("weibull-standby", {}, 1500);
  CHECK_CLOSE(standby["MTTF"], 1613.96997007268, 1e-9);
  CHECK_CLOSE(standby["R"], 0.58564076555396, 1e-6);
  CHECK_CLOSE(clocked_example("weibull-standby", {}, standby["B10"])["R"], 0.9, 1e-6);
}

TEST_CASE("replacement by age costs one cycle's mean cost over its mean length") {
  const auto lasts = [](double u) { return std::exp(-std::pow(u / 1000, 2.5)); };
  for (const double age : {50.0, 500.0, 3000.0}) {
    CHECK_CLOSE(clocked_example("age-replacement", {{"T", age}})["cost"],
                (5 - (4 * lasts(age))) / integral_of(lasts, 0, age), 1e-9);
  }
  // Without wear, planned replacements change nothing.
  CHECK_CLOSE(clocked_example("age-replacement", {{"shape", 1}})["breakdowns"], 8.76, 1e-6);
}

}  // namespace
}  // namespace sam::test
