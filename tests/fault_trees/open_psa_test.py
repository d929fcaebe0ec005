"""Open-PSA models, against closed forms and against sums over all combinations of events."""
import itertools
import math
import random
import unittest
from collections.abc import Callable
from typing import Any

from running import ScratchCase

TIME = "<system-mission-time/>"


def tag(element: str, *contents: Any, **attributes: Any) -> str:
    """A number among the contents becomes a <float>."""
    head = element + "".join(f' {key}="{value}"' for key, value in attributes.items())
    inside = "".join(x if isinstance(x, str) else f'<float value="{x}"/>' for x in contents)
    return f"<{head}>{inside}</{element}>"


def events(names: str) -> str:
    return "".join(tag("event", name=name) for name in names.split())


def gate(name: str, formula: str) -> str:
    return tag("define-gate", formula, name=name)


def basic(name: str, probability: Any) -> str:
    return tag("define-basic-event", probability, name=name)


def parameter(name: str, *value: Any, **attributes: str) -> str:
    return tag("define-parameter" if value else "parameter", *value, name=name, **attributes)


def group(model: str, members: str, distribution: Any, *factors: str) -> str:
    listed = "".join(tag("basic-event", name=name) for name in members.split())
    return tag("define-CCF-group", tag("members", listed), tag("distribution", distribution),
               tag("factors", *factors), name="G" + members[0], model=model)


def chance(probabilities: list[float], holds: Callable[[tuple[bool, ...]], bool]) -> float:
    return sum(math.prod(p if x else 1 - p for p, x in zip(probabilities, state))
               for state in itertools.product([False, True], repeat=len(probabilities))
               if holds(state))


class TreeCase(ScratchCase):
    def tree(self, *definitions: str) -> str:
        """The definitions stand on lines of their own, from line 2."""
        body = tag("define-fault-tree", "\n", "\n".join(definitions), name="T")
        return self.write("t.xml", tag("opsa-mef", body))

    def at(self, model: str, times: list[float], *more: str) -> list[float]:
        asked = [f"--measure=P{i}=unavailability({time})" for i, time in enumerate(times)]
        return list(self.values(model, *asked, *more).values())

    def assert_law(self, law: Callable[[Any], str], expected: Callable[[float], float],
                   times: list[float]) -> None:
        """With the mission time, and with each time written as a number."""
        model = self.tree(gate("top", events("a")), basic("a", law(TIME)))
        for got, time in zip(self.at(model, times), times, strict=True):
            self.assert_close(got, expected(time))
        self.tree(gate("top", events("e0")), *(basic(f"e{i}", law(x)) for i, x in enumerate(times)))
        asked = [f"--measure=P{i}=probability(e{i}, 1)" for i in range(len(times))]
        for got, time in zip(self.values(model, *asked).values(), times, strict=True):
            self.assert_close(got, expected(time))

    def assert_refused(self, words: list[str], *more: str, status: int = 1) -> None:
        message = self.samc("solve", "t.xml", *more, status=status).stderr
        for each in words:
            self.assertIn(each, message)


