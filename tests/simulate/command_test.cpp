// `samc simulate` as it is typed.
#include <oneapi/tbb/global_control.h>
#include <oneapi/tbb/task_arena.h>

#include <vector>

#include "runtime/simulate/trace.hpp"
#include "tests/simulate/simulated.hpp"
#include "tests/support/samc.hpp"

namespace sam::test {
namespace {

Ran simulate_duty_cycle(std::vector<std::string> words) {
  words.insert(words.begin(), {"simulate", "examples/duty-cycle.sam"});
  return samc(words);
}

TEST_CASE("a seed gives the same result on any number of threads" * doctest::test_suite("long")) {
  const tbb::global_control allowed(tbb::global_control::max_allowed_parallelism, 7);
  const auto result = [](int threads, std::uint64_t seed) {
    std::vector<double> numbers;
    tbb::task_arena(threads).execute([&] {
      for (const char* model : {kRepairedUnit, kRareTriple}) {
        const Value value = simulated(model, "mttf() * unavailability() + failures(9)",
                                      {.runs = 1234, .seed = seed})
                                .measures[0]
                                .values[0];
        numbers.insert(numbers.end(), {value.value, value.low.value(), value.high.value()});
      }
      const Results split = simulated(R"(state n : 0..4 = 0  failure n = 4
        event fail when n < 4 rate 0.05 -> n := n + 1
        event mend when n > 0 after weibull(2, 1) -> n := n - 1)",
                                      "unreliability(2)", {.runs = 300, .seed = seed});
      CHECK_EQ(split.measures[0].method, "splitting");
      numbers.push_back(split.measures[0].values[0].value);
    });
    return numbers;
  };
  CHECK_EQ(result(1, 5), result(7, 5));
}

TEST_CASE("another seed gives another result") {
  const auto result = [](std::uint64_t seed) {
    return simulated(kRepairedUnit, "mttf()", {.runs = 99, .seed = seed})
        .measures[0]
        .values[0]
        .value;
  };
  CHECK_NE(result(5), result(6));
}

TEST_CASE("JSON has the interval, the runs and the seed") {
  const Ran typed = simulate_duty_cycle({"--runs", "500", "--seed", "0", "--format", "json"});
  CHECK_EQ(typed.status, 0);
  for (const char* part : {"\"low\"", "\"high\"", "\"runs\": 500,", "\"seed\": 0\n}"})
    CHECK_CONTAINS(typed.out, part);
}

TEST_CASE("mistakes and limits have their exit statuses") {
  CHECK_EQ(simulate_duty_cycle({"--runs", "1"}).status, 2);
  CHECK_EQ(simulate_duty_cycle({"--trace", "--runs", "9"}).status, 2);
  CHECK_EQ(simulate_duty_cycle({"--sampling", "importance"}).status, 3);
  CHECK_EQ(simulate_duty_cycle({"--runs", "100", "--tolerance", "1e-3"}).status, 3);
}

TEST_CASE("--trace prints one history") {
  const Ran typed = simulate_duty_cycle({"--trace", "--time", "200", "--format", "csv"});
  CHECK_EQ(typed.status, 0);
  CHECK_CONTAINS(typed.out, "100,shift,\"(running = false, broken = false)\"");
  CHECK_CONTAINS(simulate_duty_cycle({"--trace"}).out, "The history ends at its first failure.");
}

TEST_CASE("a trace shows immediate rules, and judges failure only after them") {
  const Trace history = trace(model_of(R"(state up = true  state spare = true
    event wear when up after fixed(2) -> up := false
    event swap when not up and spare immediate -> up := true; spare := false
    failure worn: not up)"),
                              {});
  REQUIRE_EQ(history.steps.size(), 4);
  CHECK(history.steps[1].vanishing);
  CHECK_FALSE(history.steps[1].failure.has_value());
  CHECK_EQ(history.steps[2].event, "swap");
  CHECK_EQ(history.steps[3].time, 4);
  CHECK_EQ(history.steps[3].failure.value(), "worn");
  CHECK(history.end == Trace::End::Rest);
}

}  // namespace
}  // namespace sam::test
