"""Every study with every engine, against closed forms, and hints that work if followed."""
import csv
import math
import re
import shlex
import unittest
from typing import Any

from studying import PAIR, UNIT, StudyTest, pair_mttf

# Thirty parts, of which any fails the system: 2^30 states.
SERIES = """
component unit(L, M = 0.1) {
  state up = true
  event fail when up rate L -> up := false
  event mend when not up rate M -> up := true
  failure not up
}
part p[i in 1..30] = unit(L: i * 1e-5)
failure any(i in 1..30: p[i].failure)
measure A = availability()
"""
# A Poisson count without end.
ARRIVALS = """
param l = 1
state n = 0
event arrive rate l -> n := n + 1
measure P = probability(n = 0, 2)
"""
# Two Weibull lives in series.
AGEING = """
param s = 100
state a = true  state b = true
event fa when a after weibull(2, s) -> a := false
event fb when b or not a after weibull(2, s) -> b := false
failure not a or not b
measure MTTF = mttf()
"""
# Clocks that start at different times, in one group: only simulation can follow them.
CREW = """
param s = 100
state up[1..2] = true
event wear[i in 1..2] when up[i] after weibull(2, s) -> up[i] := false
event mend[i in 1..2] when not up[i] rate 0.1 / count(k in 1..2: not up[k]) -> up[i] := true
failure not up[1] and not up[2]
"""
SIMULATE = ("--simulate", "--histories", "2000")


def series_availability(third: float) -> float:
    return math.prod(0.1 / (0.1 + (third if i == 3 else i * 1e-5)) for i in range(1, 31))


def ageing_mttf(scale: float) -> float:
    return scale / math.sqrt(2) * math.gamma(1.5)


class EngineTest(StudyTest):
    def holds(self, found: Any, wanted: float) -> None:
        self.assertTrue(found["low"] <= wanted <= found["high"], f"{wanted} is not in {found}")


class SplitModels(EngineTest):
    def test_each_study_reaches_the_parameter_of_a_part(self) -> None:
        model = self.file(SERIES)
        point = self.json("sweep", model, "--vary", "p[3].L=0.01,0.02")["points"][1]
        self.close(point["measures"]["A"]["value"], series_availability(0.02))
        self.assertEqual(len(point["parts"]), 30)
        found = self.json("optimize", model, "--vary", "p[3].L=0..1", "--target", "A=0.5")
        self.close(series_availability(found["parameters"]["p[3].L"]), 0.5)
        slope = self.json("sensitivity", model, "--parameter", "p[3].L")["sensitivities"]["A"]
        self.close(slope["p[3].L"]["derivative"], -series_availability(3e-5) / 0.10003, 1e-5)
        self.close(slope["p[3].L"]["tornado"]["higher"]["value"], series_availability(3.6e-5))
        found = self.json("uncertainty", model, "--vary", "p[3].L=uniform(0, 0.1)", "--runs", "40")
        self.holds(found["measures"]["A"], series_availability(0) * math.log(2))


class Pruning(EngineTest):
    def test_each_study_on_a_model_without_end(self) -> None:
        start = [self.file(ARRIVALS), "--prune"]
        for point in self.json("sweep", *start, "--vary", "l=1,2")["points"]:
            self.holds(point["measures"]["P"], math.exp(-2 * point["parameters"]["l"]))
        slope = self.json("sensitivity", *start)["sensitivities"]["P"]["l"]
        self.holds(slope, -2 * math.exp(-2))
        self.close(slope["derivative"], -2 * math.exp(-2), 1e-5)
        found = self.json("optimize", *start, "--vary", "l=0.1..3", "--maximize", "l * P")
        low, high = found["optimum"]["varied"]["l"]["plausible"]
        self.assertTrue(0.49 < low <= 0.5 <= high < 0.51)
        found = self.json("uncertainty", *start, "--vary", "l=uniform(0, 1)", "--runs", "40")
        self.holds(found["measures"]["P"], -math.expm1(-2) / 2)


