"""The intensity matrix, the state table, and the numbers and names of states."""
import csv
import io
import subprocess
import sys
import unittest

from needs import need_program
from running import ScratchCase

PAIR = """
param lambda = 1e-3 per h
param mu = 0.1 per h
param c = 0.9
state down : 0..2 = 0
event first when down = 0 rate 2 * lambda { prob c -> down := 1 otherwise -> down := 2 }
event second when down = 1 rate lambda -> down := 2
event repair when down > 0 rate mu -> down := down - 1
failure down = 2
"""
GENERATOR = [[-0.002, 0.0018, 0.0002], [0.1, -0.101, 0.001], [0, 0.1, -0.1]]
NAMES = ["--number-from", "0", "--state-name", "Ok=down=0", "--state-name", "Відмова=failure"]


class StateTables(ScratchCase):
    def setUp(self) -> None:
        super().setUp()
        self.write("pair.sam", PAIR)

    def text(self, command: str, *arguments: str) -> str:
        return self.samc(command, "pair.sam", *arguments).stdout

    def rows(self, command: str, *arguments: str) -> list[list[str]]:
        return list(csv.reader(io.StringIO(self.text(command, *arguments, "--format", "csv"))))

    def test_the_matrix_as_numbers_and_as_formulas(self) -> None:
        numbers = self.rows("matrix", "--view", "availability", "--numbers")
        formulas = self.rows("matrix", "--view", "availability")
        self.assertEqual(numbers[0], ["State", "1", "2", "3"])
        for i, row in enumerate(GENERATOR, 1):
            for j, expected in enumerate(row, 1):
                self.assert_close(float(numbers[i][j]), expected, 1e-14)
                formula = formulas[i][j].lstrip("'").replace("·", "*").replace("lambda", "1e-3")
                self.assert_close(eval(formula, {"mu": 0.1, "c": 0.9}), expected, 1e-14)
        self.assertEqual(self.rows("matrix")[3], ["3", "0", "0", "0"])

    def test_a_long_entry_stands_under_the_matrix(self) -> None:
        text = self.text("matrix")
        self.assertRegex(text, r"\n +1 +-2·lambda +2·lambda·c +q\(1,3\)\n")
        self.assertIn("\nq(1,3) = 2·lambda·(1 - c)\n", text)

    def test_the_state_table(self) -> None:
        self.assertEqual(self.rows("states", "--view", "availability", *NAMES),
                         [["State", "Name", "down", "Initial probability", "Status"],
                          ["0", "Ok", "0", "1", "working"], ["1", "", "1", "0", "working"],
                          ["2", "Відмова", "2", "0", "failed"]])

    def test_in_ukrainian(self) -> None:
        options = ["--numbers", "--lang", "uk"]
        self.assertRegex(self.text("matrix", *options), r"1/год.\n\nСтан .*\n +1 +-0,002 ")
        self.assertIn("$-0{,}002$", self.text("matrix", *options, "--format", "latex"))
        self.assertEqual(self.rows("matrix", *options)[1][1], "-0.002")
        self.assertEqual(self.rows("states", "--lang", "uk")[3][-1], "відмова")
        self.write("pair.sam", PAIR + "state on = true")
        self.assertEqual(self.rows("states", "--lang", "uk")[1][2], "1")

    def test_every_command_calls_the_states_alike(self) -> None:
        expected = [(0, "Ok"), (1, None), (2, "Відмова")]
        for view in "reliability", "availability":
            options = [*NAMES, "--view", view]
            for command in ["graph"], ["solve", "--states"]:
                states = self.json(command[0], "pair.sam", *command[1:], *options)["states"]
                self.assertEqual([(one["state"], one.get("name")) for one in states], expected)
            self.assertEqual(self.rows("matrix", *options)[0][1:], ["Ok", "1", "Відмова"])
            self.assertIn("dP_Ok/dt = -2·lambda·P_Ok(t) + mu·P1(t)",
                          self.text("equations", *options))
        edges = self.json("graph", "pair.sam", *NAMES)["edges"]
        self.assertEqual([(edge["source"], edge["target"]) for edge in edges],
                         [(0, 1), (0, 2), (1, 0), (1, 2)])
        self.assertEqual([row[-1] for row in self.rows("graph", *NAMES)[:4]],
                         ["name", "Ok", "", "Відмова"])
        row = next(row for row in self.rows("solve", "--states", *NAMES) if row[0] == "state 0")
        self.assertEqual(row[-2:], ["(down = 0)", "Ok"])
        self.assertIn("dP_Ok/dt", self.text("report", "--skip", "plots", "--skip", "graph", *NAMES))
        self.assertIn("Ok (down = 0)", self.text("simulate", "--trace", *NAMES))
        self.assertIn("Відмова (down = 2)", self.text("explain", "--view", "availability", *NAMES))

    def test_a_program_prints_the_same_numbers(self) -> None:
        self.write("pair.sam", PAIR.replace("failure down = 2", ""))
        self.text("equations", "--number-from", "0", "--time", "0", "-o", "pair.py")
        printed = subprocess.check_output([sys.executable, self.folder / "pair.py"], text=True)
        self.assertEqual(printed.split()[:4], ["t", "P0", "P1", "P2"])

    def test_a_name_needs_one_state(self) -> None:
        for names, words in ((["A=down<2"], "fits 2 states"), (["A=1", "B=down=0"], "both"),
                             (["A=1", "A=2"], "twice"), (["7=1"], "cannot name"),
                             (["A"], "needs NAME=STATE"), (["A=dwon=1"], "down")):
            options = [word for name in names for word in ("--state-name", name)]
            self.assertIn(words, self.samc("states", "pair.sam", *options, status=2).stderr)
        absent = self.samc("states", "pair.sam", "--state-name", "A=9")
        self.assertIn("fits no state", absent.stderr)
        self.samc("states", "pair.sam", "--number-from", "2", status=2)

    def test_refusals(self) -> None:
        self.write("clock.sam", PAIR.replace("rate mu", "after fixed(1 / mu)"))
        self.assertIn("has a clock", self.samc("matrix", "clock.sam", status=3).stderr)
        self.assertIn("failed", self.samc("states", "clock.sam").stdout)
        self.write("long.sam", "state n : 0..2000 = 0\nevent e when n < 2000 rate 1 -> n := n + 1")
        self.assertIn("--max-states", self.samc("matrix", "long.sam", status=3).stderr)

    def test_latex_keeps_names_as_text(self) -> None:
        latex, to_text = need_program("pdflatex"), need_program("pdftotext")
        for command in "matrix", "states":
            self.text(command, *NAMES, "--state-name", r"[a] \end & 5%=1", "-o", "table.tex")
            subprocess.run([latex, "-halt-on-error", "table.tex"], cwd=self.folder, check=True,
                           stdin=subprocess.DEVNULL, capture_output=True, timeout=100)
            shown = subprocess.check_output([to_text, self.folder / "table.pdf", "-"])
            self.assertIn(rb"[a] \end & 5%", shown)


if __name__ == "__main__":
    unittest.main()
