"""samc optimize, against optima that are known in closed form."""
import math
import unittest
from typing import Any

from scipy.optimize import brentq

from studying import PAIR, SWITCH, UNIT, StudyTest, pair_mttf, switch_mttf

PLAIN = "param x = 1  param y = 1  param z = 1  measure M = x + y + z"
TESTED = """
param T = 1000  param H = T / 2
state up = true
event fail when up rate 1e-5 -> up := false
event test every T -> up := true
measure cost = 1000 * total(not up, 87600) + 2000 * firings(test, 87600)
"""


class Optimize(StudyTest):
    def best(self, model: str, *words: str, status: int = 0) -> Any:
        path = model if model.endswith(".sam") else self.file(model)
        found = self.json("optimize", path, *words, status=status)
        self.optimum = found["optimum"]
        return found["parameters"]

    def test_a_minimum_at_any_scale_of_the_range(self) -> None:
        # l / (l + m) + m / 10 is least at m = sqrt(10 l) - l.
        for span in ("0..1", "1e-9..1e3", "0..1e6", "0.05..0.1"):
            found = self.best(UNIT, "--vary", f"m={span}", "--minimize",
                              "unavailability() + m / 10")
            self.close(found["m"], 0.099, 1e-4)
            self.assertEqual(self.messages, "")

    def test_a_fraction_of_what_looks_like_a_count(self) -> None:
        model = """param N = 4  param Tr = 4  state up = true  failure not up
            event fail when up rate N / 1000 -> up := false
            event mend when not up rate 1 / Tr -> up := true"""
        self.close(self.best(model, "--vary", "N=1..20", "--target", "MTTF=400")["N"], 2.5, 1e-4)
        self.assertIn("--whole N keeps it", self.messages)
        self.best(model, "--vary", "N=0.5..20", "--target", "MTTF=400")
        self.assertEqual(self.messages, "")
        self.best(model, "--vary", "Tr=1..20", "--target", "unavailability()=0.01")
        self.assertEqual(self.messages, "")

    def test_an_availability_that_rounds_to_one(self) -> None:
        found = self.best(UNIT + "param x = 1", "--set", "l=1e-20 * (x + 9 / x)", "--vary",
                          "x=1..100", "--maximize", "availability()")
        self.close(found["x"], 3, 1e-4)

    def test_a_flat_optimum_needs_slopes(self) -> None:
        self.close(self.best(PLAIN, "--vary", "x=1..100", "--minimize",
                             "1 + 1e-8 * (x + 7 / x)")["x"], math.sqrt(7), 1e-4)
        self.best(PLAIN, "--vary", "x=1..100", "--minimize", "1 + 1e-11 * (x + 7 / x)", status=3)
        self.assertEqual(self.optimum["status"], "unconfirmed")

    def test_the_best_of_several_dips_and_a_kink(self) -> None:
        self.close(self.best(PLAIN, "--vary", "x=0..10", "--minimize",
                             "min((x - 2)^2, 8 * abs(x - 7.3) - 1)")["x"], 7.3, 1e-4)

    def test_a_saw_tooth_is_searched_piece_by_piece(self) -> None:
        def cost(tests: int) -> float:
            """Just above the period at which one more test would fall within the life."""
            period = 87600 / (tests + 1)
            return 1000 * (87600 + (tests + 1) * math.expm1(-1e-5 * period) / 1e-5) + 2000 * tests

        ranked = sorted(range(9, 9000), key=cost)
        for timing, span in (("every T", "100..10000"), ("every T", "10..9000"),
                             ("every 2 * H", "100..10000"), ("after fixed(T)", "500..800")):
            with self.subTest(timing):
                found = self.best(TESTED.replace("every T", timing), "--vary", f"T={span}",
                                  "--minimize", "cost")
                self.close(found["T"], 87600 / (ranked[0] + 1), 1e-7)
                self.close(self.optimum["value"], cost(ranked[0]))
                self.assertTrue(self.optimum["at_jump"])
                all_tried = span != "10..9000"  # which has 8,750 jumps
                self.assertEqual(self.optimum["status"], "found" if all_tried else "estimated")
                self.assertEqual("passed over" in self.messages, not all_tried)
                for other, tests in zip(self.optimum["others"], ranked[1:6], strict=True):
                    self.close(other["parameters"]["T"], 87600 / (tests + 1), 1e-7)
                    self.close(other["value"], cost(tests))

    def test_a_narrow_piece_between_the_instants_of_two_rules(self) -> None:
        model = """param T = 1  state open = false  state caught = false
            event opens at 41 -> open := true
            event shuts at 41.1 -> open := false
            event looks at T -> caught := open"""
        found = self.best(model, "--vary", "T=1..90", "--maximize",
                          "probability(caught, 100) - (T - 41.03)^2")
        self.close(found["T"], 41.03, 1e-4)
        found = self.best(model, "--vary", "T=1..90", "--minimize", "T", "--subject-to",
                          "probability(caught, 100) > 0.5")
        self.close(found["T"], 41, 1e-8)

    def test_jumps_with_several_real_parameters_are_not_confirmed(self) -> None:
        found = self.best(TESTED + "param y = 1", "--vary", "T=500..800", "--vary", "y=0..3",
                          "--minimize", "cost + 1000 * (y - 2)^2", status=3)
        self.assertEqual(self.optimum["status"], "unconfirmed")
        self.close(found["T"], 87600 / 138, 1e-7)

    def test_other_dips_are_listed_if_they_come_close(self) -> None:
        for rise, others in ((0.005, [7]), (0.05, [])):
            self.best(PLAIN, "--vary", "x=0..10", "--minimize",
                      f"1 + min((x - 2)^2, {rise} + (x - 7)^2)")
            self.assertEqual([round(other["parameters"]["x"], 3)
                              for other in self.optimum["others"]], others)

    def test_a_bound_is_named(self) -> None:
        self.assertEqual(self.best(SWITCH, "--vary", "Pk=0.5..1", "--maximize", "MTTF")["Pk"], 1)
        self.assertIn("on the upper bound of 'Pk'", self.messages)
        self.assertEqual(self.best(SWITCH, "--vary", "Tk=1 ms..1 s", "--minimize", "MTTF")["Tk"],
                         1 / 3.6e6)
        self.assertEqual(self.optimum["varied"]["Tk"]["bound"], "low")

    def test_targets(self) -> None:
        wanted = brentq(lambda rate: float(switch_mttf(Lk=rate)) - 530, 0, 1, xtol=1e-20)
        for span in ("1e-8..1e-2", "0..1000"):
            self.close(self.best(SWITCH, "--vary", f"Lk={span}", "--target", "MTTF=530")["Lk"],
                       wanted)
        self.close(self.best(UNIT, "--vary", "l=0..1", "--target", "MTTF=1e15")["l"], 1e-15)
        self.close(self.best(UNIT, "--vary", "l=0..1", "--target", "reliability(1 y) = 0.999")["l"],
                   -math.log(0.999) / 8760)

    def test_a_target_that_is_met_twice_between_scanned_points(self) -> None:
        self.close(self.best(PLAIN, "--vary", "x=0..100", "--target", "(x - 41)^2=0.01")["x"], 40.9)
        self.assertIn("also meets its target at 41.1", self.messages)

    def test_a_target_out_of_reach(self) -> None:
        self.assertEqual(self.best(SWITCH, "--vary", "Pk=0..1", "--target", "MTTF=600",
                                   status=3)["Pk"], 1)
        self.assertIn("MTTF = 600 is out of reach", self.messages)
        self.best(PLAIN, "--vary", "x=0..9", "--target", "floor(x)=4.5", status=3)
        self.assertEqual(self.optimum["status"], "out_of_reach")

    def test_the_fewest_spares_builds_no_larger_model(self) -> None:
        wanted = next(spares for spares in range(99) if switch_mttf(R=spares) >= 1000)
        for most in (50, 10**9):
            found = self.best(SWITCH, "--vary", f"R=0..{most}", "--minimize", "R", "--subject-to",
                              "MTTF >= 1000 h", "--max-states", "500")
            self.assertEqual(found["R"], wanted)
        self.best(SWITCH, "--vary", "R=0..5", "--minimize", "R", "--subject-to", "MTTF > 1000",
                  status=3)
        self.assertEqual(self.optimum["status"], "infeasible")

    def test_whole_numbers(self) -> None:
        self.assertEqual(self.best(PLAIN, "--vary", "x=1..1e7", "--whole", "x", "--minimize",
                                   "abs(x - 123456.3) + probability(true)")["x"], 123456)
        self.assertEqual(self.best(SWITCH, "--vary", "R=0..5", "--target", "MTTF=500")["R"], 2)
        self.assertIn("no whole numbers make", self.messages)
        found = self.best(PLAIN, "--vary", "x=0..9", "--vary", "y=0..9", "--whole", "y",
                          "--minimize", "(x - y / 3)^2 + (y - 4.4)^2")
        self.assertEqual(found["y"], 4)
        self.close(found["x"], 4 / 3, 1e-4)

    def test_a_constraint_that_binds(self) -> None:
        found = self.best(PAIR, "--vary", "c=0..1", "--minimize", "c", "--subject-to",
                          "MTTF >= 2e4")
        self.close(2e4, pair_mttf(1e-3, 0.1, found["c"]))
        self.assertGreaterEqual(pair_mttf(1e-3, 0.1, found["c"]), 2e4)
        self.assertTrue(self.optimum["constraints"][0]["binds"])
        self.close(self.best(PLAIN, "--vary", "x=0..100", "--maximize", "x", "--subject-to",
                             "(x - 41)^2 < 0.01 and x > 3")["x"], 41.1)

    def test_several_real_parameters(self) -> None:
        found = self.best(PLAIN, "--vary", "x=0..5", "--vary", "y=-3..9", "--vary", "z=2..3",
                          "--minimize", "(x - 1.5)^2 + 30 * (y - x^2)^2 + z")
        self.close(found["x"], 1.5, 1e-4)
        self.close(found["y"], 2.25, 1e-4)
        self.assertEqual(found["z"], 2)
        # With m = 99 l the cost is 99 l + 1e-4 / l.
        for relation in (">=", "="):
            found = self.best(UNIT, "--vary", "l=1e-6..1", "--vary", "m=0..10", "--minimize",
                              "m + 1e-4 / l", "--subject-to", f"availability() {relation} 0.99")
            self.close(found["l"], math.sqrt(1e-4 / 99), 1e-4)
            self.close(found["m"], math.sqrt(99e-4), 1e-4)
        found = self.best(PAIR, "--vary", "l=1e-6..1", "--vary", "m=0..1", "--target", "MTTF=1e6")
        self.close(1e6, pair_mttf(found["l"], found["m"]))

    def test_redundant_equalities(self) -> None:
        # On the line a = c = 2 - b, M = (a - 1)^2 + a^2 + (a - 1/2)^2 is least at a = 1/2.
        model = "param a = 1  param b = 1  param c = 1  measure M = (a-1)^2 + (b-2)^2 + (c-0.5)^2"
        ranges = ["--vary", "a=0.1..4", "--vary", "b=0.1..4", "--vary", "c=0.1..4"]
        for more in ("a > 0", "a = c", "a = c and 2 * a + 2 * b = 4"):
            found = self.best(model, *ranges, "--minimize", "M", "--subject-to",
                              f"a + b = 2 and b + c = 2 and {more}")
            for name, wanted in (("a", 0.5), ("b", 1.5), ("c", 0.5)):
                self.close(found[name], wanted, 1e-4)

    def test_values_that_the_model_forbids_are_passed_over(self) -> None:
        self.close(self.best(PLAIN + " require x < 2.2", "--vary", "x=0..9", "--maximize",
                             "M")["x"],
                   2.2)
        self.assertIn("part of the range is passed over", self.messages)
        self.refused(1, "outside 0..1", "optimize", SWITCH, "--vary", "Pk=2..3", "--maximize",
                     "MTTF")

    def test_a_measure_of_the_command_line_is_the_one_meant(self) -> None:
        self.assertEqual(self.best(SWITCH, "--vary", "L=1..2", "--measure", "MTTF=L", "--maximize",
                                   "MTTF")["L"], 2)

    def test_mistakes(self) -> None:
        start = ["optimize", SWITCH, "--vary", "Pk=0..1"]
        self.refused(2, "exactly one of", *start)
        self.refused(2, "is a curve", *start, "--maximize", "Reliability")
        self.refused(2, "did you mean 'MTTF'", *start, "--maximize", "MTF")
        self.refused(2, "is not a condition", *start, "--maximize", "Pk", "--subject-to", "MTTF")
        self.refused(2, "not varied", *start, "--maximize", "MTTF", "--whole", "K")


if __name__ == "__main__":
    unittest.main()
