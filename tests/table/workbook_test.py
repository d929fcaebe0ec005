"""Workbooks: rule tables, parts lists and sweep tables from .xlsx and .ods, and .xlsx from samc."""
import csv
import io
import math
import re
import unittest
import zipfile
from typing import Any
from xml.sax.saxutils import escape

import openpyxl  # type: ignore[import]
from running import ScratchCase

Rows = list[list[Any]]

PARAMETERS: Rows = [["Parameter", "Value"], ["L", 0.001], ["P", 0.9]]
STATE: Rows = [["Component", "Initial value"], ["V1", 2]]
RULES: Rows = [["Event", "Condition", "Rate", "Probability", "Modification"],
               ["A pump fails", "V1=2", "L", "P", "V1:=1"],
               [None, None, None, "1-P", "V1:=0"],
               [None, "V1=1", "L", None, "V1:=0"]]
FAILURE: Rows = [["Failure"], ["V1=0"]]
MODEL = PARAMETERS + [[]] + STATE + [[]] + RULES + [[]] + FAILURE
MTTF = 1900  # (1 + P) / L

UNIT = """
param L = 1e-3 per h  "007"
param Tr = 30 min  "=1+1"
state up = true
event fail when up rate L -> up := false
event repair when not up rate 1 / Tr -> up := true
failure not up
measure U = unavailability()
measure M = mttf()
"""


def unavailability(rate: float, repair: float) -> float:
    return rate * repair / (1 + rate * repair)


def ods_cell(value: Any) -> str:
    if value is None:
        return "<table:table-cell/>"
    if isinstance(value, bytes):
        return value.decode()
    if isinstance(value, str):
        return ('<table:table-cell office:value-type="string">'
                f"<text:p>{escape(value)}</text:p></table:table-cell>")
    return (f'<table:table-cell office:value-type="float" office:value="{value!r}">'
            f"<text:p>{value:.2f}</text:p></table:table-cell>")


