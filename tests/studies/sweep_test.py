"""samc sweep: grids, tables, failed points, progress and Ctrl-C."""
import csv
import json
import math
import os
import pty
import signal
import subprocess
import re
import unittest
from typing import Any

from studying import PAIR, SAMC, SWITCH, UNIT, StudyTest, pair_mttf, switch_mttf


def values(document: Any, name: str = "MTTF") -> list[Any]:
    return [point["measures"][name]["value"] for point in document["points"]]


class Grids(StudyTest):
    def test_the_last_parameter_changes_fastest(self) -> None:
        found = self.json("sweep", SWITCH, "--vary", "R=0..3", "--vary", "Pk=0.5,1")
        points = [(spares, pk) for spares in range(4) for pk in (0.5, 1)]
        self.assertEqual([(p["parameters"]["R"], p["parameters"]["Pk"]) for p in found["points"]],
                         points)
        for got, (spares, pk) in zip(values(found), points):
            self.close(got, switch_mttf(R=spares, Pk=pk))

    def test_a_rate_that_starts_at_zero_or_comes_back_to_it(self) -> None:
        rates = [0, 0, 0, 1e-4, 1e-3, 1e-2, 0, 1e-5]
        found = self.json("sweep", SWITCH, "--vary", f"Lk={','.join(map(str, rates))}", "--threads",
                          "1", "--measure", "MTTF")
        for got, rate in zip(values(found), rates, strict=True):
            self.close(got, switch_mttf(Lk=rate), 1e-12)
        self.assertEqual(values(self.json("sweep", self.file(UNIT), "--vary", "l=0,0,0.5,0.25,0")),
                         ["inf", "inf", 2, 4, "inf"])

    def test_derived_parameters_follow(self) -> None:
        found = self.json("sweep", self.file(PAIR), "--set", "m=50*l", "--vary", "l=1 / 1 d, 2")
        for got, rate in zip(values(found), (1 / 24, 2), strict=True):
            self.close(got, pair_mttf(rate, 50 * rate))

    def test_curves_share_their_times(self) -> None:
        found = self.json("sweep", self.file(UNIT), "--vary", "l=1,0.1",
                          "--measure", "R=reliability(t)")
        self.assertGreater(found["times"][-1], 20)
        for point in found["points"]:
            for time, got in zip(found["times"], point["measures"]["R"]["values"], strict=True):
                self.close(got, math.exp(-point["parameters"]["l"] * time))

    def test_conditions_symbols_and_lists(self) -> None:
        model = self.file("""param twice = false  param kind = a  param l = [1, 2]
            state s : {a, b} = kind
            measure M = (if twice then 2 else 1) * l[2] + 100 * probability(s = b)""")
        self.assertEqual(values(self.json("sweep", model, "--vary", "twice=false,true", "--vary",
                                          "kind=a,b"), "M"), [2, 102, 4, 104])
        self.assertEqual(values(self.json("sweep", model, "--vary", "twice=0,1"), "M"), [2, 4])
        self.assertEqual(values(self.json("sweep", model, "--vary", "l=[1,5],[0,6]"), "M"), [5, 6])
        self.assertEqual(values(self.json("sweep", model, "--vary", "l[2]=7,8"), "M"), [7, 8])

    def test_a_point_that_fails_leaves_the_others(self) -> None:
        found = self.json("sweep", self.file(PAIR), "--vary", "c=1.5,0.5,2", status=1)
        self.assertEqual(values(found)[::2], [None, None])
        self.close(values(found)[1], pair_mttf(1e-3, 0.1, 0.5))
        self.assertIn("outside 0..1", found["points"][2]["errors"][0])
        self.assertIn("at c = 1.5, and 1 other point", self.messages)
        found = self.json("sweep", SWITCH, "--vary", "R=500,1", "--max-states", "50", status=3)
        self.assertIsNone(values(found)[0])
        self.close(values(found)[1], switch_mttf(R=1))

    def test_tidy_csv(self) -> None:
        rows = list(csv.DictReader(self.samc("sweep", SWITCH, "--vary", "Pk=0.5,1", "--time", "0,9",
                                             "--format", "csv").splitlines()))
        self.assertEqual([(row["Pk"], row["measure"], row["time"]) for row in rows[2:4]],
                         [("0.5", "MTTF", ""), ("1", "Reliability", "0")])
        self.close(float(rows[5]["value"]), switch_mttf(Pk=1))

    def test_mistakes(self) -> None:
        self.refused(2, "did you mean 'Pk'", "sweep", SWITCH, "--vary", "pk=1")
        self.refused(2, "no parameter is varied", "sweep", SWITCH)
        self.refused(2, "varied twice", "sweep", SWITCH, "--vary", "R=1", "--vary", "R=2")
        self.refused(2, "which is varied", "sweep", SWITCH, "--vary", "Tk=1,2", "--time", "5*Tk")
        self.refused(3, "the limit is 1000000", "sweep", SWITCH, "--vary", "L=1..2000", "--vary",
                     "Lr=1..2000")
        self.refused(3, "limit of 20000000 values", "sweep", SWITCH, "--vary", "L=1..1e5", "--time",
                     "0..1:1000")

    def test_plots(self) -> None:
        plot = self.folder / "plot.svg"
        self.samc("sweep", SWITCH, "--vary", "Pk=0.5,1", "--plot", str(plot))
        for label in ("Pk = 0.5", "Time (h)", "MTTF (h)"):
            self.assertIn(label, re.sub("<.*?>", "", plot.read_text()))
        self.samc("sweep", SWITCH, "--vary", "Pk=0..1:8", "--vary", "R=0..7", "--measure", "MTTF",
                  "--plot", str(plot))
        self.assertNotIn("R = 7", re.sub("<.*?>", "", plot.read_text()))
        self.assertGreater(plot.read_text().count("<polygon"), 64)


