// Each trap is warned of, and its remedy silences the warning.
#include "runtime/process/lint.hpp"

#include "tests/process/solved.hpp"

namespace sam::test {
namespace {

std::string traps_of(const std::string& text) {
  const Model model = model_of(text);
  return render(process::lint(Program(model), {}));
}

TEST_CASE("one clock guarded by a counter") {
  const std::string model =
      "state up : 0..3 = 3\nevent wear when up > 0 after weibull(2, 1) -> up := up - 1";
  CHECK_CONTAINS(traps_of(model), "'wear' has one clock for all that 'up' counts");
  CHECK_CONTAINS(traps_of(model), "event wear[i in 1..n]");
  CHECK_CONTAINS(render(solved(model + "\nmeasure m = time_to(up = 0)").warnings), "has one clock");
  CHECK_EQ(traps_of(model + "; restart wear"), "");
  CHECK_EQ(traps_of("state up[1..3] : bool = true\n"
                    "event wear[i in 1..3] when up[i] after weibull(2, 1) -> up[i] := false"),
           "");
}

TEST_CASE("a clock that runs on through an immediate renewal") {
  const std::string model = R"(state up = true
    event wear when up after weibull(2, 1) -> up := false
    event shock when up rate 1 -> up := false
    event swap when not up immediate -> up := true)";
  CHECK_CONTAINS(traps_of(model), "the clock of 'wear' keeps its age when 'shock' disables it");
  CHECK_CONTAINS(traps_of(model), "add 'restart wear'");
  CHECK_EQ(traps_of(model + "; restart wear"), "");
}

TEST_CASE("rules due together whose order matters") {
  const std::string start = "state n : 0..2 = 0\nevent set every 4 -> n := 1\n";
  CHECK_CONTAINS(traps_of(start + "event clear every 6 -> n := 0"),
                 "'set' and 'clear' are due together at t = 12");
  CHECK_EQ(traps_of(start + "event clear every 6 from 1 -> n := 0"), "");
  CHECK_EQ(traps_of(start + "event again every 6 -> n := 1"), "");
  CHECK_CONTAINS(traps_of("state n : 0..2 = 0\nevent a when n = 0 after fixed(5) -> n := 1\n"
                          "event b when n = 0 after fixed(5) -> n := 2"),
                 "'a' and 'b' are due together");
}

TEST_CASE("a value asked for at the instant of a test") {
  const std::string model = R"(state up = true
    event fail when up rate 1 -> up := false
    event test every 0.1 -> up := true
    failure not up
    measure m = )";
  CHECK_CONTAINS(traps_of(model + "unavailability(0.3)"), "the very instant of 'test'");
  CHECK_CONTAINS(render(solved(model + "unavailability(0.3)").warnings), "ask a little earlier");
  for (const char* harmless :
       {"unavailability(0.2999999997)", "unreliability(0.3)", "average(failure, 0.3)"}) {
    CHECK_EQ(traps_of(model + harmless), "");
    CHECK_EQ(render(solved(model + harmless).warnings), "");
  }
}

}  // namespace
}  // namespace sam::test
