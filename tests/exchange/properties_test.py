"""PRISM's properties beyond a plain P=? at the start, and the same functions in .sam."""
import csv
import json
import math
import random
import unittest

from csl_reference import Chain
from running import ScratchCase

# 0 fails at rate 1/2; 1 is repaired at rate 3, or scrapped at rate 1; 2 is a deadlock.
UNIT = """ctmc
module unit
  s : [0..2] init 0;
  [fail]   s=0 -> 0.5 : (s'=1);
  [repair] s=1 -> 3 : (s'=0);
  [scrap]  s=1 -> 1 : (s'=2);
endmodule
label "down" = s=1;
rewards "cost" s=0 : 2; [repair] true : 10; endrewards
rewards "time" true : 1; endrewards
"""
CHAIN = Chain([[0, 0.5, 0], [3, 0, 1], [0, 0, 0]])
ALL, DOWN, SCRAP = [True] * 3, [False, True, False], [False, False, True]
UNIT_IN_SAM = """state s : 0..2 = 0
event fail when s = 0 rate 0.5 -> s := 1
event repair when s = 1 rate 3 -> s := 0
event scrap when s = 1 rate 1 -> s := 2
"""


class PropertyCase(ScratchCase):
    def files(self, properties, model=UNIT):
        return self.write("m.prism", model), "--props", self.write("m.props", "\n".join(properties))

    def solved(self, *arguments, status=0):
        measures = self.json("solve", *arguments, status=status)["measures"].values()
        return [None if each["value"] is None else float(each["value"]) for each in measures]

    def check(self, cases, model=UNIT, formats=()):
        """Also after a conversion to each of the formats."""
        inputs = [self.files(cases, model)]
        for extension in formats:
            self.samc("convert", *inputs[0], "-o", f"c.{extension}")
            inputs.append((f"c.{extension}", *(("--props", "c.props") * (extension == "prism"))))
        for arguments in inputs:
            for (text, expected), got in zip(cases.items(), self.solved(*arguments), strict=True):
                with self.subTest(text, file=arguments[0], model=model):
                    self.assertIsNotNone(got)
                    self.assert_close(got, expected, 2e-6)

    def refusal(self, text, model=UNIT):
        """The message, where the other property is solved all the same."""
        done = self.samc("solve", *self.files([text, "P=? [ F s=2 ]"], model), "--format", "json",
                         status=3)
        values = [each["value"] for each in json.loads(done.stdout)["measures"].values()]
        self.assertEqual(values, [None, 1])
        return done.stderr