class WorkbookCase(ScratchCase):
    def xlsx(self, name: str, sheets: dict[str, Rows], change: Any = None) -> str:
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        if change:
            change(book.worksheets[0])
        book.save(self.folder / name)
        return name

    def ods(self, name: str, sheets: dict[str, Rows], row_attributes: str = "") -> str:
        """A cell given as bytes is its own XML."""
        tables = "".join(
            f'<table:table table:name="{title}">' + "".join(
                f"<table:table-row{row_attributes}>{''.join(map(ods_cell, row))}</table:table-row>"
                for row in rows) + "</table:table>" for title, rows in sheets.items())
        with zipfile.ZipFile(self.folder / name, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
            archive.writestr("content.xml", "<office:document-content><office:body>"
                             f"<office:spreadsheet>{tables}</office:spreadsheet>"
                             "</office:body></office:document-content>")
        return name

    def edit_sheet(self, name: str, pattern: str, new: str) -> None:
        with zipfile.ZipFile(self.folder / name) as archive:
            members = {path: archive.read(path).decode() for path in archive.namelist()}
        sheet = "xl/worksheets/sheet1.xml"
        members[sheet], changes = re.subn(pattern, new, members[sheet])
        self.assertEqual(changes, 1)
        with zipfile.ZipFile(self.folder / name, "w", zipfile.ZIP_DEFLATED) as archive:
            for path, text in members.items():
                archive.writestr(path, text)

    def assert_mttf(self, name: str, expected: float = MTTF) -> None:
        self.assert_close(self.values(name, "--measure", "M=mttf()")["M"], expected, 1e-12)

    def assert_refused(self, name: str, words: str, status: int = 1) -> None:
        self.assertIn(words, self.samc("check", name, status=status).stderr)

    def written(self, *arguments: str) -> dict[str, Rows]:
        self.samc(*arguments, "-o", "out.xlsx")
        book = openpyxl.load_workbook(self.folder / "out.xlsx")
        kinds = {cell.data_type for sheet in book for row in sheet.rows for cell in row}
        self.assertNotIn("f", kinds)
        return {sheet.title: [list(row) for row in sheet.values] for sheet in book}


class Reading(WorkbookCase):
    def test_one_sheet_or_several(self) -> None:
        apart = {"About": [["Kept by the design office"]], "Rules": RULES + [[]] + FAILURE,
                 "Data": PARAMETERS, "Vector": STATE, "#old": RULES}
        for make, extension in (self.xlsx, "xlsx"), (self.ods, "ods"):
            self.assert_mttf(make(f"one.{extension}", {"Sheet1": MODEL}))
            self.assert_mttf(make(f"APART.{extension.upper()}", apart))

    def test_a_path_picks_a_sheet(self) -> None:
        other = [row if row[:1] != ["P"] else ["P", 0.5] for row in MODEL]
        self.xlsx("two.xlsx", {"Real": MODEL, "Інша": other})
        self.assert_mttf("two.xlsx#Real")
        self.assert_mttf("two.xlsx#Інша", 1500)
        self.assert_refused("two.xlsx#Third", "its sheets are: Real, Інша")
        self.samc("check", "two.xlsx", status=1)
        self.assertIn("would overwrite the model",
                      self.samc("convert", "two.xlsx#Real", "-o", "two.xlsx", status=2).stderr)

    def test_merged_cells(self) -> None:
        def merge(sheet: Any) -> None:
            for cells in "A9:A11", "B9:B10", "C9:C11":
                sheet.merge_cells(cells)
        self.assert_mttf(self.xlsx("merged.xlsx", {"Model": MODEL}, merge))
        spanned = (b'<table:table-cell table:number-rows-spanned="3" office:value-type="string">'
                   b"<text:p>L</text:p></table:table-cell>")
        covered = b"<table:covered-table-cell><text:p>7</text:p></table:covered-table-cell>"
        rows = [list(row) for row in MODEL]
        rows[8][2], rows[9][2], rows[10][2] = spanned, covered, covered
        self.assert_mttf(self.ods("merged.ods", {"Model": rows}))

    def test_every_stored_digit_counts_whatever_is_shown(self) -> None:
        def show_less(sheet: Any) -> None:
            sheet["B2"].number_format = "0.00"
            sheet["B3"].number_format = "0%"
        rate = 0.00024000000000000003
        rows: Rows = [["Parameter", "Value"], ["L", 0.125], ["P", 0.987654321], *MODEL[3:]]
        self.xlsx("digits.xlsx", {"Model": rows}, show_less)
        self.edit_sheet("digits.xlsx", "0.125", repr(rate))
        rows[1][1] = rate
        for name in "digits.xlsx", self.ods("digits.ods", {"Model": rows}):
            self.assertEqual(self.json("check", name)["parameters"], {"L": rate, "P": 0.987654321})

    def test_a_formula_counts_by_its_cached_value(self) -> None:
        rows: Rows = [["Parameter", "Value"], ["L", "=1/1000"], *MODEL[2:]]
        self.assert_refused(self.xlsx("formula.xlsx", {"Model": rows}), "saved without its value")
        self.edit_sheet("formula.xlsx", "1000</f>(<v ?/>|<v></v>)", "1000</f><v>0.001</v>")
        self.assert_mttf("formula.xlsx")
        rows[1][1] = (b'<table:table-cell table:formula="of:=1/1000" office:value-type="float" '
                      b'office:value="0.001"><text:p>0,00</text:p></table:table-cell>')
        self.assert_mttf(self.ods("formula.ods", {"Model": rows}))

    def test_what_is_no_number_is_refused_with_its_cell(self) -> None:
        def as_date(sheet: Any) -> None:
            sheet["B2"], sheet["B2"].number_format = 45000, "d-mmm"

        def as_error(sheet: Any) -> None:
            sheet["B2"] = "#DIV/0!"
        self.assert_refused(self.xlsx("date.xlsx", {"Model": MODEL}, as_date), "cell B2")
        self.assert_refused(self.xlsx("error.xlsx", {"Model": MODEL}, as_error), "#DIV/0!")

    def test_a_hidden_sheet_is_neither_read_nor_passed_over(self) -> None:
        def hide(sheet: Any) -> None:
            sheet.sheet_state = "hidden"
            sheet.parent.active = 1
        self.assert_refused(self.xlsx("hidden.xlsx", {"Old": RULES, "Model": MODEL}, hide),
                            "the sheet 'Old' is hidden")

    def test_parts_and_variants(self) -> None:
        parts: Rows = [["name", "component", "L", "Tr"], ["a", "repairable", 1e-3, 10],
                       ["b", "repairable", 2e-3, 20]]
        variants: Rows = [["Name", "a.L", "Remarks"], ["007", 4e-3, "from the field"]]
        for make, extension in (self.xlsx, "xlsx"), (self.ods, "ods"):
            book = make(f"plant.{extension}", {"Parts": parts})
            self.write("plant.sam", f'include "std/all.sam"\nparts "{book}"\n'
                       "failure a.failure and b.failure\nmeasure U = unavailability()\n")
            second = unavailability(2e-3, 20)
            self.assert_close(self.values("plant.sam")["U"], unavailability(1e-3, 10) * second)
            table = make(f"variants.{extension}", {"About": [["Draft"]], "Cases": variants})
            point, = self.json("sweep", "plant.sam", "--table", table)["points"]
            self.assert_close(point["measures"]["U"]["value"], unavailability(4e-3, 10) * second)

    def test_damaged_and_foreign_archives(self) -> None:
        whole = (self.folder / self.xlsx("whole.xlsx", {"Model": MODEL})).read_bytes()
        (self.folder / "cut.xlsx").write_bytes(whole[:len(whole) // 2])
        self.assert_refused("cut.xlsx", "damaged or cut short")
        self.assert_refused(self.write("empty.xlsx", ""), "no rule table")
        with zipfile.ZipFile(self.folder / "paper.docx", "w") as archive:
            archive.writestr("word/document.xml", "<document/>")
        self.assert_refused("paper.docx", "not an .xlsx or .ods workbook")

    def test_limits(self) -> None:
        self.ods("large.ods", {"Model": MODEL + [[b" " * (33 << 20)]]})
        self.assert_refused("large.ods", "unpacks to more than the limit of 32 MiB", status=3)
        self.ods("repeated.ods", {"Model": [[1.0] * 9]}, ' table:number-rows-repeated="1000000"')
        self.assert_refused("repeated.ods", "limit of 500000 cells", status=3)


class Writing(WorkbookCase):
    def setUp(self) -> None:
        super().setUp()
        self.write("unit.sam", UNIT)

    def test_results(self) -> None:
        sheets = self.written("solve", "unit.sam", "--measure", "M", "--measure",
                              "R=reliability(t)", "--time", "0,1 d,2 d")
        self.assertEqual(list(sheets), ["Measures", "Curves", "Parameters", "Data"])
        name, value, unit = sheets["Measures"][1][:3]
        self.assertEqual((name, unit), ("M", "h"))
        self.assert_close(value, 1000, 1e-14)
        self.assertEqual([row[0] for row in sheets["Curves"]], ["t (d)", 0, 1, 2])
        self.assert_close(sheets["Curves"][3][1], math.exp(-0.048))
        self.assertEqual(sheets["Parameters"][1:],
                         [["L", 0.001, "per h", "007"], ["Tr", 30, "min", "=1+1"]])

    def test_labels_stay_text(self) -> None:
        labels = ["007", "1e5", "=HYPERLINK(1)", "-3", "@x", 'a "b", c', "Ґ"]
        table = self.xlsx("cases.xlsx", {"Cases": [["Name", "L"]] + [[" " + label, 0.002]
                                                                     for label in labels]})
        sheets = self.written("sweep", "unit.sam", "--table", table, "--measure", "M")
        self.assertEqual(sheets["Points"], [["Name", "L (per h)", "M (h)"]]
                         + [[label, 0.002, 500] for label in labels])
        self.assertEqual([row[1] for row in sheets["Data"][1:]], labels)

    def test_a_grid(self) -> None:
        sweep = ["sweep", "unit.sam", "--vary", "L=0.001,0.01", "--vary", "Tr=6 min,12 min,30 min",
                 "--grid"]
        sheets = self.written(*sweep)
        self.assertEqual(list(sheets), ["U", "M", "Data"])
        as_csv = list(csv.reader(io.StringIO(self.samc(*sweep, "--format", "csv").stdout)))
        text = self.samc(*sweep).stdout.splitlines()
        start = text.index("U")
        as_text = [line.replace("L (per h) \\ Tr (min)", "corner").split()
                   for line in text[start:start + 4]]
        self.assertEqual(sheets["U"][1][0], "L (per h) \\ Tr (min)")
        for grid in sheets["U"], as_csv, as_text:
            self.assertEqual([float(cell) for cell in grid[1][1:]], [6, 12, 30])
            for row, rate in zip(grid[2:4], (0.001, 0.01), strict=True):
                self.assertEqual(float(row[0]), rate)
                for cell, repair in zip(row[1:], (0.1, 0.2, 0.5), strict=True):
                    self.assert_close(float(cell), unavailability(rate, repair), 1e-5)
        self.assertIn("needs two --vary", self.samc(*sweep[:4], "--grid", status=2).stderr)
        self.samc(*sweep, "--format", "json", status=2)

    def test_a_rule_table_comes_back_the_same(self) -> None:
        self.write("more.sam", UNIT + 'param a = 0.30000000000000004 "_x0041_"\nparam b = -1.125\n'
                   "param c = 1.125 * min(b, 5) + a\n")
        rows, = self.written("convert", "more.sam").values()
        self.assertIn(["b", -1.125], [row[:2] for row in rows])
        self.assertIn(["L", "0.001 per h", "007"], [row[:3] for row in rows])
        self.samc("convert", "more.sam", "-o", "out.csv")
        self.samc("convert", "more.sam", "-o", "out.tsv")
        self.assertIn("Parameter\tValue\tDescription\n", (self.folder / "out.tsv").read_text())
        first, *others = (self.samc("convert", f"out.{extension}").stdout
                          for extension in ("csv", "tsv", "xlsx"))
        self.assertIn("0.30000000000000004", first)
        self.assertEqual(others, [first, first])

    def test_every_table_has_tabs_and_a_workbook(self) -> None:
        for command in (["solve"], ["graph"], ["matrix"], ["states"], ["sensitivity"], ["explain"],
                        ["sweep", "--vary", "L=1,2"], ["simulate", "--trace"]):
            arguments = [command[0], "unit.sam", *command[1:]]
            rows = list(csv.reader(io.StringIO(self.samc(*arguments, "--format", "csv").stdout)))
            self.samc(*arguments, "-o", "out.tsv")
            lines = (self.folder / "out.tsv").read_text(encoding="utf-8").splitlines()
            self.assertEqual([line.split("\t") for line in lines], rows)
            data = self.written(*arguments)["Data"]
            self.assertEqual((len(data), data[0][0]), (len(rows), rows[0][0]))

    def test_a_text_too_long_for_a_cell_is_refused(self) -> None:
        self.write("long.sam", UNIT.replace("007", "x" * 40000))
        self.assertIn("32,767", self.samc("convert", "long.sam", "-o", "a.xlsx", status=3).stderr)
        self.assertFalse((self.folder / "a.xlsx").exists())


if __name__ == "__main__":
    unittest.main()
