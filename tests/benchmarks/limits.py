"""samc beside the limits that it aims at: a hand-written loop, the memory bus, its own start-up."""

from collections.abc import Iterator
from pathlib import Path
from statistics import median

import answers
from processes import HERE, ROOT, check_answer, run, run_once, settings

MODELS = HERE / "models"


def exploration(stages: Path) -> Iterator[list[str]]:
    found = run_once([str(stages), "explore", str(MODELS / "components.sam")]).json()
    yield [f"components n = 20: {found['states']:,} states", "Best", "Median"]
    hand, one, two = ([min(found[key]), median(found[key])]
                      for key in ("by_hand", "one_thread", "two_threads"))
    for title, seconds in [("hand-written loop", hand), ("one thread", one), ("two threads", two)]:
        yield [f"{title}, s", *(f"{each:.3f}" for each in seconds)]
    for title, above, below in [("one thread ÷ the loop", one, hand), ("one ÷ two", one, two)]:
        yield [title, *(f"{a / b:.2f}" for a, b in zip(above, below))]


def kernels(stages: Path) -> Iterator[list[str]]:
    bandwidth = run_once([str(stages), "bandwidth"]).json()["bytes_per_second"]
    yield ["Graph", "States", "Sweep, ms", "ns a transition", "Product, ms",
           f"Share of {bandwidth / 1e9:.1f} GB/s"]
    for model, parameter, value in [("cluster", "N", 52), ("cluster", "N", 165),
                                    ("cluster", "N", 512), ("independent", "n", 22)]:
        found = run_once([str(stages), "product", str(MODELS / f"{model}.sam"), parameter,
                          str(value)]).json()
        yield [f"{model} {parameter} = {value}", f"{found['states']:,}",
               f"{found['sweep'] * 1e3:.3g}", f"{found['sweep'] * 1e9 / found['transitions']:.2f}",
               f"{found['seconds'] * 1e3:.3g}",
               f"{found['bytes'] / found['seconds'] / bandwidth:.0%}"]


def long_runs(samc: Path, largest: bool) -> Iterator[list[str]]:
    yield ["Long run", "States", "Transitions", "Seconds", "ns a transition", "Peak, MB",
           "Share of 16 B a transition + 100 a state"]
    work = [("cluster", "N", size, "premium") for size in (52, 165, 300, 512)[:3 + largest]]
    work += [("independent", "n", size, "U") for size in (17, 20, 24)[:2 + largest]]
    for model, parameter, value, measure in work:
        result = run_once([str(samc), "solve", str(MODELS / f"{model}.sam"), "--measure", measure,
                           *settings({parameter: value}), "--no-split", "--format", "json"])
        if model == "independent":
            check_answer(f"U for n = {value}", result.json()["measures"]["U"]["value"],
                         answers.independent_unavailability(value, 4), 1e-6)
        graph = result.json()["graphs"]["availability"]
        allowed = 16 * graph["transitions"] + 100 * graph["states"]
        yield [f"{model} {parameter} = {value}", f"{graph['states']:,}",
               f"{graph['transitions']:,}", f"{result.seconds:.3g}",
               f"{result.seconds * 1e9 / graph['transitions']:.0f}",
               f"{result.peak_bytes / 1e6:,.0f}", f"{result.peak_bytes / allowed:.0%}"]


def sweep(samc: Path) -> Iterator[list[str]]:
    words = [str(ROOT / "examples/switched-spares.sam"), "--measure", "MTTF", "--format", "json"]
    single = run([str(samc), "solve", *words])
    many = run([str(samc), "sweep", *words, "--vary", "Lk=1.8e-5..1.8e-3:1000"])
    points = many.json()["points"]
    check_answer("the number of points", len(points), 1000, 0)
    check_answer("the sweep's first MTTF", points[0]["measures"]["MTTF"]["value"],
                 answers.SWITCHED_SPARES_MTTF, 1e-6)
    yield ["switched-spares, MTTF", "ms", "Single runs"]
    yield ["solve", f"{single.seconds * 1e3:.3g}", "1"]
    yield ["sweep of 1,000 points", f"{many.seconds * 1e3:.3g}",
           f"{many.seconds / single.seconds:.1f}"]
