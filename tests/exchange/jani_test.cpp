// Expected values are closed forms, worked out beside each case.
#include "tests/exchange/support.hpp"

namespace sam::test {
namespace {

// A machine breaks at rate 1, badly one time in four. A crew mends it at rate 2 · 1.5, so it is up
// with probability 3/4 + e^(-4t) / 4.
const std::string kWorkshop = R"({
  "jani-version": 1, "name": "workshop", "type": "ctmc",
  "actions": [{"name": "mend"}, {"name": "visit"}, {"name": "unheard"}],
  "constants": [{"name": "rate", "type": "real", "value": 1}],
  "variables": [
    {"name": "bad", "type": "bool", "initial-value": false},
    {"name": "works", "type": "bool", "transient": true, "initial-value": false},
    {"name": "cost", "type": "real", "transient": true, "initial-value": 0}],
  "automata": [
    {"name": "machine", "initial-locations": ["up"],
     "locations": [{"name": "up", "transient-values": [{"ref": "works", "value": true}]},
                   {"name": "down", "transient-values": [{"ref": "cost", "value": 2}]}],
     "edges": [
       {"location": "up", "rate": {"exp": "rate"}, "destinations": [
         {"location": "down", "probability": {"exp": 0.75}},
         {"location": "down", "probability": {"exp": 0.25},
          "assignments": [{"ref": "bad", "value": true}]}]},
       {"location": "up", "action": "unheard", "rate": {"exp": 100},
        "destinations": [{"location": "down"}]},
       {"location": "down", "action": "mend", "rate": {"exp": 2}, "destinations": [
         {"location": "up", "assignments": [{"ref": "bad", "value": false}]}]}]},
    {"name": "crew", "initial-locations": ["l"], "locations": [{"name": "l"}],
     "edges": [{"location": "l", "action": "visit", "rate": {"exp": 1.5}, "destinations": [
       {"location": "l", "assignments": [{"ref": "cost", "value": 10}]}]}]}],
  "system": {"elements": [{"automaton": "machine"}, {"automaton": "crew"}],
             "syncs": [{"synchronise": ["mend", "visit"], "result": "mend"}]},
  "properties": [{"name": "p", "expression":
    {"op": "filter", "fun": "values", "states": {"op": "initial"}, "values": QUESTION}}]
})";

std::string edited(std::string text, const std::string& old, const std::string& replacement) {
  return text.replace(text.find(old), old.size(), replacement);
}

double jani_value(const std::string& question, const std::string& model = kWorkshop) {
  return values_of(jani_tree(edited(model, "QUESTION", question))).at("p");
}

TEST_CASE("JANI's probabilities, through locations and synchronisation vectors") {
  CHECK_CLOSE(jani_value(R"({"op": "Smax", "exp": "works"})"), 0.75, 1e-9);
  CHECK_CLOSE(jani_value(R"({"op": "Smin", "exp": "bad"})"), 1 / 16.0, 1e-9);
  CHECK_CLOSE(jani_value(R"({"op": "Pmax", "exp": {"op": "U", "left": "works", "right": "bad"}})"),
              0.25, 1e-9);
  CHECK_CLOSE(jani_value(R"({"op": "Pmin", "exp":
                             {"op": "G", "exp": "works", "time-bounds": {"upper": 2}}})"),
              std::exp(-2.0), 1e-6);
  CHECK_CLOSE(jani_value(R"({"op": "Pmin", "exp":
                             {"op": "F", "exp": "works", "time-bounds": {"lower": 1, "upper": 1}}})"),
              0.75 + std::exp(-4.0) / 4, 1e-6);
}

TEST_CASE("each automaton's own variable 'failure' is a criterion") {
  const std::string model = R"({
    "jani-version": 1, "type": "ctmc",
    "automata": [{"name": "unit", "initial-locations": ["up"],
      "variables": [{"name": "failure", "type": "bool", "transient": true, "initial-value": false}],
      "locations": [{"name": "up"},
                    {"name": "down", "transient-values": [{"ref": "failure", "value": true}]}],
      "edges": [{"location": "up", "rate": {"exp": 1}, "destinations": [{"location": "down"}]}]}],
    "system": {"elements": [{"automaton": "unit"}, {"automaton": "unit"}]}})";
  CHECK_CLOSE(values_of(jani_tree(model)).at("MTTF"), 0.5, 1e-9);
}

TEST_CASE("JANI's rewards accumulate over time, over steps, or both") {
  const auto up_to_two = [](const std::string& ways) {
    return jani_value(R"({"op": "Emin", "exp": "cost", "time-instant": 2, "accumulate": )" + ways +
                      "}");
  };
  const double down_time = (2 - (1 - std::exp(-8.0)) / 4) / 4;
  CHECK_CLOSE(up_to_two(R"(["time"])"), 2 * down_time, 1e-6);
  CHECK_CLOSE(up_to_two(R"(["steps"])"), 30 * down_time, 1e-6);
  CHECK_CLOSE(up_to_two(R"(["steps", "time"])"), 32 * down_time, 1e-6);
  CHECK_CLOSE(up_to_two("[]"), (1 - std::exp(-8.0)) / 2, 1e-6);
  CHECK_CLOSE(jani_value(R"({"op": "Smin", "exp": "cost"})"), 8, 1e-9);
  // The long-run average of an expression counts no steps.
  CHECK_CLOSE(jani_value(R"({"op": "Smin", "exp":
                             {"op": "ite", "if": "bad", "then": 16, "else": 0}})"),
              1, 1e-9);
  // Four breakdowns on average, with three repairs between them.
  CHECK_CLOSE(jani_value(R"({"op": "Emin", "exp": 1, "accumulate": ["time"], "reach": "bad"})"), 5,
              1e-9);
  CHECK_CLOSE(
      jani_value(R"({"op": "Emin", "exp": "cost", "accumulate": ["steps"], "reach": "bad"})"), 30,
      1e-9);
}