class Paths(PropertyCase):
    def test_windows(self):
        up = [True, False, False]
        self.check({'P=? [ F>=2 "down" ]': CHAIN.until(ALL, DOWN, 2, math.inf)[0],
                    'P=? [ F[1,3] "down" ]': CHAIN.until(ALL, DOWN, 1, 3)[0],
                    'P=? [ G>2 !"down" ]': 1 - CHAIN.until(ALL, DOWN, 2, math.inf)[0],
                    'P=? [ G[1,3] !"down" ]': 1 - CHAIN.until(ALL, DOWN, 1, 3)[0],
                    "P=? [ G<=2 s=0 ]": math.exp(-1),
                    "P=? [ s=0 U[1,3] s=1 ]": math.exp(-0.5) - math.exp(-1.5),
                    "P=? [ s=0 U>=1 s>0 ]": math.exp(-0.5),
                    "P=? [ s=0 U[2,2] s=0 ]": math.exp(-1),
                    "P=? [ s>0 R[1,3] s<2 ]": 1 - CHAIN.until(up, SCRAP, 1, 3)[0],
                    "P=? [ s=0 W[1,3] s=2 ]": 1 - math.exp(-0.5) + math.exp(-1.5)},
                   formats=("sam", "prism", "jani"))

    def test_next_counts_self_loops_and_stays_in_a_deadlock(self):
        self.check({'P=? [ X "down" ]': 1, "P=? [ X X s=2 ]": 0.25, "P=? [ X X X s=2 ]": 0.25,
                    "P=? [ !(X X s=2) ]": 0.75, "P=? [ s=0 & (X X s=0) ]": 0.75,
                    "P=? [ s=1 | (X s=0) ]": 0, "P=? [ X (s=1 U s=2) ]": 0.25,
                    "P=? [ F X s=0 ]": 0.75, "P=? [ " + "X " * 40 + "s=0 ]": 0.75 ** 20},
                   formats=("sam",))
        self.check({"P=? [ X x ]": 0.2},
                   "ctmc module m x : bool; [] !x -> 1 : (x'=true) + 4 : true; endmodule")

    def test_rewards_until_a_co_safe_path_is_satisfied(self):
        first, second = 2 / 0.5, 10 * 3 / 4
        self.check({"R=? [ s=0 ]": 0, "R=? [ s=1 ]": math.inf, "R=? [ X true ]": first,
                    "R=? [ X X s!=1 ]": first + second, "R=? [ X X s=0 ]": math.inf,
                    "R=? [ !(X s=0) ]": first, "R=? [ (F s=1) | (F s=2) ]": first,
                    "R=? [ s<2 U s=2 ]": 4 * (first + second), "R=? [ s=0 U s=2 ]": math.inf,
                    "R=? [ F X s>0 ]": first, 'R{"time"}=? [ X X X true ]': 2.25 + 1.5 + 0.25})

    def test_random_chains(self):
        generator = random.Random(17)
        for _ in range(6):
            size = generator.randint(3, 6)
            rates = [[generator.choice([0, 0, 0.5, 1.25, 3]) for _ in range(size)]
                     for _ in range(size)]
            for i in range(size - 1):
                rates[i][i + 1] += 0.7
            model = f"ctmc module m s : [0..{size - 1}];" + "".join(
                f"[] s={i} -> {rate} : (s'={j});" for i, row in enumerate(rates)
                for j, rate in enumerate(row) if rate) + "endmodule"
            chain, cases = Chain(rates), {}
            for low, high in (0, 0.8), (0.3, 1.1), (0.6, math.inf), (0, math.inf):
                a, b = ([generator.random() < share for _ in rates] for share in (0.8, 0.3))
                left, right = ("|".join(["false"] + [f"s={i}" for i in chain.states if each[i]])
                               for each in (a, b))
                bound = f">={low}" if math.isinf(high) else f"[{low},{high}]"
                path = f"({left}) U{bound} ({right})"
                values = chain.until(a, b, low, high)
                likely = [value > 0.371 for value in values]
                cases |= {f"filter(state, P=? [ {path} ], s={i})": values[i] for i in chain.states}
                cases[f"P=? [ X P>0.371 [ {path} ] ]"] = chain.step(likely)[0]
                soon = chain.until([True] * size, likely, 0, 1)
                cases[f"P=? [ F<=1 P>0.371 [ {path} ] ]"] = soon[0]
            self.check(cases, model)


class StateFormulas(PropertyCase):
    def test_filters(self):
        soon = CHAIN.until(ALL, SCRAP, 0, 1)
        asked = "P=? [ F<=1 s=2 ]"
        self.check({f"filter(max, {asked}, s<2)": soon[1], f"filter(min, {asked})": soon[0],
                    f"filter(sum, {asked})": sum(soon),
                    f"filter(avg, {asked}, s>0)": (soon[1] + 1) / 2,
                    f"filter(first, {asked}, s>0)": soon[1],
                    f'filter(state, {asked}, "down")': soon[1],
                    'P=? [ F<=1 s=2 {"down"} ]': soon[1], "P=? [ F<=1 s=2 {s<2}{max} ]": soon[1],
                    "P=? [ F<=1 s=2 {s>0}{min} ]": soon[1], "P>0.2 [ F<=1 s=2 {s<2} ]": 0,
                    "filter(count, P>0.2 [ F<=1 s=2 ])": 2, "filter(count, s>0) = 2": 1,
                    "filter(forall, P>0.2 [ F<=1 s=2 ])": 0, "filter(exists, s=2) & true": 1,
                    "filter(max, s, P<0.9 [ F<=1 s=2 ])": 1,
                    'filter(max, R{"time"}=? [ F s=2 ])': 9,
                    f'filter(max, {asked} - filter(state, {asked}, "init"), s=1)':
                        soon[1] - soon[0]},
                   formats=("sam",))

    def test_first_goes_by_the_values_of_the_variables(self):
        self.check({"filter(first, x)": 1},
                   "ctmc module m x : [0..3] init 3; [] x>1 -> (x'=x-1); endmodule")

    def test_bounds(self):
        self.check({"P>0.39 [ F<=1 s=1 ]": 1, "P<=0.39 [ F<=1 s=1 ]": 0, "S>=1 [ s=2 ]": 1,
                    "P>=1 [ F s=2 ]": 1, "P<1 [ F<=100 s=1 ]": 1, "P>0 [ s=0 U s=2 ]": 0,
                    "P>=1 [ s<2 W s=2 ]": 1, "P>=1 [ s<2 U s=2 ]": 1, "R<5 [ F s=1 ]": 1,
                    's=0 & !"down" & P>=1 [ X "down" ]': 1, "s + 7": 7}, formats=("sam",))

    def test_nested_properties(self):
        self.check({"S=? [ P>0.9 [ F<=1 s=2 ] ]": 1,
                    "P=? [ F<=2 P>0.2 [ F<=1 s=2 ] ]": 1 - math.exp(-1),
                    '"risky": P>0.2 [ F<=1 s=2 ]': 0, 'R=? [ F "risky" ]': 4,
                    'P=? [ F<=2 s>0 & P>0.5 [ X P>0.3 [ F<=1 "risky" & s=1 ] ] ]':
                        1 - math.exp(-1)},
                   formats=("sam",))

    def test_a_bound_is_decided_only_outside_the_error(self):
        exactly = -math.expm1(-0.5)
        self.check({f"P=? [ X P>{0.25 - 1e-10} [ s=1 U s=2 ] ]": 1,
                    f"P=? [ F<=2 s=0 & P>{exactly + 1e-10} [ F<=1 s=1 ] ]": 0,
                    f"P>{exactly - 1e-10} [ F<=1 s=1 ]": 1})
        for text in (f"P>{exactly} [ F<=1 s=1 ]", f"S=? [ P>={exactly} [ F<=1 s=1 ] ]",
                     f"filter(count, P<{exactly} [ F<=1 s=1 ])", "P=? [ X P>0.25 [ s=1 U s=2 ] ]"):
            self.assertRegex(self.refusal(text), "too close to call|to the tolerance")
        self.assertIn("(s = 1)", self.refusal("S=? [ P>0.25 [ X s=2 ] ]"))

    def test_a_filter_needs_its_states(self):
        self.assertIn("no reachable state", self.refusal("filter(max, s, s>2)"))
        self.assertIn("but 2 pass", self.refusal("P=? [ F s=2 {s<2} ]"))

    def test_too_many_solves_are_refused(self):
        model = "ctmc module m s : [0..50000]; [] s<50000 -> (s'=s+1); endmodule"
        self.assertIn("each of 50001 states", self.refusal("filter(min, P=? [ F<=1 s=9 ])", model))