class Formulas(TreeCase):
    def test_connectives(self) -> None:
        p = [0.1, 0.25, 0.4]
        cases: dict[str, Callable[[tuple[bool, ...]], bool]] = {
            tag("nand", events("a b c")): lambda x: not all(x),
            tag("nor", events("a b c")): lambda x: not any(x),
            tag("xor", events("a c")): lambda x: x[0] != x[2],
            tag("iff", events("a"), tag("not", events("b"))): lambda x: x[0] != x[1],
            tag("imply", events("b c")): lambda x: x[2] or not x[1],
            tag("atleast", events("a b c"), min=2): lambda x: sum(x) >= 2,
            tag("cardinality", events("a b c"), min=1, max=2): lambda x: 1 <= sum(x) <= 2,
            tag("cardinality", events("a b"), tag("not", events("c")), min=2, max=2):
                lambda x: x[0] + x[1] + (not x[2]) == 2,
            tag("and", events("a"), tag("constant", value="true")): lambda x: x[0]}
        model = self.tree(*(gate(f"g-{i}", formula) for i, formula in enumerate(cases)),
                          *map(basic, "abc", p))
        asked = [f"--measure=P{i}=probability(`g-{i}`, 1)" for i in range(len(cases))]
        values = self.values(model, "--gate", "g-0", *asked)
        for got, holds in zip(values.values(), cases.values(), strict=True):
            self.assert_close(got, chance(p, holds))

    def test_random_trees_and_their_cut_sets(self) -> None:
        for seed in range(12):
            draw = random.Random(seed)
            count, coherent = 11, seed % 3 != 0
            p = [draw.choice([0.02, 0.3, 0.6, 0.1 * (seed % 2), 1 - 0.1 * (seed % 2)])
                 for _ in range(count)]
            gates = []
            for i in range(count, 2 * count + 3):
                inputs = sorted({*draw.sample(range(i), draw.randint(1, 3)), i - 1})
                gates.append((inputs, draw.choice([1, 1, len(inputs), min(2, len(inputs))]),
                              not coherent and draw.random() < 0.3))

            def holds(state: tuple[bool, ...]) -> bool:
                x = list(state)
                for inputs, least, negated in gates:
                    x.append((sum(x[j] for j in inputs) >= least) != negated)
                return x[-1]

            texts = []
            for i, (inputs, least, negated) in enumerate(gates):
                names = events(" ".join(f"e{j}" for j in inputs))
                text = (tag("or", names) if least == 1 else tag("and", names)
                        if least == len(inputs) else tag("atleast", names, min=least))
                texts.append(gate(f"e{count + i}", tag("not", text) if negated else text))
            model = self.tree(*texts, *(basic(f"e{i}", x) for i, x in enumerate(p)))
            with self.subTest(seed=seed):
                self.assert_close(self.values(model, "--split")["P"], chance(p, holds))
                if not coherent:
                    continue
                minimal = sum(holds(x) and not any(x[i] and holds((*x[:i], False, *x[i + 1:]))
                                                   for i in range(count))
                              for x in itertools.product([False, True], repeat=count))
                self.assertEqual(self.json("explain", model)["cut_set_count"], minimal)

    def test_no_count_of_cut_sets_with_a_negation(self) -> None:
        model = self.tree(gate("top", tag("and", events("a"), tag("not", events("b")))),
                          basic("a", 0.1), basic("b", 0.2))
        self.assertIsNone(self.json("explain", model).get("cut_set_count"))

    def test_events_that_stay_as_they_are_get_no_warning(self) -> None:
        model = self.tree(gate("top", tag("and", events("a b"))), basic("a", 0.1), basic("b", 0.2))
        self.assertEqual(self.samc("check", model).stderr, "")

    def test_house_events_and_the_top(self) -> None:
        model = self.tree(gate("one", tag("or", tag("and", events("a on")), events("b"))),
                          gate("two", events("a")), tag("define-house-event", name="on"),
                          basic("a", 0.5), basic("b", 0.2))
        self.assert_refused(["t.xml:3:", "one, two", "--gate"])
        self.assert_refused(["no gate 'three'"], "--gate", "three", status=2)
        self.assert_close(self.values(model, "--gate", "one")["P"], 0.2)
        self.assert_close(self.values(model, "--gate", "T.one", "--set", "on=true")["P"], 0.6)

    def test_scopes_and_other_files(self) -> None:
        def train(name: str, p: float) -> str:
            return tag("define-component", gate("lost", tag("or", events("pump bus"))),
                       basic("pump", p), name=name, role="private")
        model = self.tree(gate("top", tag("or", tag("and", events("A.lost T.B.lost")),
                                          events("pump"))), train("A", 0.1), train("B", 0.2))
        self.assert_refused(["t.xml:2:", "'pump' is not defined"])
        self.write("data.xml", tag("opsa-mef", tag("model-data", basic("pump", 0.01),
                                                   basic("bus", 0.05))))
        values = self.values(model, "--with", "data.xml", "--measure", "P", "--measure",
                             "B=probability(`T.B.pump` and `T.top`, 1)")
        self.assert_close(values["P"], 1 - 0.99 * 0.95 * 0.98)
        self.assert_close(values["B"], 0.2 * (1 - 0.99 * 0.95 * 0.9))
        self.samc("convert", model, "--with", "data.xml", "-o", "data.xml", status=2)

    def test_names_that_samc_has_too(self) -> None:
        model = self.tree(gate("failure", tag("and", events("t P rate"))), basic("t", 0.5),
                          basic("P", 0.2), parameter("rate", 0.01),
                          basic("rate", tag("exponential", parameter("rate"), TIME)))
        self.assert_close(self.values(model, "--set", "rate=1e-4")["P"], -0.1 * math.expm1(-0.876))
        curve = self.json("solve", model, "--measure", "Q=probability(`t` and `rate`, t)",
                          "--time", "100")
        self.assert_close(curve["measures"]["Q"]["values"][0], -0.5 * math.expm1(-1))
        self.samc("convert", model, "--set", "rate=1e-4", "-o", "t.sam")
        self.assert_close(self.values("t.sam")["P"], -0.1 * math.expm1(-0.876))