TEST_CASE("JANI's arithmetic") {
  CHECK_EQ(jani_value(R"({"op": "/", "left": 7, "right": 2})"), 3.5);
  CHECK_EQ(jani_value(R"({"op": "%", "left": -1, "right": 5})"), 4);
  CHECK_EQ(jani_value(R"({"op": "trc", "exp": -1.5})"), -1);
  CHECK_EQ(jani_value(R"({"op": "sgn", "exp": -0.5})"), -1);
  CHECK_CLOSE(jani_value(R"({"op": "log", "left": 8, "right": {"constant": "e"}})"), std::log(8.0),
              1e-12);
}

TEST_CASE("each instance has its own variables, and assignments go by their index") {
  // a and b swap at index 0, and index 1 sees that. Both instances then have a = 2 and b = 3.
  const std::string model = R"({
    "jani-version": 1, "type": "ctmc",
    "variables": [{"name": "sum", "type": "int", "initial-value": 0}],
    "functions": [{"name": "plus", "type": "int", "body": {"op": "+", "left": "x", "right": "sum"},
                   "parameters": [{"name": "x", "type": "int"}]}],
    "automata": [{"name": "part", "initial-locations": ["l"], "locations": [{"name": "l"}],
      "variables": [{"name": "a", "type": "int", "initial-value": 1}, {"name": "b", "type": "int"}],
      "restrict-initial": {"exp": {"op": "=", "left": "b", "right": 2}},
      "edges": [{"location": "l", "rate": {"exp": 1},
        "guard": {"exp": {"op": "=", "left": "a", "right": 1}},
        "destinations": [{"location": "l", "assignments": [
          {"ref": "sum", "value": {"op": "call", "function": "plus", "args": ["b"]}, "index": 2},
          {"ref": "a", "value": "b"}, {"ref": "b", "value": "a"},
          {"ref": "b", "value": {"op": "+", "left": "a", "right": "b"}, "index": 1}]}]}]}],
    "system": {"elements": [{"automaton": "part"}, {"automaton": "part"}]},
    "properties": [{"name": "p", "expression": QUESTION}]})";
  CHECK_CLOSE(jani_value(R"({"op": "Emin", "exp": 1, "accumulate": ["time"],
                             "reach": {"op": "=", "left": "sum", "right": 6}})",
                         model),
              1.5, 1e-9);
}

TEST_CASE("no-break spaces between JSON values are spaces") {
  CHECK_CLOSE(jani_value("{\u00A0\"op\":\u202F\"Smax\", \"exp\": \"works\"}"), 0.75, 1e-9);
}

TEST_CASE("an unsupported JANI property has no value") {
  const std::vector<std::pair<const char*, const char*>> cases = {
      {R"({"op": "Pmin", "exp": {"op": "F", "exp": "bad", "step-bounds": {"upper": 3}}})",
       "step-bounds"},
      {R"({"op": "∃", "exp": {"op": "F", "exp": "bad"}})", "∃"},
      {R"({"op": "quantile"})", "quantile"}};
  for (const auto& [question, construct] : cases) {
    const Results results = solve(check(jani_tree(edited(kWorkshop, "QUESTION", question))));
    CHECK(std::isnan(results.measures.at(0).values.at(0).value));
    CHECK_CONTAINS(render(results.warnings), construct);
  }
}

TEST_CASE("a wrong JANI model is refused by name, at its place") {
  const std::vector<std::tuple<const char*, const char*, const char*>> cases = {
      {R"("ctmc")", R"("ma")", "model.jani:2:50: error: the model type 'ma'"},
      {R"("type": "bool")", R"("type": "clock")", "\"clock\" is not supported"},
      {R"("type": "bool")", R"("type": {"kind": "array", "base": "int"})", "\"array\""},
      {R"("type": "bool")", R"("type": "real")", "only if it is transient"},
      {R"(["up"])", R"(["up", "down"])", "several initial states"},
      {R"("probability")", R"("probabilty")", "did you mean 'probability'"},
      {R"({"exp": 0.75})", R"({"exp": 0.7})", "add up to 0.95"},
      {R"("rate": {"exp": 2},)", "", "needs a member \"rate\""},
      {R"({"exp": 2})", R"({"exp": {"distribution": "Uniform"}})", "\"distribution\""},
      {R"(["mend", "visit"])", R"(["mend"])", "1 entries, for 2 elements"},
      {R"("ctmc")", "“ctmc”", "curly"},
      {R"("ctmc")", R"(/* kind */ "ctmc")", "JSON has no comments"},
      {R"("ctmc")", "```", "Markdown"},
      {R"("value": 1})", R"("value": 1, })", "remove the comma"},
      {R"("value": 1})", R"("value": 1, "value": 2})", "given twice"},
      {R"("value": 1})", R"("value": 1,})", "model.jani:4:61: error: this is not valid JSON"}};
  for (const auto& [old, replacement, message] : cases) {
    const std::string model = edited(kWorkshop, old, replacement);
    CHECK_CONTAINS(error_of([&] { jani_value(R"({"op": "Smin", "exp": "bad"})", model); }),
                   message);
  }
  CHECK_CONTAINS(error_of<LimitError>([] { jani_tree(std::string(1'000'000, '[')); }),
                 "nested more than");
  CHECK_CONTAINS(error_of<LimitError>([] { jani_tree("[0" + std::string(1'000'000, ',')); }),
                 "more than 1000000 values");
}

}  // namespace
}  // namespace sam::test
