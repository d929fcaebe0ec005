// Components and parts, from text to the checked model.
#include <doctest/doctest.h>

#include <map>
#include <string>

#include "compiler/exchange/read_model.hpp"
#include "grammar/print.hpp"
#include "tests/support/models.hpp"

namespace sam::test {
namespace {

const std::string kUnit = R"(component unit(L, Tr = 8 h) "A unit" {
  state up = true
  event fail   when up     rate L      -> up := false
  event repair when not up rate 1 / Tr -> up := true
  failure not up
}
)";

template <class Thrown = InputError>
std::string errors_in(const std::string& text) {
  return error_of<Thrown>([&] { model_of(text); });
}

template <class Item>
std::string names_of(const std::vector<Item>& items) {
  std::string names;
  for (const Item& item : items) names += (names.empty() ? "" : " ") + item.name;
  return names;
}

double parameter(const Model& model, const std::string& name) {
  for (const Parameter& each : model.parameters) {
    if (each.name == name) return each.value;
  }
  FAIL("no parameter ", name);
  return 0;
}

// Reads "model.sam" from files that are only in memory.
syntax::Model read_among(const std::map<std::string, std::string>& files) {
  const FileReader read = [&](const std::string& path) -> IncludedFile {
    if (!files.contains(path)) throw InputError("no file " + path);
    return {{path, files.at(path)}, path, ""};
  };
  return read_model(read("model.sam").file, std::nullopt, "", read);
}

TEST_CASE("the new statements print as they are read") {
  const std::string text = R"(component pair(L, n = 2) "Two" {
  state busy = false
  part a[i in 1..n] = unit(L, Tr: i * 1 h) "One"
  event e rate 1 -> a[1].x[2] := a[2].f(3); restart a[1].wear[2]; restart e
  failure a[1].failure
}

event first rate 1 -> skip

include "a.sam"
part p = pair(1)
parts "list.csv"

event last rate 1 -> (p.busy, p.a[1].up) := (true, false)

measure F = frequency(p.a[2].fail) in FIT  "Trips"
measure D = mdt() in min
measure N = 1 / mtbf() in per y

target low: F < 1  "Asked for"
)";
  CHECK_EQ(print(tree_of(text)), text);
}

TEST_CASE("the five new words stay names") {
  const Model model = model_of(R"(param parts = 1 param include = 2 let component = parts "text"
      state part = 0 state target = 0
      event part rate include -> target := component; part := 1;
      target target: parts > 0)");
  CHECK_EQ(names_of(model.slots), "part target");
  CHECK_EQ(model.rules.at(0).branches.at(0).assignments.size(), 2);
}

TEST_CASE("a model lists its parts, whose rules stand where their statements do") {
  const Model model = model_of(kUnit + R"(
      component bank(n) { event before rate 1 -> skip  part m[i in 0..n] = unit(i) "Member" }
      event first rate 1 -> skip
      part b[j in 0..1] = bank(j)
      event last rate 1 -> skip)");
  CHECK_EQ(names_of(model.parts), "b[0] b[0].m[0] b[1] b[1].m[0] b[1].m[1]");
  CHECK_EQ(names_of(model.rules),
           "first b[0].before b[0].m[0].fail b[0].m[0].repair b[1].before b[1].m[0].fail "
           "b[1].m[0].repair b[1].m[1].fail b[1].m[1].repair last");
  const Part& member = model.parts.at(4);
  CHECK_EQ(member.definition, "unit");
  CHECK_EQ(member.description, "Member");
  CHECK_EQ(member.parent, 2);
  CHECK_EQ(model.terms.leaves({&member.failure.value(), 1}, Op::Slot), std::vector<SlotId>{2});
  CHECK_FALSE(model.parts[2].failure);
  CHECK(model.modes.empty());
}

TEST_CASE("an argument reads the place of its statement, and a default that of its component") {
  const std::string text = R"(param L = 2 param k = 10
      component inner(a, L = L, b = a + L + k) { let sum = a + b }
      component outer(k, L) { part x[i in 1..k] = inner(i * L) }
      part p = outer(2, L: 3)
      part q[i in 1..p.x[2].a] = inner(0))";
  const Model model = model_of(text);
  CHECK_EQ(parameter(model, "p.x[2].a"), 6);
  CHECK_EQ(parameter(model, "p.x[2].b"), 18);
  CHECK_EQ(model.parts.size(), 3 + 6);
  CHECK(model.warnings.empty());

  const Model set = model_of(
      text, {.overrides = {{"p.k", expression_of("3")}, {"p.x[3].L", expression_of("p.x[1].b")}},
             .default_measures = false});
  CHECK_EQ(parameter(set, "p.x[3].b"), 9 + 15 + 10);
  for (const Parameter& each : set.parameters) {
    CHECK_EQ(each.structural, each.name == "p.k" || each.name == "p.L" || each.name == "p.x[2].a");
  }
}