class Probabilities(TreeCase):
    def test_exponential(self) -> None:
        self.assert_law(lambda t: tag("exponential", 1e-14, t), lambda t: -math.expm1(-1e-14 * t),
                        [1, 8760])

    def test_glm(self) -> None:
        self.assert_law(lambda t: tag("GLM", 0.3, 0.01, 0.04, t),
                        lambda t: 0.2 + 0.1 * math.exp(-0.05 * t), [0, 20, 900])

    def test_weibull(self) -> None:
        for shape, start in [(1.7, 0), (1.7, 100), (0.5, 0), (0.5, 100)]:
            self.assert_law(lambda t: tag("Weibull", 2000, shape, start, t),
                            lambda t: -math.expm1(-(max(t - start, 0) / 2000) ** shape), [50, 900])

    def test_periodic_test(self) -> None:
        self.assert_law(lambda t: tag("periodic-test", 1e-3, 100, 250, t),
                        lambda t: -math.expm1(-1e-3 * (t if t < 250 else (t - 250) % 100)),
                        [200, 250, 420, 450])

    def test_periodic_test_with_repair(self) -> None:
        def down(time: float, rate: float, repair: float) -> float:
            up, in_repair, step = 1.0, 0.0, 0.01
            for i in range(round(time / step)):
                if i >= 3000 and (i - 3000) % 2000 == 0:
                    in_repair = 1 - up
                # The midpoint rule.
                half = in_repair * (1 - repair * step / 2)
                up += step * (repair * half - rate * (up + step / 2 * (repair * in_repair
                                                                       - rate * up)))
                in_repair -= step * repair * half
            return 1 - up
        for repair in [0.05, 0.01]:
            self.assert_law(lambda t: tag("periodic-test", 0.01, repair, 20, 30, t),
                            lambda t: down(t, 0.01, repair), [25, 41, 95])

    def test_other_functions_of_time(self) -> None:
        self.assert_law(lambda t: tag("add", 0.01, tag("mul", 1e-4, t)), lambda t: 0.01 + 1e-4 * t,
                        [0, 500])
        self.assert_law(lambda t: tag("div", tag("pow", tag("sin", tag("div", t, 100)), 2), 2),
                        lambda t: math.sin(t / 100) ** 2 / 2, [100, 250])
        self.assert_law(lambda t: tag("ite", tag("leq", t, 100), 0.3, tag("exponential", 1e-3, t)),
                        lambda t: 0.3 if t <= 100 else -math.expm1(-1e-3 * t), [50, 100, 101, 700])
        self.assert_law(lambda t: tag("mul", 0.5, tag("periodic-test", 1e-3, 100, 100, t)),
                        lambda t: -0.5 * math.expm1(-1e-3 * (t % 100)), [50, 330])
        self.assert_law(lambda t: tag("Weibull", 100, 2, 10, tag("mul", t, 2)),
                        lambda t: -math.expm1(-(max(2 * t - 10, 0) / 100) ** 2), [2, 40])
        self.tree(gate("top", events("a")), basic("a", tag("div", tag("floor", TIME), 1e6)))
        self.assert_refused(["t.xml:3:", "depends on time"], status=3)

    def test_only_instants_have_a_meaning_then(self) -> None:
        model = self.tree(gate("top", events("a")), basic("a", tag("mul", 1e-5, TIME)),
                          basic("b", tag("exponential", 0.5, TIME)))
        found = self.values(model, "--measure", "P", "--measure", "B=time_to(b)")
        self.assert_close(found["P"], 0.0876)
        self.assert_close(found["B"], 2)
        for measure in ["mttf()", "unavailability()", "frequency(a)"]:
            self.assert_refused(["'a'", "no process"], f"--measure=M={measure}", status=3)
        self.samc("simulate", model, "--measure", "Q=unreliability(100)", status=3)
        explained = self.json("explain", model)
        self.assertEqual(explained["importance"]["basis"], "moment")
        self.assertFalse(explained.get("modes"))
        self.assertIn("only measures at an instant", self.samc("convert", model).stderr)

    def test_repair(self) -> None:
        law = tag("GLM", 0, 1e-3, 0.1, parameter("now"))
        model = self.tree(gate("top", tag("and", events("a b"))), basic("a", parameter("q")),
                          basic("b", law), parameter("q", law), parameter("now", TIME))
        self.assert_close(self.values(model, "--measure", "M=mttf()")["M"], 0.103 / 2e-6)

    def test_arithmetic(self) -> None:
        x = parameter("x")
        cases = {tag(name, x): getattr(math, name)(0.9) for name in
                 "sin cos tan sinh cosh tanh asin acos atan exp sqrt ceil".split()}
        cases |= {tag("log", 2): math.log(2), tag("log10", 2): math.log10(2), tag("pi"): math.pi,
                  tag("sinh", 1e-20): 1e-20, tag("atan", 1e9): math.atan(1e9),
                  tag("acos", -1): math.pi, tag("sub", 9, 2, 3): 4, tag("div", 12, 2, 3): 2,
                  tag("mod", 7, 4): 3, tag("mean", 1, 2, 6): 3, tag("min", 3, 2, 5): 2,
                  tag("abs", tag("neg", 2)): 2, tag("pow", 2, 3): 8,
                  tag("add", tag("df", 1, 2), tag("and", 2, tag("not", parameter("no")))): 2,
                  tag("switch", tag("case", tag("gt", x, 1), 1), tag("case", x, 2), 3): 2,
                  tag("uniform-deviate", 1, 4): 2.5, tag("normal-deviate", 2, 9): 2,
                  tag("gamma-deviate", 2, 3): 6, tag("beta-deviate", 1, 3): 0.25,
                  tag("lognormal-deviate", 2, 3, 0.95): 2,
                  tag("lognormal-deviate", 0.5, 1): math.e,
                  tag("histogram", 1, tag("bin", 3, 1), tag("bin", 7, 3)): 4.25}
        model = self.tree(gate("top", events("a")), basic("a", 0.5), parameter("x", 0.1),
                          parameter("no", tag("bool", value="false")),
                          *(parameter(f"p{i}", text) for i, text in enumerate(cases)))
        found = self.json("solve", model, "--set", "x=0.9")
        for i, (text, expected) in enumerate(cases.items()):
            with self.subTest(text):
                self.assert_close(found["parameters"][f"p{i}"], expected, 1e-14)
        self.assertIn("stands for its mean", str(found["warnings"]))

    def test_units_convert_nothing(self) -> None:
        model = self.tree(gate("top", events("a")), basic("a", parameter("x")),
                          parameter("x", 0.5, unit="fit"))
        self.assertIn('t.xml:4:2: warning: unit="fit"', self.samc("solve", model).stderr)


