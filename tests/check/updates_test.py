"""Random updates and formulas, against a plain interpreter that runs them step by step.

The checker runs updates symbolically and remembers formulas. Each model here has one rule, which
fires once, so the mean of an expression at time 0 and in the long run is its value before and
after the rule.
"""
import json
import os
import random
import subprocess
import unittest
from collections.abc import Callable
from typing import Any

SAMC = os.environ["SAMC"]
RUNS = int(os.environ.get("SAMC_PROPERTY_RUNS", 150))
SIZE = 3  # every component lies in 0..SIZE - 1, and so does every index of the array

Scope = dict[str, Any]
Part = tuple[str, Callable[[Scope], Any]]  # its text, and what it gives or does


class Maker:
    def __init__(self, seed: int) -> None:
        self.random = random.Random(seed)
        self.numbers: list[Part] = []
        self.lists: list[Part] = []
        self.lets: list[str] = []

    def leaf(self, bound: list[str]) -> Part:
        kind = self.random.randrange(4)
        if kind == 0:
            value = self.random.randrange(SIZE)
            return str(value), lambda s: value
        if kind == 1 and self.numbers:
            return self.random.choice(self.numbers)
        name = self.random.choice(["a", "b", "p", *bound])
        return name, lambda s: s[name]

    def small(self, depth: int, bound: list[str]) -> Part:
        text, value = self.number(depth, bound)
        return f"({text} mod {SIZE})", lambda s: value(s) % SIZE

    def condition(self, depth: int, bound: list[str]) -> Part:
        (one, f), (other, g) = self.number(depth, bound), self.number(depth, bound)
        return self.random.choice([(f"({one} < {other})", lambda s: f(s) < g(s)),
                                   (f"({one} = {other})", lambda s: f(s) == g(s)),
                                   (f"(not {one} > 0 or {other} = 1)",
                                    lambda s: f(s) <= 0 or g(s) == 1)])

    # Three numbers, counted from 1.
    def row(self, depth: int, bound: list[str]) -> Part:
        kind = self.random.randrange(4) if depth > 0 else 0
        if kind == 1 and self.lists:
            return self.random.choice(self.lists)
        if kind == 2:
            (test, c) = self.condition(depth - 1, bound)
            (one, f), (other, g) = self.row(depth - 1, bound), self.row(depth - 1, bound)
            return f"(if {test} then {one} else {other})", lambda s: f(s) if c(s) else g(s)
        parts = [self.row(depth - 1, bound) if kind == 3 else self.leaf(bound) for _ in range(SIZE)]
        text = f"[{', '.join(part[0] for part in parts)}]"
        if kind != 3:
            return text, lambda s: [part[1](s) for part in parts]
        index, i = self.small(depth - 1, bound)
        return f"{text}[1 + {index}]", lambda s: parts[i(s)][1](s)

    def number(self, depth: int, bound: list[str]) -> Part:
        kind = self.random.randrange(8) if depth > 0 else 0
        if kind == 0:
            return self.leaf(bound)
        (one, f), (index, i) = self.number(depth - 1, bound), self.small(depth - 1, bound)
        if kind == 1:
            return self.random.choice([(f"({one} - {index})", lambda s: f(s) - i(s)),
                                       (f"({one} * {index})", lambda s: f(s) * i(s)),
                                       (f"max({one}, {index})", lambda s: max(f(s), i(s)))])
        if kind == 2:
            return f"x[{index}]", lambda s: s["x"][i(s)]
        if kind == 3:
            test, c = self.condition(depth - 1, bound)
            return f"(if {test} then {one} else {index})", lambda s: f(s) if c(s) else i(s)
        if kind == 4:
            return f"(sum(x) + {one})", lambda s: sum(s["x"]) + f(s)
        if kind == 5:
            row, r = self.row(depth - 1, bound)
            return self.random.choice([(f"{row}[1 + {index}]", lambda s: r(s)[i(s)]),
                                       (f"sum({row})", lambda s: sum(r(s)))])
        name = f"i{len(bound)}"
        (low, j), (body, g) = self.small(0, bound), self.number(depth - 1, [*bound, name])
        return (f"sum({name} in {low}..{index}: {body})",
                lambda s: sum(g(s | {name: k}) for k in range(j(s), i(s) + 1)))

    def update(self, depth: int, bound: list[str]) -> Part:
        kind = self.random.randrange(7 if depth > 0 else 5)
        (one, f), (other, g) = (self.small(self.random.randrange(3), bound) for _ in range(2))
        name = self.random.choice("ab")
        if kind <= 1:
            return f"{name} := {one}", lambda s: s.update({name: f(s)})
        if kind == 2:
            return f"x[{one}] := {other}", lambda s: s["x"].__setitem__(f(s), g(s))
        if kind == 3:
            return f"(a, b) := ({one}, {other})", lambda s: s.update(a=f(s), b=g(s))
        if kind == 4:
            return f"x := {one}", lambda s: s.update(x=[f(s)] * SIZE)
        if kind == 5:
            test, c = self.condition(1, bound)
            (yes, y), (no, n) = self.updates(depth - 1, bound), self.updates(depth - 1, bound)
            return f"if {test} {{ {yes} }} else {{ {no} }}", lambda s: y(s) if c(s) else n(s)
        index = f"i{len(bound)}"
        body, run = self.updates(depth - 1, [*bound, index])

        def loop(s: Scope) -> None:
            for s[index] in range(f(s), g(s) + 1):
                run(s)

        return f"for {index} in {one}..{other} {{ {body} }}", loop

    def updates(self, depth: int, bound: list[str]) -> Part:
        parts = [self.update(depth, bound) for _ in range(self.random.randint(1, 2 + depth))]
        return "; ".join(part[0] for part in parts), lambda s: [part[1](s) for part in parts]

    def define(self) -> None:
        is_row = self.random.random() < 0.3
        text, value = self.row(2, []) if is_row else self.number(self.random.randint(1, 2), [])
        name = f"f{len(self.lets)}"
        self.lets.append(f"let {name} = {text}")
        (self.lists if is_row else self.numbers).append((name, value))