TEST_CASE("a component's names hide the model's, and indices hide both") {
  const Model model = model_of(R"(param idle = 5 param i = 7
      component c(i = 1, n = sum(i in 1..3: i) + i) { state mode : {idle, busy} = idle }
      part p = c()
      require p.mode = p.idle or p.mode = busy or idle > i)");
  CHECK_EQ(parameter(model, "p.n"), 7);
  CHECK_EQ(model.symbols.size(), 2);
}

TEST_CASE("an error inside a component shows the parts that led there, once") {
  CHECK_EQ(errors_in("component unit(L) { require L > 0 }\n"
                     "component pair(L) { part a[i in 1..3] = unit(L - i) }\n"
                     "part p = pair(2)"),
           "model.sam:1:29: error: a requirement does not hold\n"
           "  component unit(L) { require L > 0 }\n"
           "                              ^~~~~\n"
           "  in part 'p.a[2]', declared at model.sam:2:26\n"
           "  in part 'p', declared at model.sam:3:6\n"
           "  hint: here p.a[2].L = 0\n");
  const std::string typo = errors_in(
      "component c { state busy = true failure bussy }\n"
      "part p[i in 1..50] = c()");
  CHECK_CONTAINS(typo, "did you mean 'busy'?");
  CHECK_EQ(typo.find("error"), typo.rfind("error"));
}

TEST_CASE("wrong parts are refused") {
  const std::string pumps = "part p[i in 1..2] = unit(1) ";
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"part p = uint(1)", "did you mean 'unit'?"},
      {"part p = unit()", "no value for 'L'"},
      {"part p = unit(1, 2, 3)", "no parameter for this argument"},
      {"part p = unit(1, tr: 2)", "no parameter 'tr'"},
      {"part p = unit(1, L: 2)", "'L' is given twice"},
      {"part p = unit(Tr: 1, 2)", "cannot follow"},
      {"state x = 1 part p = unit(x)", "cannot read the state"},
      {"state x = 1 part p[i in 1..x] = unit(1)", "cannot read the state"},
      {"part p[i in 1..nn] = unit(1)", "unknown name 'nn'"},
      {"part p[i in 1..q[1].L] = unit(1) part q[i in 1..p[1].L] = unit(1)", "wait for it"},
      {"part p = unit(1) param p = 1", "already declared"},
      {"component unit { }", "declared twice"},
      {"component c(x) { state x = 1 }", "also declared as a parameter"},
      {"component a { part x = b() } component b { part y = a() } part p = a()", "a → b → a"},
      {"component c { param x = 1 }", "'param' cannot stand in a component"},
      {"component c { measure m = 1 }", "'measure' cannot stand in a component"},
      {"component c { state x = 1", "never closed"},
      {"component c { failure 1 } part p = c()", "a condition is needed"},
      {"component c { } part p = c() failure p.failure", "declares no 'failure'"},
      {pumps + "failure p.failure", "takes 1 index, not 0"},
      {pumps + "failure p", "is a part, not a value"},
      {pumps + "failure p[1].upp", "did you mean 'up'?"},
      {pumps + "failure p[1].up.x", "is not a part"},
      {pumps + "require p[3].L > 0", "its index is 3"},
      {pumps + "event e rate 1 -> p[1].L := 2", "cannot change"},
      {pumps + "measure m = frequency(p[1].up)", "declares no event 'up'"},
      {"part p = unit(1) event e rate 1 -> (p.up, p.up) := (true, false)", "twice at once"},
      {"state x = 1 failure x.y", "'x' is not a part"},
      {"failure x.y", "unknown part 'x'"},
      {"failure true target a: mttf()", "a condition is needed"},
      {"failure true target a: reliability(t) > 0.5", "cannot be a curve"},
      {"target a: true target a: false", "declared twice"},
      {"measure m = 1 in hours", "write 'h'"},
  };
  for (const auto& [text, message] : cases) CHECK_CONTAINS(errors_in(kUnit + text), message);
}

TEST_CASE("what is easily misread gets a warning") {
  const auto warnings = [](const std::string& text) { return render(model_of(text).warnings); };
  CHECK_CONTAINS(warnings("component c { state x = true failure x let y = failure }\n"
                          "part p = c() failure p.x"),
                 "that of the whole model");
  CHECK_CONTAINS(warnings("component c(L) { } part p = c(1)"), "'p.L' is never used");
  CHECK_CONTAINS(warnings("failure true measure m = mttf() in FIT"), "is a time");
  CHECK_CONTAINS(warnings("failure true measure m = unavailability() in min"), "has no unit");
  CHECK_EQ(warnings("failure true measure m = unavailability() * 8760 in min"), "");
}