class CommonCauses(TreeCase):
    def assert_group(self, model: str, factors: list[str], shares: list[float]) -> None:
        sets = [s for k in (1, 2, 3) for s in itertools.combinations("abc", k)]
        for distribution, q in [(0.2, 0.2), (tag("exponential", 1e-4, TIME), -math.expm1(-0.876))]:
            tree = self.tree(gate("top", tag("atleast", events("a b c"), min=2)),
                             group(model, "a b c", distribution, *factors))
            self.assert_close(self.values(tree)["P"], chance(
                [q * shares[len(s) - 1] for s in sets],
                lambda x: len({m for s, holds in zip(sets, x) if holds for m in s}) >= 2))

    def test_beta_factor(self) -> None:
        self.assert_group("beta-factor", [tag("factor", 0.1)], [0.9, 0, 0.1])
        self.assertEqual(self.json("explain", "t.xml")["cut_set_count"], 4)

    def test_multiple_greek_letters(self) -> None:
        self.assert_group("MGL", [tag("factor", 0.3, level=3), tag("factor", 0.1, level=2)],
                          [0.9, 0.035, 0.03])

    def test_alpha_factor(self) -> None:
        self.assert_group("alpha-factor", [tag("factor", x) for x in (0.9, 0.07, 0.03)],
                          [0.9 / 1.13, 0.07 / 1.13, 0.09 / 1.13])

    def test_phi_factor(self) -> None:
        self.assert_group("phi-factor", [tag("factor", x) for x in (0.8, 0.2)], [0.8, 0.2, 0])


