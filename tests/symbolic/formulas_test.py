"""`samc formulas` against textbook formulas, and against linear algebra on random chains.

Formulas are evaluated here, in Python, and mostly at other values than the model's.
"""
import math
import random
import re
import subprocess
import sys
import unittest
from fractions import Fraction
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import scipy.linalg
from needs import need_program
from running import ScratchCase

SPARES = str(Path("examples/switched-spares.sam").resolve())

PAIR = """param L = 1e-3 per h  param M = 0.1 per h
state up : 0..2 = 2
event fails when up > 0 rate up * L -> up := up - 1
event repair when up < 2 rate M -> up := up + 1
failure up = 0
"""
COVERED = """param L = 1e-3  param c = 1
state up : 0..2 = 2
event first when up = 2 rate 2 * L { prob c -> up := 1  otherwise -> up := 0 }
event second when up = 1 rate L -> up := 0
failure up = 0
"""
TWO_STAGES = """param a = 1  param b = 2
state x : 0..2 = 0
event one when x = 0 rate a -> x := 1
event two when x = 1 rate b -> x := 2
failure x = 2
"""
INSPECTED = """param L = 1e-3  param T = 24  param check = 0.25  param mend = 3
state route : {working, hidden, inspected, in_repair} = working
event fails when route = working rate L -> route := hidden
event inspection when route = working or route = hidden after fixed(T)
  -> route := if route = working then inspected else in_repair
event ends when route = inspected after uniform(0.5 * check, 1.5 * check) -> route := working
event mended when route = in_repair after erlang(3, mend) -> route := working
failure route <> working
measure K = availability()
"""


def value(formula, **names):
    functions = {"exp": math.exp, "sqrt": math.sqrt, "gamma": math.gamma}
    return eval(formula.replace("^", "**"), functions, names)


def solve_exactly(matrix, right):
    rows = [[*row, last] for row, last in zip(matrix, right)]
    for i in range(len(rows)):
        pivot = next(k for k in range(i, len(rows)) if rows[k][i] != 0)
        rows[i], rows[pivot] = rows[pivot], rows[i]
        for k, row in enumerate(rows):
            if k != i:
                rows[k] = [x - row[i] / rows[i][i] * y for x, y in zip(row, rows[i])]
    return [row[-1] / row[i] for i, row in enumerate(rows)]


class FormulaCase(ScratchCase):
    def derive(self, text, *words, status=0):
        return self.json("formulas", self.write("m.sam", text), *words, status=status)

    def formula(self, text, measure, *words):
        return self.derive(text, "--measure", "X=" + measure, *words)["formulas"]["X"]

    def refusal(self, text, measure, *words):
        done = self.samc("formulas", self.write("m.sam", text), "--measure", "X=" + measure,
                         "--format", "json", *words, status=3)
        self.assertRegex(done.stdout, r'"X": null')
        return done.stderr

    def same(self, formula, expected, **names):
        self.assert_close(value(formula, **names), value(expected, **names), 1e-9)


