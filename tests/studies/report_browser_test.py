"""The report in headless Chromium."""
import html
import re
import subprocess
import unittest

from needs import need_program
from studying import StudyTest

TEXT = "<script>x()</script><img src=x> 'a' `b` &amp; </pre><!-- é"
MODEL = f"""
model "{TEXT}"
param l = 1 "{TEXT}"
state up = true "{TEXT}"
event fail "{TEXT}" when up rate l -> up := false
failure not up "{TEXT}"
measure R = reliability(t) "{TEXT}"
"""


class Browser(StudyTest):
    def chromium(self, *words: str) -> str:
        chromium = need_program("chromium", "chromium-browser")
        report = self.folder / "report.html"
        self.samc("report", self.file(MODEL), "-o", str(report))
        # No name resolves, so the page and the browser are both offline.
        return subprocess.run(
            [chromium, "--headless", "--no-sandbox", "--disable-gpu",
             "--disable-background-networking",
             "--disable-component-update", "--no-proxy-server",
             "--host-resolver-rules=MAP * ~NOTFOUND",
             f"--user-data-dir={self.folder / 'profile'}", *words, report.as_uri()],
            capture_output=True, encoding="utf-8", check=True, timeout=200).stdout

    def test_descriptions_stay_text(self) -> None:
        page = self.chromium("--dump-dom")
        self.assertEqual(re.findall("<(?:script|img)", re.sub('="[^"]*"', "", page)), [])
        self.assertEqual(html.unescape(re.findall("<h1>(.*)</h1>", page)[0]), TEXT)
        cells = [html.unescape(cell) for cell in re.findall("<td[^>]*>(.*?)</td>", page)]
        self.assertEqual(cells.count(TEXT), 7)
        self.assertEqual(page.count("</svg>"), 3)

    def test_it_prints(self) -> None:
        self.chromium(f"--print-to-pdf={self.folder / 'report.pdf'}")
        pages = re.findall(rb"/Type /Page\b", (self.folder / "report.pdf").read_bytes())
        self.assertIn(len(pages), range(2, 7))


if __name__ == "__main__":
    unittest.main()
