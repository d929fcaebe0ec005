"""Counts the results of PRISM's regression suite that samc reproduces on its CTMCs.

Usage: prism_suite.py SAMC FOLDER, where FOLDER is prism-tests from PRISM's sources.
Ends with status 1 if a value is wrong.
"""

import ast
import json
import math
import operator
import re
import subprocess
import sys
from collections import Counter
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path

TOLERANCE = 1e-5  # relative, as in PRISM's own test mode
RESULT = re.compile(r"//\s*RESULT\s*(?:\((.*?)\))?\s*:\s*(.*?)\s*(?://.*| \(.*\))?$")
WORDS = {"true": 1.0, "false": 0.0, "Infinity": math.inf}
OPERATORS: dict[type, Callable[[float, float], float]] = {
    ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul,
    ast.Div: operator.truediv, ast.Pow: operator.pow}


def evaluate(node: ast.expr, names: dict[str, float]) -> float:
    if isinstance(node, ast.BinOp):
        return OPERATORS[type(node.op)](evaluate(node.left, names), evaluate(node.right, names))
    return names[node.id] if isinstance(node, ast.Name) else float(ast.literal_eval(node))


def constants_in(text: str) -> dict[str, str]:
    return dict(pair.strip().split("=") for pair in text.split(",") if pair)


def fixed_constants(file: Path) -> dict[str, str]:
    """From the first -const of its .args file. A range is left to the RESULT lines."""
    arguments = Path(f"{file}.args")
    found = re.search(r"-const (\S+)", arguments.read_text()) if arguments.exists() else None
    given = constants_in(found[1]) if found else {}
    return {name: value for name, value in given.items() if ":" not in value}


def expectations(properties: Path) -> Iterator[tuple[int, str, dict[str, str], str]]:
    """The place and text of a property, the constants, and the result. Each has one line."""
    place = 0
    pending: list[re.Match[str]] = []
    for line in map(str.strip, properties.read_text().splitlines()):
        if result := RESULT.match(line):
            pending.append(result)
        elif line and not re.match(r"//|const |label |formula ", line):
            for result in pending:
                yield (place, line, fixed_constants(properties) | constants_in(result[1] or ""),
                       result[2])
            place, pending = place + 1, []


@cache
def solve(*command: str) -> list[float | None]:
    done = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=600)
    if done.returncode not in (0, 1, 3):
        sys.exit(f"{' '.join(command)} ended with status {done.returncode}:\n{done.stderr}")
    measures = json.loads(done.stdout or "{}").get("measures", {}).values()
    return [None if each["value"] is None else float(each["value"]) for each in measures]


def verdict(got: float | None, expected: str, constants: dict[str, str]) -> str:
    if expected.startswith("Error"):
        return "refused, as PRISM does" if got is None else "wrong"
    if got is None:
        return "refused"
    names = WORDS | {name: float(value) for name, value in constants.items()}
    want = evaluate(ast.parse(expected.lstrip("~").replace("^", "**"), mode="eval").body, names)
    return "right" if math.isclose(got, want, rel_tol=TOLERANCE) else "wrong"


def cases(folder: Path) -> Iterator[tuple[Path, Path]]:
    for model in sorted(path for path in folder.rglob("*") if path.suffix in (".sm", ".prism")):
        if re.search(r"^\s*(ctmc|stochastic)\b", model.read_text("latin-1"), re.MULTILINE):
            yield from ((model, each) for each in sorted(model.parent.glob(f"{model.name}*.props")))


def main(samc: str, folder: str) -> int:
    counts = Counter({"right": 0, "wrong": 0, "refused": 0})
    for model, properties in cases(Path(folder)):
        for place, text, constants, expected in expectations(properties):
            if expected == "?":
                continue
            constants = fixed_constants(model) | constants
            settings = (f"--set={name}={value}" for name, value in constants.items())
            values = solve(samc, "solve", str(model), "--props", str(properties), *settings,
                           "--format", "json")
            got = values[place] if values else None
            outcome = verdict(got, expected, constants)
            counts[outcome] += 1
            if outcome in ("wrong", "refused"):
                print(f"{outcome}: {properties.name}: {text} is {got}, and should be {expected}")
    print(", ".join(f"{count} {outcome}" for outcome, count in counts.items()))
    return 1 if counts["wrong"] or not counts["right"] else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]) if len(sys.argv) == 3 else __doc__)
