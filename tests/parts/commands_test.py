"""Models with parts, through the commands."""
import hashlib
import os
import re
import subprocess
import sys
import unittest

from running import ScratchCase

UNIT = """component unit(L, Tr = 8 h) {
  state up = true
  event fail   when up     rate L      -> up := false
  event repair when not up rate 1 / Tr -> up := true
  failure not up
}
"""
PUMPS = UNIT + """param n = 2
part pump[i in 1..n] = unit(i * 0.01 per h) "A pump"
failure all(i in 1..n: pump[i].failure)
measure U = unavailability()
"""

# Indices that read the state or an event's index, in values, updates and measures.
CHOICES = """param n = 3
component cell(k, L = k / 10) {
  state up = true
  state wear[1..2] : 0..1 = 0
  let chain = up and (k = 1 or row.c[k - 2].chain)
  let times(x) = x * L
  event fail when up rate L -> up := false; wear[2] := 1
}
component line { part c[i in 0..n - 1] = cell(i + 1) }
part row = line()
state next : 0..n - 1 = 0
event mend rate row.c[next].times(5) ->
  (row.c[next].up, next) := (true, (next + 1) mod n); row.c[next].wear[2] := 0
event shock[i in 0..1] rate 0.05 -> (row.c[i].up, row.c[next].up) := (true, false)
failure not row.c[n - 1].chain
measure U = unavailability()
measure F = sum(i in 0..n - 1: frequency(row.c[i].fail))
measure W = mean(row.c[next].wear[2])
"""
CHOICES_BY_ARRAYS = """state up[0..2] = true  state wear[0..2] : 0..1 = 0  state next : 0..2 = 0
event fail[i in 0..2] when up[i] rate (i + 1) / 10 -> up[i] := false; wear[i] := 1
event mend rate (next + 1) / 2 -> (up[next], next) := (true, (next + 1) mod 3); wear[next] := 0
event shock[i in 0..1] rate 0.05 -> (up[i], up[next]) := (true, false)
failure not all(up)
measure U = unavailability()  measure F = frequency(fail)  measure W = mean(wear[next])
"""
RESTARTS = """component timer(d) { state done = false
  event ring when not done and d = k after fixed(d) -> done := true }
part w[i in 1..2] = timer(i)
state k : 1..2 = 2
event poke when not w[k].done rate 0.5 -> restart w[k].ring
"""


def down(rate: float, repair: float = 8) -> float:
    return rate * repair / (1 + rate * repair)


class Names(ScratchCase):
    def test_settings_and_measures(self) -> None:
        model = self.write("pumps.sam", PUMPS)
        values = self.values(model, "--set", "n=3", "--set", "pump[3].Tr=2 * pump[1].Tr",
                             "--measure", "U", "--measure", "F=frequency(pump[2].fail)")
        self.assert_close(values["U"], down(0.01) * down(0.02) * down(0.03, 16))
        self.assert_close(values["F"], 0.02 * (1 - down(0.02)))
        done = self.samc("solve", model, "--set", "pump[3].L=1", status=2)
        self.assertIn("no parameter 'pump[3].L'", done.stderr)

    def test_a_large_tested_system_stays_split_at_any_tolerance(self) -> None:
        model = os.path.abspath("examples/overpressure-trip.sam")
        found = self.json("solve", model, "--measure", "PFDavg", "--tolerance", "1e-13", status=3)
        # Each of five channels has two kinds of fault, and each of three valve parts has one.
        self.assertEqual(len(found["parts"]), 13)

    def test_studies(self) -> None:
        model = self.write("pumps.sam", PUMPS)
        self.write("table.csv", "pump[2].Tr (d),n\n1,2\n1,3")
        points = self.json("sweep", model, "--table", "table.csv", "--vary", "pump[1].L=0.01,0.5")
        expected = [down(rate) * down(0.02, 24) * third
                    for third in (1, down(0.03)) for rate in (0.01, 0.5)]
        for point, value in zip(points["points"], expected, strict=True):
            self.assert_close(point["measures"]["U"]["value"], value)
        slopes = self.json("sensitivity", model)["sensitivities"]["U"]
        self.assert_close(slopes["pump[2].Tr"]["elasticity"], 1 - down(0.02), 1e-4)
        best = self.json("optimize", model, "--vary", "pump[2].Tr=1..100", "--target",
                         f"U={down(0.01) * down(0.02, 30)}")
        self.assert_close(best["parameters"]["pump[2].Tr"], 30, 1e-4)
        self.assertIn("pump[2].fail", self.samc("explain", model).stdout)
        self.assertIn("pump[2].up", self.samc("graph", model, "--format", "dot").stdout)

    def test_the_equations_run(self) -> None:
        model = self.write("pumps.sam", PUMPS)
        self.samc("equations", model, "--view", "availability", "--time", "1e4", "-o", "model.py")
        printed = subprocess.run([sys.executable, self.folder / "model.py"], capture_output=True,
                                 encoding="utf-8", check=True).stdout
        numbers = [float(word) for word in re.findall(r"\d\.\d+(?:e-\d+)?", printed)]
        expected = down(0.01) * down(0.02)
        self.assert_close(min(numbers, key=lambda number: abs(number - expected)), expected, 1e-4)

    def test_choices_among_parts(self) -> None:
        expected = self.values(self.write("arrays.sam", CHOICES_BY_ARRAYS))
        for name, value in self.values(self.write("parts.sam", CHOICES)).items():
            self.assert_close(value, expected[name])

    def test_a_fault_in_a_state_names_the_part(self) -> None:
        model = self.write("model.sam", """component c { state x : 0..1 = 0
            event e rate 1 -> x := x + 1 }
            part p = c()  measure m = mean(p.x)""")
        done = self.samc("solve", model, status=1)
        self.assertIn("in part 'p', declared at model.sam:3:", done.stderr)


