"""Counts how often the intervals of `samc simulate` hold a known value.

usage: coverage.py SAMC [--seeds N] [--only WORD]...

It fails if on some model fewer than 88 in 100 intervals hold or are refused, or if over a tenth of
all runs are refused.
"""
import argparse
import json
import subprocess
import sys
import time

from coverage_models import CASES, Case


def outcome(samc: str, case: Case, seed: int) -> tuple[str, float]:
    """Whether the interval holds, misses or is refused, and its relative half-width."""
    done = subprocess.run(
        [samc, "simulate", "-", "--measure", f"x={case.measure}", "--runs", str(case.runs),
         "--seed", str(seed), "--threads", "1", "--format", "json"],
        input=case.model, capture_output=True, text=True, timeout=120)
    if done.returncode == 3:
        return "refused", 0
    if done.returncode != 0:
        sys.exit(f"{case.name}: {done.stderr}")
    result = json.loads(done.stdout)["measures"]["x"]
    holds = float(result["low"]) <= case.value <= float(result["high"])
    return "held" if holds else "missed", float(result["error"])


def main() -> int:
    parser = argparse.ArgumentParser()
    parser.add_argument("samc")
    parser.add_argument("--seeds", type=int, default=100)
    parser.add_argument("--only", action="append", help="the models with this in their names")
    args = parser.parse_args()
    cases = [c for c in CASES if not args.only or any(word in c.name for word in args.only)]
    worst = args.seeds
    refused = 0
    print("| Model | Value | Held | Refused | Missed | Median error | Seconds |")
    for case in cases:
        began = time.monotonic()
        results = [outcome(args.samc, case, seed) for seed in range(1, args.seeds + 1)]
        counts = [sum(how == kind for how, _ in results) for kind in ("held", "refused", "missed")]
        errors = sorted(error for how, error in results if how != "refused") or [0]
        print(f"| {case.name} | {case.value:.3g} | {' | '.join(map(str, counts))} "
              f"| {errors[len(errors) // 2]:.2g} | {time.monotonic() - began:.1f} |", flush=True)
        worst = min(worst, counts[0] + counts[1])
        refused += counts[1]
    runs = args.seeds * len(cases)
    print(f"Worst: {worst} of {args.seeds} held or refused. Refused: {refused} of {runs}.")
    return 0 if worst >= 0.88 * args.seeds and refused <= runs / 10 else 1


if __name__ == "__main__":
    sys.exit(main())
