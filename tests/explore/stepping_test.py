"""`samc step`, `samc path`, and the warnings of `samc check` about single rules."""
import unittest
from typing import Any

from running import ScratchCase

SPARES = """param L = 0.002  param Pk = 0.9  param spare_rate = 0
state up : 0..2 = 2  state spares : 0..1 = 1  state mode : {normal, degraded} = normal
event fails "A unit fails, at last" when up > 0 rate up * L -> up := up - 1
event switchover when up < 2 and spares > 0 immediate {
  prob Pk   -> up := up + 1; spares := 0
  otherwise -> spares := 0; mode := degraded }
event spare_fails when spares > 0 rate spare_rate -> spares := 0
event refill when spares = 0 and up = 0 after fixed(24) -> spares := 1
failure up = 0
"""
HEAD = "Component,Initial value\nV1,2\nV2,1\n\nEvent,Condition,Rate,Modification\n"


class Step(ScratchCase):
    def step(self, *options: str) -> Any:
        found = self.json("step", self.write("m.sam", SPARES), *options)
        return {**found, **{rule["event"]: rule for rule in found["rules"]}}

    def test_each_rule_has_its_rate_and_target_or_a_reason(self) -> None:
        found = self.step()
        self.assertEqual((found["fails"]["rate"], found["fails"]["label"]), (0.004, "2·L"))
        target = found["fails"]["outcomes"][0]["target"]
        self.assertEqual(target["values"], {"up": 1, "spares": 1, "mode": "normal"})
        self.assertTrue(target["vanishing"])
        self.assertEqual(found["switchover"]["reason"], "up < 2 is false (up = 2)")
        self.assertEqual(found["spare_fails"]["reason"], "its rate is 0 (spare_rate = 0)")
        self.assertEqual(found["refill"]["reason"],
                         "spares = 0 is false (spares = 1); up = 0 is false (up = 2)")

    def test_an_immediate_rule_comes_first(self) -> None:
        found = self.step("--after", "A unit fails, at last")
        self.assertEqual(found["fails"]["reason"], "'switchover' is immediate, and comes first")
        outcomes = found["switchover"]["outcomes"]
        self.assertEqual([each["step"] for each in outcomes], ["switchover:1", "switchover:2"])
        self.assert_close(outcomes[1]["probability"], 0.1)

    def test_events_are_fired_in_order_and_through_failure(self) -> None:
        found = self.step("--after", "fails,switchover:2,fails")
        self.assertEqual(found["state"]["values"], {"up": 0, "spares": 0, "mode": "degraded"})
        self.assertTrue(found["state"]["failed"])
        self.assertTrue(found["refill"]["enabled"])

    def test_the_only_way_out_of_a_vanishing_state_need_not_be_named(self) -> None:
        found = self.step("--set", "Pk=1", "--after", "fails,fails")
        self.assertEqual([each["step"] for each in found["history"]],
                         ["fails", "switchover", "fails"])

    def test_a_state_may_be_written_as_messages_show_it(self) -> None:
        found = self.step("--state", "(up = 1, spares = 0, mode = degraded)")
        self.assertEqual(found["fails"]["rate"], 0.002)
        self.assertEqual(found["state"]["text"], "(up = 1, spares = 0, mode = degraded)")
        model = self.write("a.sam", "state x[1..3] : 0..5 = 0\nevent e rate sum(x) -> skip\n")
        for state, rate in [("x=[1, 2, 3]", 6), ("x=4", 12), ("x[2]=5", 5)]:
            self.assertEqual(self.json("step", model, "--state", state)["rules"][0]["rate"], rate)

    def test_a_wrong_request_names_its_cause(self) -> None:
        for option, value, words in [("--after", "fials", "did you mean 'fails'?"),
                                     ("--after", "refill", "line 8: spares = 0 is false"),
                                     ("--after", "fails,switchover", "can end in 2 ways"),
                                     ("--state", "up=3", "a whole number in 0..2"),
                                     ("--state", "mode=off", "one of normal, degraded"),
                                     ("--state", "spare=0", "did you mean 'spares'?"),
                                     ("--state", "up", "needs NAME=VALUE")]:
            done = self.samc("step", self.write("m.sam", SPARES), option, value, status=2)
            self.assertIn(words, done.stderr)

    def test_a_faulty_rule_hides_no_other(self) -> None:
        model = self.write("m.sam", "state n : 0..1 = 0\nevent down rate 1 -> n := n - 1\n"
                                    "event up rate 2 -> n := 1\n")
        down, up = self.json("step", model, status=1)["rules"]
        self.assertIn("outside 0..1", down["outcomes"][0]["error"])
        self.assertEqual(up["outcomes"][0]["changes"], "n = 1")


