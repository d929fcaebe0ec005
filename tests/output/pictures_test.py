"""Pictures keep the user's text, whatever the environment and the limits of samc itself."""
import os
import resource
import subprocess
import tempfile
import unittest
import xml.etree.ElementTree as ElementTree
from pathlib import Path

SAMC = Path(os.environ["SAMC"]).resolve()
# Each sign that gnuplot needs escaped is followed by digits, which an octal escape may swallow.
TEXTS = ["a[b[1]]> 2 ]]]>>", "<![CDATA[x]]> <!-- -- --> &amp; &#x41; &#65;",
         "'1 `2` @3 \\4 \"5 '07", "\\U+0041 \\n a_1^2 {/b} 5%d", "'", "\\"]


def model(text: str) -> str:
    quoted = '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'
    return f"""model {quoted}
        state up = true
        event fail {quoted} when up rate 1 -> up := false
        failure not up
        measure R = reliability(t) {quoted}
        """


class Pictures(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def draw(self, command: str, text: str, *words: str, **environment: str) -> str:
        picture = self.folder / "picture.svg"
        output = ["--time", "0..2:3", "--plot"] if command == "solve" else ["-o"]
        subprocess.run([SAMC, command, "-", *words, *output, picture], input=model(text),
                       encoding="utf-8", env=os.environ | environment, stdout=subprocess.DEVNULL,
                       check=True)
        return picture.read_text(encoding="utf-8")

    def test_a_title_is_shown_as_it_was_written(self) -> None:
        for command in "solve", "graph":
            for text in TEXTS:
                with self.subTest(command=command, text=text):
                    picture = ElementTree.fromstring(self.draw(command, text))
                    shown = ["".join(line.itertext()).replace("\u200b", "").strip()
                             for line in picture.findall(".//{*}text")]
                    self.assertIn(text, shown)

    def test_the_default_terminal_does_not_matter(self) -> None:
        plain = self.draw("solve", "title")
        for terminal in "no-such-terminal", "png size 3", "dumb; plot x":
            self.assertEqual(self.draw("solve", "title", GNUTERM=terminal), plain)

    def test_the_tools_do_not_inherit_the_memory_limit(self) -> None:
        for tool in "dot", "gnuplot":
            (self.folder / tool).write_text("#!/bin/sh\nulimit -S -d\n")
            (self.folder / tool).chmod(0o755)
        ours = resource.getrlimit(resource.RLIMIT_DATA)[0]
        for command in "solve", "graph":
            theirs = self.draw(command, "title", "--max-memory", "200M", PATH=str(self.folder))
            self.assertEqual(theirs.strip(),
                             "unlimited" if ours == resource.RLIM_INFINITY else str(ours // 1024))


if __name__ == "__main__":
    unittest.main()