class Exact(FormulaCase):
    def test_a_repaired_pair_is_reduced_and_factored(self):
        self.assertEqual(self.formula(PAIR, "mttf()"), "(3*L + M)/(2*L^2)")
        self.assertEqual(self.formula(PAIR, "mdt()"), "1/M")
        self.assertEqual(self.formula(PAIR.replace("rate M", "rate (2 - up) * M"),
                                      "unavailability()"), "L^2/(L + M)^2")

    def test_long_run_and_first_passage(self):
        for measure, expected in {
            "availability()": "(M^2 + 2*L*M) / (M^2 + 2*L*M + 2*L^2)",
            "mtbf()": "(M^2 + 2*L*M + 2*L^2) / (2*L^2*M)",
            "frequency(repair)": "2*L*M*(M + L) / (M^2 + 2*L*M + 2*L^2)",
            "total_until(up = 1, failure)": "1/L",
        }.items():
            self.same(self.formula(PAIR, measure), expected, L=0.3, M=1.7)
        self.same(self.formula(PAIR.replace("= 2\n", "= 1\n"), "reach_before(up = 0, up = 2)"),
                  "L/(L + M)", L=0.3, M=1.7)

    def test_states(self):
        found = self.derive(PAIR, "--states", "--view", "availability")["formulas"]
        for name, share in ("P1", "M^2"), ("P2", "2*L*M"), ("P3", "2*L^2"):
            self.same(found[name], share + " / (M^2 + 2*L*M + 2*L^2)", L=0.3, M=1.7)
        found = self.derive(TWO_STAGES, "--states")["formulas"]
        self.same(found["P2"], "a/(b - a) * (exp(-a*t) - exp(-b*t))", a=0.4, b=3, t=0.7)

    def test_unequal_rates_name_their_singularity(self):
        found = self.derive(TWO_STAGES, "--measure", "R=reliability(t)")
        self.same(found["formulas"]["R"], "(b*exp(-a*t) - a*exp(-b*t)) / (b - a)", a=5, b=3, t=0.7)
        self.assertEqual(found["singular"]["R"], ["b = a"])
        equal = self.derive(TWO_STAGES, "--measure", "R=reliability(t)", "--set", "b=1")
        self.assertIn("singular at the present values", equal["warnings"][0])

    def test_terms_that_cancel_are_exact_or_refused(self):
        text = TWO_STAGES.replace("0..2", "0..3").replace("failure x = 2", "failure x = 3") + \
            "param T = 1e-5  event three when x = 2 rate 0.7 * b -> x := 3"
        found = self.derive(text, "--measure", "Q=unreliability(T)")
        self.assertIn("cancel", found["warnings"][0])
        self.assert_close(found["values"]["Q"], 1 * 2 * 1.4 * 1e-15 / 6, 1e-4)
        generator = np.diag([-5, -3, -2.1, 0]) + np.diag([5, 3, 2.1], 1)
        self.assert_close(value(found["formulas"]["Q"], a=5, b=3, T=1),
                          scipy.linalg.expm(generator)[0, 3], 1e-9)
        self.assertIn("rounded coefficients",
                      self.refusal(text, "unreliability(T)", "--keep", "T",
                                   "--set", "a=1.2345678901"))

    def test_equal_rates_give_powers_of_t(self):
        self.same(self.formula(TWO_STAGES, "reliability(t)", "--set", "b=a"),
                  "(1 + a*t) * exp(-a*t)", a=0.4, t=3)
        self.same(self.formula(TWO_STAGES, "hazard(t)", "--set", "b=a"),
                  "a^2*t / (1 + a*t)", a=0.4, t=3)

    def test_a_cycle_of_two_states_has_its_roots_and_its_transform(self):
        found = self.derive(PAIR, "--measure", "R=reliability(t)")
        L, M, t = 0.3, 1.7, 2.5
        generator = np.array([[-2 * L, 2 * L], [M, -L - M]])
        self.assert_close(value(found["formulas"]["R"], L=L, M=M, t=t),
                          scipy.linalg.expm(generator * t)[0].sum(), 1e-10)
        self.assertEqual(found["transforms"]["R"]["variable"], "s")
        self.same(found["transforms"]["R"]["formula"],
                  "(s + 3*L + M) / (s^2 + (3*L + M)*s + 2*L^2)", L=L, M=M, s=0.9)

    def test_a_transform_avoids_a_parameter_named_s(self):
        found = self.derive(PAIR.replace("M", "s"), "--measure", "R=reliability(t)")
        transform = found["transforms"]["R"]
        self.assertNotEqual(transform["variable"], "s")
        self.assert_close(value(transform["formula"], L=1, s=2, **{transform["variable"]: 0}), 2.5)

    def test_a_branch_that_is_0_today_is_kept(self):
        self.same(self.formula(COVERED, "mttf()"), "1/(2*L) + c/L", L=0.2, c=0.3)
        self.assertEqual(self.formula(COVERED, "mttf()", "--keep", "L"), "3/(2*L)")
        hidden = COVERED + "param ccf = 0  event both when up = 2 rate ccf -> up := 0"
        self.same(self.formula(hidden, "mttf()"), "(1 + 2*c) / (2*L + ccf)", L=0.2, c=0.3, ccf=0.1)

    def test_immediate_rules(self):
        text = """param L = 1  param p = 0.9  param w = 2
        state x : 0..3 = 0
        event hit when x = 0 rate L -> x := 1
        event retry when x = 1 immediate weight w { prob p -> x := 0  otherwise -> skip }
        event quit when x = 1 immediate -> x := 3
        failure x = 3"""
        self.same(self.formula(text, "mttf()"), "(w*p + 1)/L", L=0.2, p=0.3, w=5)

    def test_what_shapes_the_graph_stands_as_its_value(self):
        text = "param n = 2\n" + PAIR.replace("0..2 = 2", "0..n = n").replace("up < 2", "up < n")
        found = self.derive(text, "--measure", "X=mttf()", "--keep", "n", "--keep", "L")
        self.assertEqual(found["symbols"], ["L"])
        self.assertIn("shapes the graph", found["warnings"][0])
        self.same(found["formulas"]["X"], "(3*L + 0.1)/(2*L^2)", L=0.3)

    def test_a_failure_that_may_never_come(self):
        text = TWO_STAGES.replace("0..2", "0..3") + "event away when x = 0 rate b -> x := 3"
        self.assertEqual(self.formula(text, "mttf()"), "1/0")
        self.assertEqual(self.formula(text, "unavailability()"), "a/(a + b)")

    def test_switched_spares(self):
        formula = self.json("formulas", SPARES, "--measure", "MTTF")["formulas"]["MTTF"]
        L, Lr, Lk, Pk, Tk = (Fraction(n, 17) for n in (3, 2, 1, 11, 5))

        def mean_time(main, spares):
            if main < 3:
                return 0
            ways = [(main * L, main - 1, spares), (spares * Lr, main, spares - 1)]
            if main < 5 and spares > 0:
                ways += [(Pk / Tk, main + 1, spares - 1), ((1 - Pk) / Tk, main, spares - 1)]
            onward = sum(rate * mean_time(*target) for rate, *target in ways if rate)
            return (1 + onward) / (Lk + sum(way[0] for way in ways))

        self.assertEqual(value(formula, L=L, Lr=Lr, Lk=Lk, Pk=Pk, Tk=Tk), mean_time(5, 3))