class Commands(TreeCase):
    def test_every_command(self) -> None:
        model = self.tree(
            gate("no-flow", tag("or", events("bus"), tag("and", events("pump-a pump-b")))),
            basic("bus", 0.01), parameter("pump-rate", 1e-4),
            *(basic(name, tag("exponential", parameter("pump-rate"), TIME))
              for name in ("pump-a", "pump-b")))
        expected = 1 - 0.99 * (1 - math.expm1(-0.876) ** 2)
        for words in ["check", "graph", "equations", "sensitivity", "explain", "report -o t.html",
                      "sweep --vary pump-rate=1e-4,2e-4", "convert -o t.csv", "convert -o t.sam",
                      "uncertainty --vary pump-rate=uniform(1e-4,2e-4) --runs 20",
                      "optimize --vary pump-rate=1e-5..1e-3 --target P=0.5"]:
            command, *more = words.split()
            self.assertEqual(self.samc(command, model, *more).stderr.count("warning"), 0, words)
        for copy in ["t.sam", "t.csv"]:
            self.assert_close(self.values(copy)["P"], expected)
        self.assertIn("let `no-flow` = bus or `pump-a` and `pump-b`",
                      (self.folder / "t.sam").read_text(encoding="utf-8"))
        self.assertEqual((self.folder / "t.sam").read_text(encoding="utf-8").count("require"), 1)
        self.assert_close(self.json("simulate", model)["measures"]["P"]["value"], expected, 0.05)
        piped = self.samc("solve", "-", text=(self.folder / model).read_text(encoding="utf-8"))
        self.assertIn(f"{expected:.4f}"[:-1], piped.stdout)

    def test_options_for_other_models(self) -> None:
        self.write("m.sam", "measure M = 1")
        self.samc("solve", "m.sam", "--gate", "top", status=2)
        self.samc("solve", "m.sam", "--with", "m.sam", status=2)


