// Systems too large for their whole graph, against closed forms.
#include <doctest/doctest.h>
#include <fmt/core.h>

#include <cmath>
#include <string>

#include "runtime/measures/solve.hpp"
#include "tests/support/close.hpp"
#include "tests/support/models.hpp"

namespace sam::test {
namespace {

SolveOptions without_whole_graph() {
  SolveOptions options;
  options.split = true;
  options.graph_source = [](const Program&,
                            const ExploreRequest&) -> std::shared_ptr<const StateGraph> {
    throw LimitError("the whole graph was asked for");
  };
  return options;
}

Results split_results(const std::string& model, const std::string& measure) {
  return solve(model_of(model + "\nmeasure m = " + measure), without_whole_graph());
}

double split_value(const std::string& model, const std::string& measure) {
  const Results results = split_results(model, measure);
  INFO(measure, ": ", render(results.refusals));
  REQUIRE(results.refusals.empty());
  return results.measures.at(0).values.at(0).value;
}

std::string repairable(int count, double failure) {
  return fmt::format(R"(
    param n = {}
    state up[1..n] = true
    event fail[i in 1..n] when up[i] rate {} -> up[i] := false
    event mend[i in 1..n] when not up[i] rate 1 -> up[i] := true
  )",
                     count, failure);
}

TEST_CASE("tiny values of a large system keep their digits") {
  const std::string model = repairable(30, 1e-3) + "failure not any(i in 1..n: up[i])";
  const double all_down = std::pow(1e-3 / 1.001, 30);
  CHECK_CLOSE(split_value(model, "unavailability()"), all_down, 1e-12);
  CHECK_CLOSE(split_value(model, "1 - availability()"), all_down, 1e-12);
  CHECK_CLOSE(split_value(model, "mdt()"), 1.0 / 30, 1e-12);
  CHECK_CLOSE(split_value(repairable(500, 1e-20), "mean(n - count(i in 1..n: up[i]))"), 5e-18,
              1e-12);
}

TEST_CASE("only a large model is split by itself, and its results list the groups") {
  const auto results_of = [](int count) {
    return solve(model_of(repairable(count, 1) + "measure m = probability(up[1] and up[2])"));
  };
  CHECK(results_of(5).groups.empty());
  const Results large = results_of(40);
  REQUIRE_EQ(large.groups.size(), 40);
  CHECK_EQ(large.groups[2].variables, std::vector<std::string>{"up[3]"});
  CHECK_EQ(large.groups[2].states.value(), 2);
  CHECK_EQ(large.graphs.at(0).states.value(), 1ULL << 40U);
  CHECK_EQ(large.graphs.at(0).transitions.value(), 40ULL << 40U);
  CHECK_FALSE(results_of(70).graphs.at(0).states.has_value());
}

TEST_CASE("the clocks of different groups run at once") {
  const std::string model = R"(
    state up[1..4] = true
    event wear[i in 1..4] when up[i] after weibull(0.5, 100) -> up[i] := false
    failure early: not up[1]
    failure late: not (up[2] and up[3] and up[4]))";
  CHECK_CLOSE(split_value(model, "mttf()"), 100.0 / 16 * 2, 1e-6);
  CHECK_CLOSE(split_value(model, "life(0.5)"), 100 * std::pow(std::log(2) / 4, 2), 1e-6);
  CHECK_CLOSE(split_value(model, "hazard(25)"), 4 * 0.5 / 50, 1e-6);
  CHECK_CLOSE(split_value(model, "unreliability(25, early)"), -std::expm1(-2) / 4, 1e-6);
}

TEST_CASE("a clock's far left tail keeps its digits beside later times") {
  const Model model = model_of(R"(
    state up = true
    event wear when up after lognormal(45000, 0.4) -> up := false
    measure Q = probability(not up, t))");
  const std::vector<double> times = {243, 400, 600, 2187};
  const Results results = solve(model, {.times = times});
  for (std::size_t i = 0; i < times.size(); ++i) {
    CHECK_CLOSE(results.measures[0].values[i].value,
                std::erfc(std::log(45000 / times[i]) / 0.4 / std::sqrt(2)) / 2, 1e-6);
  }
}