class Tables(StudyTest):
    def check(self, table: str) -> Any:
        found = self.json("sweep", self.file(PAIR), "--table", self.file(table, "table.csv"))
        for got, wanted in zip(values(found), (pair_mttf(2e-3, 0.1, 0.5), pair_mttf(1e-3, 0.1)),
                               strict=True):
            self.close(got, wanted, 1e-12)
        return found

    def test_as_people_write_them(self) -> None:
        for table in ("l,c\n2e-3,0.5\n1e-3,1\n",
                      "\ufeffMy variants;;\r\n\r\nL;C;Note\r\n0,002;50%;x\r\n0,001;;y\r\n;;\r\n",
                      ",L (Fit),c（%）\n0,2000000,50\n1,1e-3 per h,100%\n",
                      "l\tc\n1 / 500 h\t1/2\nl\tc\nm / 100\n"):
            with self.subTest(table):
                self.check(table)
        found = self.check('name,l,c\n"=A, b",2e-3,0.5\nas built\n')
        self.assertEqual([point["name"] for point in found["points"]], ["=A, b", "as built"])

    def test_a_row_of_totals_gets_a_warning(self) -> None:
        table = self.file("name,l\nlow,1\nhigh,2\nTotal,3\n", "rows.csv")
        self.samc("sweep", self.file(UNIT), "--table", table)
        self.assertIn("the row 'Total' is solved as a variant too", self.messages)

    def test_rows_times_a_grid(self) -> None:
        found = self.json("sweep", SWITCH, "--table", "examples/switches.csv", "--vary", "R=1,2")
        self.close(values(found)[7], switch_mttf(R=2, Lk=0, Tk=0.5))

    def test_mistakes_name_their_cell(self) -> None:
        for table, message in (("l,cc\n1,1\n", "did you mean 'c'"),
                               ("l,c\n0,002,1\n", "'1' stands under no heading"),
                               ("l,l\n1,2\n", "'l' has two columns"),
                               ("l (hz)\n1\n", "'hz' is not a unit"),
                               ("l,m\nper h,1/h\n1,2\n", "unit ends its heading"),
                               ("l,m\n1/h,1/h\n1,2\n", "or ends a heading"),
                               ("l,m\n1,-\n", "write 0, or leave the cell empty"),
                               ("l,m\n1,#DIV/0!\n", "correct the spreadsheet's formula"),
                               ("l,c\n1,NaN\n", "'NaN' is neither a number nor a parameter"),
                               ("l,c\n", "no rows"), ("", "names a parameter"),
                               ("l,c\n1,1\n1 +,1\n", "table.csv:3:")):
            with self.subTest(table):
                self.refused(1, message, "sweep", self.file(PAIR), "--table",
                             self.file(table, "table.csv"))


class LongWork(StudyTest):
    def test_progress_on_a_terminal_and_ctrl_c(self) -> None:
        self.stop_with(signal.SIGINT, times=1)

    def test_a_closed_terminal(self) -> None:
        self.stop_with(signal.SIGHUP, times=50)

    def test_a_time_limit(self) -> None:
        self.stop_with(signal.SIGTERM, times=50)

    def stop_with(self, stop: signal.Signals, times: int) -> None:
        terminal, other_end = pty.openpty()
        results = self.folder / "results.json"
        with subprocess.Popen(
                [SAMC, "sweep", SWITCH, "--set", "R=300", "--vary", "Pk=0..1:1e6", "--measure",
                 "MTTF", "-o", str(results)], stderr=other_end,
                preexec_fn=lambda: signal.signal(stop, signal.SIG_DFL)) as process:
            os.close(other_end)
            shown = b""
            while b"of 1000000 points" not in shown:
                shown += os.read(terminal, 1000)
            for _ in range(times):
                process.send_signal(stop)
            self.assertEqual(process.wait(60), 130)
        os.close(terminal)
        found = json.loads(results.read_text())
        self.assertTrue(found["interrupted"])
        self.assertTrue(all(value > 300 for value in values(found)) and found["points"])
        self.assertEqual(os.listdir(self.folder), ["results.json"])

    def test_nothing_in_a_pipe_and_the_same_on_any_threads(self) -> None:
        words = ["sweep", SWITCH, "--vary", "Pk=0..1:500", "--measure", "MTTF", "--format", "csv"]
        self.assertEqual(self.samc(*words, "--threads", "1"), self.samc(*words, "--threads", "3"))
        self.assertEqual(self.messages, "")


if __name__ == "__main__":
    unittest.main()