class Clocks(FormulaCase):
    def test_periodic_inspection(self):
        self.same(self.derive(INSPECTED)["formulas"]["K"],
                  "(1 - exp(-L*T))/L / (T + exp(-L*T)*check + (1 - exp(-L*T))*mend)",
                  L=0.2, T=3, check=0.4, mend=1.1)

    def test_a_repair_of_any_distribution_by_its_transform(self):
        # Gnedenko's MTTF of a hot pair, with g the repair time's transform at L.
        for clock, transform in {
            "fixed(M)": "exp(-L*M)",
            "erlang(3, M)": "(1 + L*M/3)^-3",
            "erlang(50, M)": "(1 + L*M/50)^-50",
            "gamma(2.5, M)": "(1 + L*M/2.5)^-2.5",
            "uniform(M, 3 * M)": "(exp(-L*M) - exp(-3*L*M)) / (2*L*M)",
        }.items():
            text = PAIR.replace("rate M", "after " + clock).replace("0.1 per h", "20 h")
            self.same(self.formula(text, "mttf()"), f"1/L + 1/(2*L*(1 - {transform}))",
                      L=0.3, M=1.7)

    def test_a_clock_that_nothing_races_needs_only_its_mean(self):
        text = """param k = 2  param scale = 100  param M = 1
        state up = true
        event wears when up after weibull(k, scale) -> up := false
        event repair when not up rate M -> up := true
        failure not up"""
        self.same(self.formula(text, "unavailability()"), "1 / (1 + M*scale*gamma(1 + 1/k))",
                  k=1.5, scale=3, M=0.7)


