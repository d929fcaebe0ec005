"""From a rule table in Excel to a paper's figures, matrix and formula, with no output edited."""
import csv
import io
import math
import re
import shutil
import subprocess
import unittest
import xml.etree.ElementTree as ElementTree

import openpyxl  # type: ignore[import]

from running import ScratchCase

# One working module, and a cold spare that the switch connects with the probability Pk.
TABLE: list[list[object]] = [
    ["Модуль із ненавантаженим резервом"], [],
    ["Параметр", "Значення", "Одиниця", "Опис"],
    ["λ", 0.002, "1/год", "Інтенсивність відмов модуля"],
    ["Pk", 0.9, None, "Ймовірність успішного перемикання"], [],
    ["Компоненти вектора стану", "Початкове значення", "Опис"],
    ["V1", 1, "Працездатні модулі"], ["V2", 1, "Резервні модулі"], [],
    ["Умови та обставини", "Формула розрахунку інтенсивності", "Ймовірність",
     "Правило модифікації"],
    ["Відмова модуля"],
    ["(V1=1) І (V2>0)", "λ", "Pk", "V2:=V2-1"],
    [None, None, "1-Pk", "V1:=0"],
    ["(V1=1) І (V2=0)", "λ", None, "V1:=0"], [],
    ["Критерій відмови"], ["V1=0"]]
JOURNAL = ["--monochrome", "--lang", "uk", "--font", "Times New Roman", "--font-size", "10",
           "--size", "120x120"]


class Paper(ScratchCase):
    def setUp(self) -> None:
        super().setUp()
        book = openpyxl.Workbook()
        for row in TABLE:
            book.active.append(row)
        for cells in "A12:D12", "A13:A14", "B13:B14":
            book.active.merge_cells(cells)
        book.save(self.folder / "модель.xlsx")

    def run_quietly(self, command: str, *words: str) -> str:
        done = self.samc(command, "модель.xlsx", *words)
        self.assertEqual(done.stderr, "")
        return done.stdout

    def figure_text(self) -> str:
        markup = (self.folder / "f.svg").read_text(encoding="utf-8")
        for colour in re.findall(r"[\"']#(\w\w)(\w\w)(\w\w)|rgb\( *(\d+), *(\d+), *(\d+)",
                                 re.sub(r"href=\S+", "", markup)):
            self.assertEqual(len(set(colour) - {""}), 1, colour)
        lines = ElementTree.fromstring(markup).findall(".//{*}text")
        text = "|".join("".join(line.itertext()).strip() for line in lines)
        self.assertNotRegex(text, r"[A-Za-z]{3}|_|\d\.\d")
        return text

    def test_the_plot(self) -> None:
        words = ["--vary", "Pk=0.5,1", "--measure", "R", "--time", "0..2000:3", *JOURNAL, "--plot"]
        self.run_quietly("sweep", *words, "f.svg")
        self.assertRegex(self.figure_text(), r"Час, год.*Pk = 0,5.*Pk = 1")
        self.run_quietly("sweep", *words, "f.gp")
        blocks = re.findall(r"<< EOD\n(.*?)\nEOD", (self.folder / "f.gp").read_text("utf-8"), re.S)
        for chance, block in zip((0.5, 1), blocks, strict=True):
            for line in block.splitlines():
                time, value = map(float, line.split())
                self.assert_close(value, (1 + chance * 0.002 * time) * math.exp(-0.002 * time))

    def test_the_graph(self) -> None:
        self.run_quietly("graph", *JOURNAL, "-o", "f.svg")
        self.assertRegex(self.figure_text(), r"Граф безвідмовності.*Відмова модуля\|λ·\(1 − Pk\)")

    def test_the_matrix(self) -> None:
        rows = list(csv.reader(io.StringIO(self.run_quietly("matrix", "--format", "csv"))))
        self.assertEqual([[cell.lstrip("'") for cell in row[1:]] for row in rows[1:]],
                         [["-λ", "λ·Pk", "λ·(1 - Pk)"], ["0", "-λ", "λ"], ["0", "0", "0"]])

    def test_the_formula(self) -> None:
        self.assertRegex(self.run_quietly("formulas", "--measure", "MTTF"),
                         r"MTTF = \((1 \+ Pk|Pk \+ 1)\)/λ")

    @unittest.skipUnless(shutil.which("pdflatex"), "needs LaTeX")
    def test_latex_takes_the_matrix_and_the_formula(self) -> None:
        for command in "matrix", "formulas":
            self.run_quietly(command, "-o", "out.tex")
            self.assertRegex((self.folder / "out.tex").read_text("utf-8"), r"(?s)\\lambda.*P_\{k\}")
            subprocess.run(["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "out.tex"],
                           cwd=self.folder, check=True, capture_output=True, timeout=100)


if __name__ == "__main__":
    unittest.main()
