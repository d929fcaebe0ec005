"""Input past a stated limit is refused with status 3, in little memory."""
import os
import resource
import subprocess
import tempfile
import unittest
from pathlib import Path

SAMC = Path(os.environ["SAMC"]).resolve()
CAP = 256 << 20
UNIT = "param L = 1 state up = true event e when up rate L -> up := false failure not up\n"


def under_cap() -> None:
    resource.setrlimit(resource.RLIMIT_DATA, (CAP, CAP))


class LimitsTest(unittest.TestCase):
    def refused(self, part: str, text: str, *words: str, name: str = "model.sam",
                size: int = 0) -> None:
        with tempfile.TemporaryDirectory() as folder:
            model = Path(folder) / name
            model.write_text(text)
            if size:
                os.truncate(model, size)
            command, *options = words or ["check"]
            done = subprocess.run([str(SAMC), command, str(model), "--threads", "1", *options],
                                  capture_output=True, encoding="utf-8", preexec_fn=under_cap)
        self.assertIn(part, done.stderr)
        self.assertNotIn("memory", done.stderr)
        self.assertEqual(done.returncode, 3)

    def test_file_size(self) -> None:
        for name in ["model.sam", "model.csv", "model.prism", "model.jani"]:
            self.refused("larger than", UNIT, name=name, size=4 << 30)

    def test_nesting(self) -> None:
        deep = "(" * 100_000 + "1" + ")" * 100_000
        self.refused("deep", f"param p = {deep}")
        self.refused("deep", f"ctmc const int p = {deep};", name="model.prism")
        self.refused("deep", "[" * 100_000 + "]" * 100_000, name="model.jani")

    def test_arrays_rules_and_folds(self) -> None:
        self.refused("elements", "state x[1..1e4, 1..1e4] = 0")
        self.refused("rules", "event e[i in 1..400, j in 1..400] rate 1 -> skip")
        self.refused("rules", "event e rate 1 -> skip\n" * 150_000)
        self.refused("too large", "param p = sum(i in 1..1e5, j in 1..1e5: i * j)")
        self.refused("too large", "state x[1..1000] = 0 event e[i in 1..1e4] rate 1 -> x := 1")
        self.refused("too large",
                     "event e[i in 1..1e5] rate 1 {" + "prob 0.01 -> skip " * 100 + "}")

    def test_growth_that_cannot_be_foreseen(self) -> None:
        self.refused("too large", "param p = sum(i in 1..4000, j in 1..i: 1)")
        self.refused("too large",
                     "state y = 0 let p = sum(i in 1..4000, j in 1..i: y / j > 1 / y)")
        self.refused("too large", "state x[1..300] = 0\n" + "".join(
            f"event e{k}[i in 1..300] rate 1 -> x := i\n" for k in range(300)))

    def test_time_and_sweep_points(self) -> None:
        self.refused("1000000", UNIT, "solve", "--time", "0..1:1e9")
        self.refused("points", UNIT + "param M = 1", "sweep",
                     "--vary", "L=1..2:10000", "--vary", "M=1..2:10000")


if __name__ == "__main__":
    unittest.main()