TEST_CASE("ten thousand parts are checked, and parts past a limit are refused") {
  const Model model = model_of(kUnit +
                               "part p[i in 1..10000] = unit(i)\n"
                               "failure count(i in 1..10000: p[i].failure) > 2");
  CHECK_EQ(model.rules.size(), 20000);
  CHECK_CONTAINS(errors_in<LimitError>(kUnit + "part p[i in 1..999, j in 1..999] = unit(1)"),
                 "more than 50000 parts");

  const auto nested = [](int depth, const std::string& names) {
    std::string text = "part p = c0() component c" + std::to_string(depth) + " { }";
    for (int i = 0; i < depth; ++i) {
      text += " component c" + std::to_string(i) + " {";
      for (const char name : names) {
        text += std::string(" part ") + name + " = c" + std::to_string(i + 1) + "()";
      }
      text += " }";
    }
    return text;
  };
  CHECK_EQ(errors_in<LimitError>(nested(31, "a")), "");
  CHECK_CONTAINS(errors_in<LimitError>(nested(32, "a")), "nested more than 32 deep");
  CHECK_CONTAINS(errors_in<LimitError>(nested(30, "ab")), "more than 50000 parts");

  std::string large = "part p[i in 1..40000] = c() component c { let x = [0";
  for (int i = 0; i < 200; ++i) large += ", 0";
  CHECK_CONTAINS(errors_in<LimitError>(large + "] }"), "the parts hold more than");
}

TEST_CASE("included files come through the reader, each once and in its place") {
  const syntax::Model tree = read_among({
      {"model.sam", R"(event a rate 1 -> skip include "one.sam" parts "list.csv"
                       part last = unit(1) event d rate 1 -> skip include "two.sam")"},
      {"one.sam", R"(include "model.sam" event b rate 1 -> skip include "two.sam")"},
      {"two.sam",
       R"(include "one.sam" event c rate 1 -> skip component unit(L) { event e rate L -> skip })"},
      {"list.csv", "name,component,L\nlisted,unit,2"},
  });
  CHECK_EQ(names_of(check(tree, {.default_measures = false}).rules), "a b c listed.e last.e d");
  CHECK_EQ(tree.included.size(), 3);
  CHECK_CONTAINS(error_of([] { read_among({{"model.sam", "\ninclude \"lost.sam\""}}); }),
                 "model.sam:2:9: error: no file lost.sam");
  CHECK_CONTAINS(error_of([] { read_among({{"model.sam", "include \"std/lost.sam\""}}); }),
                 "std/repairable.sam");

  std::map<std::string, std::string> chain{{"model.sam", "include \"0\""}};
  for (int i = 0; i < 40; ++i)
    chain[std::to_string(i)] = "include \"" + std::to_string(i + 1) + '"';
  CHECK_CONTAINS(error_of<LimitError>([&] { read_among(chain); }), "at most 32 deep");
}

syntax::Model with_list(const std::string& list) {
  return read_among(
      {{"model.sam", "param k = 2 parts \"list.csv\" component other(ID) { }\n" + kUnit},
       {"list.csv", list}});
}

TEST_CASE("a list of parts is read as a rule table is") {
  for (const char* list : {
           "name,component,L,Tr,ID\na,unit,0.5,,\nb,unit,k,30 min,\nc,other,,,3",
           "Pumps\n\n;№;Назва;Компонент;L;Tr;ID;Примітка\r\n;1;a;unit;0,5;-\r\nSecond line of "
           "pumps\r\n"
           ";2;b;unit;k;0,5 год;;5\r\n# old\r\n;3;c;other;;;3",
           "Component\tNAME\tL, 1/h\tTR (min)\nunit\ta\t50E-2\nunit\tb\tk\t30\n\n"
           "name\tcomponent\tID\nc\tother\t3",
       }) {
    INFO(std::string(list));
    const syntax::Model tree = with_list(list);
    CHECK_EQ(render(tree.warnings), "");
    const Model model = check(tree, {.default_measures = false});
    const std::map<std::string, double> expected{
        {"a.L", 0.5}, {"a.Tr", 8}, {"b.L", 2}, {"b.Tr", 0.5}, {"c.ID", 3}};
    for (const auto& [name, value] : expected) CHECK_EQ(parameter(model, name), value);
  }
}

TEST_CASE("nothing in a list of parts is dropped without a word") {
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"name,component,L,Trr\na,unit,1,2", "did you mean 'Tr'?"},
      {"name,component,L,ID\na,unit,1,2", "'unit' has no parameter 'ID'"},
      {"name,component,L\na,unit,0,5", "under no heading"},
      {"name,component,L,L\na,unit,1,2", "repeats a heading"},
      {"name,component,L\na,,1", "row 2 has nothing in column 2"},
      {"name,component,L\n,,1", "row 2 has nothing in column 1"},
      {"name,component,L\na,unit,", "in row 2, column 2"},
      {"name,component,L\nP-101,unit,1", "write P_101"},
      {"name,component,L\na,unit,1\na,unit,2", "already declared"},
      {"a,unit,1\nname,component,L\nb,unit,1", "under no headings"},
      {"name,component,L (per y)\na,unit,2*k", "only to a plain number"},
      {"a,b\n1,2", "no list of parts"},
  };
  for (const auto& each : cases) {
    CHECK_CONTAINS(error_of([&] { check(with_list(each.first), {.default_measures = false}); }),
                   each.second);
  }
  CHECK_CONTAINS(render(with_list("name,component,L,Vendor\na,unit,1,Acme").warnings),
                 "'Vendor' is passed over");
  CHECK_CONTAINS(render(with_list("name,component,L\nspare\na,unit,1").warnings),
                 "'spare' has no component");
}

}  // namespace
}  // namespace sam::test