class Updates(unittest.TestCase):
    def check(self, seed: int) -> None:
        maker = Maker(seed)
        a, b, p, *x = (maker.random.randrange(SIZE) for _ in range(3 + SIZE))
        scope: Scope = {"a": a, "b": b, "p": p, "x": x}
        for _ in range(6):
            maker.define()
        updates, run = maker.updates(2, [])
        seen: list[Part] = [*maker.numbers, ("a + 3 * b + 9 * x[0] + 27 * x[1] + 81 * x[2]",
                                             lambda s: sum(3 ** k * v for k, v in enumerate(
                                                 [s["a"], s["b"], *s["x"]])))]
        model = "\n".join([
            f"param p = {p}  state a : 0..2 = {a}  state b : 0..2 = {b}",
            f"state x[0..2] : 0..2 = {x}  state done = false", *maker.lets,
            f"event e when not done rate 1 -> {updates}; done := true",
            *(f"measure before{k} = mean({text}, 0)  measure after{k} = mean({text})"
              for k, (text, _) in enumerate(seen))])
        wanted = {f"before{k}": value(scope) for k, (_, value) in enumerate(seen)}
        run(scope)
        wanted |= {f"after{k}": value(scope) for k, (_, value) in enumerate(seen)}
        done = subprocess.run([SAMC, "solve", "-", "--format", "json", "--threads", "1"],
                              input=model, capture_output=True, encoding="utf-8")
        self.assertEqual(done.returncode, 0, f"seed {seed}\n{model}\n{done.stderr}")
        got = {name: each["value"] for name, each in json.loads(done.stdout)["measures"].items()}
        self.assertEqual(got, wanted, f"seed {seed}\n{model}")

    def test_random_rules(self) -> None:
        for seed in range(RUNS):
            self.check(seed)


if __name__ == "__main__":
    unittest.main()
