// Expected values are closed forms, worked out beside each case.
#include <fmt/core.h>

#include "tests/exchange/support.hpp"

namespace sam::test {
namespace {

// Up with probability 3/4 + e^(-4t) / 4.
const std::string kUnit = R"(ctmc
const double lambda = 1; // Failure rate
module unit
  up : bool init true;
  [fail] up -> lambda : (up'=false);
  [mend] !up -> 3 : (up'=true);
endmodule
label "down" = !up;
rewards "uptime" up : 1; endrewards
rewards "cost" !up : 2; [mend] true : 10; endrewards
)";

// From 0 to 1 at rate 1, or to the trap 2 at rate 3.
const std::string kFork = R"(ctmc
module m x : [0..2]; [] x=0 -> 1 : (x'=1) + 3 : (x'=2); endmodule
rewards x=0 : 8; endrewards
)";

std::string prism_error(const std::string& model, const std::string& properties = "") {
  return error_of<Error>([&] { values_of(prism_tree(model, properties)); });
}

// The total rate out of the start, in a model whose `done` ends it.
double leaving_rate(const std::string& modules) {
  return 1 / prism_value("ctmc\n" + modules, "T=? [ F done ]");
}

TEST_CASE("PRISM's probabilities") {
  const double down_at_half = (1 - std::exp(-2.0)) / 4;
  CHECK_CLOSE(prism_value(kUnit, R"(P=? [ F<=2 "down" ])"), 1 - std::exp(-2.0), 1e-6);
  CHECK_CLOSE(prism_value(kUnit, "P=? [ G<2 up ]"), std::exp(-2.0), 1e-6);
  CHECK_CLOSE(prism_value(kUnit, "P=? [ !(F<=2 !up) ]"), std::exp(-2.0), 1e-6);
  CHECK_CLOSE(prism_value(kUnit, "P=? [ F[0,2] !up ]"), 1 - std::exp(-2.0), 1e-6);
  CHECK_CLOSE(prism_value(kUnit, "P=? [ F[0.5,0.5] !up ]"), down_at_half, 1e-6);
  CHECK_CLOSE(prism_value(kUnit, "const double T = 0.5; P=? [ F=T (!up) ]"), down_at_half, 1e-6);
  CHECK_CLOSE(prism_value(kUnit, "S=? [ up ]"), 0.75, 1e-9);
  CHECK_CLOSE(prism_value(kUnit, R"(filter(state, S=? [ "init" ], "init"))"), 0.75, 1e-9);
  CHECK_CLOSE(prism_value(kFork, "P=? [ x=0 U x=1 ]"), 0.25, 1e-9);
  CHECK_CLOSE(prism_value(kFork, "P=? [ x=0 U<=1 x=1 ]"), (1 - std::exp(-4.0)) / 4, 1e-6);
  CHECK_CLOSE(prism_value(kFork, "P=? [ x=0 W<=1 x=1 ]"), (1 + 3 * std::exp(-4.0)) / 4, 1e-6);
  CHECK_CLOSE(prism_value(kFork, "P=? [ G x<2 ]"), 0.25, 1e-9);
  CHECK_CLOSE(prism_value(kFork, R"(P=? [ F<=1 "deadlock" ])"), 1 - std::exp(-4.0), 1e-6);
}

TEST_CASE("PRISM's rewards") {
  const double down_time = (2 - (1 - std::exp(-8.0)) / 4) / 4;
  CHECK_CLOSE(prism_value(kUnit, "R=? [ C<=2 ]"), 2 - down_time, 1e-6);
  CHECK_CLOSE(prism_value(kUnit, R"(R{"cost"}=? [ C<=2 ])"), (2 + 3 * 10) * down_time, 1e-6);
  CHECK_CLOSE(prism_value(kUnit, "R{2}=? [ S ]"), (2 + 3 * 10) / 4.0, 1e-9);
  // An instant earns nothing from actions.
  CHECK_CLOSE(prism_value(kUnit, "R{2}=? [ I=0.5 ]"), (1 - std::exp(-2.0)) / 2, 1e-6);
  CHECK_CLOSE(prism_value(kFork, "R=? [ F x>0 ]"), 2, 1e-9);
  CHECK_CLOSE(prism_value(kFork, "R=? [ C ]"), 2, 1e-9);
  // The goal may be missed, though nothing more is earned then.
  CHECK(std::isinf(prism_value(kFork, "R=? [ F x=1 ]")));
}

TEST_CASE("PRISM's arithmetic") {
  const std::vector<std::pair<const char*, double>> cases = {
      {"22/8", 2.75},
      {"mod(-1, 5)", 4},
      {"round(-1.5)", -1},
      {"pow(2, 10) - log(81, 3)", 1020},
      {"-2^2", 4},
      {"2^3^2", 512},
      {"8 - 3 - 2", 3},
      {"func(max, 1, 7, 3) + floor(1.5) + ceil(.5)", 9},
      {"!1=2 ? 5 : 6", 5},
      {"false => false => false ? 5 : 6", 5},
      {"1<2 = 3<2 ? 5 : 6", 6},
      {"false ? 1 : true <=> false ? 2 : 3", 3}};
  for (const auto& [expression, value] : cases) {
    INFO(std::string(expression));
    CHECK_CLOSE(prism_value(kFork, expression), value, 1e-12);
  }
}

TEST_CASE("PRISM's updates are simultaneous") {
  const std::string swap = R"(ctmc module m a : [0..2] init 1; b : [0..2] init 2;
    [] a=1 -> (a'=b) & (b'=a); endmodule)";
  CHECK_EQ(prism_value(swap, "P=? [ F a=2 & b=1 ]"), 1);
}

TEST_CASE("synchronised rates multiply, for every pair of choices") {
  const std::string a =
      "module a done : bool; [go] !done -> 2 : (done'=true); "
      "[go] !done -> 3 : (done'=true); endmodule\n";
  const std::string b = "module b y : [0..2]; [go] y=0 -> 7 : (y'=1) + 4 : (y'=2); endmodule\n";
  CHECK_CLOSE(leaving_rate(a + b), 55, 1e-9);
  CHECK_CLOSE(leaving_rate(a + b + "system a ||| b endsystem"), 5, 1e-9);
  CHECK_CLOSE(leaving_rate(a + b + "system a |[go]| b endsystem"), 55, 1e-9);
  CHECK_CLOSE(leaving_rate(a + b + "system a / {go} || b endsystem"), 5, 1e-9);
  CHECK_CLOSE(leaving_rate(a + b + "system a {go<-other} || b endsystem"), 5, 1e-9);
  CHECK_EQ(leaving_rate(a + "module c [go] false -> true; endmodule"), 0);
}

TEST_CASE("of several systems the one without a name is the model, or else the first") {
  const std::string modules =
      "module a done : bool; [go] !done -> 2 : (done'=true); endmodule\n"
      "module b y : bool; [go] !y -> 3 : (y'=true); endmodule\n";
  const std::string apart = "system \"apart\" a ||| b endsystem\n";
  const std::string joined = "system \"joined\" a || b endsystem\n";
  CHECK_CLOSE(leaving_rate(modules + apart + "system a || b endsystem"), 6, 1e-9);
  CHECK_CLOSE(leaving_rate(modules + apart + joined), 2, 1e-9);
  CHECK_CLOSE(leaving_rate(modules + joined + apart), 6, 1e-9);
  CHECK_CLOSE(leaving_rate(modules + apart + joined + "system \"joined\" endsystem"), 6, 1e-9);

  const auto error = [&](const std::string& systems) {
    return prism_error("ctmc " + modules + systems);
  };
  CHECK_CONTAINS(error("system a || b endsystem system a ||| b endsystem"), "without a name");
  CHECK_CONTAINS(error(apart + apart), "two systems named \"apart\"");
  CHECK_CONTAINS(error("system \"s\" \"s\" endsystem"), "used twice");
  CHECK_CONTAINS(error("system a {go<-p, go<-q} || b endsystem"), "'go' is renamed twice");
}

TEST_CASE("nothing that is given twice is silently replaced") {
  const std::string model = "ctmc module m x : bool; [] !x -> (x'=true); endmodule\n";
  CHECK_CLOSE(prism_value(model + "rewards true : 2; endrewards "
                                  "rewards \"reward_1\" true : 5; endrewards",
                          "R{\"reward_1\"}=? [ F x ]"),
              5, 1e-9);
  CHECK_CONTAINS(prism_error(model + "// samc: timeunit h\n// samc: timeunit y"), "write it once");
  CHECK_CONTAINS(prism_error(model + "// samc: horizon 1\n// samc: horizon 2"), "write it once");
}

TEST_CASE("a copied module renames variables, actions and constants, inside formulas too") {
  const std::string model = R"(ctmc
    const double r = 1; const double q = 4;
    global losses : [0..2];
    formula pace = x ? 0 : r;
    module first x : bool; [] !x -> pace : (x'=true) & (losses'=losses+1); endmodule
    module second = first [ x=y, r=q ] endmodule)";
  CHECK_CLOSE(prism_value(model, "T=? [ F losses=2 ]"), 1 + 1 / 4.0 - 1 / 5.0, 1e-9);
}