class Path(ScratchCase):
    def test_the_path_is_shortest_and_step_follows_it(self) -> None:
        # 23 = 3·7 + 2·1, in a graph without end.
        model = self.write("m.sam", "state n = 0\nevent one rate 9 -> n := n + 1\n"
                                    "event seven rate 1e-9 -> n := n + 7\n")
        steps = [each["step"] for each in self.json("path", model, "--to", "n = 23")["history"]]
        self.assertEqual(sorted(steps), ["one"] * 2 + ["seven"] * 3)
        followed = self.json("step", model, "--after", ",".join(steps))
        self.assertEqual(followed["state"]["values"], {"n": 23})
        self.samc("path", model, "--to", "n < 0", "--max-states", "1000", status=3)

    def test_immediate_rules_are_listed_and_not_counted(self) -> None:
        model = self.write("m.sam", SPARES)
        found = self.json("path", model, "--to", "failure")
        self.assertEqual([each["step"] for each in found["history"]],
                         ["fails", "switchover:2", "fails"])
        self.assertIn("has 2 timed events", self.samc("path", model, "--to", "failure").stdout)
        self.assertFalse(self.json("path", model, "--to", "up = 1 and spares = 1")["reached"])
        self.assertIn("holds at the start", self.samc("path", model, "--to", "up = 2").stdout)

    def test_the_view_decides_whether_it_goes_through_failure(self) -> None:
        model = self.write("m.sam", "state n : 0..2 = 0\nevent e when n < 2 rate 1 -> n := n + 1\n"
                                    "failure n = 1\n")
        found = self.json("path", model, "--to", "n = 2")
        self.assertFalse(found["reached"])
        self.assertIn("no further than the first failure", found["warnings"][0])
        found = self.json("path", model, "--to", "n = 2", "--view", "availability")
        self.assertTrue(found["reached"])

    def test_the_goal_is_a_condition_on_the_state(self) -> None:
        model = self.write("m.sam", SPARES)
        self.samc("path", model, status=2)
        for goal in "up", "upp = 1", "mttf() > up":
            self.samc("path", model, "--to", goal, status=2)


class RuleWarnings(ScratchCase):
    def warnings(self, *rows: str, failure: str = "V1=0", status: int = 0) -> list[Any]:
        table = self.write("t.csv", HEAD + "\n".join(rows) + f"\n\nFailure\n{failure}\n")
        found = self.json("check", table, "--strict", "--max-states", "1000", status=status)
        return [each for each in found["diagnostics"] if each["severity"] == "warning"]

    def assert_one(self, warnings: list[Any], row: int, words: str, note: str) -> None:
        self.assertEqual([each["line"] for each in warnings], [row])
        self.assertIn(words, warnings[0]["message"])
        self.assertIn(note, "\n".join(warnings[0]["notes"]))

    def test_a_row_that_never_applies(self) -> None:
        self.assert_one(self.warnings("Fails,V1>0,1,V1:=V1-1", ",V1=1 AND V2=2,1,V2:=0"), 7,
                        "never applies",
                        "(V1 = 1, V2 = 1), reached by: Fails\nthere, V2 = 2 is false")

    def test_a_duplicate(self) -> None:
        found = self.warnings("Fails,V1>0 AND V2=1,1,V1:=V1-1", ",V2=1 AND V1>0,1,V1:=V1-1")
        self.assert_one(found, 7, "repeats the one in row 6", "(V1 = 2, V2 = 1), the start")

    def test_an_overlap(self) -> None:
        self.assert_one(self.warnings("Fails,V1>0,1,V1:=V1-1", ",V1=1,2,V1:=V1-1"), 7,
                        "overlaps the one in row 6", "(V1 = 1, V2 = 1), reached by: Fails")

    def test_a_count_that_goes_negative(self) -> None:
        self.assert_one(self.warnings("Fails,V1>0,1,V1:=V1-1; V2:=V2-1"), 6, "makes V2 negative",
                        "(V1 = 1, V2 = 0), reached by: Fails")

    def test_a_count_that_falls_without_end(self) -> None:
        self.assert_one(self.warnings("Fails,V1>0,1,V1:=V1-1", "Used,V1=2,1,V2:=V2-1", status=3), 7,
                        "makes V2 negative", "(V1 = 2, V2 = 0), reached by: Used")

    def test_what_is_meant_gets_no_warning(self) -> None:
        self.assertEqual(self.warnings("Fails,V1=2,2,V1:=V1-1", ",V1=1,1,V1:=V1-1"), [])
        self.assertEqual(self.warnings("Fails,V1>0,2,V1:=V1-1", ",V1>0,1,V1:=0"), [])
        self.assertEqual(self.warnings("Fails,V1>0,2,V1:=V1-1", "Breaks,V1>0,1,V1:=V1-1"), [])
        self.assertEqual(self.warnings("Fails,V1>0,1,V2:=V2-1", failure="V2<0"), [])
        model = self.write("m.sam", """param twice = false  state n : 0..2 = 2
            event fails { when n > 0 rate 1 -> n := n - 1
                          when twice and n = 2 rate 1 -> n := 0 }
            failure n = 0""")
        self.assertEqual(self.json("check", model)["warnings"], [])


if __name__ == "__main__":
    unittest.main()