TEST_CASE("a mean time sees a few survivors that last long, or for ever") {
  const auto model = [](const char* rate) {
    return fmt::format(R"(
      state x[1..2] : 0..3 = 0
      event draw[i in 1..2] when x[i] = 0 immediate {{ prob 1e-12 -> x[i] := 2  otherwise -> x[i] := 1 }}
      event fast[i in 1..2] when x[i] = 1 rate 1 -> x[i] := 3
      event slow[i in 1..2] when x[i] = 2 rate {} -> x[i] := 3
      failure x[1] = 3 and x[2] = 3)",
                       rate);
  };
  CHECK_CLOSE(split_value(model("1e-15"), "mttf()"), 2001.5, 1e-6);
  CHECK(std::isinf(split_value(model("0"), "mttf()")));
}

TEST_CASE("survivors count in a mean time however few they are" * doctest::test_suite("long")) {
  const double late = split_value(R"(
    state up[1..2] = true
    event fail[i in 1..2] when up[i] rate if t < 200 then i else 1e-90 -> up[i] := false
    failure not up[1] and not up[2])",
                                  "mttf()");
  CHECK_CLOSE(late, (7.0 / 6) + (std::exp(-200) * 1e90), 1e-6);
  const double hidden = split_value(R"(
    state s : 0..2 = 0  state up = true
    event a when s = 0 rate 1 -> s := 2
    event b when s = 0 rate 1e-35 -> s := 1
    event c when s = 1 rate 1e-40 -> s := 2
    event d when up rate 1 -> up := false
    failure s = 2 and not up)",
                                    "mttf()");
  CHECK_CLOSE(hidden, 100'001.5, 1e-6);
  // The first unit may never fail, but the second fails the system alone.
  const double series = split_value(R"(
    state a = true  state b = true
    event fa when a rate exp(-t) -> a := false
    event fb when b rate 1 -> b := false
    failure not a or not b)",
                                    "mttf()");
  CHECK_CLOSE(series, -std::expm1(-1), 1e-6);
}

TEST_CASE("a mean time of tested pairs may hold any number of tests") {
  for (const double rate : {1e-2, 1e-5}) {
    const std::string model = fmt::format(R"(
      state down[1..2] : 0..2 = 0
      event fail[i in 1..2] when down[i] < 2 rate (2 - down[i]) * {} -> down[i] := down[i] + 1
      event test[i in 1..2] when down[i] = 1 every 1 -> down[i] := 0
      failure down[1] = 2 or down[2] = 2)",
                                          rate);
    // Within a period R = (2e^−λt − e^−2λt)², and each period starts afresh.
    const auto mean = [&](double k) { return -std::expm1(-k * rate) / (k * rate); };
    const double pair = std::pow(std::expm1(-rate), 2);
    CHECK_CLOSE(split_value(model, "mttf()"),
                ((4 * mean(2)) - (4 * mean(3)) + mean(4)) / (pair * (2 - pair)), 1e-6);
  }
}

TEST_CASE("an integral sees a pulse that falls between all nodes") {
  const std::string model = R"(
    state x : 0..2 = 0  state on = true
    event rise when x = 0 after uniform(700, 701) -> x := 1
    event fall when x = 1 rate 2 -> x := 2
    event off when on rate 1e-9 -> on := false)";
  CHECK_CLOSE(split_value(model, "total(x = 1 and on, 1000)"), 0.5 * std::exp(-701e-9), 1e-6);
}

TEST_CASE("groups that keep in step are not taken for independent in the long run") {
  const auto toggles = [](const char* timing) {
    return fmt::format("state on[1..2] = true  event turn[i in 1..2] {} -> on[i] := not on[i]",
                       timing);
  };
  CHECK_CLOSE(split_value(toggles("every 1"), "probability(on[1] and on[2])"), 0.5, 1e-9);
  CHECK_CLOSE(split_value(toggles("after uniform(1, 2)"), "probability(on[1] and on[2])"), 0.25,
              1e-6);
  CHECK_FALSE(
      split_results(toggles("after fixed(1)"), "probability(on[1] and on[2])").refusals.empty());
  CHECK_FALSE(
      split_results(toggles("rate 1 + sin(t)"), "probability(on[1] and on[2])").refusals.empty());
  // A fixed repair starts at a random time, so it keeps no phase.
  CHECK_CLOSE(split_value(R"(
    state up[1..2] = true
    event fail[i in 1..2] when up[i] rate 1 -> up[i] := false
    event mend[i in 1..2] when not up[i] after fixed(3) -> up[i] := true)",
                          "probability(up[1] and up[2])"),
              1.0 / 16, 1e-6);
}