TEST_CASE("a start may be given as a condition that leaves one state") {
  const std::string module = "ctmc module m x : [0..3]; b : bool; [] x<3 -> (x'=x+1); endmodule ";
  CHECK_CLOSE(prism_value(module + "init x=1 & !b endinit", "T=? [ F x=3 ]"), 2, 1e-9);
  CHECK_CONTAINS(prism_error(module + "init x=1 endinit"), "several initial states");
}

TEST_CASE("results and settings go by the names in a PRISM file") {
  const syntax::Model tree =
      prism_tree("ctmc const int t; module m in : [0..t]; [event] in<t -> (in'=in+1); endmodule",
                 R"(const double unused; "in": T=? [ F in=t ]; "twice": 2 * "in";)");
  CHECK_CLOSE(values_of(tree, setting("t", "3")).at("in"), 3, 1e-9);
  CHECK_CLOSE(values_of(tree, setting("t", "3")).at("twice"), 6, 1e-9);
  CHECK_CONTAINS(error_of([&] { values_of(tree); }), "--set t=VALUE");
  CHECK_CONTAINS(error_of([&] { values_of(tree, setting("t", "2.5")); }), "not a whole number");
}

TEST_CASE("the label \"failure\" is the failure criterion") {
  CHECK_CLOSE(values_of(prism_tree(kUnit + "label \"failure\" = !up;")).at("MTTF"), 1, 1e-9);
}

