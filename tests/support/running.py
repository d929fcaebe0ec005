"""Runs samc on files in a scratch folder."""
import json
import math
import os
import subprocess
import tempfile
import unittest
from pathlib import Path
from typing import Any

SAMC = str(Path(os.environ["SAMC"]).resolve())


class ScratchCase(unittest.TestCase):
    def setUp(self) -> None:
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name)

    def write(self, name: str, text: str) -> str:
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
        return name

    def samc(self, *arguments: str, status: int = 0,
             text: str | None = None) -> subprocess.CompletedProcess[str]:
        done = subprocess.run([SAMC, *arguments], cwd=self.folder, capture_output=True, input=text,
                              encoding="utf-8", timeout=120)
        self.assertEqual(done.returncode, status, done.stderr)
        return done

    def json(self, *arguments: str, status: int = 0) -> Any:
        return json.loads(self.samc(*arguments, "--format", "json", status=status).stdout)

    def values(self, *arguments: str) -> dict[str, float]:
        measures = self.json("solve", *arguments)["measures"]
        return {name: measure["value"] for name, measure in measures.items()}

    def assert_close(self, got: float, expected: float, tolerance: float = 1e-6) -> None:
        self.assertTrue(math.isclose(got, expected, rel_tol=tolerance), f"{got} is not {expected}")