class Approximate(FormulaCase):
    def test_leading_terms(self):
        fixed = PAIR.replace("rate M", "after fixed(M)").replace("0.1 per h", "20 h")
        mean_life = PAIR.replace("* L", "/ L").replace("1e-3 per h", "1000 h")
        for text, measure, expected in [
            (PAIR, "mttf()", "M/(2*L^2)"),
            (PAIR, "availability()", "1 - 2*L^2/M^2"),
            (fixed, "unavailability()", "L^2*M^2"),
            (mean_life, "mttf()", "L^2*M/2"),
            (TWO_STAGES, "unreliability(t)", "a*b*t^2/2"),
            (COVERED, "unreliability(t)", "2*L*(1 - c)*t"),
        ]:
            self.assertEqual(self.formula(text, measure, "--approximate"), expected)

    def test_the_small_parameter_may_be_named(self):
        self.assertEqual(self.formula(PAIR, "mttf()", "--small", "M"), "3/(2*L)")

    def test_the_exact_value_stands_beside_it(self):
        found = self.derive(PAIR, "--measure", "X=mttf()", "--approximate")
        self.assert_close(found["values"]["X"], 50000)
        self.assert_close(found["exact_values"]["X"], 51500)
        self.assertEqual(found["small"], ["L"])


class Refusals(FormulaCase):
    def test_each_says_why(self):
        racing = PAIR.replace("rate M", "after weibull(2, M)")
        beside = PAIR.replace("rate M", "after fixed(M)").replace("rate up * L", "after fixed(1/L)")
        for text, measure, reason in [
            (PAIR, "life(0.9)", "'life' has no closed form"),
            (PAIR.replace("up * L", "up * L * t"), "mttf()", "depends on t"),
            (PAIR.replace("rate M", "every 1 / M"), "mttf()", "calendar"),
            (racing, "mttf()", "no transform"),
            (beside, "availability()", "runs beside another"),
            (INSPECTED, "availability(t)", "has a clock"),
            (PAIR.replace("2", "3"), "reliability(10)", "Laplace transform"),
            (PAIR.replace("2", "3000"), "mttf()", "more than 2,000 states"),
        ]:
            self.assertIn(reason, self.refusal(text, measure))

    def test_a_formula_too_large_to_read_points_to_keep(self):
        text = """param L = [0.1, 0.2, 0.3, 0.4]  param M = [1, 2, 3, 4]
        state down[1..4] : bool = false
        event fails[i in 1..4] when not down[i] rate L[i] -> down[i] := true
        event repair[i in 1..4] when down[i] and not any(j in 1..i - 1: down[j]) rate M[i]
          -> down[i] := false
        failure all(i in 1..4: down[i])"""
        self.assertRegex(self.refusal(text, "mttf()"), "too large to read\n.*--keep")
        self.assertIn("L[1]", self.formula(text, "mttf()", "--keep", "L[1]"))

    def test_the_other_measures_are_still_given(self):
        found = self.derive(PAIR, "--measure", "B=life(0.9)", "--measure", "X=mdt()", status=3)
        self.assertEqual(found["formulas"], {"B": None, "X": "1/M"})

    def test_a_formula_that_the_solver_contradicts_is_not_printed(self):
        # For any leak above 0 the system ends up failed, but with none it never fails.
        text = """param leak = 0  state up = true
        event fails when up rate leak -> up := false
        failure not up"""
        self.assertIn("does not hold at the present", self.refusal(text, "unavailability()"))

    def test_an_unknown_name_is_a_usage_error(self):
        self.assertIn("no parameter 'LL'",
                      self.samc("formulas", self.write("m.sam", PAIR), "--keep", "LL",
                                status=2).stderr)


