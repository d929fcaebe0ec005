"""samc report: what the file holds."""
import hashlib
import html
import math
import os
import re
import subprocess
import unittest
from pathlib import Path

from needs import need_program
from studying import SAMC, SWITCH, UNIT, StudyTest, switch_mttf


class Report(StudyTest):
    def test_all_its_parts(self) -> None:
        page = self.samc("report", SWITCH, "--set", "Pk=0.9", "--whole", "K")
        self.assertEqual(re.findall('<h2 id="(.*?)"', page),
                         ["results", "model", "graph", "equations", "sensitivity", "explanation",
                          "source"])
        self.assertEqual(page.count("<svg"), 5)
        text = html.unescape(re.sub("<[^>]*>", "", page.replace("</td>", "|")))
        for part in (hashlib.sha256(Path(SWITCH).read_bytes()).hexdigest(),
                     Path(SWITCH).read_text(),
                     self.samc("--version").strip(), f"samc report {SWITCH} --set Pk=0.9 --whole K",
                     f"|{float(switch_mttf(Pk=0.9)):.3f}|h|", "Pk|0.9 (--set)|",
                     "switchover#2|V1 < N and V2 > 0|1 / Tk|1 - Pk|V2 := V2 - 1|"):
            self.assertIn(part, text)
        self.assertEqual(re.findall('(?:href|src)="[^#]', page), [])
        self.assertEqual(page, self.samc("report", SWITCH, "--set", "Pk=0.9", "--whole", "K"))

    def test_a_count_is_not_warned_of_but_another_jump_is(self) -> None:
        self.assertNotIn('id="messages"', self.samc("report", SWITCH, "--skip", "plots"))
        self.assertEqual(self.messages, "")
        self.samc("report", self.file(UNIT + "param k = 2  measure M = floor(k)"))
        self.assertIn("no derivative for 'k'", self.messages)

    def test_warnings_about_the_command_line(self) -> None:
        page = self.samc("report", SWITCH, "--set", "Tk=10", "--skip", "plots")
        self.assertIn("--set Tk: 10 has no unit", page[page.index('id="messages"'):])

    def test_the_checksum_is_of_the_bytes(self) -> None:
        model = self.folder / "windows.sam"
        model.write_bytes(UNIT.replace("\n", "\r\n").encode("utf-16"))
        self.assertIn(hashlib.sha256(model.read_bytes()).hexdigest(),
                      self.samc("report", str(model)))

    def test_a_large_graph_and_skipped_parts(self) -> None:
        page = self.samc("report", SWITCH, "--set", "R=40", "--skip", "plots", "--skip",
                         "sensitivity")
        self.assertIn("too many for a page", page)
        self.assertNotIn("<svg", page)
        self.assertNotIn('id="sensitivity"', page)

    def test_a_refusal_stands_at_the_top(self) -> None:
        page = self.samc("report", SWITCH, "--max-states", "5", status=3)
        self.assertLess(page.index("could not be computed"), page.index("<h2"))

    def assessed(self, text: str, *words: str) -> str:
        page = self.samc("report", self.file(text), "--skip", "sensitivity", "--skip", "graph",
                         *words)
        return html.unescape(re.sub("<[^>]*>", "", page.replace("</td>", "|")))

    def test_sil_bands(self) -> None:
        # The long-run unavailability is q, and the frequency q · (1 − q) · speed.
        model = """timeunit d  param q = 0.5  param speed = 1e-3 per h  state up = true
            event fail when up rate q * speed -> up := false
            event mend when not up rate (1 - q) * speed -> up := true  failure not up
            measure pfd = unavailability()  measure PFH = 1 / mtbf() in FIT
            measure PFD_now = unavailability(1 d)  measure U = unavailability()
            measure PFD_up = availability()  measure PFH_mend = frequency(mend)"""
        for q, pfd, pfh in ((0.2, "none", "none"), (0.0102, "SIL 1", "none"),
                            (0.0099, "SIL 2", "SIL 1"), (2e-4, "SIL 3", "SIL 2"),
                            (2e-5, "SIL 4", "SIL 3"), (1e-9, "SIL 4", "SIL 4"),
                            (1e-3, "open", "SIL 2")):
            text = self.assessed(model, "--set", f"q={q}")
            bands = re.findall(r"(\w+)\|(?:Low|High) demand[^|]*\|[^|]*\|([^|]*)\|", text)
            self.assertEqual(bands, [("pfd", pfd), ("PFH", pfh)], q)

    def test_a_mission_replaces_the_long_run(self) -> None:
        text = self.assessed("""include "std/non_repairable.sam"  horizon 10 y
            part unit[i in 1..2] = non_repairable(0.01 per y) "A valve"
            failure unit[1].failure and unit[2].failure  measure PFD = unavailability(t)
            measure PFDavg = average(failure, 10 y)
            target two: PFDavg < 1e-2  target three: PFDavg < 1e-3 "Wanted" """)
        mean = 1 + 20 * math.expm1(-0.1) - 5 * math.expm1(-0.2)
        for part in ("two|PFDavg < 0.01|met|", "|not met|Wanted|", "Targets met: 1 of 2",
                     f"mission of 10 y: mean unavailability {mean:.8f}", "|SIL 2|", "t (y)",
                     "parts at t = 10 y", "unit[1], unit[2]|", "|A valve: L|"):
            self.assertIn(part, text)
        self.assertNotIn("long run", text)

    def test_a_split_model(self) -> None:
        text = self.assessed(Path("examples/server-room.sam").read_text())
        self.assertIn(f"likeliest of {2 + 3 + 9 + math.comb(12, 3)}.", text)

    def test_pdf(self) -> None:
        need_program("weasyprint")
        file = str(self.folder / "report.pdf")
        self.samc("report", self.file(UNIT + 'target long: MTTF > 1 "<b>Вимога</b>"'), "-o", file)
        text = subprocess.run([need_program("pdftotext"), file, "-"], capture_output=True,
                              encoding="utf-8", check=True).stdout
        self.assertIn("<b>Вимога</b>", text)
        self.assertIn("Signature", text)

    def test_pdf_without_its_program(self) -> None:
        file = self.folder / "report.pdf"
        done = subprocess.run([SAMC, "report", self.file(UNIT), "-o", file], capture_output=True,
                              encoding="utf-8", env=os.environ | {"PATH": str(self.folder)})
        self.assertEqual((done.returncode, file.exists()), (3, False))
        self.assertIn("apt-get install weasyprint", done.stderr)

    def test_without_the_drawing_programs(self) -> None:
        done = subprocess.run([SAMC, "report", SWITCH], capture_output=True, encoding="utf-8",
                              env=os.environ | {"PATH": str(self.folder)})
        self.assertEqual(done.returncode, 0)
        self.assertIn("Left out: ", done.stdout)
        self.assertIn("gnuplot", done.stderr)


if __name__ == "__main__":
    unittest.main()
