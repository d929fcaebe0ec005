"""Random dynamic fault trees: samc against the interpreter, for every event and gate."""
import os
import random
import unittest

from interpreter import Event, Tree, probabilities
from running import ScratchCase

RUNS = int(os.environ.get("SAMC_PROPERTY_RUNS", 100))
KINDS = "and or or vot2 pand pand-excl por por-excl wsp wsp csp csp".split()
TIME = 0.8


def random_tree(rng: random.Random) -> Tree:
    events = {}
    for name in "ABCDEF"[:rng.randint(3, 6)]:
        events[name] = Event(rng.choice([0, 0.4, 0.7, 1, 1.3, 1.9]), rng.choice([None, 0, 0.3, 1]),
                             2 if rng.random() < 0.1 else 1)
        if rng.random() < 0.15:
            events[name] = Event(prob=rng.choice([0.3, 0.6, 1]))
    names = list(events)
    gates = []
    first_inputs = set()
    for number in range(rng.randint(2, 6)):
        kind = rng.choice(KINDS)
        inputs = rng.sample(names, rng.choice([2, 3] if kind == "vot2" else [1, 2, 2, 2, 3, 3]))
        if kind.endswith("sp"):
            kind = "or" if inputs[0] in first_inputs else kind
            first_inputs.add(inputs[0])
        names.append(f"G{number}")
        gates.append((names[-1], (kind, inputs)))
    rng.shuffle(gates)
    dependencies = [(rng.choice([1, 1, 0.4]), rng.choice(names),
                     rng.sample(list(events), rng.randint(1, 2)))
                    for _ in range(rng.choice([0, 0, 1, 2]))]
    restrictions = [(rng.choice(["seq", "mutex"]), rng.sample(names, rng.randint(2, 3)))
                    for _ in range(rng.choice([0, 0, 1, 2]))]
    return Tree(rng.choice(names[-2:]), events, dict(gates), dependencies, restrictions)


def galileo(tree: Tree) -> str:
    lines = [["toplevel", tree.top]]
    lines += [[name, kind, *inputs] for name, (kind, inputs) in tree.gates.items()]
    lines += [[f"D{i}", "fdep" if chance == 1 else f"pdep={chance}", trigger, *dependents]
              for i, (chance, trigger, dependents) in enumerate(tree.dependencies)]
    lines += [[f"S{i}", kind, *inputs] for i, (kind, inputs) in enumerate(tree.restrictions)]
    for name, event in tree.events.items():
        law = f"prob={event.prob}" if event.prob else f"lambda={event.rate} phases={event.phases}"
        lines.append([name, law] + ([] if event.dorm is None else [f"dorm={event.dorm}"]))
    return "".join(" ".join(line) + ";\n" for line in lines)


class RandomTrees(ScratchCase):
    def test_every_element_fails_as_the_interpreter_says(self) -> None:
        for seed in range(RUNS):
            tree = random_tree(random.Random(seed))
            expected = probabilities(tree, TIME)
            measures = [f"--measure=P{name}=probability({name}, {TIME})" for name in expected]
            with self.subTest(seed=seed, tree=galileo(tree)):
                model = self.write("tree.dft", galileo(tree))
                if seed % 3 == 0:
                    self.samc("convert", model, "-o", model := "tree.sam")
                found = self.values(model, *measures, f"--measure=Q=unreliability({TIME})",
                                    "--split" if seed % 2 else "--no-split")
                self.assert_close(found["Q"], expected[tree.top])
                for name, value in expected.items():
                    self.assert_close(found[f"P{name}"], value)


if __name__ == "__main__":
    unittest.main()
