"""Runs page_test.mjs, where the machine has what that needs."""
import os
import subprocess
import unittest
from pathlib import Path

from needs import need, need_program


class PageTest(unittest.TestCase):
    def test_what_users_do(self) -> None:
        need(Path(os.environ["SAMC"]).with_name("samc-serve").exists(), "the workbench")
        need_program("chromium", "chromium-browser", "google-chrome")
        script = Path(__file__).with_suffix(".mjs")
        self.assertEqual(subprocess.call([os.environ.get("NODE", "node"), script], timeout=900), 0)


if __name__ == "__main__":
    unittest.main()