class InSam(PropertyCase):
    def asking(self, *measures, rules=""):
        return self.write("m.sam", UNIT_IN_SAM + rules + "".join(
            f"measure m{i} = {each}\n" for i, each in enumerate(measures)))

    def test_windows_are_solved_and_simulated(self):
        cases = {"reach(s = 1, 1, 3)": CHAIN.until(ALL, DOWN, 1, 3)[0],
                 "reach_before(s = 1, s > 0, 1, 3)": math.exp(-0.5) - math.exp(-1.5),
                 "reach_before(s = 0, s = 2, 1, 3)":
                     CHAIN.until([True, True, False], [True, False, False], 1, 3)[0]}
        model = self.asking(*cases)
        sampled = self.json("simulate", model, "--runs", "20000")["measures"].values()
        for expected, got, sample in zip(cases.values(), self.solved(model), sampled, strict=True):
            self.assert_close(got, expected, 2e-6)
            self.assertAlmostEqual(sample["value"], expected, delta=0.015)

    def test_a_curve_may_hold_a_nested_condition(self):
        model = self.asking("reach(nested(reach(s = 2, 1) > 0.2), t)")
        values = self.json("solve", model, "--time", "1,2")["measures"]["m0"]["values"]
        for got, time in zip(values, (1, 2), strict=True):
            self.assert_close(got, -math.expm1(-time / 2))

    def test_what_does_not_apply_is_refused(self):
        clock = "event test every 1 -> s := 0\n"
        for measure in "filter_max(reach(s = 2, 1))", "next(s)", "reach(nested(next(s) > 1))":
            done = self.samc("solve", self.asking(measure, rules=clock), status=3)
            self.assertIn("need constant rates", done.stderr)
            self.assertIn("sampling", self.samc("simulate", self.asking(measure), status=3).stderr)
        self.assertIn("state", self.samc("solve", self.asking("nested(s = 1)"), status=1).stderr)


