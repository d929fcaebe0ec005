"""Runs samc on files in a scratch folder."""
import json
import math
import os
import subprocess
import tempfile
import unittest
from pathlib import Path

SAMC = str(Path(os.environ["SAMC"]).resolve())


class ScratchCase(unittest.TestCase):
    def setUp(self):
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name)

    def write(self, name, text):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
        return name

    def samc(self, *arguments, status=0, text=None):
        done = subprocess.run([SAMC, *arguments], cwd=self.folder, capture_output=True, input=text,
                              encoding="utf-8", timeout=120)
        self.assertEqual(done.returncode, status, done.stderr)
        return done

    def json(self, *arguments, status=0):
        return json.loads(self.samc(*arguments, "--format", "json", status=status).stdout)

    def values(self, *arguments):
        measures = self.json("solve", *arguments)["measures"]
        return {name: measure["value"] for name, measure in measures.items()}

    def assert_close(self, got, expected, tolerance=1e-6):
        self.assertTrue(math.isclose(got, expected, rel_tol=tolerance), f"{got} is not {expected}")