class Explaining(EngineTest):
    def test_the_modes_of_a_model_without_end(self) -> None:
        model = self.file(ARRIVALS + """state end : 0..2 = 0
            event a when end = 0 and n >= 0 rate 0.1 -> end := 1
            event b when end = 0 rate 0.3 -> end := 2
            failure first: end = 1  failure second: end = 2""")
        for engine in (["--prune"], SIMULATE):
            with self.subTest(engine[0]):
                found = self.json("explain", model, "--time", "2", *engine)
                for mode, share in zip(found["modes"], (0.25, 0.75), strict=True):
                    self.holds(mode, -share * math.expm1(-0.8))
                self.assertIn("whole graph", found["left_out"])

    def test_a_report_shows_the_bounds(self) -> None:
        for engine in (["--prune"], SIMULATE):
            page = self.samc("report", self.file(ARRIVALS), "--skip", "plots", *engine)
            low, high = re.findall(r"\((0\.1\d+) to (0\.1\d+)\)", page)[0]
            self.assertTrue(float(low) <= math.exp(-2) <= float(high))


class Simulation(EngineTest):
    def test_a_sweep_has_intervals_and_common_random_numbers(self) -> None:
        words = ["sweep", self.file(AGEING), "--vary", "s=100,200", *SIMULATE]
        first, second = (point["measures"]["MTTF"] for point in self.json(*words)["points"])
        self.holds(first, ageing_mttf(100))
        self.close(second["value"], 2 * first["value"], 1e-12)
        row = next(csv.DictReader(self.samc(*words, "--format", "csv").splitlines()))
        self.assertEqual((float(row["low"]), float(row["high"])), (first["low"], first["high"]))
        self.assertNotEqual(self.samc(*words), self.samc(*words, "--seed", "2"))

    def test_a_derivative_has_an_interval_or_is_refused(self) -> None:
        words = ["sensitivity", self.file(AGEING), *SIMULATE]
        slope = self.json(*words)["sensitivities"]["MTTF"]["s"]
        self.holds(slope, ageing_mttf(1))
        self.assertGreater(slope["error"], 0.01)
        self.holds(slope["tornado"]["lower"], ageing_mttf(80))
        found = self.json(*words, "--tolerance", "1e-3", status=3)
        self.assertIsNone(found["sensitivities"]["MTTF"]["s"]["derivative"])

    def test_an_event_never_seen_has_no_exact_slope(self) -> None:
        slope = self.json("sensitivity", self.file(AGEING), *SIMULATE, "--measure",
                          "Q=unreliability(0.01)")["sensitivities"]["Q"]["s"]
        self.holds(slope, -4e-10)

    def test_an_optimum_is_a_range(self) -> None:
        model = self.file(AGEING)
        for goal, wanted in ((["--target", "MTTF=100"], 100 / ageing_mttf(1)),
                             (["--maximize", "MTTF - s^2 / 400"], 200 * ageing_mttf(1)),
                             (["--minimize", "s", "--subject-to", "MTTF >= 100"],
                              100 / ageing_mttf(1))):
            found = self.json("optimize", model, "--vary", "s=10..400", *goal, *SIMULATE)["optimum"]
            self.assertEqual(found["status"], "estimated")
            low, high = found["varied"]["s"]["plausible"]
            self.assertTrue(wanted / 2 < low < wanted < high < 2 * wanted, found)

    def test_a_whole_number_is_found_only_if_it_is_clear(self) -> None:
        words = ["optimize", self.file(AGEING), "--whole", "s", "--minimize", "s", *SIMULATE]
        found = self.json(*words, "--vary", "s=1..9", "--subject-to", "MTTF >= 2.2")
        self.assertEqual((found["optimum"]["status"], found["parameters"]["s"]), ("found", 4))
        found = self.json(*words, "--vary", "s=1..9", "--subject-to", f"MTTF >= {ageing_mttf(4)}")
        self.assertEqual(found["optimum"]["status"], "estimated")
        self.assertEqual(found["optimum"]["varied"]["s"]["plausible"], [4, 5])

    def test_a_mean_holds_the_error_of_the_histories(self) -> None:
        found = self.json("uncertainty", self.file(AGEING), "--vary", "s=uniform(99, 101)",
                          "--runs", "40", "--simulate", "--histories", "200")["measures"]["MTTF"]
        self.holds(found, ageing_mttf(100))
        self.assertLess(found["percentiles_low"]["50"], ageing_mttf(100))
        self.assertGreater(found["percentiles_high"]["50"], ageing_mttf(100))

    def test_targets_and_threads(self) -> None:
        model = self.file(PAIR + f"target long: MTTF > {float(pair_mttf(1e-3, 0.1))}")
        words = ["sweep", model, "--vary", "m=0.01,0.1,1", *SIMULATE]
        found = self.json(*words, "--threads", "1")
        self.assertEqual([point["targets"]["long"] for point in found["points"]],
                         [False, None, True])
        self.assertEqual(found, self.json(*words, "--threads", "3"))

    def test_mistakes(self) -> None:
        start = ["sensitivity", self.file(UNIT)]
        self.refused(2, "--histories needs --simulate", *start, "--histories", "10")
        self.refused(2, "takes no --prune", *start, "--simulate", "--prune")
        self.refused(2, "whole number from 2", *start, "--simulate", "--histories", "1")


