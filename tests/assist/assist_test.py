"""ASSIST models, against closed forms."""
import json
import math
import unittest
from typing import Any

from running import ScratchCase

UNIT = "SPACE = (X: 0..1); START = (0); DEATHIF X = 1; TRANTO X++ BY {};"
# The fault is passed on from unit to unit, and leaves the last: an Erlang time of N stages.
RING = """INPUT "Units": N;
L = ARRAY (1, N - 1 OF 2);
SPACE = (Lost: BOOLEAN, At: ARRAY[0..N-1] OF BOOLEAN, Steps);
START = (FALSE, TRUE, N - 1 OF FALSE, 0);
DEATHIF lost;
FOR I IN [0..N-2]
   IF AT[I] TRANTO AT[I] = FALSE, AT[I+1] = TRUE, STEPS++ BY L[I+1];
ENDFOR;
IF AT[N-1] AND NOT ANY(AT[0..N-2]) TRANTO (TRUE, N OF FALSE, ) BY L[SIZE(L)];
"""


class Assist(ScratchCase):
    messages = ""

    def output(self, *words: str, status: int = 0, typed: str = "") -> str:
        done = self.samc(*words, status=status, text=typed)
        self.messages = done.stderr
        return done.stdout

    def run_on(self, text: str, command: str, *words: str, status: int = 0) -> str:
        return self.output(command, self.write("m.ast", text), *words, status=status)

    def check(self, text: str, measure: str, expected: float, *words: str) -> None:
        """The file gives the value, and so does the .sam that is made of it."""
        asked = ("--measure", f"v={measure}", *words)
        self.run_on(text, "convert", "-o", "m.sam", *asked)
        for source in (("m.sam",), ("m.ast", *asked)):
            found: Any = json.loads(self.output("solve", *source, "--format", "json"))
            self.assertLess(abs(found["measures"]["v"]["value"] / expected - 1), 2e-6, source)

    def test_the_default_result_is_the_unreliability_at_the_mission_time(self) -> None:
        for head, time in (("", 10), ("time = 3; LIST = 2; ECHO OFF; C_OPTION LEL=10;", 3)):
            found = json.loads(self.run_on(head + UNIT.format("1/TIME**2"), "solve", "--format",
                                           "json"))
            self.assertLess(abs(found["measures"]["Q"]["value"] / -math.expm1(-1 / time) - 1), 1e-6)
            self.assertEqual(self.messages, "")

    def test_operators_and_functions(self) -> None:
        for text, value in {
                "-2**2": 4, "2**3**2": 512, "5 + -7 DIV 2": 2, "5 + 7 div -2": 2, "5 + -7 MOD 3": 4,
                "7 MOD -3": 1, "6 CYC 3": 3, "7 CYC 3": 1, ".5 + 1. + 1.E1": 11.5, "1/4": 0.25,
                "COUNT(TRUE XOR TRUE, TRUE | FALSE & FALSE, ~FALSE == TRUE, NOT (1 = 2))": 3,
                "FACT(5) + PERM(5, 2) + COMB(5, 2) + GAM(4)": 156, "MAX(1, 3, 2) - MIN(2, 1)": 2,
                "TAN(1)": math.tan(1), "ARCTAN(1E6)": math.atan(1e6), "-ARCTAN(-1E-9)": 1e-9,
                "ARCSIN(1)": math.pi / 2, "ARCSIN(0.3)": math.asin(0.3), "ARCCOS(-1)": math.pi,
                "ARCCOS(0.999)": math.acos(0.999)}.items():
            with self.subTest(text):
                self.check(UNIT.format(text), "1 / mttf()", value)

    def test_assignment_is_simultaneous_in_arrays_too(self) -> None:
        swap = """SPACE = (I: 1..2, A: ARRAY[1..2] OF 0..9, Done: BOOLEAN);
            START = (1, 3, 5, FALSE); DEATHIF Done;
            TRANTO {}, Done = TRUE BY 1;"""
        for destination, value in (("A[1] = A[2], A[2] = A[1]", 53), ("I = 2, A[I] = 7", 75),
                                   ("A[1] = 1, A[1] = A[1] + 1", 45)):
            self.check(swap.format(destination), "mean(10 * a[1] + a[2])", value)
        self.assertIn("'A[1]' is assigned twice", self.messages)

    def test_lists_whose_lengths_read_an_input(self) -> None:
        for units in (2, 5):
            self.check(RING, "mttf()", 1 + (units - 1) / 2, "--set", f"n={units}")
            self.check(RING, "mean(steps)", units - 1, "--set", f"n={units}")
        self.run_on(RING.replace("N - 1 OF FALSE", "2 OF FALSE"), "solve", "--set", "N=4", status=1)
        self.assertIn("one value for each place", self.messages)

    def test_loops_blocks_and_names_that_hide_others(self) -> None:
        self.check("""K = 1; rate = 2; SPACE = (X: 0..1); START = (0);
            FUNCTION twice(K) = 2 * K;  IMPLICIT Own[X] = K + X;
            IF K = 1 THEN FOR K IN [1, 3..4];
               IF K = 3 THEN TRANTO (1) BY Own; ELSE TRANTO (1) BY TWICE(K) * RATE; ENDIF;
            ENDFOR; ENDIF;
            FOR J = 1, 2 DEATHIF X = J; ENDFOR;""", "1 / mttf() + Rate", 4 + 1 + 16 + 2)

    def test_a_dead_end_is_death_and_a_rate_of_0_is_no_dead_end(self) -> None:
        model = "SPACE = (N: 0..2); START = (2); IF N > {} TRANTO N-- BY N;"
        self.check(model.format(0), "unreliability(1, death)", (1 - math.exp(-1))**2)
        self.assertIn("a dead end", self.messages)
        self.assertIn("in state (N = 0)", self.messages)
        self.check(model.format(-1), "reliability(1)", 1)
        self.assertNotIn("a dead end", self.messages)

    def test_pruned_states_are_final_and_death_comes_first(self) -> None:
        model = """SPACE = (A: 0..1, B: 0..1); START = (2 OF 0); PRUNEIF A + B = 1; DEATHIF A = 1;
            ASSERT B = 0; ASSERT A + B < 2; TRANTO A++ BY 1; TRANTO B++ BY 3;"""
        self.check(model, "unreliability(1, pruned)", -0.75 * math.expm1(-4))
        self.check(model, "unavailability(1)", -math.expm1(-4))
        self.assertIn("lower bound", self.messages)
        self.assertEqual(self.messages.count("this ASSERT does not hold"), 1)

    def test_recoveries_keep_their_shares_and_the_mean_stay(self) -> None:
        model = """SPACE = (X: 0..2); START = (0); DEATHIF X > 0;
            TRANTO (1) BY <2, S, 0.25>; TRANTO (2) BY {};"""
        self.check(model.format("<4, 1, 0.75>"), "mttf()", 3.5)
        self.check(model.format("<4, 1, 0.75>"), "reach(X = 1)", 0.25)
        self.assertEqual(self.messages.count("standard deviations are unused"), 1)
        self.run_on(model.format("<4, 1>"), "solve", status=1)
        self.assertIn("add up to 1", self.messages)
        self.run_on(model.replace("0.25", "1").format("FAST 1"), "solve", status=1)
        self.assertIn("FAST and a recovery", self.messages)

    def test_what_sure_would_define_is_an_input(self) -> None:
        model = '"X1 = 1 TO 5\nBY 2;"\n' + UNIT.format("X1")
        self.run_on(model, "solve", status=1)
        self.assertIn("--set X1=", self.messages)
        table = self.run_on(model, "sweep", "--vary", "x1=2,4", "--measure", "M=mttf()")
        self.assertRegex(table, r"2 +0\.50*\n *4 +0\.250*\n")
        self.assertIn("is for SURE", self.messages)

    def test_standard_input_is_told_by_its_first_words(self) -> None:
        shown = self.output("solve", "-", typed="(* A unit *)" + UNIT.format(0.1))
        self.assertIn("0.632121", shown)

    def test_mistakes_are_shown_in_the_file(self) -> None:
        for text, message in {
                "START = (0);": "no SPACE",
                "SPACE = (A, B);\nSTART = (3 OF 0);": "m.ast:2:9: error: this list has 3 values",
                "SPACE = (A, B); START = (0, );": "a value is missing",
                "SPACE = (A: ARRAY[1..2, 1..2]);": "two indices",
                "TRIM ON;" + UNIT.format(1): "TRIM is not supported",
                "L2 = 1;" + UNIT.format("L^2"): "a power is written **",
                "L = 1; l = 2;" + UNIT.format("L"): "already declared",
                "(* open" + UNIT.format(1): "never closed",
                UNIT.format(-1): "-1",
                UNIT.format("ROWSUM(X)"): "not supported",
                UNIT.format(1).replace("X++", "X = 0.5"): "not a whole number",
                UNIT.format(1).replace("X++", "\nX = 2"): "m.ast:1:",
                UNIT.format(1).replace("DEATHIF X", "DEATHIF Y"): "unknown name 'Y'",
                UNIT.format(1) + "IF X = 0 THEN": "'ENDIF'"}.items():
            with self.subTest(text):
                self.run_on(text, "solve", status=1)
                self.assertIn(message, self.messages)

    def test_a_small_file_that_would_grow_too_large_is_refused(self) -> None:
        for text in (UNIT.format("(" * 300 + "1" + ")" * 300),
                     "L = ARRAY (1E15 OF 1);" + UNIT.format(1),
                     UNIT.format(1) + "FOR I IN [1, 2] " * 60 + "ENDFOR;" * 60):
            self.run_on(text, "solve", status=3)


if __name__ == "__main__":
    unittest.main()