VALVE = """param T1 = 1 y  param L = 1500 FIT
state ok = true
event sticks when ok rate L -> ok := false
event test every T1 -> ok := true
failure not ok
measure PFD = unavailability()
measure Life = mttf() in y
measure h = hazard(t) in FIT
target SIL2: PFD < 1e-2
target SIL3: PFD < 1e-3 "Asked for"
"""


class Targets(ScratchCase):
    def test_verdicts_and_statuses(self) -> None:
        model = self.write("valve.sam", VALVE)
        results = self.json("solve", model)
        self.assertEqual(results["targets"], {"SIL2": True, "SIL3": False})
        self.assertEqual(list(results["measures"]), ["PFD", "Life", "h"])
        done = self.samc("solve", model, "--check-targets", "--measure", "Life", status=4)
        self.assertRegex(done.stdout, r"SIL3 +not met +Asked for")
        self.samc("solve", model, "--check-targets", "--set", "T1=1 mo")
        self.assertIn("target SIL3,,0,", self.samc("solve", model, "--format", "csv").stdout)
        limited = self.json("solve", model, "--check-targets", "--max-states", "1", status=3)
        self.assertEqual(limited["targets"], {"SIL2": None, "SIL3": None})

    def test_a_target_too_close_to_call_is_open(self) -> None:
        model = self.write("close.sam", UNIT + """part p = unit(0.01)  failure p.failure
            target tie: unreliability(50) < 1 - exp(-0.5)
            target near: unreliability(50) < (1 - exp(-0.5)) * (1 + 1e-8)""")
        self.assertEqual(self.json("solve", model)["targets"], {"tie": None, "near": True})
        self.samc("solve", model, "--check-targets", status=4)

    def test_simulation(self) -> None:
        model = self.write("close.sam", UNIT + """part p = unit(0.01)  failure p.failure
            target yes: mttf() > 50  target no: mttf() > 200  target close: mttf() > 100.1""")
        results = self.json("simulate", model, "--runs", "200", "--check-targets", status=4)
        self.assertEqual(results["targets"], {"yes": True, "no": False, "close": None})

    def test_studies(self) -> None:
        model = self.write("valve.sam", VALVE)
        points = self.json("sweep", model, "--vary", "T1=1 mo,1 y,2 y", "--measure=PFD")["points"]
        self.assertEqual([list(point["targets"].values()) for point in points],
                         [[True, True], [True, False], [False, False]])
        best = self.json("optimize", model, "--vary", "T1=1 mo..1 y", "--minimize", "PFD")
        self.assertEqual(best["targets"], {"SIL2": True, "SIL3": True})
        self.samc("report", model, "-o", "r.html", "--check-targets", status=4)
        self.assertIn("not met", (self.folder / "r.html").read_text())

    def test_units_are_for_people(self) -> None:
        model = self.write("valve.sam", VALVE)
        self.assert_close(self.json("solve", model)["measures"]["Life"]["value"], 1 / 1.5e-6)
        self.assertIn("Life,,666666.", self.samc("solve", model, "--format", "csv").stdout)
        table = self.samc("solve", model, "--time", "100").stdout
        self.assertIn("Life = 76.1035 y", table)
        self.assertRegex(table, r"h \(FIT\)\n *100 +1500")
        life = ["--measure", "Life"]
        self.assertRegex(self.samc("sweep", model, "--vary", "T1=1 y,2 y", *life).stdout,
                         r"Life \(y\).*\n.* 76.1035 ")
        self.assertIn("Life (y): 76.1035", self.samc("sensitivity", model, *life).stdout)
        self.assertRegex(self.samc("uncertainty", model, *life, "--runs", "10", "--vary",
                                   "L=uniform(1499 FIT, 1501 FIT)").stdout, r"Life \(y\) +76.1")
        self.samc("report", model, "-o", "r.html", "--skip", "sensitivity")
        self.assertIn(">76.1035<", (self.folder / "r.html").read_text())


