"""The parts' importance and cut sets in samc explain, against enumeration and closed forms."""
import csv
import io
import itertools
import math
import random
import unittest

import numpy as np
from scipy.integrate import quad

from needs import need_program
from studying import PAIR, StudyTest

UNITS = 'include "std/all.sam"\n'
COLUMNS = ("probability", "birnbaum", "criticality", "fussell_vesely", "raw", "rrw")


def subsets(names):
    return [frozenset(chosen) for size in range(len(names) + 1)
            for chosen in itertools.combinations(names, size)]


def independent(failed):
    return {state: math.prod(q if name in state else 1 - q for name, q in failed.items())
            for state in subsets(failed)}


def minimal_sets(states, fails):
    failing = [state for state in states if fails(state)]
    return [state for state in failing if not any(other < state for other in failing)]


def probabilities(chances, fails, cuts, part):
    """The part's own, the system's, the system's given each condition, and that of its sets."""
    def of(holds):
        return math.fsum(chance for state, chance in chances.items() if holds(state))
    return (of(lambda s: part in s), of(fails),
            of(lambda s: part in s and fails(s)) / of(lambda s: part in s),
            of(lambda s: part not in s and fails(s)) / of(lambda s: part not in s),
            of(lambda s: any(part in cut and cut <= s for cut in cuts)))


def figures(own, system, failed, working, union):
    return (own, failed - working, 1 - working / system, union / system, failed / system,
            system / working if working else math.inf)


def random_criterion(dice, names, depth, negations):
    if depth == 0:
        name, sign = dice.choice(names), negations and dice.random() < 0.25
        return f"{'not ' * sign}{name}.failure", lambda s: (name in s) != sign
    texts, tests = zip(*(random_criterion(dice, names, dice.randrange(depth), negations)
                         for _ in range(dice.randint(2, 4))))
    least = dice.randint(1, len(texts))
    return (f"(count({', '.join(texts)}) >= {least})",
            lambda s: sum(test(s) for test in tests) >= least)


