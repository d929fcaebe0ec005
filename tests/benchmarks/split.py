"""Systems of independent parts, which samc solves without their whole graph."""

import json
import math
from collections.abc import Iterator
from pathlib import Path

from processes import HERE, check_answer, run, settings

MODELS = HERE / "models"


def systems(samc: Path) -> Iterator[list[str]]:
    """The answers come from product forms and from solvers other than samc."""
    yield ["System", "Groups", "Seconds", "Peak, MB"]
    for case in json.loads((MODELS / "split/answers.json").read_text()):
        result = run([str(samc), "solve", str(MODELS / "split" / case["model"]), *case["options"],
                      "--format", "json"])
        for path, want in case["values"].items():
            got = result.json()["measures"]
            for key in path.split("/"):
                got = got[int(key) if key.isdigit() else key]
            check_answer(f"{case['model']}: {path}", got, want, 1e-6)
        if "parts" in result.json():
            yield [Path(case["model"]).stem, str(len(result.json()["parts"])),
                   f"{result.seconds:.2g}", f"{result.peak_bytes / 1e6:.0f}"]


def banks_unavailability(count: int) -> float:
    """The product form of models/banks.sam."""
    logarithm = 0.0
    for first in range(1, count + 1, 5):
        chances = [1.0]  # of each number of parts down
        for i in range(first, first + 5):
            failure = 1e-4 * (1 + i / count)
            down = failure / (failure + 0.1)
            chances = [same * (1 - down) + fewer * down
                       for same, fewer in zip(chances + [0.0], [0.0] + chances)]
        logarithm += math.log1p(-sum(chances[3:]))
    return -math.expm1(logarithm)


def scaling(samc: Path) -> Iterator[list[str]]:
    yield ["Parts", "Seconds", "Times the row above", "Peak, MB"]
    before = 0.0
    for count in (100, 1_000, 10_000):
        result = run([str(samc), "solve", str(MODELS / "banks.sam"), *settings({"n": count}),
                      "--format", "json"])
        check_answer(f"U of {count} parts", result.json()["measures"]["U"]["value"],
                     banks_unavailability(count), 1e-6)
        yield [f"{count:,}", f"{result.seconds:.2g}",
               f"{result.seconds / before:.1f}" if before else "", f"{result.peak_bytes / 1e6:.0f}"]
        before = result.seconds