class Convert(ScratchCase):
    def test_every_format_reads_back(self) -> None:
        model = self.write("parts.sam", CHOICES)
        settings = ["--set", "row.c[1].L=0.7"]
        expected = self.values(model, *settings)
        for extension in ["sam", "csv", "prism", "jani"]:
            with self.subTest(extension):
                self.samc("convert", model, *settings, "-o", f"flat.{extension}")
                properties = ["--props", "flat.props"] if extension == "prism" else []
                values = self.values(f"flat.{extension}", *properties)
                for name, value in expected.items():
                    self.assert_close(values[name], value)
        self.assertNotIn("component", (self.folder / "flat.sam").read_text())
        self.assertIn("written out for this value",
                      self.samc("solve", "flat.sam", "--set", "n=2", status=1).stderr)

    def test_restarts(self) -> None:
        # A fixed delay d that restarts at the rate r takes (exp(r d) - 1) / r.
        model = self.write("parts.sam", RESTARTS + "measure T = time_to(w[2].done)")
        self.samc("convert", model, "-o", "flat.sam")
        for path in [model, "flat.sam"]:
            self.assert_close(self.values(path)["T"], 2 * (2.718281828459045 - 1))

    def test_targets_and_units_stay(self) -> None:
        model = self.write("pumps.sam", PUMPS + 'measure Rate = 1 / mtbf() in FIT "Value"\n'
                                                "target low: U < pump[1].L * 1 h")
        self.samc("convert", model, "-o", "flat.csv")
        self.samc("convert", "flat.csv", "-o", "flat.sam")
        text = (self.folder / "flat.sam").read_text()
        self.assertIn("1 / mtbf() in FIT", text)
        self.assertIn("target low: U < pump_1_L * 1 h", text)
        self.assertIn("'low' is left out", self.samc("convert", model, "-o", "flat.jani").stderr)


class Files(ScratchCase):
    def test_one_file_by_many_paths(self) -> None:
        self.write("lib/real/unit.sam", 'include "rate.sam" include "../../model.sam"\n' + UNIT)
        self.write("lib/real/rate.sam", "param L0 = 0.01")
        os.symlink("lib/real/unit.sam", self.folder / "link.sam")
        os.symlink("lib/real", self.folder / "folder")
        os.link(self.folder / "lib/real/rate.sam", self.folder / "hard.sam")
        model = self.write("model.sam", """include "link.sam" include "folder/unit.sam"
            include "lib/../lib/real/unit.sam" include "hard.sam" include "model.sam"
            part p = unit(L0)  failure p.failure  measure U = unavailability()""")
        self.assert_close(self.values(model)["U"], down(0.01))

    def test_included_files_are_inputs(self) -> None:
        self.write("unit.sam", UNIT)
        self.write("list.csv", "name,component,L\np,unit,0.25")
        model = self.write("model.sam", 'include "unit.sam" parts "list.csv" failure p.failure')
        for words in [("solve", "-o", "list.csv"), ("convert", "-o", "./unit.sam"),
                      ("convert", "-o", "m.prism", "--props-output", "list.csv")]:
            done = self.samc(words[0], model, *words[1:], status=2)
            self.assertIn("would overwrite", done.stderr)
        self.samc("report", model, "-o", "report.html")
        report = (self.folder / "report.html").read_text()
        for name in ["unit.sam", "list.csv"]:
            self.assertIn(hashlib.sha256((self.folder / name).read_bytes()).hexdigest(), report)
        self.assertIn("p,unit,0.25", report)

    def test_only_regular_files_are_read(self) -> None:
        os.mkfifo(self.folder / "pipe")
        os.symlink("loop", self.folder / "loop")
        for path in ["pipe", "loop", ".", "-", ""]:
            done = self.samc("check", self.write("model.sam", f'include "{path}"'), status=1)
            self.assertIn("model.sam:1:9: error: cannot read", done.stderr)

    def test_standard_input_includes_from_the_working_folder(self) -> None:
        self.write("unit.sam", UNIT)
        self.samc("solve", "-", text='include "unit.sam" part p = unit(1) failure p.failure')


if __name__ == "__main__":
    unittest.main()