class Importance(StudyTest):
    def compare(self, found, chances, fails):
        cuts = minimal_sets(chances, fails)
        listed = {frozenset(cut["parts"]): cut for cut in found["part_cut_sets"]}
        self.assertEqual(set(listed), set(cuts))
        system = math.fsum(chance for state, chance in chances.items() if fails(state))
        for cut in cuts:
            holds = math.fsum(chance for state, chance in chances.items() if cut <= state)
            self.close(listed[cut]["probability"], holds)
            self.close(listed[cut]["share"], holds / system)
        coherent = all(fails(state) for state in chances if any(cut <= state for cut in cuts))
        self.assertEqual(found.get("cut_set_count"), len(cuts) if coherent else None)
        parts = found["importance"]["parts"]
        self.assertLessEqual(set().union(*cuts), {part["part"] for part in parts})
        for part in parts:
            wanted = figures(*probabilities(chances, fails, cuts, part["part"]))
            for column, value in zip(COLUMNS, wanted):
                if math.isinf(value):
                    self.assertEqual(part[column], "inf")
                else:
                    self.close(part[column], value)
        for a, b in zip(parts, parts[1:]):
            self.assertGreater(a["criticality"] + 1e-6, b["criticality"])

    def test_random_criteria(self):
        dice = random.Random(3)
        compared = 0
        for run in range(30):
            rates = {f"p{i}": dice.choice([0.1, 0.3, dice.random()]) for i in range(7)}
            text, fails = random_criterion(dice, list(rates), 3, run % 3 == 0)
            chances = independent({name: rate / (1 + rate) for name, rate in rates.items()})
            if len({fails(state) for state in chances}) == 1:
                continue
            model = self.file(UNITS + f"failure {text}\n" + "\n".join(
                f"part {name} = repairable({rate} per h, 1 h)" for name, rate in rates.items()))
            with self.subTest(text):
                found = self.json("explain", model, "--top", "35")
                self.compare(found, chances, fails)
            compared += 1
        self.assertGreater(compared, 20)

    def test_parts_that_share_a_crew_or_a_cause(self):
        rate = {"a": 0.1, "b": 0.2, "c": 0.3, "d": 0.15, "e": 0.25, "f": 0.05}
        model = self.file("\n".join(
            f"state {x} = true  event fail_{x} when {x} rate {rate[x]} -> {x} := false"
            for x in rate) + """
            event mend_a when not a rate 1 -> a := true
            event mend_b when not b and a rate 1 -> b := true
            event mend_c when not c and a and b rate 1 -> c := true
            event mend_d when not d rate 1 -> d := true  event mend_e when not e rate 1 -> e := true
            event mend_f when not f rate 1 -> f := true
            event cause rate 0.07 -> d := false; e := false
            failure not (a or d) or not (b or c or e) or not (f or c or d or e)""")
        states = subsets(rate)
        generator = np.zeros((64, 64))
        for i, s in enumerate(states):
            moves = [(s | {x}, rate[x]) for x in rate] + [(s | {"d", "e"}, 0.07)]
            moves += [(s - {x}, 1) for x in s if x > "c" or x == min(s)]
            for target, speed in moves:
                generator[i, states.index(target)] += speed
                generator[i, i] -= speed
        generator[:, 0] = 1
        chances = dict(zip(states, np.linalg.solve(generator.T, np.eye(64)[0])))
        self.compare(self.json("explain", model), chances,
                     lambda s: any(set(cut) <= s for cut in ("ad", "bce", "cdef")))

    def test_parts_without_repair_need_a_time(self):
        text = UNITS + """part a = non_repairable(0.1 per h)  part b = weibull(2, 5 h)
            part c = on_demand(0.02)  failure c.failure or a.failure and b.failure\n"""
        for words, more, t in (((), "horizon 3 h", 3), (("--time", "2"), "horizon 3 h", 2),
                               ((), "measure Q = unreliability(4 h)", 4)):
            found = self.json("explain", self.file(text + more), *words)
            self.assertEqual((found["importance"]["basis"], found["importance"]["time"]),
                             ("moment", t))
            failed = {"a": -math.expm1(-0.1 * t), "b": -math.expm1(-(t / 5)**2), "c": 0.02}
            self.compare(found, independent(failed), lambda s: "c" in s or {"a", "b"} <= s)
        found = self.json("explain", self.file(text))
        self.assertEqual([(cut["parts"], cut["probability"]) for cut in found["part_cut_sets"]],
                         [(["c"], None), (["a", "b"], None)])
        self.assertIn("horizon", found["importance"]["notes"][0])

    def test_tested_parts_are_averaged(self):
        text = UNITS + """part a = tested(0.1 per h, 1 h)  part b = tested(0.2 per h, 2 h)
            part c = iec_channel(0.01 per h, 2 h, MRT: 0 h, LDD: 0.02 per h, MTTR: 0.01 h)
            failure c.failure or a.failure and b.failure  measure U = unavailability()\n"""

        def fails(s):
            return "c" in s or {"a", "b"} <= s

        def chances(t, age):
            detected = 0.02 / 100.02 * -math.expm1(-100.02 * (age + t))
            return independent({"a": -math.expm1(-0.1 * (t % 1)), "b": -math.expm1(-0.2 * (t % 2)),
                                "c": 1 - math.exp(-0.01 * (t % 2)) * (1 - detected)})

        for more, basis, end, age in (("horizon 3 h", "mission", 3, 0), ("", "long_run", 2, 9)):
            def mean(value):
                return quad(lambda t: value(chances(t, age)), 0, end, points=[0.1, 1, 2],
                            epsabs=0, epsrel=1e-9)[0] / end

            found = self.json("explain", self.file(text + more))
            self.assertEqual(found["importance"]["basis"], basis)
            self.assertEqual(len(found["importance"]["parts"]), 3)
            for part in found["importance"]["parts"]:
                wanted = figures(*(mean(lambda now: probabilities(
                    now, fails, [{"c"}, {"a", "b"}], part["part"])[i]) for i in range(5)))
                for column, value in zip(COLUMNS, wanted):
                    self.close(part[column], value)
            both = next(cut for cut in found["part_cut_sets"] if cut["parts"] == ["a", "b"])
            self.close(both["probability"],
                       mean(lambda now: sum(p for s, p in now.items() if {"a", "b"} <= s)))

    def test_a_thousand_parts(self):
        found = self.json("explain", "tests/benchmarks/models/banks.sam", "--top", "3")
        self.assertEqual(found["cut_set_count"], 200 * math.comb(5, 3))
        self.assertEqual([cut["parts"] for cut in found["part_cut_sets"]][:2],
                         [[f"down[{i}]" for i in cut] for cut in ((998, 999, 1000),
                                                                  (997, 999, 1000))])
        self.assertIn("whole graph", found["left_out"])
        self.assertEqual((found["modes"], found["cut_sets"]), ([], None))
        q = [1 / (1 + 1e3 / (1 + i / 1000)) for i in range(1, 6)]
        two = sum(p for s, p in independent(dict(enumerate(q[1:]))).items() if len(s) >= 2)
        first = next(part for part in found["importance"]["parts"] if part["part"] == "down[1]")
        self.close(first["fussell_vesely"] * found["down_time"]["unavailability"], q[0] * two)

    def test_sets_too_many_to_list(self):
        found = self.json("explain", self.file(UNITS + """
            part p[i in 1..200] = repairable(1 per h, 0.25 h)
            failure count(i in 1..200: p[i].failure) >= 30"""))
        self.close(found["cut_set_count"], math.comb(200, 30), 1e-12)
        self.close(found["part_cut_sets"][9]["probability"], 0.2**30)

        def at_least(k, n):
            return sum(math.comb(n, i) * 0.2**i * 0.8**(n - i) for i in range(k, n + 1))
        for part in found["importance"]["parts"]:
            self.close(part["fussell_vesely"], 0.2 * at_least(29, 199) / at_least(30, 200))

    def test_a_tiny_birnbaum_beside_a_likely_failure(self):
        found = self.json("explain", self.file(UNITS + """part a = repairable(1 per h, 1 h)
            part b[i in 1..3] = repairable(1e-12 per h, 1 h)
            failure a.failure or all(i in 1..3: b[i].failure)"""))
        self.close(found["importance"]["parts"][1]["birnbaum"], 0.5e-24)

    def test_what_counts_as_a_part(self):
        found = self.json("explain", self.file(UNITS + """
            component line() { part x = repairable(1 per h, 1 h)  part y = repairable(1 per h, 1 h)
                               failure x.failure or y.failure }
            part l = line()
            state ready = false  event flip rate if ready then 1 else 3 -> ready := not ready
            state n : 0..3 = 0   event step rate 1 -> n := (n + 1) mod 4
            failure l.failure and not ready or n = 3"""))
        failed = {"l.x": 0.5, "l.y": 0.5, "ready": 0.25, "n": 0.25}
        self.compare(found, independent(failed),
                     lambda s: "n" in s or "ready" in s and bool({"l.x", "l.y"} & s))
        self.assertNotIn("importance", self.json("explain", self.file(PAIR)))

    def test_a_criterion_that_asks_more_has_no_cut_sets(self):
        found = self.json("explain", self.file(UNITS + """part a = repairable(1 per h, 1 h)
            state n : 0..2 = 0  event step rate 1 -> n := (n + 1) mod 3
            failure n + a.failure >= 2"""))
        self.assertNotIn("part_cut_sets", found)
        [part] = found["importance"]["parts"]
        self.close(part["birnbaum"], 1 / 3)
        self.assertIsNone(part["fussell_vesely"])
        self.assertIn("group of 'n'", found["importance"]["notes"][0])

    def test_the_csv_and_the_chart(self):
        need_program("gnuplot")
        model = self.file(UNITS + """part a = repairable(1 per h, 1 h)
            part b = repairable(1 per h, 3 h)  failure a.failure or b.failure""")
        chart = self.folder / "chart.svg"
        text = self.samc("explain", model, "--format", "csv", "--plot", str(chart))
        rows = {(row["kind"], row["item"]): row for row in csv.DictReader(io.StringIO(text))}
        self.close(float(rows["birnbaum", "a"]["share"]), 0.25)
        self.close(float(rows["part_cut_set", "b"]["probability"]), 0.75)
        self.assertIn("Criticality", chart.read_text())


if __name__ == "__main__":
    unittest.main()
