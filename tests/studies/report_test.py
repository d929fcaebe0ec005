"""samc report: what the file holds."""
import hashlib
import html
import os
import re
import subprocess
import unittest
from pathlib import Path

from studying import SAMC, SWITCH, UNIT, StudyTest, switch_mttf


class Report(StudyTest):
    def test_all_its_parts(self) -> None:
        page = self.samc("report", SWITCH, "--set", "Pk=0.9", "--whole", "K")
        self.assertEqual(re.findall('<h2 id="(.*?)"', page),
                         ["results", "model", "graph", "equations", "sensitivity", "explanation",
                          "source"])
        self.assertEqual(page.count("<svg"), 4)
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

    def test_without_the_drawing_programs(self) -> None:
        done = subprocess.run([SAMC, "report", SWITCH], capture_output=True, encoding="utf-8",
                              env=os.environ | {"PATH": str(self.folder)})
        self.assertEqual(done.returncode, 0)
        self.assertIn("Left out: ", done.stdout)
        self.assertIn("gnuplot", done.stderr)


if __name__ == "__main__":
    unittest.main()
