"""Other programs read what samc writes: SciPy, Octave and pdfLaTeX."""
import io
import json
import math
import os
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

import numpy as np
import scipy.io

from needs import need, need_program

SAMC = Path(os.environ["SAMC"]).resolve()
SPARES = Path("examples/switched-spares.sam").read_text()
UNIT = "state up = true\nevent fails when up rate {} -> up := false\nfailure not up\n"

AWKWARD_NAMES = r'''model "coding: 100% {odd} \input $x_1^2 & #1 <b> λ Насос 中"
param lambda = 0.1 "%{ import os"  param λ = 0.2  param end = [0.01, 0.02]  param відмова = 0.03
param np = 2 * lambda  param P1 = 0.04  param x_1 = 0.05  param x1 = 0.06
let times = np + λ
''' + UNIT.format("times + end[1] + end[2] + відмова + P1 + x_1 + x1")

ALL_OPERATORS = "param a = 7 param b = 2 param c = [1, 2]\n" + UNIT.format(
    "(a div b + a mod b + -b^2 + (-b)^2 + b^-1 + a - (b - 1) + a / (b / 4) + min(a, b) + max(a, b)"
    " + abs(-b) + floor(a / b) + ceil(a / b) + ln(exp(b)) + log10(50 * b) + sqrt(8 * b)"
    " + sin(b)^2 + cos(b)^2 + gamma(a - b) + binomial(a, b) + (a > b and not (a = b or b <> 2))"
    " + c[1 + (t > 1)]) / 100")
OPERATORS_SUM = 3 + 1 + 0.5 + 6 + 14 + 2 + 7 + 2 + 3 + 4 + 2 + 2 + 4 + 1 + 24 + 21 + 1

SPLIT_START = """param p = 0.3
state s : 0..2 = 0
event pick when s = 0 immediate { prob p -> s := 2  otherwise -> s := 1 }
event fails when s = 1 rate 0.5 -> s := 2
failure s = 2
"""

# A model, a time, and R or A then.
CLOSED_FORMS = [
    (AWKWARD_NAMES, 2, math.exp(-2 * 0.61)),
    (ALL_OPERATORS, 2, math.exp(-(2 * OPERATORS_SUM + 3) / 100)),
    (SPLIT_START, 2, 0.7 * math.exp(-1)),
    (UNIT.format("0.5 / sqrt(t)"), 4, math.exp(-2)),
    (UNIT.format("if t >= 500 and t < 500.001 then 1000 else 0"), 1000, math.exp(-1)),
    # Bursts that no comparison of t itself gives away.
    (UNIT.format("if t mod 1000 >= 700 and t mod 1000 < 700.01 then 25 else 0"), 2000,
     math.exp(-0.5)),
    (UNIT.format("1e-3 + 50 * exp(-((t - 371) / 0.01)^2)"), 1000,
     math.exp(-1 - 0.5 * math.sqrt(math.pi))),
    (UNIT.format("1e-4 / (1e-8 + (t - 371)^2) / 10"), 1000,
     math.exp(-(math.atan(371e4) + math.atan(629e4)) / 10)),
    (UNIT.format("max(0, 100 - 1e4 * abs(2 * t - 777))"), 1000, math.exp(-0.5)),
    (UNIT.format("1e-6 * min(t, 500)"), 1000, math.exp(-0.375)),
    (UNIT.format("0"), 1, 1),
    (UNIT.format("1") + "event mend when not up rate 3 -> up := true\nmeasure A = availability()",
     0.5, 0.75 + 0.25 * math.exp(-2)),
]


def samc(command: str, model: str, *words: str) -> str:
    return subprocess.check_output([SAMC, command, "-", *words], input=model, encoding="utf-8")


def run_file(runner: list[str], name: str, text: str) -> str:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, name).write_text(text, encoding="utf-8")
        return subprocess.check_output([*runner, name], cwd=folder, stdin=subprocess.DEVNULL,
                                       encoding="utf-8", errors="replace")


class ProgramTest(unittest.TestCase):
    def check_programs(self, notation: str, runner: list[str], name: str) -> None:
        def curve(model: str, *words: str) -> np.ndarray:
            program = samc("equations", model, "--format", notation, *words)
            return np.loadtxt(io.StringIO(run_file(runner, name, program)), skiprows=1, ndmin=2)

        solved = json.loads(samc("solve", SPARES, "--format", "json"))
        for table in curve(SPARES), curve(SPARES, "--numbers"):
            np.testing.assert_allclose(table[:, 0], solved["times"])
            np.testing.assert_allclose(table[:, 1], solved["measures"]["Reliability"]["values"],
                                       rtol=1e-6)
        for model, time, value in CLOSED_FORMS:
            with self.subTest(model=model):
                np.testing.assert_allclose(curve(model, "--time", str(time)),
                                           [[time, value, 1 - value]], rtol=1e-6)

    def test_a_rate_under_0_gives_no_program(self) -> None:
        model = UNIT.format("1 - 2 * exp(-((t - 3.3) / 1e-4)^2)")
        ran = subprocess.run([SAMC, "equations", "-", "--format", "python", "--time", "9"],
                             input=model, encoding="utf-8", capture_output=True)
        self.assertEqual(ran.returncode, 1)
        self.assertIn("the rate of 'fails' is -", ran.stderr)

    def test_python(self) -> None:
        self.check_programs("python", [sys.executable], "model.py")

    def test_matlab(self) -> None:
        octave = need_program("octave-cli")
        self.check_programs("matlab", [octave, "--quiet", "--no-history"], "model.m")

    def check_latex(self, model: str) -> None:
        document = samc("equations", model, "--format", "latex")
        log = run_file([need_program("pdflatex"), "-halt-on-error"], "model.tex", document)
        self.assertIn("Output written", log)

    def test_latex(self) -> None:
        for model in SPARES, ALL_OPERATORS, SPLIT_START:
            self.check_latex(model)

    def test_latex_with_awkward_names(self) -> None:
        search = subprocess.run([need_program("kpsewhich"), "t2aenc.def"], capture_output=True)
        need(search.returncode == 0, "LaTeX's Cyrillic encoding")
        self.check_latex(AWKWARD_NAMES)

    def test_the_generator_gives_the_mean_time_to_failure(self) -> None:
        text = samc("graph", SPARES, "--format", "mtx")
        generator = scipy.io.mmread(io.BytesIO(text.encode())).toarray()
        self.assertEqual(generator.shape, (13, 13))
        times = np.linalg.solve(generator[:12, :12], -np.ones(12))
        np.testing.assert_allclose(times[0], 558.914183, rtol=1e-6)


if __name__ == "__main__":
    unittest.main()
