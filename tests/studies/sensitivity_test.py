"""samc sensitivity, against derivatives in closed form or in rational arithmetic."""
import csv
import math
import re
import unittest
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from studying import PAIR, SWITCH, UNIT, StudyTest, pair_mttf, switch_mttf

STEP = Fraction(1, 10**60)


def exact_slope(function: Callable[[Fraction], Fraction], x: float) -> Fraction:
    return (function(Fraction(x) + STEP) - function(Fraction(x))) / STEP


class Sensitivity(StudyTest):
    def slopes(self, model: str, *words: str) -> Any:
        return self.json("sensitivity", self.file(model), *words)["sensitivities"]

    def test_the_switch_model_with_its_tiny_elasticity(self) -> None:
        found = self.json("sensitivity", SWITCH, "--measure", "MTTF")
        slopes = found["sensitivities"]["MTTF"]
        self.assertEqual(list(slopes), ["L", "Pk", "Lr", "Lk", "Tk", "K"])
        for name in list(slopes)[:5]:
            value = found["parameters"][name]
            wanted = exact_slope(lambda x: switch_mttf(**{name: x}), value)
            self.close(slopes[name]["derivative"], wanted, min(1e-5, slopes[name]["error"]))
            self.close(slopes[name]["elasticity"], wanted * value / switch_mttf(), 1e-5)
        self.assertIsNone(slopes["K"]["derivative"])
        self.assertTrue(slopes["K"]["count"])
        self.assertEqual(self.messages, "")
        found = self.json("sensitivity", SWITCH, "--whole", "K")
        self.assertNotIn("K", found["sensitivities"]["MTTF"])
        self.assertIsNone(self.slopes("param a = 3  measure M = floor(a)")["M"]["a"]["derivative"])
        self.assertIn("no derivative for 'a': it jumps at 3", self.messages)

    def test_the_tornado(self) -> None:
        slopes = self.slopes(PAIR)["MTTF"]
        for side, factor in (("lower", 0.8), ("higher", 1.2)):
            self.close(slopes["l"]["tornado"][side]["parameter"], factor * 1e-3, 1e-15)
            self.close(slopes["l"]["tornado"][side]["value"], pair_mttf(factor * 1e-3, 0.1))
        self.close(slopes["c"]["tornado"]["lower"]["value"], pair_mttf(1e-3, 0.1, 0.8))
        higher = slopes["c"]["tornado"]["higher"]
        self.assertEqual((higher["status"], higher["value"]), ("invalid", None))
        self.assertIn("outside 0..1", higher["reason"])
        self.assertRegex(self.samc("sensitivity", self.file(PAIR)), r"\nc +0.8 .* 1.2 +invalid\n")
        text = self.samc("sensitivity", self.file(PAIR), "--format", "csv")
        rows = csv.DictReader(text.splitlines())
        row = next(row for row in rows if row["parameter"] == "m")
        self.close(float(row["higher_value"]), pair_mttf(1e-3, 0.12))
        sides = self.json("sensitivity", SWITCH)["sensitivities"]["MTTF"]["K"]["tornado"]
        self.assertEqual((sides["lower"]["parameter"], sides["higher"]["parameter"]), (2, 4))

    def test_the_tornado_shows_the_trend_of_a_test_period(self) -> None:
        model = UNIT + "param T = 50 h  event test every T -> up := true"
        slopes = self.slopes(model, "--set", "m=0", "--measure", "U=average(not up, 1200)")
        for side, period in (("lower", 40), ("higher", 60)):
            self.close(slopes["U"]["T"]["tornado"][side]["value"],
                       1 + math.expm1(-1e-3 * period) / (1e-3 * period))

    def test_stiff_at_the_edges_of_the_valid_values(self) -> None:
        for rate, m, c in ((1e-7, 1, 1), (1e-7, 1, 0.999999), (1e-3, 0.1, 0), (1e-9, 0, 1)):
            slopes = self.slopes(PAIR, "--set", f"l={rate},m={m},c={c}")["MTTF"]
            self.close(slopes["l"]["derivative"], exact_slope(lambda x: pair_mttf(x, m, c), rate),
                       1e-5)
            self.close(slopes["m"]["derivative"], exact_slope(lambda x: pair_mttf(rate, x, c), m),
                       1e-5)
            self.close(slopes["c"]["derivative"], exact_slope(lambda x: pair_mttf(rate, m, x), c),
                       1e-5)

    def test_probabilities_near_one_and_curves(self) -> None:
        slopes = self.slopes(UNIT, "--set", "l=1e-18", "--measure", "A=availability()", "--measure",
                             "R=reliability(t)", "--time", "0,10,1e19")
        self.close(slopes["A"]["m"]["derivative"], 1e-16, 1e-5)
        for got, time in zip(slopes["R"]["l"]["derivative"], (0, 10, 1e19), strict=True):
            self.close(got, -time * math.exp(-1e-18 * time), 1e-5)
        self.assertEqual(slopes["R"]["m"]["elasticity"], [0, 0, 0])

    def test_derived_parameters_follow(self) -> None:
        model = "param a = 2  param b = a^3  param w = [a, 5]  measure M = b * w[2]"
        slopes = self.slopes(model)["M"]
        for name, wanted in (("a", 3), ("b", 1), ("w[1]", 0), ("w[2]", 1)):
            self.close(slopes[name]["elasticity"], wanted)

    def test_a_kink_has_no_derivative(self) -> None:
        slopes = self.slopes("param a = 2.5  measure M = max(a, 2.5)")["M"]
        self.assertIsNone(slopes["a"]["derivative"])
        self.assertIn("its slope is 0 below 2.5 and 1 above", self.messages)

    def test_a_period(self) -> None:
        model = UNIT + "param T = 100 h  event test every T -> up := true"
        slopes = self.slopes(model, "--set", "m=0", "--measure", "U=unavailability()")
        # U = 1 - (1 - exp(-l T)) / (l T)
        self.close(slopes["U"]["T"]["derivative"], (1 - 1.1 * math.exp(-0.1)) / 10, 1e-5)
        self.assertNotIn("ripple", self.messages)

    def test_a_period_at_a_fixed_time_comes_with_a_warning(self) -> None:
        model = UNIT + "param T = 50 h  param P = 2 * T  event test every P -> up := true"
        slopes = self.slopes(model, "--set", "m=0", "--measure", "U=unavailability(250)")
        # U = 1 - exp(-l (250 - 4 T)), which falls as the tests grow rarer.
        self.close(slopes["U"]["T"]["derivative"], -4e-3 * math.exp(-0.05), 1e-5)
        self.assertIn("the derivative of 'U' for 'T' follows the ripple of 'test'", self.messages)
        self.assertNotIn("for 'l' follows", self.messages)

    def test_a_rate_in_time_with_a_parameter_that_hardly_matters(self) -> None:
        slopes = self.json("sensitivity", "examples/growing-network.sam", "--time", "1 y",
                           "--measure", "expected")["sensitivities"]["expected"]
        self.close(slopes["growth"]["elasticity"][0], 0.2, 1e-5)
        self.assertLess(abs(slopes["restore"]["elasticity"][0]), 1e-9)

    def test_the_tornado_plot_and_mistakes(self) -> None:
        plot = self.folder / "tornado.svg"
        self.samc("sensitivity", SWITCH, "--measure", "MTTF", "--plot", str(plot))
        words = re.sub("<.*?>", "", plot.read_text()).split()
        self.assertLess(words.index("Pk"), words.index("Lk"))
        self.refused(2, "'R' is a whole number", "sensitivity", SWITCH, "--parameter", "R")
        self.refused(2, "no parameter 'Q'", "sensitivity", SWITCH, "--whole", "Q")


if __name__ == "__main__":
    unittest.main()
