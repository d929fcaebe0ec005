#include <filesystem>

#include "compiler/exchange/read_model.hpp"
#include "tests/table/tables.hpp"

namespace sam::test {
namespace {

std::string through_table(const std::string& model) {
  return print(table_tree(write_rule_table(tree_of(model))));
}

TEST_CASE("a table is written as the papers print it") {
  CHECK_EQ(write_rule_table(tree_of("param L = 2e-5 \"Rate, per unit\" state up = 2\n"
                                    "event fail when up > 0 rate up * L {\n"
                                    "  prob 0.9 -> up := up - 1 otherwise -> up := 0 }\n"
                                    "failure up = 0")),
           "Parameter,Value,Description\nL,2e-5,\"Rate, per unit\"\n\n"
           "Component,Initial value\nup,2\n\n"
           "Event,Condition,Rate,Probability,Modification\n"
           "fail,up > 0,up * L,0.9,up := up - 1\n,,,otherwise,up := 0\n\n"
           "Failure\nup = 0\n");
}

TEST_CASE("the whole language comes back from a table") {
  const std::string model = R"(
    model "=Title, with \"quotes\"" timeunit d horizon 2 y
    param n = 3 "# of units"  param r = [1e-5 per h, 500 FIT]  param m = -1  param f = 1 / 12
    param at = -n  param Value = 1.125
    state x[1..n, 0..1] : -1..n = 0 "Wear"  state mode : {idle, busy} = idle  state Failure = true
    let g(a, b) = min(a, b)
    require n > 0 "At least one"
    event wear[i in 1..n, j in 0..1] "x := wears" {
      when x[i, j] < n {
        rate r[1] * t { prob 0.5 { prob 0.1 -> skip otherwise -> (m, n) := (0, 1) }
                        otherwise -> x[i, j] := 1; restart mend[i] }
        rate r[1] * t { prob 0.25 -> skip prob 0.75 -> skip }
      }
      immediate weight 2 priority 1 -> mode := busy
    }
    event mend[i in 1..n] after weibull(shape: 2, 10 h) while ok -> for j in 0..1 { x[i, j] := 0 }
    event test every 1 mo from 2 wk -> if ok { k := 1 } else { skip }; k := 2
    event stop at (1 + n) * 1 y -> skip
    event go rate at - 1 -> skip
    failure worn: x[1, 0] >= n "Worn out"  failure Failure
    measure Q = unreliability(t, worn) "Відмова")";
  CHECK_EQ(through_table(model), print(tree_of(model)));
}

TEST_CASE("a row whose names and descriptions are headings comes back as a row") {
  const std::string model = R"(
    param Component = Initi "Range"  param Name = 3 "Value"  param b = 1
    state Symbol = 2 "Initial value"  state Failure = true
    let Formula = 1 "Value"
    require b > 0 "Requirement"
    event Name "Value" every 1 -> skip
    event Parameter "Value" rate 1 -> Symbol := 1
    failure Mode: Symbol = 0 "Failure"
    measure Measure = 1 "Formula")";
  CHECK_EQ(through_table(model), print(tree_of(model)));
}

TEST_CASE("nested conditions are joined") {
  CHECK_EQ(
      through_table("event e when a or b { when c rate 1 -> skip rate 2 -> skip }"),
      print(tree_of("event e { when (a or b) and c rate 1 -> skip when a or b rate 2 -> skip }")));
}

TEST_CASE("a spreadsheet finds no formula or date in a table, and knows its encoding") {
  const std::string table = write_rule_table(tree_of("param a = -b \"=cmd()\" param λ = 1 / 12"));
  CHECK(table.starts_with("\uFEFF"));
  CHECK_CONTAINS(table, "a,'-b,'=cmd()\n");
  CHECK_CONTAINS(table, "λ,(1 / 12),\n");
}

TEST_CASE("each example has the same rules and components after a round trip") {
  int seen = 0;
  for (const auto& file : std::filesystem::directory_iterator("examples")) {
    if (file.path().extension() != ".sam") continue;
    INFO(file.path().string());
    const syntax::Model original = read_model(file.path().string());
    // A table has no parts. tests/parts checks that they are written out flat.
    if (!original.parts.empty()) continue;
    const std::string table = write_rule_table(original);
    const syntax::Model copy = table_tree(table);
    CHECK_EQ(write_rule_table(copy), table);
    CHECK_EQ(check(copy).rules.size(), check(original).rules.size());
    CHECK_EQ(check(copy).slots.size(), check(original).slots.size());
    ++seen;
  }
  CHECK_GT(seen, 0);
}

}  // namespace
}  // namespace sam::test