class Formats(FormulaCase):
    ODD = PAIR.replace("L", "`a <b> & c`").replace("M", "lambda") + \
        'measure MTTF = mttf() "50% of $x_1 \\\\ <i>"  measure R = reliability(t)'

    def test_json_formulas_are_sam_expressions(self):
        found = self.derive(self.ODD, "--measure", "MTTF", "--measure", "R=reliability(300)")
        again = self.values("m.sam", "--measure", "MTTF=" + found["formulas"]["MTTF"],
                            "--measure", "R=" + found["formulas"]["R"])
        self.assert_close(again["MTTF"], 51500)
        generator = np.array([[-2e-3, 2e-3], [0.1, -0.101]])
        self.assert_close(again["R"], scipy.linalg.expm(generator * 300)[0].sum(), 1e-9)

    def test_python_runs(self):
        self.samc("formulas", self.write("m.sam", self.ODD), "-o", "forms.py")
        code = "import forms; print(forms.MTTF(), forms.MTTF(1, 2), forms.R(0), " \
               "forms.R_transform(0))"
        printed = subprocess.check_output([sys.executable, "-B", "-c", code], cwd=self.folder)
        for got, expected in zip(printed.split(), [51500, 2.5, 1, 51500], strict=True):
            self.assert_close(float(got), expected)

    def test_mathml_holds_the_fraction_and_the_names(self):
        text = self.samc("formulas", self.write("m.sam", self.ODD), "--measure", "MTTF",
                         "--format", "mathml").stdout
        above, below = ElementTree.fromstring(text).find(".//{*}mfrac")
        self.assertRegex("".join(above.itertext()), "^3⋅a.*<b>.*&.*c\\+λ$")
        self.assertEqual(below.find(".//{*}msup")[1][0].text, "2")

    def test_long_lines_are_broken_without_loss(self):
        text = self.samc("formulas", SPARES, "--measure", "MTTF").stdout
        formula = self.json("formulas", SPARES, "--measure", "MTTF")["formulas"]["MTTF"]
        self.assertLessEqual(max(map(len, text.splitlines())), 100)
        self.assertIn(formula.replace(" ", ""), re.sub(r"\s", "", text).replace("·", "*"))

    def test_latex_compiles(self):
        self.samc("formulas", self.write("m.sam", self.ODD), "-o", "forms.tex")
        subprocess.run([need_program("pdflatex"), "-halt-on-error", "-draftmode", "forms.tex"],
                       cwd=self.folder, check=True, capture_output=True, stdin=subprocess.DEVNULL)


class RandomChains(FormulaCase):
    def test_against_linear_algebra(self):
        chooser = random.Random(1)
        rates = ["a", "b", "2*a", "a*p", "a*(1 - p)", "a + b", "1/b"]
        for case in range(24):
            size = chooser.randint(3, 5)
            cyclic = case % 2 == 1
            edges = {(i, j): chooser.choice(rates) for i in range(size - 1) for j in range(size)
                     if j == i + 1 or (j > i or cyclic and j < i) and chooser.random() < 0.4}
            edges[size - 1, 0] = "b"
            text = "param a = 0.5  param b = 0.75  param p = 0.3\n" \
                   f"state x : 0..{size - 1} = 0  failure x = {size - 1}\n" \
                   "measure MTTF = mttf()  measure U = unavailability()\n" \
                   "measure R = reliability(t)\n"
            for (i, j), rate in edges.items():
                text += f"event e{i}{j} when x = {i} rate {rate} -> x := {j}\n"
            with self.subTest(text):
                self.compare(text, size, edges)

    def compare(self, text, size, edges):
        found = self.derive(text)
        names = {"a": Fraction(7, 5), "b": Fraction(3, 11), "p": Fraction(2, 7)}
        q = [[Fraction(value(edges.get((i, j), "0"), **names)) for j in range(size)]
             for i in range(size)]
        for i in range(size):
            q[i][i] = -sum(q[i])

        def transform(s):
            up = range(size - 1)
            return solve_exactly([[s * (i == j) - q[i][j] for j in up] for i in up], [1] * size)[0]

        shares = solve_exactly([[1] * size, *list(zip(*q))[1:]], [1] + [0] * size)
        self.assert_close(value(found["formulas"]["MTTF"], **names), transform(0), 1e-12)
        self.assert_close(value(found["formulas"]["U"], **names), shares[-1], 1e-12)
        self.assertTrue("R" in found["formulas"] or "R" in found["transforms"])
        if "R" in found["transforms"]:
            self.assert_close(value(found["transforms"]["R"]["formula"], s=2, **names),
                              transform(2), 1e-12)
        if "R" in found["formulas"]:
            working = np.array(q, dtype=float)[:-1, :-1]
            self.assert_close(value(found["formulas"]["R"], t=1.5, **names),
                              scipy.linalg.expm(working * 1.5)[0].sum(), 1e-8)


if __name__ == "__main__":
    unittest.main()
