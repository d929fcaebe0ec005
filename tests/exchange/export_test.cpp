#include <algorithm>
#include <array>
#include <filesystem>

#include "tests/exchange/support.hpp"

namespace sam::test {
namespace {

constexpr std::array kForeignFormats = {ModelFormat::Prism, ModelFormat::Jani};
constexpr std::array kAllFormats = {ModelFormat::Sam, ModelFormat::Table, ModelFormat::Prism,
                                    ModelFormat::Jani};

// Every measure comes back with its value, unless a warning says that it is left out.
void check_round_trip(const syntax::Model& tree, ModelFormat format,
                      const std::map<std::string, double>& expected, double time) {
  const WrittenModel written = write_model(tree, format);
  INFO(written.model, written.properties);
  const auto values = values_of(read_back(written, format), {}, time);
  for (const auto& [name, value] : expected) {
    INFO(std::string(name));
    if (!values.contains(name)) {
      CHECK_CONTAINS(render(written.warnings), "'" + name + "' is left out");
    } else {
      CHECK_CLOSE(values.at(name), value, 2e-6);
    }
  }
}

void check_loses_nothing(const std::string& text, double time = 1) {
  const syntax::Model tree = tree_of(text);
  for (const ModelFormat format : kForeignFormats) {
    CHECK_EQ(render(write_model(tree, format).warnings).find("left out"), std::string::npos);
    check_round_trip(tree, format, values_of(tree, {}, time), time);
  }
}

TEST_CASE("every example that a format can express survives the round trip") {
  int foreign_trips = 0;
  for (const auto& entry : std::filesystem::directory_iterator("examples")) {
    if (entry.path().extension() != ".sam") continue;
    INFO(entry.path().string());
    const syntax::Model tree = read_model(entry.path().string());
    const Model model = check(tree);
    // PRISM and JANI have no parts, so a system of many comes back as one graph of millions of
    // states.
    if (model.parts.size() > 12) continue;
    const bool plain =
        !model.has_clocks() && !model.has(TimingKind::Immediate) && !model.reads_time();
    const double time = model.horizon.value_or(1000) / 10;
    auto expected = values_of(tree, {}, time);
    std::erase_if(expected, [](const auto& measure) { return std::isnan(measure.second); });
    for (const ModelFormat format : kAllFormats) {
      const bool foreign = std::ranges::count(kForeignFormats, format) > 0;
      if (foreign && !plain) {
        CHECK_CONTAINS(error_of<LimitError>([&] { write_model(tree, format); }), "cannot express");
      } else if (!expected.empty()) {
        check_round_trip(tree, format, expected, time);
        foreign_trips += foreign ? 1 : 0;
      }
    }
  }
  CHECK_GE(foreign_trips, 10);
}

TEST_CASE("each measure function that a property can give") {
  const std::string model = R"(
    param c = 0.9
    state unit : {good, worn, broken, burnt} = good
    event wear when unit = good rate 2 { prob c -> unit := worn  otherwise -> unit := burnt }
    event break when unit = worn rate 3 -> unit := broken
    event mend when unit <> good rate 5 -> unit := good
    event idle rate 7 -> skip
    event never[i in 1..0] rate 1 -> skip
    failure fire: unit = burnt
    failure any_cause: unit = burnt or unit = broken
    measure m = )";
  for (const char* measure : {"reliability(t)",
                              "unreliability(2 * t)",
                              "unreliability(1, any_cause)",
                              "mttf()",
                              "availability(t) + availability()",
                              "unavailability(t) / unavailability()",
                              "mtbf()",
                              "mut()",
                              "mdt()",
                              "failures(t)",
                              "probability(unit = worn, t) * probability(unit = worn)",
                              "mean(2 * failure, t) + mean(3 * failure)",
                              "total(unit = worn, t)",
                              "average(failure, t)",
                              "reach(unit = worn, t) + reach(unit = burnt)",
                              "time_to(unit = burnt)",
                              "total_until(unit = worn, unit = burnt)",
                              "reach_before(unit = broken, unit = burnt)",
                              "reach_before(failure, unit = worn, t)",
                              "stays(unit <> burnt, t)",
                              "stays(unit <> burnt, 0.5, t + 1)",
                              "1 - stays(unit = good, t) + (1 - availability())",
                              "entries(unit = worn, t) + entries(unit <> good)",
                              "duration(unit <> good)",
                              "birnbaum(unit <> good) + criticality(unit <> good, t)",
                              "raw(unit = burnt, t) + rrw(unit = burnt)",
                              "firings(idle, t)",
                              "frequency(wear) + frequency(never)"}) {
    INFO(std::string(measure));
    check_loses_nothing(model + measure);
  }
  check_loses_nothing(model + "average(not failure, t)", 0);
  for (const std::string call : {"peak(availability(t), 1)", "exceeds(failure, 2, 1)"}) {
    CHECK_CONTAINS(render(write_model(tree_of(model + call), ModelFormat::Prism).warnings),
                   "cannot express '" + call.substr(0, call.find('(')) + "'");
  }
}

TEST_CASE("each operator keeps its meaning") {
  // The mean time to walk from -3 to 3 adds up the expression over those values of x.
  for (const char* expression : {"x div 2",
                                 "x mod 3",
                                 "(x + 3) mod 2",
                                 "x mod -2",
                                 "x mod 1.5",
                                 "-x ^ 2",
                                 "2 ^ x",
                                 "abs(x)",
                                 "1 - (x - 2)",
                                 "12 / (x + 4) / 2",
                                 "12 / ((x + 4) / 2)",
                                 "floor(x / 2) + ceil(x / 4)",
                                 "exp(x) + ln(x + 4) + log10(x + 4) + sqrt(x + 3)",
                                 "min(x, 1, k) * max(x, -k)",
                                 "binomial(x + 3, k)",
                                 "gamma(k + 0.5) * sin(k)",
                                 "(x > 0) + (x = 1) * 2",
                                 "(x > 0) = (x < 2)",
                                 "not (x > 0 or x < -2) and x <> -1",
                                 "if x < 0 then x = -1 else 2.5",
                                 "list[x + 4]",
                                 "sum(i in 0..x: i * i)",
                                 "min(i in -3..x: list[i + 4])",
                                 "x * 100000 * 100000 / 1e10"}) {
    INFO(std::string(expression));
    check_loses_nothing(std::string(R"(
      param k = 2
      param list = [3, 1, 4, 1, 5, 9, 2]
      state x : -3..3 = -3
      event step when x < 3 rate 1 / (20 + ()") +
                        expression + R"()) -> x := x + 1
      failure x = 3
      measure MTTF = mttf())");
  }
}

TEST_CASE("updates in order, through indices that read the state") {
  check_loses_nothing(R"(
    state a[0..2] : 0..9 = [1, 2, 3]
    state i = 0
    event turn when i < 3 rate a[i] -> a[i] := a[2 - i] + 1; i := i + 1
                                       ; if i < 3 { a[i] := (a[i] * 4) / 2 }
    failure i = 3)");
}

TEST_CASE("a rest that is only rounding error stays 0") {
  const syntax::Model tree = tree_of(R"(
    param p = [0.7, 0.2, 0.1]
    state x : 0..2 = 0
    event e when x = 0 rate 1 {
      prob p[1] -> skip  prob p[2] -> skip  prob p[3] -> x := 1  otherwise -> x := 2 }
    measure strays = reach(x = 2))");
  for (const ModelFormat format : kForeignFormats) {
    CHECK_EQ(values_of(read_back(write_model(tree, format), format)).at("strays"), 0);
  }
}

TEST_CASE("an export holds the rules and every digit, and keeps its parameters") {
  const syntax::Model tree = tree_of(R"(
    timeunit d
    param n = 2 "Units"
    param λ = 1 / 3
    param R = 1
    state up : 0..n = n
    event fail rate up * λ * R -> up := up - 1
    failure up = 0
    measure U = mttf())");
  const WrittenModel prism = write_model(tree, ModelFormat::Prism);
  CHECK_CONTAINS(prism.model,
                 "const int n = 2; // Units\nconst double lambda = 0.3333333333333333;");
  CHECK_CONTAINS(prism.model, "up : [0..n] init n;");
  CHECK_CONTAINS(prism.model, "[fail] up>0 -> up*lambda*R_ : (up'=up-1);");
  CHECK_CONTAINS(prism.properties, R"("U_": R{"time"}=? [ F "failure" ];)");
  for (const ModelFormat format : kAllFormats) {
    const syntax::Model back = read_back(write_model(tree, format), format);
    CHECK_EQ(back.time_unit, TimeUnit::Day);
    CHECK_CLOSE(values_of(back, setting("n", "3")).at("U"), 3 * (1 + 1 / 2.0 + 1 / 3.0), 1e-9);
  }
}

TEST_CASE("a parameter that shaped the rules cannot be set in the export") {
  for (const char* text : {"state x[1..n] = false  event e[i in 1..n] rate 1 -> x[i] := true  "
                           "failure all(x)",
                           "state x : 0..n = 0  event e when x < 2 rate sum(i in 0..x: 1) -> "
                           "x := x + 1  failure x = 2"}) {
    const WrittenModel written =
        write_model(tree_of("param n = 2 " + std::string(text)), ModelFormat::Prism);
    CHECK_CONTAINS(written.model, "Written out for n = 2");
    const syntax::Model back = read_back(written, ModelFormat::Prism);
    CHECK_CLOSE(values_of(back).at("MTTF"), 1.5, 1e-9);
    CHECK_CONTAINS(error_of<UsageError>([&] { check(back, setting("n", "3")); }), "no parameter");
  }
}

TEST_CASE("for PRISM, a guard keeps updates in range in states that are never reached too") {
  const syntax::Model tree = tree_of(R"(
    state good : 0..2 = 2
    state bad : 0..2 = 0
    event fail rate good -> good := good - 1; bad := bad + 1
    failure good = 0)");
  CHECK_CONTAINS(write_model(tree, ModelFormat::Prism).model, "[fail] good>0 & bad+1<=2 -> good :");
}

TEST_CASE("a formula that doubles at each step is written in proportion to the model") {
  const WrittenModel written = write_model(tree_of(R"(
    state x : 0..9 = 1
    event e rate 1 -> for i in 1..40 { x := (x + x) mod 7 }
    failure x = 4)"),
                                           ModelFormat::Prism);
  CHECK_LT(written.model.size(), 10'000);
  // 2^40 is 2 modulo 7, so x goes 1, 2, 4.
  CHECK_CLOSE(values_of(read_back(written, ModelFormat::Prism)).at("MTTF"), 2, 1e-9);
}

TEST_CASE("what PRISM and JANI cannot express is refused by name") {
  const std::vector<std::pair<const char*, const char*>> cases = {
      {"immediate", "'immediate'"},   {"after fixed(1)", "'after'"},
      {"every 1", "'every'"},         {"at 1", "'at'"},
      {"rate t", "reads the time t"}, {"rate cos(x)", "'cos'"}};
  for (const ModelFormat format : kForeignFormats) {
    for (const auto& [timing, construct] : cases) {
      const syntax::Model tree = tree_of("state x = 0\nevent e when x = 0 " + std::string(timing) +
                                         " -> x := 1 failure x = 1");
      const std::string error = error_of<LimitError>([&] { write_model(tree, format); });
      CHECK_CONTAINS(error, construct);
      CHECK_CONTAINS(error, "model.sam:2:");
    }
    const WrittenModel written = write_model(
        tree_of("state x = false event e rate 1 -> x := true failure x measure B = life(0.9)"),
        format);
    CHECK_CONTAINS(render(written.warnings), "cannot express 'life'");
  }
}

TEST_CASE("rules that hold only up to failure are written to stop there") {
  const std::string model = "state n : 0..2 = 0  event hit rate 1 -> n := n + 1  failure n = 2 ";
  const WrittenModel written = write_model(tree_of(model), ModelFormat::Prism);
  CHECK_CONTAINS(render(written.warnings), "absorbing");
  const Settings long_run{.measures = {{"n", expression_of("mean(n)")}}};
  CHECK_EQ(values_of(read_back(written, ModelFormat::Prism), long_run).at("n"), 2);
  // The export would have lost this error.
  CHECK_CONTAINS(error_of([&] { write_model(tree_of(model), ModelFormat::Jani, {long_run}); }),
                 "outside 0..2");
}

const std::string kQueue = R"(ctmc
const int t; // Places
const double T;
module queue
  in : [0..t];
  last : [0..t];
  [at] in<t -> 2 : (in'=in+1) & (last'=in);
  [] in=t -> 1 : (last'=0) & (in'=0);
endmodule
rewards "length" true : in; endrewards
)";
const std::string kQueueProperties = R"(
"length": R=? [ S ]; "last": S=? [ last=1 ]; "soon": P=? [ F<=T in=1 ]; "ever": E [ F in=1 ];)";

TEST_CASE("an import becomes readable .sam, with the names of its results") {
  const WrittenModel written =
      write_model(prism_tree(kQueue, kQueueProperties), ModelFormat::Sam, {setting("t", "2")});
  CHECK_CONTAINS(written.model, "param t_ = 2");
  CHECK_CONTAINS(written.model, "\"Places\"");
  CHECK_CONTAINS(written.model, "(in_, last_2) := (in_ + 1, in_)");
  CHECK_CONTAINS(written.model, "last_2 := 0; in_ := 0");
  CHECK_CONTAINS(render(written.warnings), "'soon' is left out: 'T' has no value");
  CHECK_CONTAINS(render(written.warnings), "'ever' is left out: the operator E");
  // The lengths 0, 1 and 2 last 1/2, 1/2 and 1.
  const auto values = values_of(tree_of(written.model));
  CHECK_CLOSE(values.at("length"), 1.25, 1e-9);
  CHECK_CLOSE(values.at("last"), 0.5, 1e-9);
}

TEST_CASE("constants without values stay open between PRISM and JANI") {
  syntax::Model tree = prism_tree(kQueue, kQueueProperties);
  for (const ModelFormat format : {ModelFormat::Jani, ModelFormat::Prism}) {
    tree = read_back(write_model(tree, format), format);
    const auto values =
        values_of(tree, {.overrides = {{"t", expression_of("2")}, {"T", expression_of("3")}}});
    CHECK_CLOSE(values.at("length"), 1.25, 1e-9);
    CHECK_CLOSE(values.at("soon"), 1 - std::exp(-6.0), 1e-6);
  }
}

TEST_CASE("--set and --measure become part of what is written") {
  const syntax::Model tree = tree_of(R"(
    param rates = [1, 2]
    state x : 0..2 = 0
    event e when x < 2 rate rates[x + 1] -> x := x + 1
    failure x = 2
    measure life_time = mttf()
    measure R = reliability(t))");
  Settings settings = setting("rates[2]", "4");
  settings.measures = {{"life_time", expression_of("60 * life_time")}};
  for (const ModelFormat format : kAllFormats) {
    const auto values = values_of(read_back(write_model(tree, format, {settings}), format));
    CHECK_EQ(values.size(), 1);
    CHECK_CLOSE(values.at("life_time"), 75, 1e-9);
  }
}

TEST_CASE("a curve comes back as a curve, or as a number once its time is set") {
  const syntax::Model tree = tree_of("state x = false  event e rate 1 -> x := true  failure x");
  for (const ModelFormat format : kForeignFormats) {
    const syntax::Model back = read_back(write_model(tree, format), format);
    CHECK_CLOSE(values_of(back, setting("t", "3")).at("R"), std::exp(-3.0), 1e-6);
    const WrittenModel sam = write_model(back, ModelFormat::Sam);
    CHECK_CLOSE(values_of(tree_of(sam.model), {}, 2).at("R"), std::exp(-2.0), 1e-6);
  }
}

}  // namespace
}  // namespace sam::test
