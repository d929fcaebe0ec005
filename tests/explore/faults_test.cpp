// Errors and warnings that only exploring shows.
#include <doctest/doctest.h>

#include "compiler/explore/lint.hpp"
#include "tests/explore/graphs.hpp"

namespace sam::test {
namespace {

std::string exploration_error(const std::string& text) {
  return error_of([&] { const Explored explored(text); });
}

std::string lint_of(const std::string& text) {
  const Explored explored(text);
  return render(lint(explored.program, explored.request));
}

TEST_CASE("a fault shows the rule, the state and the shortest way there") {
  CHECK_EQ(exploration_error("state up : 0..2 = 2  state spares : 0..1 = 1\n"
                             "event fail when up = 2 rate 1 -> up := up - 1\n"
                             "event use when up < 2 rate 60 -> spares := spares - 1; up := 2\n"),
           "model.sam:3:34: error: 'use' sets spares to -1, outside 0..1\n"
           "  event use when up < 2 rate 60 -> spares := spares - 1; up := 2\n"
           "                                   ^~~~~~~~~~~~~~~~~~~~\n"
           "  in state (up = 1, spares = 0), reached by: fail, use, fail\n"
           "  hint: add 'spares > 0' to the rule's condition if the event cannot happen there, or "
           "else widen the range\n");
}

TEST_CASE("each kind of fault is named") {
  const std::string counter = "state n : 0..3 = 0  event step when n < 3 rate 1 -> n := n + 1\n";
  const std::vector<std::pair<const char*, const char*>> cases = {
      {"event e rate 1.5 - n -> skip", "the rate of 'e' is -0.5"},
      {"event e rate 1 / n -> skip", "the rate of 'e' is inf"},
      {"event e immediate weight -n -> skip", "the weight of 'e' is -1"},
      {"event e rate 1 -> n := n / 2", "'e' sets n to 0.5, not a whole number"},
      {"event e rate [1, 2][n + 1] -> skip", "is 3, outside 1..2"},
      {"state x[1..2] = 0  event e rate 1 -> x[n] := 1", "the index of 'x' is 0, outside 1..2"},
      {"event e when n / n > 0 rate 1 -> skip", "'n / n' is undefined"},
      {"event e rate 1 { prob n / 2 -> skip  otherwise -> skip }", "is 1.5, outside 0..1"},
      {"event e rate 1 { prob 0.5 -> skip  prob 0.499999 -> skip }", "add up to 0.999999, not 1"},
      {"state p : {a, b} = a  state q : {c, a} = a  state r : {c, b} = c  event e rate 1 -> q := b",
       "'e' sets q to b, which is not one of its values"},
      {"state k = 2147483647  event e rate 1 -> k := k + 1", "outside -2147483648..2147483647"},
      {"require n < 2 \"Too many\"", "in state (n = 2), reached by: step, step"},
      {"require n < 3  failure n = 3", "in state (n = 3), reached by: step, step, step"},
      {"event e when n = 2 immediate -> n := 3  event f when n = 3 immediate -> n := 4",
       "in state (n = 3), reached by: step, step, e"},
      {"event e when n > 1 immediate -> n := 5 - n", "fire for ever, and no time passes: 'e'"},
      {"state k = 2000  event e rate sum(i in 1..k: 1) -> skip", "'i' takes more than 1000 values"},
  };
  for (const auto& each : cases)
    CHECK_CONTAINS(exploration_error(counter + each.first), each.second);
}

TEST_CASE("the state limit names the component that grows") {
  for (const std::string timing : {"rate 1", "immediate"}) {
    const std::string text =
        "state on = true  state steady = 4  state laps = 0\n"
        "event lap " +
        timing + " -> on := not on; laps := laps + 1";
    const std::string error =
        error_of<LimitError>([&] { const Explored explored(text, {.max_states = 1000}); });
    CHECK_CONTAINS(error, "'laps' seems to grow without end");
    CHECK_EQ(error.find("'steady'"), std::string::npos);
  }
}

TEST_CASE("lint finds what is probably a mistake, and nothing else") {
  const std::string pair = "state n : 0..2 = 2  event fail when n > 0 rate n -> n := n - 1\n";
  CHECK_EQ(lint_of(pair + "failure n = 0"), "");
  CHECK_CONTAINS(lint_of(pair + "failure n = 0  event idle when n > 2 rate 1 -> skip"),
                 "'idle' never fires");
  CHECK_CONTAINS(lint_of(pair + "failure n = 2"), "holds at the start");
  CHECK_CONTAINS(lint_of(pair + "failure n = 0  failure odd: n = 5"), "'odd' is never reached");
  CHECK_CONTAINS(lint_of(pair + "failure n = 0  failure late: n < 1"), "an earlier mode does too");
  CHECK_CONTAINS(lint_of(pair + "event mend when n = 0 immediate -> n := 2  failure n = 0"),
                 "holds only in vanishing states");
  CHECK_CONTAINS(lint_of(pair + "failure n < 0"), "a working state has no way out");
}

}  // namespace
}  // namespace sam::test
