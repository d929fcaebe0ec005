#include "tests/table/tables.hpp"

namespace sam::test {
namespace {

void check_rules(const std::string& rows, const std::string& model) {
  check_means(kRuleHeadings + rows, model);
}

TEST_CASE("blank leading cells continue the row above") {
  check_rules(
      "e,a,1,0.5,x:=1\n,,,0.5,x:=2\n,,2,,x:=3\n,b,3,,x:=4\nf,,4,,x:=5",
      "event e { when a { rate 1 { prob 0.5 -> x := 1 prob 0.5 -> x := 2 } rate 2 -> x := 3 }"
      "          when b rate 3 -> x := 4 }"
      "event f rate 4 -> x := 5");
  check_rules("e,a,1,0.5,x:=1\n,,,,x:=2",
              "event e when a rate 1 { prob 0.5 -> x := 1 prob 0.5 -> x := 2 }");
}

TEST_CASE("a dash or a repeated event does not continue a condition") {
  const std::string model = "event e { when a rate 1 -> x := 1 rate 2 -> skip }";
  check_rules("e,a,1,–,x:=1\n,—,2,-,-", model);
  check_rules("e,a,1,,x:=1\ne,,2,,skip", model);
}

TEST_CASE("equal rows race, unless their probabilities make them alternatives") {
  check_rules("e,,1,1,x:=1\ne,,1,100%,x:=2", "event e { rate 1 -> x := 1 rate 1 -> x := 2 }");
  check_rules("e,,1,p,x:=1\nf,,2,,skip\ne,,1,1-p,x:=2",
              "event e rate 1 { prob p -> x := 1 prob 1 - p -> x := 2 } event f rate 2 -> skip");
}

TEST_CASE("the rate's cell holds any timing") {
  check_rules(
      "a,,Immediate,p,skip\n,,,Otherwise,Skip\nb,,\"after erlang(2, 5 h) while x\",,skip\n"
      "c,,Every 1 mo from 2 d,,skip\nd,,at 5,,skip\ne,,at * 2,,skip",
      "event a immediate { prob p -> skip otherwise -> skip }"
      "event b after erlang(2, 5 h) while x -> skip event c every 1 mo from 2 d -> skip "
      "event d at 5 -> skip event e rate at * 2 -> skip");
}

TEST_CASE("an event's text gives its name, and keeps its indices") {
  check_rules("Pump fails [i in 1..n],,1,,x[i]:=0\nPump_fails,,1,,skip\nfailure,,1,,skip",
              "event Pump_fails_2[i in 1..n] \"Pump fails\" rate 1 -> x[i] := 0 "
              "event Pump_fails rate 1 -> skip event failure_ \"failure\" rate 1 -> skip");
}

TEST_CASE("a row that could mean two things, or lacks a part, is refused") {
  const auto errors = [](const std::string& rows) { return table_errors(kRuleHeadings + rows); };
  CHECK_CONTAINS(errors("e,,1,,x:=1\n,,,,y:=1"), "or a rule of its own");
  CHECK_CONTAINS(errors("e,a,1,,x:=1\n,b,,,x:=2"), "nothing in column 3, under 'Rate'");
  CHECK_CONTAINS(errors("e,a\nf,b,1,,x:=2"), "row 2 has nothing in column 3");
  CHECK_CONTAINS(errors("e,a,1"), "write 'skip'");
  CHECK_CONTAINS(errors(",a,1,,skip"), "the name of its event");
  CHECK_CONTAINS(errors(std::string("e,a,1,,skip\nOther rules\n") + kRuleHeadings + ",,2,,skip"),
                 "the name of its event");
  CHECK_CONTAINS(errors("e,,1,otherwise,skip\n,,,0.5,skip"), "no alternative can follow");
}

}  // namespace
}  // namespace sam::test
