"""samc uncertainty, against SciPy's distributions and closed forms."""
import math
import unittest
from typing import Any

from scipy import stats
from scipy.integrate import quad

from studying import SWITCH, UNIT, StudyTest, switch_mttf

SIGMA = math.log(3) / stats.norm.ppf(0.95)
WIDE = math.log(10) / stats.norm.ppf(0.95)
WIDE_LAW = "lognormal(1, error_factor: 10)"


class Uncertainty(StudyTest):
    def spread(self, measure: str, *words: str, status: int = 0) -> Any:
        model = self.file(f"param x = 1  param y = 1  param z = 1  measure M = {measure}")
        return self.json("uncertainty", model, *words, status=status)["measures"]["M"]

    def test_each_distribution(self) -> None:
        for text, law in {
                "uniform(1, 2 d)": stats.uniform(1, 47),
                "loguniform(1, 50)": stats.loguniform(1, 50),
                "triangular(1, 2, 5)": stats.triang(0.25, 1, 4), "normal(9, 2)": stats.norm(9, 2),
                "normal(9, 2, min: 8, max: 13)": stats.truncnorm(-0.5, 2, 9, 2),
                "lognormal(2, 0.5)": stats.lognorm(0.5, scale=2),
                "lognormal(median: 1e-6, error_factor: 3)": stats.lognorm(SIGMA, scale=1e-6),
                "lognormal(ef: 3, mean: 1)": stats.lognorm(SIGMA, scale=math.exp(-SIGMA**2 / 2)),
                "beta(2, 5)": stats.beta(2, 5), "gamma(3, 12)": stats.gamma(3, scale=4),
                "exponential(7)": stats.expon(scale=7),
                "weibull(scale: 10, shape: 2)": stats.weibull_min(2, scale=10)}.items():
            with self.subTest(text):
                found = self.spread("x", "--vary", f"x={text}")
                self.assertTrue(found["low"] < law.mean() < found["high"])
                self.close(found["deviation"], law.std(), 0.1)
                self.close(sum(found["histogram"]["shares"]), 1)
                for percent, value in found["percentiles"].items():
                    self.assertLess(abs(law.cdf(value) - float(percent) / 100), 1e-3)
                    low, high = (found[f"percentiles_{end}"][percent] for end in ("low", "high"))
                    self.assertTrue(low < law.ppf(float(percent) / 100) < high)
                    self.assertLess(law.cdf(high) - law.cdf(low), 0.07)

    def test_the_mean_of_a_heavy_tail(self) -> None:
        model = self.file("""param L = 1e-6  state up : 0..3 = 3
            event fail rate up * L -> up := up - 1  failure up = 0
            measure Q = unreliability(10)""")
        wanted = quad(lambda z: stats.norm.pdf(z) * -math.expm1(-1e-5 * math.exp(WIDE * z))**3,
                      -10, 14, epsabs=0, epsrel=1e-12)[0]
        found = self.json("uncertainty", model, "--vary", "L=lognormal(L, error_factor: 10)",
                          "--runs", "100")["measures"]["Q"]
        self.assertTrue(0 < found["low"] < wanted < found["high"])
        self.assertLess(found["error"], 1e-3)

    def test_a_tail_that_no_plain_draw_shows(self) -> None:
        found = self.spread("1 + x^6 / 1e15", "--vary", f"x={WIDE_LAW}")
        self.close(found["value"], 1 + math.exp(18 * WIDE**2) / 1e15, found["error"])
        self.assertLess(found["error"], 1e-3)
        self.assertIsNone(found["deviation"])

    def test_intervals_hold_over_seeds(self) -> None:
        words = [word for name in "xyz" for word in ("--vary", f"{name}={WIDE_LAW}")]
        wanted = math.exp(4.5 * WIDE**2) + 100 * math.exp(2.5 * WIDE**2)
        held = 0
        for seed in range(10):
            found = self.spread("x^3 + 100 * y^2 * z", *words, "--seed", str(seed))
            held += found["low"] < wanted < found["high"]
            self.assertLess(found["error"], 0.2)
        self.assertGreaterEqual(held, 8)

    def test_an_infinite_mean_is_refused(self) -> None:
        for measure, law, cause in (("1 / x", "uniform(0, 1)", "may be infinite"),
                                    ("1 / x", "exponential(1)", "may be infinite"),
                                    ("1 / max(0, 5 - x)", "normal(0, 1)", "is infinite at some")):
            found = self.spread(measure, "--vary", f"x={law}", status=3)
            self.assertIsNone(found["value"])
            self.assertIn(cause, self.messages)
            self.assertGreater(found["percentiles"]["50"], 0)
        for law, wanted in (("gamma(1.5, 1)", 3), ("beta(2, 50)", 51)):
            found = self.spread("1 / x", "--vary", f"x={law}")
            self.assertTrue(found["low"] < wanted < found["high"])

    def test_a_probability_stays_within_its_range(self) -> None:
        for measure in ("reliability(1)", "unreliability(1)"):
            found = self.json("uncertainty", self.file(UNIT), "--vary", "l=loguniform(1e-9, 1e9)",
                              "--measure", f"P={measure}", "--runs", "2")["measures"]["P"]
            ends = [found["low"], found["high"], *found["percentiles_low"].values(),
                    *found["percentiles_high"].values()]
            self.assertTrue(all(0 <= end <= 1 for end in ends), ends)

    def test_unlikely_draws_that_make_the_model_wrong(self) -> None:
        self.samc("uncertainty", SWITCH, "--measure", "MTTF", "--vary", "Pk=normal(0.96, 0.01)",
                  "--runs", "100")
        self.assertRegex(self.messages, "leave out draws of a probability near [234]e-05")

    def test_a_mean_time_and_a_curve(self) -> None:
        found = self.json("uncertainty", self.file(UNIT), "--vary", "l=gamma(4, 0.01)", "--time",
                          "0,100", "--measure", "MTTF", "--measure", "R=reliability(t)")["measures"]
        self.close(found["MTTF"]["value"], 400 / 3, found["MTTF"]["error"])
        self.close(found["R"]["values"][1], 1.25**-4, found["R"]["error"])
        self.assertEqual(found["R"]["values"][0], 1)

    def test_drivers_of_any_shape(self) -> None:
        words = [word for name in "xyz" for word in ("--vary", f"{name}=uniform(-1, 1)")]
        drivers = self.spread("5 + 3 * x^2 - y", *words, "--runs", "4000")["drivers"]
        for name, share in (("x", 12 / 17), ("y", 5 / 17), ("z", 0)):
            self.assertAlmostEqual(drivers[name]["share"], share, delta=0.04)
        self.assertLess(drivers["y"]["rank_correlation"], -0.4)

    def test_whole_numbers_are_equally_likely(self) -> None:
        found = self.json("uncertainty", SWITCH, "--measure", "MTTF", "--vary", "R=uniform(0, 3)")
        self.close(found["measures"]["MTTF"]["value"], sum(switch_mttf(R=r) for r in range(4)) / 4)

    def test_seeds_and_threads(self) -> None:
        first = self.spread("x", "--vary", "x=normal(1, 1)", "--threads", "1")
        self.assertEqual(first, self.spread("x", "--vary", "x=normal(1, 1)", "--threads", "3"))
        self.assertNotEqual(first, self.spread("x", "--vary", "x=normal(1, 1)", "--seed", "2"))

    def test_a_tolerance_adds_runs_or_refuses(self) -> None:
        words = ["--vary", "x=uniform(0, 1)", "--vary", "y=uniform(0, 1)", "--tolerance", "0.01"]
        found = self.spread("x * y", *words)
        self.assertLessEqual(found["error"], 0.01)
        self.close(found["value"], 0.25, 0.01)
        self.assertIsNone(self.spread("x * y", *words, "--runs", "50", status=3)["value"])

    def test_draws_that_fail_are_never_left_out(self) -> None:
        start = ["uncertainty", SWITCH, "--measure", "MTTF", "--vary"]
        self.refused(1, "in the run with Pk = 1.0", *start, "Pk=normal(0.99, 0.01)")
        found = self.json(*start, "R=uniform(0, 30)", "--max-states", "50", status=3)
        self.assertIsNone(found["measures"]["MTTF"]["value"])

    def test_mistakes(self) -> None:
        start = ["uncertainty", SWITCH, "--measure", "MTTF", "--vary"]
        for text, message in (("L=1..2", "needs a distribution"),
                              ("L=lognorml(1, 2)", "'lognormal'"),
                              ("L=uniform(2, 1)", "smaller end first"), ("L=beta(1)", "takes 2"),
                              ("L=lognormal(1, error_factor: 0.5)", "at least 1"),
                              ("L=normal(0, 1, min: 50)", "between min and max"),
                              ("Q=uniform(1, 2)", "no parameter 'Q'")):
            self.refused(2, message, *start, text)
        self.refused(3, "limit", *start, "L=uniform(1, 2)", "--runs", "1e9")
        self.samc(*start, "L=lognormal(L, 3)", "--runs", "20")
        self.assertIn("is read as sigma", self.messages)


if __name__ == "__main__":
    unittest.main()