class Errors(TreeCase):
    def test_wrong_definitions(self) -> None:
        factor = tag("factor", 0.1)
        for words, definition in [
                ("'a' is defined twice", gate("a", events("top"))),
                ("a cycle of gates: g → h → g", gate("g", events("h")) + gate("h", events("g"))),
                ("a cycle of parameters: p → p", parameter("p", parameter("p"))),
                ("the event 'vlave' is not defined", gate("g", events("vlave"))),
                ("the gate 'a' is not defined", gate("g", tag("gate", name="a"))),
                ("the probability of 'b' is 1.2", basic("b", 1.2)),
                ("the probability of 'b' must be", basic("b", tag("mul", 2, 0.6))),
                ("the failure rate of 'b' is -1", basic("b", tag("exponential", -1, TIME))),
                ("'b' has no probability", basic("b", "") + gate("g", events("b"))),
                ("it takes 2, not 3", gate("g", tag("xor", events("a a a")))),
                ("at least 3, not 2", gate("g", tag("atleast", events("a top"), min=3))),
                ('value="0,5" is not', basic("b", tag("float", value="0,5"))),
                ("cannot hold the text '0.5'", basic("b", "0.5")),
                ("no attribute 'rol'", tag("define-house-event", name="h", rol="private")),
                ("not <pand>", gate("g", tag("pand", events("a")))),
                ("a gap in the levels", group("MGL", "b c d", 0.1, tag("factor", 0.1, level=3))),
                ("two groups", group("MGL", "b c", 0.1, factor) + group("MGL", "c d", 0.1, factor)),
                ("must add up to 1", group("phi-factor", "b c", 0.1, factor)),
                ("an event tree", tag("define-event-tree", name="E")),
                ("a substitution", tag("define-substitution", name="S")),
                ("never loads code", basic("b", tag("extern-function", name="f"))),
                ("--with", tag("xi:include", href="other.xml"))]:
            with self.subTest(words):
                self.tree(gate("top", events("a")), basic("a", 0.1), definition)
                self.assert_refused(["t.xml:4:", words], "--gate", "top")

    def test_broken_xml(self) -> None:
        whole = (self.folder / self.tree(gate("top", events("a")), basic("a", 0.1))).read_text()
        self.write("secret.txt", "0.5")
        for words, text in [
                ("XML", whole[:-3]), ("XML", ""), ("outside the root", whole + whole),
                ("given twice", whole.replace('value="0.1"', 'value="0.1" value="0.2"')),
                ("<opsa-mef>", "<model/>"),
                ("entities", '<!DOCTYPE opsa-mef [<!ENTITY p SYSTEM "secret.txt">]>'
                 + whole.replace("0.1", "&p;"))]:
            with self.subTest(text):
                self.write("t.xml", text)
                self.assert_refused(["t.xml:", words])

    def test_text_as_people_save_it(self) -> None:
        text = ("<?xml version='1.0' encoding='{}'?>\r\n<!-- a & b -->\r\n<opsa-mef>"
                "<define-fault-tree name='T'><define-gate name=' top '><label>A &amp; B</label>"
                "<event name='caf&#233;'/></define-gate><define-basic-event name='café'>"
                "<float value=' +1e-001 '/></define-basic-event></define-fault-tree></opsa-mef>")
        for encoding in ["UTF-8", "UTF-16", "ISO-8859-1"]:
            (self.folder / "t.xml").write_bytes(text.format(encoding).encode(encoding))
            self.assert_close(self.values("t.xml")["P"], 0.1)

    def test_limits(self) -> None:
        top, many = gate("top", events("a")), " ".join(f"m{i}" for i in range(40))
        doubling = [parameter(f"p{i + 1}", tag("add", parameter(f"p{i}") * 2)) for i in range(40)]
        for definitions in [[gate("g", "<not>" * 300 + events("a") + "</not>" * 300)],
                            [parameter("p0", TIME), *doubling],
                            [group("MGL", many, 0.1, *[tag("factor", 0.1)] * 20)]]:
            self.tree(top, basic("a", 0.1), *definitions)
            self.assert_refused(["t.xml:"], status=3)


if __name__ == "__main__":
    unittest.main()