TEST_CASE("an unsupported property has no value, and the others are solved") {
  const std::vector<std::pair<const char*, const char*>> cases = {
      {"P=? [ G F up ]", "LTL"},
      {"filter(argmax, P=? [ F<=1 up ], !up)", "the filter 'argmax'"},
      {"R=? [ G up ]", "not co-safe"},
      {"E [ F up ]", "the operator E"}};
  for (const auto& [property, construct] : cases) {
    INFO(std::string(property));
    const Results results = solve(check(prism_tree(kUnit, property + std::string("\nS=? [ up ]"))));
    CHECK(std::isnan(results.measures.at(0).values.at(0).value));
    CHECK_CLOSE(results.measures.at(1).values.at(0).value, 0.75, 1e-9);
    CHECK_CONTAINS(render(results.warnings), construct);
    CHECK(results.refusals.empty());
  }
}

TEST_CASE("a wrong PRISM model is refused by name, at its place") {
  const std::string m = "ctmc\nmodule m x : [0..1];\n";
  const std::vector<std::pair<std::string, const char*>> cases = {
      {"mdp module m endmodule", "model.prism:1:1: error: the model type 'mdp'"},
      {"module m x : bool; endmodule", "names no model type"},
      {m + "c : clock; endmodule", "model.prism:3:5: error: clock variables"},
      {m + "[] x=0 -> [1,2] : (x'=1); endmodule", "intervals"},
      {m + "[] x=0 -> 1 : (x'=1)\nendmodule", "model.prism:3:21: error: expected"},
      {m + "[] x==0 -> true; endmodule", "a single ="},
      {m + "[] x=0 -> 0,5 : true; endmodule", "decimal point"},
      {m + "[] x=0 -> (x'=1) & (x'=0); endmodule", "two new values"},
      {m + "[] y=0 -> true; endmodule", "model.prism:3:4: error: unknown name 'y'"},
      {m + "[] true -> (x'=x+1); endmodule label \"failure\" = false;", "outside 0..1"},
      {m + "endmodule module n [] true -> (x'=1); endmodule", "belongs to module 'm'"},
      {m + "endmodule module n = m [ a=b ] endmodule", "must rename the variable 'x'"},
      {m + "endmodule rewards [og] true : 1; endrewards", "unknown action 'og'"}};
  for (const auto& [model, message] : cases) CHECK_CONTAINS(prism_error(model), message);
  CHECK_CONTAINS(prism_error(kUnit, "// nothing\n"), "the property file is empty");
  CHECK_CONTAINS(prism_error(kUnit, "\nS=? [ \"dwon\" ]"), "model.props:2:7: error: unknown label");
}

