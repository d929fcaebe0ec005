"""Each component of the built-in library, against a closed form."""
import unittest
from math import comb, exp, expm1, gamma

from running import ScratchCase


class StdLibrary(ScratchCase):
    def check(self, part: str, expected: dict[str, float]) -> None:
        """`expected` maps measures to their values."""
        model = self.write("model.sam", f'include "std/{part.split("(")[0]}.sam"\n'
                                        f"part p = {part}\nfailure p.failure")
        asked = [f"--measure=m{i}={measure}" for i, measure in enumerate(expected)]
        values = self.values(model, *asked)
        for i, (measure, value) in enumerate(expected.items()):
            with self.subTest(part=part, measure=measure):
                self.assert_close(values[f"m{i}"], value)

    def test_non_repairable(self) -> None:
        self.check("non_repairable(0.01)", {"unavailability(30)": -expm1(-0.3), "mttf()": 100})

    def test_repairable(self) -> None:
        self.check("repairable(0.01, 4)", {"unavailability(5)": -expm1(-0.26 * 5) / 26, "mdt()": 4})

    def test_tested(self) -> None:
        self.check("tested(1e-3, 100)", {"unavailability()": 1 + expm1(-0.1) / 0.1})
        self.check("tested(1e-3, 100, first: 30)", {"unavailability(150)": -expm1(-0.02)})
        # Each share of the rate has had its own time since it was last tested.
        self.check("tested(1e-3, 100, coverage: 0.9, partial: 0.6, Tp: 25)",
                   {"unavailability(260)": -expm1(-1e-3 * (0.6 * 10 + 0.3 * 60 + 0.1 * 260))})
        self.check("tested(1e-3, 100, Tr: 8)", {"availability(110)": repaired(1e-3, 100, 8, 10)})

    def test_on_demand(self) -> None:
        self.check("on_demand(0.02)", {"unavailability(0)": 0.02, "unavailability(50)": 0.02})
        self.check("on_demand(0.02, 0.01)", {"reliability(50)": 0.98 * exp(-0.5)})

    def test_weibull(self) -> None:
        for shape, location in [(2.5, 0), (2.5, 40), (1, 40), (0.5, 0), (0.5, 40)]:
            self.check(f"weibull({shape}, 100, {location})",
                       {"unreliability(90)": -expm1(-((90 - location) / 100) ** shape),
                        "mttf()": location + 100 * gamma(1 + 1 / shape)})

    def test_standby(self) -> None:
        self.check("standby(3, 0.01)", {"reliability(100)": exp(-1) * 2.5})
        # Each spare that starts adds one more life.
        self.check("standby(4, 0.01, k: 2, starts: 0.9)", {"mttf()": (1 + 2 * 0.9) / 0.02})
        # A birth-death chain, whose long-run weights are products of ratios of rates.
        weights = [1, 0.012 / 0.5, 0.012 / 0.5 * 0.01 / 0.5]
        self.check("standby(2, 0.01, Ls: 0.002, Mu: 0.5)",
                   {"unavailability()": weights[2] / sum(weights)})

    def test_k_of_n(self) -> None:
        r = exp(-0.9 * 0.2)
        self.check("k_of_n(2, 3, 0.01, beta: 0.1)",
                   {"reliability(20)": exp(-0.1 * 0.2) * (3 * r ** 2 - 2 * r ** 3)})
        q = 0.01 / 0.11
        self.check("k_of_n(3, 4, 0.01, Mu: 0.1)",
                   {"unavailability()": sum(comb(4, i) * q ** i * (1 - q) ** (4 - i)
                                            for i in (2, 3, 4))})

    def test_iec_channel(self) -> None:
        self.check("iec_channel(1e-5, 1000, MRT: 0)",
                   {"unavailability()": 1 + expm1(-0.01) / 0.01})
        detected = 1 + 0.005 / 0.13 * expm1(-0.13 * 110)
        self.check("iec_channel(1e-3, 100, LDD: 5e-3, MRT: 20)",
                   {"availability(110)": repaired(1e-3, 100, 20, 10) * detected})

    def test_a_repair_time_has_a_derivative(self) -> None:
        slope = (repaired(1e-3, 100, 8.001, 10) - repaired(1e-3, 100, 7.999, 10)) / 0.002
        for part in ["iec_channel(1e-3, 100, MRT: R)", "tested(1e-3, 100, Tr: R)"]:
            model = self.write("model.sam", f'include "std/{part.split("(")[0]}.sam"\nparam R = 8\n'
                                            f"part p = {part}\nfailure p.failure")
            found = self.json("sensitivity", model, "--measure=a=availability(110)")
            self.assert_close(found["sensitivities"]["a"]["R"]["derivative"], slope, 1e-5)

    def test_wrong_arguments_are_refused(self) -> None:
        for part in ["k_of_n(1.5, 3, 1)", "k_of_n(4, 3, 1)", "standby(2, 1, crews: -1)",
                     "tested(1, 1, coverage: 90)", "on_demand(2)", "repairable(1, 0)"]:
            model = self.write("m.sam", f'include "std/all.sam" part p = {part} failure p.failure')
            self.assertIn("in part 'p'", self.samc("solve", model, status=1).stderr)

    def test_the_library_gives_no_warnings(self) -> None:
        model = self.write("model.sam", """include "std/all.sam"
            part a = repairable(0.1, 2)  part b = k_of_n(1, 2, 0.1)  part c = tested(0.1, 5)
            part d = standby(2, 0.1)  part e = iec_channel(0.1, 5)  part f = on_demand(0.1)
            failure a.failure and b.failure and c.failure and d.failure and e.failure and f.failure
            """)
        self.assertEqual(self.samc("check", model).stderr, "")


def repaired(rate: float, period: float, mean_repair: float, since: float) -> float:
    """Working, some time after the first test: it never failed, or was found and repaired."""
    mu = 1 / mean_repair
    found = -expm1(-rate * period)
    back = mu / (mu - rate) * (exp(-rate * since) - exp(-mu * since))
    return (1 - found) * exp(-rate * since) + found * back


if __name__ == "__main__":
    unittest.main()
