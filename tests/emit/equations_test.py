"""Branches that are 0, Erlang phases and MathML in `equations` and `graph`."""
import math
import subprocess
import sys
import unittest
from xml.etree import ElementTree

from running import ScratchCase

SWITCH = """param L = 0.5  param Pk = 1
state x : 0..3 = 0
event first when x = 0 rate L { prob Pk -> x := 1  otherwise -> x := 2 }
event second when x = 1 rate L -> x := 3
event stuck when x = 2 rate 4 * L -> x := 3
failure x = 3
"""
ERLANG = """param L = 0.5  param T = 2
state up : 0..2 = 2
event fails when up > 0 rate up * L -> up := up - 1
event repair when up < 2 after erlang(2, T) -> up := up + 1
failure up = 0
"""


class EquationCase(ScratchCase):
    def run_program(self, model, *words, change=("", "")):
        """The last line that the written program prints."""
        program = self.samc("equations", self.write("m.sam", model), "--format", "python",
                            *words).stdout
        self.assertIn(change[0], program)
        printed = subprocess.check_output([sys.executable, "-c", program.replace(*change)])
        return [float(word) for word in printed.splitlines()[-1].split()]


class ZeroBranches(EquationCase):
    def test_leaving_one_out_is_said(self):
        model = self.write("m.sam", SWITCH)
        for command in "equations", "graph":
            done = self.samc(command, model)
            self.assertNotRegex(done.stdout, "1 . Pk")
            self.assertRegex(done.stderr, "(?s)m.sam:3:.*'first' was left out.*--all-branches")
            done = self.samc(command, model, "--all-branches")
            self.assertRegex(done.stdout, r"1 . (<i>)?P")
            self.assertEqual(done.stderr, "")

    def test_a_report_says_it_too(self):
        words = ["report", self.write("m.sam", SWITCH), "--skip", "plots", "--skip", "graph",
                 "--skip", "sensitivity", "--skip", "explain"]
        self.assertIn("was left out, as it is 0", self.samc(*words).stdout)
        self.assertNotIn("was left out, as it is 0", self.samc(*words, "--set", "Pk=0.9").stdout)

    def test_nothing_is_said_where_nothing_is_lost(self):
        self.assertEqual(self.samc("equations", self.write("m.sam", SWITCH),
                                   "--set", "Pk=0.9").stderr, "")
        counted = """param n = 2  param L = 1  state down : 0..2 = 0
        event fails rate (n - down) * L -> down := down + 1"""
        self.assertEqual(self.samc("equations", self.write("m.sam", counted)).stderr, "")

    def test_each_way_to_be_0(self):
        head = "param L = 1  param z = 0  param p = [1, 0.5]  state x : 0..3 = 0\n"
        for rules in [
            "event e when x = 0 rate z -> x := 2",
            "param y = 2 * z  event e when x = 0 rate y * L -> x := 2",
            "event e when x = 0 rate z * t -> x := 2",
            "event e when x < 2 rate 1 - p[x + 1] -> x := 2",
            "event e when x = 0 rate L -> x := 1\n"
            "event i when x = 1 immediate { prob z -> x := 2  otherwise -> x := 3 }",
            "event i when x = 0 immediate { prob z -> x := 2  otherwise -> x := 3 }",
        ]:
            with self.subTest(rules):
                model = self.write("m.sam", head + rules)
                done = self.samc("equations", model)
                self.assertIn("left out", done.stderr)
                self.assertNotIn("(x = 2)", done.stdout)
                self.assertIn("(x = 2)", self.samc("equations", model, "--all-branches").stdout)

    def test_kept_edges_have_the_present_values(self):
        edges = self.json("graph", self.write("m.sam", SWITCH), "--all-branches")["edges"]
        self.assertEqual([edge["rate"] for edge in edges], [0.5, 0, 0.5, 2])

    def test_the_program_holds_for_another_value(self):
        _, reliability, _ = self.run_program(SWITCH, "--all-branches", "--time", "2",
                                             change=("Pk = 1", "Pk = 0.25"))
        self.assert_close(reliability, 0.25 * 2 * math.exp(-1)
                          + 0.75 * (4 * math.exp(-1) - math.exp(-4)) / 3)

    def test_a_branch_that_cannot_be_kept_says_so(self):
        tied = "param q = 0\n" + SWITCH.replace("otherwise", "prob q")
        self.assertIn("cannot be kept",
                      self.samc("equations", self.write("m.sam", tied), "--all-branches").stderr)
        vanishing = SWITCH + "param w = 0  event skips when x = 1 immediate weight w -> x := 3"
        self.assertIn("cannot be kept", self.samc("equations", self.write("m.sam", vanishing),
                                                  "--all-branches", status=3).stderr)


class ErlangPhases(EquationCase):
    def test_the_phase_is_kept_through_other_events(self):
        text = self.samc("equations", self.write("m.sam", ERLANG), "--view", "availability").stdout
        self.assertIn("3  (up = 1, phase of repair = 2)", text)
        self.assertIn("5  (up = 0, phase of repair = 2), failed", text)
        self.assertIn("dP5/dt = -(2/T)·P5(t) + L·P3(t) + (2/T)·P4(t)", text)

    def test_the_program_gives_erlangs_distribution(self):
        wear = """param T = 3  state up = true
        event wears when up after erlang(3, T) -> up := false
        failure not up"""
        _, reliability, _ = self.run_program(wear, "--time", "2")
        self.assert_close(reliability, (1 + 2 + 2**2 / 2) * math.exp(-2))

    def test_other_clocks_and_too_many_phases_are_refused(self):
        for clock, reason in ("fixed(T)", "has a clock"), ("erlang(1e6, T)", "100000 states"):
            model = self.write("m.sam", ERLANG.replace("erlang(2, T)", clock))
            self.assertIn(reason, self.samc("equations", model, status=3).stderr)


class MathMl(EquationCase):
    def test_rows_use_only_what_word_converts(self):
        model = self.write("m.sam", SWITCH.replace("L", "lambda"))
        self.samc("equations", model, "--set", "Pk=0.9", "-o", "m.mml")
        math_element = ElementTree.parse(self.folder / "m.mml").getroot()
        self.assertEqual(math_element.tag, "{http://www.w3.org/1998/Math/MathML}math")
        self.assertLessEqual({node.tag.split("}")[1] for node in math_element.iter()},
                             set("math mtable mtr mtd mrow mi mn mo mfrac msub msup".split()))
        rows = ["".join(row.itertext()) for row in math_element.iterfind(".//{*}mtr")]
        self.assertEqual(rows[2], "dP3(t)dt=−4⋅λ⋅P3(t)+λ⋅(1−Pk)⋅P1(t)")
        self.assertEqual(rows[4:], ["P1(0)=1", "R(t)=P1(t)+P2(t)+P3(t)", "Q(t)=P4(t)"])


if __name__ == "__main__":
    unittest.main()