class Files(PropertyCase):
    def test_one_that_does_not_parse_leaves_the_others_alone(self):
        for broken in ('P=? [ F{"cost"}<=5 s=2 ]', "P=? [ F s=2", "P=? [ F s=2 ] *\n P=? [ F ]",
                       "2\n * P=? [ F ]", "filter(max, P=? [ F ],\n   s=1)", '"b": P=? [ F $ ]',
                       "P=? [ F s=2 ] # remark", 'P=? [ F "down ]', "P>0.5 [ F ]"):
            for end in "", ";":
                with self.subTest(broken, end=end):
                    texts = ["P=? [ X X s=2 ]" + end, broken + end, "const k = 3;" * len(end),
                             "P=? [ X X s=0 ]"]
                    values = self.solved(*self.files(texts))
                    self.assertEqual([each and round(each, 9) for each in values],
                                     [0.25, None, 0.75])
        done = self.samc("solve", *self.files(["1", "P=? [ F ]"]))
        self.assertIn("does not parse at 2:9", done.stderr)

    def test_a_broken_definition_or_a_file_with_nothing_else_is_an_error(self):
        for texts in ["const k = ;", "1"], ["P=? [ F ]"], ["1", "/* open"]:
            self.samc("solve", *self.files(texts), status=1)

    def test_an_init_block_that_leaves_one_state(self):
        def model(start):
            return ("ctmc const int N = 3; formula both = x + y;"
                    "module m x : [0..N]; y : [0..N]; b : bool; [] x<N -> (x'=x+1); endmodule\n"
                    f"init {start} endinit")
        for start, x, y, b in (("both = 2*N-1 & x < y & (b | x=0)", 2, 3, 1),
                               ("x=y+1 & y=1 & !b", 2, 1, 0),
                               ("both + (b ? 1 : 0) = 0", 0, 0, 0)):
            self.check({"x": x, "y": y, "b": b, 'T=? [ F !"init" ]': 1}, model(start), ("sam",))
        arguments = self.files(["T=? [ F x=N ] + y"], model("both = N & x = 1 & b"))
        self.assert_close(self.solved(*arguments, "--set", "N=5")[0], 4 + 4)
        for start in "both = 1 & b", "both = 9 & b", "x=1 & y=1 & b & both=3":
            done = self.samc("solve", *self.files(["x"], model(start)), status=1)
            self.assertIn("exactly one initial state", done.stderr)

    def test_require_all(self):
        files = self.files(['"sure": P=? [ F s=2 ]', '"ctl": E [ F s=2 ]'])
        self.assertEqual(self.solved(*files), [1, None])
        self.assertEqual(self.solved(*files, "--require-all", status=3), [1, None])
        self.assertEqual(self.solved(*files, "--require-all", "--measure", "sure"), [1])

    def test_ranges_of_constants(self):
        files = self.files(["const int N; const double T;", '"p": N * P=? [ G<=T s=0 ]'])
        for option in "--set", "--vary":
            table = self.samc("sweep", *files, option, "N=1:2,T=0:0.1:0.35", "--format", "csv")
            rows = list(csv.DictReader(table.stdout.splitlines()))
            self.assertEqual([(row["N"], row["T"]) for row in rows],
                             [(n, t) for n in "12" for t in ("0", "0.1", "0.2", "0.3")])
            self.assert_close(float(rows[-1]["value"]), 2 * math.exp(-0.15))
        self.assertIn("sweep", self.samc("solve", *files, "--set", "N=1,T=0:1:5", status=2).stderr)
        self.samc("sweep", *files, "--set", "N=1,T=0:0:5", status=2)

    def test_latin_1_under_any_name(self):
        (self.folder / "m.pm").write_bytes(b"// R\xe9paration\n" + UNIT.encode())
        self.assertEqual(self.solved("m.pm", "--measure", "p=reach(s = 2)"), [1])

    def test_rewards_have_no_unit(self):
        shown = self.samc("solve", *self.files(['"c": R=? [ F s=1 ]'])).stdout
        self.assertRegex(shown, r"c = 4\.0+  ")

    def test_a_variable_may_be_named_as_a_function(self):
        self.check({"T=? [ F mod=2 ]": 2}, formats=("sam", "prism", "jani"), model=(
            "ctmc module m mod : [0..2]; [] true -> (mod'=mod(mod+1, 3)); endmodule"))


class Exports(PropertyCase):
    MODEL = """let speed = 3
        state x : -2..0 = 0
        event fail when not (x < -1) rate speed -> x := x - 1
        failure x < -1
        measure R = reliability(1)
        measure W = stays(x > -2, 1, 2)
        measure Twice = 2 * unreliability(1) + availability(1)
        """

    def test_prism_gets_no_arrow(self):
        self.samc("convert", self.write("m.sam", self.MODEL), "-o", "m.prism")
        self.assertIn("x< -1", (self.folder / "m.prism").read_text())

    def test_jani_keeps_to_what_storm_parses(self):
        self.samc("convert", self.write("m.sam", self.MODEL), "-o", "m.jani")
        written = json.loads((self.folder / "m.jani").read_text())
        values = [each["expression"]["values"] for each in written["properties"]]
        self.assertEqual({(each["op"], each["exp"]["op"]) for each in values}, {("Pmin", "U")})
        self.assertEqual(written["automata"][0]["edges"][0]["rate"], {"exp": 3})
        expected = 4 * math.exp(-3), 7 * math.exp(-6), 2 - 4 * math.exp(-3)
        for got, value in zip(self.solved("m.jani"), expected, strict=True):
            self.assert_close(got, value, 2e-6)


if __name__ == "__main__":
    unittest.main()
