// The checker's errors, warnings and limits.
#include <doctest/doctest.h>
#include <fmt/core.h>

#include "tests/support/models.hpp"

namespace sam::test {
namespace {

const char* const kUnits =
    "state n : 0..3 = 3  state up = true  state m : {a, b} = a  state x[1..2] = 0\n";

std::string check_error(const std::string& text) {
  return error_of([&] { model_of(text); });
}

TEST_CASE("every error of a file comes at once, in order, with its place") {
  CHECK_EQ(check_error("param lambda = 1\n"
                       "state n : 0..3 = 5\n"
                       "state up = true\n"
                       "event e[i in 1..3] when i rate lamda -> up := 2\n"),
           "model.sam:2:18: error: 'n' starts at 5, outside 0..3\n"
           "  state n : 0..3 = 5\n"
           "                   ^\n"
           "  hint: change the initial value, or widen the range\n"
           "model.sam:4:25: error: 'i' is a number, but a condition is needed here\n"
           "  event e[i in 1..3] when i rate lamda -> up := 2\n"
           "                          ^\n"
           "  hint: compare it, as in x > 0, or write true or false\n"
           "model.sam:4:32: error: unknown name 'lamda'\n"
           "  event e[i in 1..3] when i rate lamda -> up := 2\n"
           "                                 ^~~~~\n"
           "  hint: did you mean 'lambda'?\n"
           "model.sam:4:47: error: '2' is a number, but a condition is needed here\n"
           "  event e[i in 1..3] when i rate lamda -> up := 2\n"
           "                                                ^\n"
           "  hint: compare it, as in x > 0, or write true or false\n");
}

TEST_CASE("each kind of mistake is named") {
  const std::vector<std::pair<const char*, const char*>> cases = {
      {"param n = 1", "'n' is already declared as a component of the state"},
      {"param p = q  let q = p", "'p' is defined in terms of itself: p → q → p"},
      {"let f(k) = f(k - 1)  measure z = f(3)", "'f' is defined in terms of itself"},
      {"failure n = 0 or failure", "'failure' is defined in terms of itself"},
      {"param p = n", "cannot read the state"},
      {"param p = 0 / 0", "'p' is undefined"},
      {"param p = sum(i in 1..0: typo)", "unknown name 'typo'"},
      {"param p = min(i in 1..0: i)", "'min' has no value over an empty range"},
      {"param p = [1, 2][3]", "the index of '[1, 2]' is 3, outside 1..2"},
      {"param p = sum(i in 1..2.5: i)", "the end of the range is 2.5, not a whole number"},
      {"param p = sqrt(1, 2)", "'sqrt' takes 1 argument, not 2"},
      {"param p = log(2)", "write ln"},
      {"param p = 2  require p < 1 \"Too many\"", "a requirement does not hold: Too many"},
      {"state y[1..3] = [1, 2]", "'y' needs a list of 3 values, not 2"},
      {"state k : {b, c} = a", "'k' starts as a, which is not one of its values"},
      {"event e rate 1 -> skip  event e rate 2 -> skip", "the event 'e' is declared twice"},
      {"event e when t > 1 rate 1 -> skip", "a condition cannot read the time t"},
      {"let s = t  event e immediate weight s -> skip", "a weight cannot read the time t"},
      {"event e every 1 { prob exp(-t) -> skip  otherwise -> skip }", "cannot read the time t"},
      {"event e rate 1 -> n := floor(t)", "an update cannot read the time t"},
      {"event e rate m -> skip", "'m' is a value of an enumeration, but a number is needed"},
      {"event e when m < b rate 1 -> skip", "compared with = or <>"},
      {"event e rate x -> skip", "'x' is a list"},
      {"event e rate 1 -> m := 1", "'m' holds a value of its enumeration"},
      {"event e rate 1 -> n[1] := 1", "'n' has no element for this index"},
      {"param p = 1  event e rate p -> p := 2", "'p' is not part of the state"},
      {"event e rate 1 -> (n, n) := (1, 2)", "'n' is assigned twice at once"},
      {"event e[i in 1..n] rate 1 -> skip", "the range of an event cannot read the state"},
      {"event e after fixed(n) -> skip", "the d of fixed(d) cannot read the state"},
      {"event e after erlang(1.5, 2) -> skip", "not a whole number"},
      {"event e after weibull(form: 2, 3) -> skip", "'weibull' has no argument 'form'"},
      {"event e after uniform(3, 2) -> skip", "runs backwards"},
      {"event e after exponential(2) -> skip", "'rate 1 / mean'"},
      {"event e every month -> skip", "as in '1 mo'"},
      {"state k = idle", "state k : {idle, …} = idle"},
      {"state k = idle  event e rate 1 -> k := busy", "state k : {idle, busy} = idle"},
      {"failure m = broken", "add it to the values of 'm'"},
      {"event e every 0 -> skip", "the period is 0"},
      {"event e rate 1 -> restart e", "'e' has no 'after' clock to restart"},
      {"measure z = n", "a measure cannot read the state"},
      {"measure z = mttf()", "'mttf' needs a failure criterion"},
      {"measure z = mean(n * t, 1)", "cannot read the time t"},
      {"measure z = total(mean(n, t), 1)", "cannot use a curve"},
      {"measure z = probability(up, -1)", "the time is -1"},
      {"measure z = frequency(none)", "unknown event 'none'"},
      {"measure z = mean(n)  event e rate z -> skip", "a rate cannot use a measure"},
  };
  for (const auto& each : cases)
    CHECK_CONTAINS(check_error(std::string(kUnits) + each.first), each.second);
}

TEST_CASE("units warn of a time used as a rate and of a rate used as a time") {
  const auto warnings = [](const std::string& text) {
    return render(
        model_of("param T = 8 h  param L = 1 per y  param c = 0.5  require T * L * c > 0 " + text)
            .warnings);
  };
  CHECK_CONTAINS(warnings("event e rate 2 * T -> skip"),
                 "'2 * T' is a time, but is used as a rate");
  CHECK_CONTAINS(warnings("event e rate 1 / L -> skip"), "is a time, but is used as a rate");
  CHECK_CONTAINS(warnings("event e every L -> skip"), "'L' is a rate, but is used as a time");
  CHECK_EQ(warnings("event e rate L + 1 / T + c * T + 2 * t -> skip  event f every 1 / L -> skip"),
           "");
  CHECK_CONTAINS(warnings("param idle = 1"), "the parameter 'idle' is never used");
}

TEST_CASE("infinity less infinity is not compared in silence") {
  for (const std::string difference : {"exp(900 * n) - exp(800 * n)", "n * p - p", "n / 0 - p",
                                       "n * (1 / 0) - 1 / 0", "sin([1, 2, p][n])"}) {
    const Model model = model_of(std::string(kUnits) + "param p = 1 / 0  event e when " +
                                 difference + " > 0 rate 1 -> skip");
    const auto three = [](const Term&) { return 3.0; };
    CHECK_CONTAINS(error_of([&] { model.terms.evaluate(model.rules[0].guard, three); }),
                   "is undefined");
  }
}

TEST_CASE("a model too large to write out is refused") {
  const std::vector<std::pair<const char*, const char*>> cases = {
      {"state y[1..1000, 1..1000] = 0", "more than 100000 elements"},
      {"state y[1..2000000000, 1..2000000000, 1..0] = 0", "more than 100000 elements"},
      {"param p = sum(i in 1..1e12: i)", "a range may have at most 100000"},
      {"event e[i in 1..400, j in 1..400] rate 1 -> skip", "more than 100000 rules"},
      {"state y = 0  event e rate 1 -> for i in 1..9000 { y := y * y }", "operations deep"},
      {"state y = 0  event e rate 1 -> for i in 1..9000 { y := y * y }", "model.sam:1:"},
      {"event e[i in 1..1e4] rate 1 -> for j in 1..400 { skip; skip; skip }",
       "too large to write out"},
      {"param p = sum(i in 1..1e5, j in 1..1e3: i * j)", "too large to write out"},
  };
  for (const auto& each : cases) {
    CHECK_CONTAINS(error_of<LimitError>([&] { model_of(each.first); }), each.second);
  }
}

// The text for each number from 1 to `count`, which stands for {0}, and the number before it for
// {1}.
std::string for_each_number(int count, const char* text) {
  std::string all;
  for (int i = 1; i <= count; ++i) all += fmt::format(fmt::runtime(text), i, i - 1);
  return all;
}

TEST_CASE("unused parameters are listed only so far") {
  CHECK_EQ(model_of(for_each_number(300, "param p{0} = 1 ")).warnings.size(), 200);
}

TEST_CASE("lists of names, indices and lists that would exhaust the stack are refused") {
  const auto refusal = [](const std::string& text) {
    return error_of<LimitError>([&] { model_of(text); });
  };
  CHECK_CONTAINS(
      refusal("param p = sum(" + for_each_number(300, "i{0} in 1..1, ") + "j in 1..1: 1)"),
      "more than 256 names");
  CHECK_CONTAINS(refusal("state x[" + for_each_number(300, "1..1, ") + "1..1] = 0"),
                 "more than 256 indices");
  CHECK_CONTAINS(refusal("let a0 = 1 " + for_each_number(300, "let a{0} = [a{1}] ")),
                 "lists are nested more than 256");
}

TEST_CASE("the steps of checking grow as the model does") {
  CHECK_EQ(model_of("state x = 0 " + for_each_number(20'000, "measure m{0} = mean(x, {0}) "))
               .queries.size(),
           20'000);
  const Model clocks = model_of("event e[i in 1..20000] after fixed(1) -> restart e[20001 - i]");
  REQUIRE_EQ(clocks.rules[4].branches[0].restarts.size(), 1);
  CHECK_EQ(clocks.rules[4].branches[0].restarts[0].rule, 19'995);
}

TEST_CASE("an error that a loop repeats is reported, rather than the loop's length") {
  CHECK_CONTAINS(
      check_error("state up = true  event e[i in 1..1000] rate 1 -> for j in 1..400 { up := 2 }"),
      "a condition is needed");
}

}  // namespace
}  // namespace sam::test