TEST_CASE("a PRISM file reads the same as Windows or a word processor leaves it") {
  const auto with = [](std::string text, const std::string& old, const std::string& typed) {
    for (std::size_t at = 0; (at = text.find(old, at)) != std::string::npos; at += typed.size()) {
      text.replace(at, old.size(), typed);
    }
    return text;
  };
  const std::string model = kUnit + "const double mu = 4 - 10e-1;";
  const std::string property = R"(mu * S=? [ "down" ])";
  const std::vector<std::pair<const char*, const char*>> habits = {
      {"\n", "\r\n"}, {"\n", "\r"},   {" ", "\u00A0"},        {"'", "’"},
      {"-", "–"},     {" - ", " − "}, {"\"down\"", "“down”"}, {"->", "→"}};
  for (const auto& [old, typed] : habits) {
    INFO(std::string(typed));
    CHECK_CLOSE(prism_value("\uFEFF" + with(model, old, typed), with(property, old, typed)), 0.75,
                1e-9);
  }
}

TEST_CASE("a property that can be begun in two ways is not parsed in exponential time") {
  std::string opened;
  for (int i = 0; i < 60; ++i) opened += "T>(";
  CHECK_CONTAINS(prism_error(kFork, opened + "1"), "expected");
}

TEST_CASE("a PRISM model past a limit is refused") {
  const auto limit = [](const std::string& model) {
    return error_of<LimitError>([&] { check(prism_tree(model), {.default_measures = false}); });
  };
  CHECK_CONTAINS(limit(kFork + "const a = " + std::string(100'000, '(')), "nested more than");
  CHECK_CONTAINS(limit(kFork + "const a = " + std::string(100'000, '-')), "nested more than");
  std::string differences = kFork + "const a = 1";
  for (int i = 0; i < 5'000; ++i) differences += "-1";
  CHECK_CONTAINS(limit(differences + ";"), "levels deep");
  std::string coins = "ctmc\n";
  for (int i = 0; i < 40; ++i) {
    coins += fmt::format(
        "module m{0} x{0} : bool; [toss] true -> 1 : (x{0}'=true) + 1 : true; "
        "endmodule\n",
        i);
  }
  CHECK_CONTAINS(limit(coins), "synchronisation multiplies out");
}

}  // namespace
}  // namespace sam::test