TEST_CASE("a calendar's long run waits for faults that no test finds") {
  const std::string model = R"(
    state lost[1..2] = false  state hidden[1..2] = false
    event lose[i in 1..2] when not lost[i] rate 1e-4 -> lost[i] := true; hidden[i] := true
    event find[i in 1..2] when lost[i] rate 1e-4 -> lost[i] := false; hidden[i] := false
    event flip[i in 1..2] when lost[i] every 1 -> hidden[i] := false)";
  CHECK_CLOSE(split_value(model, "probability(lost[1] and lost[2])"), 0.25, 1e-6);
}

TEST_CASE("rules that are due together count their steps in file order") {
  const auto entries = [](const char* first, const char* second) {
    return split_value(
        fmt::format("state a = true  state b = false  event {} event {}", first, second),
        "entries(a and b, 3)");
  };
  const char* off = "off at 1 -> a := false";
  const char* on = "on at 1 -> b := true";
  CHECK_EQ(entries(off, on), 0);
  CHECK_CLOSE(entries(on, off), 1, 1e-12);
}

TEST_CASE("a fault counts only where the whole graph would meet it") {
  const std::string counter = R"(
    state n : 0..1 = 0  state up = true
    event count rate 1 -> n := n + 1
    event fail when up rate 1 -> up := false
    failure n = 1 and (up or not up))";
  SolveOptions options;
  options.split = true;
  CHECK_CLOSE(solve(model_of(counter + " measure m = mttf()"), options).measures[0].values[0].value,
              1, 1e-9);
  CHECK_CONTAINS(
      error_of([&] { solve(model_of(counter + " measure m = availability()"), options); }),
      "outside 0..1");
  const auto error = [](const std::string& more) {
    return error_of(
        [&] { solve(model_of(repairable(80, 1) + more + " measure m = probability(up[1])")); });
  };
  CHECK_CONTAINS(error("require any(i in 1..n: up[i]) \"all are down\""), "all are down");
  CHECK_CONTAINS(error("measure k = mean(1 / count(i in 1..n: up[i]))"), "undefined or infinite");
  CHECK_CONTAINS(error("state z = true  event e when z rate 5 - t -> z := false  measure k = "
                       "probability(up[2], 9)"),
                 "the rate of 'e'");
}

TEST_CASE("what does not follow from the groups goes to the whole graph") {
  SolveOptions options;
  options.split = true;
  const Results results =
      solve(model_of(repairable(2, 1) + "measure m = total_until(up[2], not up[1])"), options);
  CHECK_CLOSE(results.measures[0].values[0].value, 2.0 / 3, 1e-9);
  CHECK(results.groups.empty());
}

TEST_CASE("symmetry counts the units within a group") {
  const std::string model = R"(
    state down[1..40] = false  state mains = true
    event fail[i in 1..40] when not down[i] rate 1 -> down[i] := true
    event mend[i in 1..40] when down[i] rate 1 + (count(j in 1..40: down[j]) > 40) -> down[i] := false
    event flip rate 1 -> mains := not mains)";
  const Results results =
      split_results(model, "probability(mains and count(i in 1..40: down[i]) = 1)");
  CHECK_CLOSE(results.measures[0].values[0].value, 40 * std::pow(0.5, 41), 1e-6);
  CHECK_EQ(results.groups.at(0).states.value(), 41);
  // Here only the whole graph can count them.
  const Results whole =
      solve(model_of(model + " measure m = probability(count(i in 1..40: down[i] and mains) = 1)"),
            {.max_states = 100'000});
  CHECK_CLOSE(whole.measures[0].values[0].value, 40 * std::pow(0.5, 41), 1e-6);
}

}  // namespace
}  // namespace sam::test
