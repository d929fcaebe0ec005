// What constant expressions, units and settings come to.
#include <cmath>

#include "tests/support/close.hpp"
#include "tests/support/models.hpp"

namespace sam::test {
namespace {

double constant_of(const std::string& expression, const std::string& model = "") {
  return evaluate_constants(tree_of(model), {}, {expression_of(expression)})[0];
}

const Parameter& parameter_named(const Model& model, const std::string& name) {
  for (const Parameter& parameter : model.parameters) {
    if (parameter.name == name) return parameter;
  }
  throw std::out_of_range(name);
}

Settings setting(const std::string& name, const std::string& value) {
  return {.overrides = {{name, expression_of(value)}}, .default_measures = false};
}

TEST_CASE("arithmetic follows the reference") {
  const std::vector<std::pair<const char*, double>> cases = {
      {"7 / 2", 3.5},
      {"-7 div 2", -4},
      {"-7 mod 2", 1},
      {"7 mod -2", -1},
      {"5.5 mod 2", 1.5},
      {"1 mod 0.1 + 1 div 0.1", 10},
      {"2 ^ 60 mod 7", 1},  // 8 mod 7 is 1
      {"-2 ^ 60 mod 7", 6},
      {"2 ^ 60 mod -7", -6},
      {"1e22 mod 9", 1},
      {"min(1 / (0 div -1), 2) + min((0 / -1) ^ -1, 2)", 4},
      {"2 ^ 3 ^ 2", 512},
      {"-2 ^ 2", -4},
      {"2 ^ -1", 0.5},
      {"(1 < 2) + true", 2},
      {"binomial(52, 5)", 2598960},
      {"binomial(3, 4)", 0},
      {"gamma(5)", 24},
      {"min(3, 1, 2) + max([4, 6], 5)", 7},
      {"[[1, 2], [3, 4]][2, 1]", 3},
      {"sum(i in 1..3, j in i..3: i * j)", 25},
      {"product(i in 1..0: 7)", 1},
      {"count(i in 1..10: i mod 3 = 0)", 3},
      {"all(i in 1..0: false) + any(i in 1..0: true)", 1},
      {"max(i in 1..4: i * (5 - i))", 6},
      {"sum(i in 1..0.07 * 100: 1)", 7},
      {"if true then 1 else [1][2]", 1},
      {"(false and [1][2] = 1) + (true or 0 / 0 > 1)", 1},
      {"if 3 mod 2 = 0 then sum(i in 1..3 / 2: i) else 9", 9},
  };
  for (const auto& each : cases) {
    INFO(std::string(each.first));
    CHECK_EQ(constant_of(each.first), each.second);
  }
}

TEST_CASE("units convert to the model's unit") {
  CHECK_EQ(constant_of("6 min"), 0.1);
  CHECK_EQ(constant_of("1 y + 1 mo + 1 wk + 1 d"), 8760 + 730 + 168 + 24);
  CHECK_CLOSE(constant_of("1 / 10 min"), 6, 1e-15);
  CHECK_CLOSE(constant_of("500 FIT"), 5e-7, 1e-15);
  CHECK_CLOSE(constant_of("500 FIT", "timeunit d"), 1.2e-5, 1e-15);
  CHECK_CLOSE(constant_of("2 per s", "timeunit min"), 120, 1e-15);
}

TEST_CASE("formulas take arguments, lists too, and do not see the caller's indices") {
  const std::string model =
      "param i = 10  let f(v, k) = v[k] + i  let g = sum(i in 1..2: f([i, 5], 1))";
  CHECK_EQ(constant_of("g", model), 23);
}

TEST_CASE("a setting replaces a parameter, and those derived from it follow") {
  const std::string text = "param b = a / 2  param a = 1  param v = [1, [2, 3]]";
  CHECK_EQ(parameter_named(model_of(text, setting("a", "3 d")), "b").value, 36);
  CHECK_EQ(parameter_named(model_of(text, setting("v[2, 1]", "a + 8")), "v[2,1]").value, 9);
  CHECK_CONTAINS(error_of<UsageError>([&] { model_of(text, setting("aa", "1")); }),
                 "no parameter 'aa'");
  CHECK_CONTAINS(error_of<UsageError>([&] { model_of(text, setting("v[3]", "1")); }),
                 "no parameter 'v[3]'");
  CHECK_CONTAINS(error_of<UsageError>([&] { model_of(text, setting("a", "zz")); }),
                 "unknown name 'zz'");
}

TEST_CASE("a parameter is whole if a range, an index or a component's value reads it") {
  const Model model = model_of(R"(
    param half = 2  param n = 2 * half  param step = 1  param pick = 1  param mu = 1  param k = 2
    state x : 0..n = 0
    event e when x < k rate mu * [1, 2][pick] -> x := x + step)");
  for (const char* name : {"half", "n", "step", "pick"}) CHECK(parameter_named(model, name).whole);
  for (const char* name : {"mu", "k"}) CHECK_FALSE(parameter_named(model, name).whole);
  CHECK(parameter_named(model, "half").structural);
  CHECK_FALSE(parameter_named(model, "step").structural);
}

TEST_CASE("a model without measures gets R and MTTF, under other names if those are taken") {
  const std::string rules =
      " state up = true  event e when up rate R -> up := false  failure not up";
  const Model model = model_of("param R = 1" + rules, {});
  REQUIRE_EQ(model.measures.size(), 2);
  CHECK_EQ(model.measures[0].name, "Reliability");
  CHECK(model.measures[0].curve);
  CHECK_EQ(model.measures[1].name, "MTTF");
  CHECK_FALSE(model.measures[1].curve);
}

TEST_CASE("only the measures asked for make queries, each once") {
  const std::string text = R"(state up = true  event e when up rate 1 -> up := false  failure not up
    let spare = availability(3)  measure A = mttf() + mttf()  measure B = total(up * t, 5))";
  const Model model = model_of(text, {.measures = {{"A", expression_of("2 * A")}}});
  REQUIRE_EQ(model.queries.size(), 1);
  CHECK(model.queries[0].function == "mttf");
  CHECK_EQ(model.terms.evaluate(model.measures[0].value, [](const Term&) { return 5.0; }), 20);
  CHECK_FALSE(model_of(text, {.measures = {{"B"}}}).measures[0].curve);
}

TEST_CASE("what the parameters switch off leaves a Markov model") {
  const Model model = model_of(R"(param T = 0  param growth = 0  state x : 0..1 = 0
    event test when T > 0 every T -> x := 0
    event wear rate 1 + growth * t -> x := 1)");
  CHECK_FALSE(model.has_clocks());
  CHECK_FALSE(model.reads_time());
}

}  // namespace
}  // namespace sam::test