class Hints(EngineTest):
    def engines(self, command: str, *words: str) -> set[str]:
        """Follows each engine that the hints of a refusal name, and gives their names."""
        self.samc(command, *words, status=3)
        hints = " ".join(re.findall(r"hint: (.*)", self.messages))
        picked = shlex.split(" ".join(re.findall(r"--measure \w+", hints)))
        named = set(re.findall(r"samc solve|samc simulate|without --simulate|--simulate|--prune",
                               hints.replace("leave out --prune", "")))
        for engine in named:
            if engine.startswith("samc"):
                self.samc(engine.split()[1], words[0], *picked)
            elif engine.startswith("without"):
                self.samc(command, *(word for word in words if word != "--simulate"))
            else:
                self.samc(command, *words, engine, *picked)
        return named

    def test_a_model_without_end(self) -> None:
        limit = ("--max-states", "1000")
        self.assertEqual(self.engines("solve", self.file(ARRIVALS), *limit),
                         {"--prune", "samc simulate"})
        self.assertEqual(self.engines("sweep", self.file(ARRIVALS), "--vary", "l=1,2", *limit),
                         {"--prune", "--simulate"})
        mean = self.file(ARRIVALS.replace("probability(n = 0, 2)", "mean(n, 2)"))
        self.assertEqual(self.engines("solve", mean, *limit), {"samc simulate"})
        self.assertEqual(self.engines("sensitivity", mean, *limit), {"--simulate"})

    def test_clocks_that_run_at_once(self) -> None:
        model = self.file(CREW + "measure MTTF = mttf()")
        self.assertEqual(self.engines("solve", model), {"samc simulate"})
        self.assertEqual(self.engines("optimize", model, "--vary", "s=10..40", "--target",
                                      "MTTF=40"), {"--simulate"})

    def test_nobody_is_sent_round_in_a_circle(self) -> None:
        end = "measure End = life(0)"
        self.assertEqual(self.engines("simulate", self.file(UNIT + end)), {"samc solve"})
        self.assertEqual(self.engines("sweep", self.file(UNIT + end), "--vary", "l=0.1,0.2",
                                      "--simulate"), {"without --simulate"})
        self.assertEqual(self.engines("solve", self.file(CREW + end)), set())
        self.assertEqual(self.engines("simulate", self.file(CREW + end)), set())

    def test_an_engine_that_gives_only_the_missing_measure(self) -> None:
        model = self.file(ARRIVALS + "measure Late = probability(time_to(n = 1) > n, 2)")
        self.samc("solve", model, "--max-states", "1000", status=3)
        self.assertNotIn("simulate", self.messages)
        model = self.file(ARRIVALS + "measure Soon = reach(n > time_to(n = 1) + 0.5, 2)")
        self.assertEqual(self.engines("solve", model, "--max-states", "1000"),
                         {"--prune", "samc simulate"})


if __name__ == "__main__":
    unittest.main()
