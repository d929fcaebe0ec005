"""Galileo files: laws and gates against closed forms, spellings, messages, and the commands."""
import math
import unittest

from running import ScratchCase

PAIR = 'toplevel "T";\n"T" and "A" "B";\n"A" lambda=0.5;\n"B" lambda=2;\n'
PAIR_MTTF = 1 / 0.5 + 1 / 2 - 1 / 2.5
SHARED = """toplevel Both;  Both and G1 G2;  G1 csp P1 S;  G2 csp P2 S;
P1 lambda=1; P2 lambda=1; S lambda=x dorm=0;  param x;"""


class TreeCase(ScratchCase):
    def value(self, tree: str, measure: str, *options: str) -> float:
        model = self.write("t.dft", tree)
        return float(self.values(model, f"--measure=X={measure}", *options)["X"])


class Meaning(TreeCase):
    def test_laws(self) -> None:
        for attributes, expected in [
                ("prob=0.25 dorm=0", 0.25),
                ("lambda=3 phases=3 interval=2", 1 - math.exp(-6) * (1 + 6 + 18)),
                ("rate=4 shape=2.5", -math.expm1(-0.5 ** 2.5)),
                ("mean=-1 stddev=2", math.erfc(-(math.log(2) + 1) / 2 / math.sqrt(2)) / 2),
                ("lambda=1 repair=3", -math.expm1(-8) / 4),
                ("prob=0.5 repair=3", math.exp(-6) / 2),
                ("lambda=(1+2^-1)*-2/-6 cov=1 res=0 repl=1", -math.expm1(-1))]:
            with self.subTest(attributes):
                tree = f"toplevel A; A {attributes};"
                self.assert_close(self.value(tree, "probability(A, 2)"), expected)

    def test_repair_renews_all_phases(self) -> None:
        tree = "toplevel A; A lambda=2 phases=3 repair=4;"
        self.assert_close(self.value(tree, "unavailability()"), 0.25 / 1.75)

    def test_a_weibull_life_may_depend_and_stand_under_a_priority_gate(self) -> None:
        tree = "toplevel G; G pand A W; D fdep A W; A lambda=1; W rate=0.5 shape=1;"
        self.assert_close(self.value(tree, "unreliability(1)"), -math.expm1(-3) / 3)

    def test_another_top_is_active_from_the_start(self) -> None:
        tree = "toplevel G; G csp A H; H or B; A lambda=1; B lambda=4 dorm=0;"
        self.assert_close(self.value(tree, "mttf()"), 1.25)
        self.assert_close(self.value(tree, "mttf()", "--gate", "H"), 0.25)

    def test_a_dependency_is_dropped_from_the_inputs(self) -> None:
        tree = "toplevel T; T {} B D; D fdep A B; A lambda=1; B lambda=3;"
        for kind, warnings in ("or", 0), ("and", 1):
            found = self.json("solve", self.write("t.dft", tree.format(kind)), "--measure", "MTTF")
            self.assert_close(found["measures"]["MTTF"]["value"], 0.25)
            self.assertEqual(len(found["warnings"]), warnings)

    def test_modules_are_solved_apart(self) -> None:
        tree = "toplevel T; T and " + " ".join(f"G{i}" for i in range(40)) + ";"
        for i in range(40):
            tree += f"G{i} csp A{i} B{i}; A{i} lambda=1; B{i} lambda=1 dorm=0;"
        self.assert_close(self.value(tree, "unreliability(1)"), (1 - 2 / math.e) ** 40)


class Spellings(TreeCase):
    def test_a_file_as_people_type_it(self) -> None:
        for tree in ["A lambda=.5;B lambda=2.0E0;;T\nand A/* both */B//\n;toplevel T;",
                     "TOPLEVEL “T”;\r\n«T» AND A\u00a0B ;\r\nA Lambda = 0.5; B lambda= \"1 + 1\";",
                     "toplevel or; or 2of2 toplevel param; toplevel lambda=0.5; param lambda =2;",
                     "toplevel R; R vot2 MTTF count; MTTF lambda=0.5; count lambda=2;",
                     "toplevel mttf; mttf and t \"a; // `b\"; t lambda=0.5; \"a; // `b\" lambda=2;",
                     "toplevel count; count 2of2 exp rate; exp lambda=0.5; rate lambda=2;"]:
            with self.subTest(tree):
                found = self.json("solve", self.write("t.dft", tree))
                self.assertEqual(list(found["measures"]), ["R", "MTTF"])
                self.assert_close(found["measures"]["MTTF"]["value"], PAIR_MTTF)
                self.samc("convert", "t.dft", "--measure", "M=mttf()", "-o", "t.sam")
                self.assert_close(self.values("t.sam")["M"], PAIR_MTTF)

    def test_standard_input(self) -> None:
        for start in "", "/* a tree */", "param x;", '"C" prob=0;':
            self.samc("check", "-", "--quick", text=start + PAIR)

    def test_added_names_give_way_to_the_files_own(self) -> None:
        tree = """toplevel G; G pand G_fail_safe G_order; param G_fail_safe_;
                  G_fail_safe lambda=1; G_order lambda=G_fail_safe_;"""
        self.assert_close(self.value(tree, "reach(G)", "--set", "G_fail_safe_=3"), 0.25)


class Messages(ScratchCase):
    def refusal(self, tree: str, *options: str, status: int = 1) -> str:
        return self.samc("solve", self.write("t.dft", tree), *options, status=status).stderr

    def test_a_wrong_statement_is_pointed_at(self) -> None:
        for statement, column, words in [
                ("toplevel A;", 1, "a second 'toplevel'"),
                ("A prob=1;", 1, "'A' is defined twice"),
                ("C fdep A B; C prob=1;", 13, "'C' is defined twice"),
                ("G or A b;", 8, "'b' is not defined"),
                ("G seq A C;", 9, "'C' is not defined"),
                ("G or H; H pand A G;", 1, "a cycle of gates: G → H → G"),
                ("G nad A;", 3, "did you mean 'and'?"),
                ("G and;", 1, "needs an input"),
                ("G;", 1, "needs a kind of gate"),
                ("G 2of3 A B;", 3, "does not fit the 2 inputs"),
                ("G vot0 A B;", 3, "does not fit"),
                ("G and A B C lambda=1;", 13, "is a ';' missing?"),
                ("C lambda=1 D lambda=1;", 12, "is a ';' missing?"),
                ("C lambda=1e-1", 3, "has no ';'"),
                ('"C lambda=1;', 1, "not closed"),
                ("/* C lambda=1;", 1, "never closed"),
                ("C lambda=0,5;", 10, "a decimal point"),
                ("C lambda=1e999;", 10, "too large"),
                ("C lambda=-1;", 10, "failure rate of 'C' is -1"),
                ("C lambda=2*y;", 12, "parameter 'y' is not defined"),
                ("C lambda=;", 3, "needs a value"),
                ("C lamda=1;", 3, "did you mean 'lambda'?"),
                ("C lambda=1 lambda=2;", 12, "twice"),
                ("C lambda=1 prob=1;", 1, "two laws"),
                ("C dorm=1;", 1, "no law"),
                ("C rate=1;", 1, "no 'shape'"),
                ("C lambda=1 phases=1.5;", 19, "whole"),
                ("C lambda=1 cov=0.9;", 16, "only as cov=1"),
                ("C prob=1.5;", 8, "probability of 'C' is 1.5"),
                ("D pdep=2 A B;", 8, "probability of 'D' is 2"),
                ("D fdep A;", 1, "a trigger and a dependent"),
                ("D fdep A T;", 10, "cannot be a dependent"),
                ("D seq A B; G 2of3 A B D;", 23, "has no output"),
                ("D rdep=2 A B;", 3, "not supported"),
                ("C lambda=1 repair=1; G pand A B;", 19, "such as 'G'"),
                ("C rate=1 shape=2 repair=1;", 25, "only with 'lambda' or 'prob'"),
                ("C rate=1 shape=2; G csp A C;", 1, "unless dorm=1"),
                ("C rate=1 shape=2; G seq A C;", 1, "under a restriction"),
                ("G wsp A B; H wsp A B;", 18, "first input of two spare gates"),
                ("param y; C lambda=y;", 7, "'y' has no value")]:
            with self.subTest(statement):
                message = self.refusal(PAIR + statement)
                self.assertIn(f"t.dft:5:{column}: error:", message)
                self.assertIn(words, message)

    def test_the_top(self) -> None:
        self.assertIn("t.dft:1:1: error: the file has no 'toplevel'", self.refusal("A prob=1;"))
        self.assertIn("has no output", self.refusal("toplevel S; S seq A; A prob=1;"))
        self.assertIn("has no output", self.refusal(PAIR + "S seq A B;", "--gate", "S"))
        self.assertIn("no gate 'U'", self.refusal(PAIR, "--gate", "U", status=2))

    def test_a_value_from_the_command_line_is_checked_too(self) -> None:
        self.assertIn("rate of 'S' must be at least 0", self.refusal(SHARED, "--set", "x=-1"))

    def test_limits(self) -> None:
        self.assertIn("256 signs", self.refusal(f"toplevel A; A prob={'(' * 9999};", status=3))
        rivals = "".join(f"G{i} wsp A{i} S; A{i} prob=0;" for i in range(600))
        self.assertIn("1000000 operators", self.refusal(PAIR + "S prob=0;" + rivals, status=3))

    def test_warnings_where_tools_differ(self) -> None:
        for more, words in [("G csp A C; C lambda=1;", "no 'dorm', so it is taken as cold"),
                            ("G wsp A C; C lambda=1;", "taken as hot"),
                            ("G csp A B;", None),
                            ("D fdep C A B; C lambda=1; G pand A B;", "order may matter to 'G'"),
                            ("D fdep C A; C prob=0.5; G mutex A C;", "order may matter to 'G'"),
                            ("D fdep C A B; C lambda=1; G wsp A T; H wsp B T;", "matter to 'T'"),
                            ("D fdep C A B; C lambda=1; G pand A C;", None)]:
            with self.subTest(more):
                found = self.json("check", self.write("t.dft", PAIR + more), "--quick")["warnings"]
                self.assertEqual([words in each for each in found], [True] if words else [])


class Commands(ScratchCase):
    # The first failure, then the spare and the other primary in parallel.
    MTTF = 1 / 2 + 1 / 2 + 1 - 1 / 3

    def test_exports_keep_the_meaning(self) -> None:
        shared = self.write("shared.dft", SHARED)
        own = self.write("own.dft", "toplevel G; G csp A B; A lambda=1; B lambda=x; param x;")
        for model, name, mttf in [(shared, "t.sam", self.MTTF), (shared, "t.csv", self.MTTF),
                                  (own, "t.prism", 1.5), (own, "t.jani", 1.5)]:
            with self.subTest(name):
                self.samc("convert", model, "--set", "x=2", "--measure", "MTTF", "-o", name)
                props = ["--props", "t.props"] if name == "t.prism" else []
                self.assert_close(self.values(name, *props)["MTTF"], mttf)
        refusal = self.samc("convert", shared, "--set", "x=2", "-o", "t.jani", status=3)
        self.assertIn("cannot express an 'immediate' rule", refusal.stderr)

    def test_only_basic_events_are_parts(self) -> None:
        found = self.json("explain", self.write("t.dft", SHARED), "--set", "x=2", "--time", "1")
        self.assertEqual([sorted(each["parts"]) for each in found["part_cut_sets"]],
                         [["P1", "P2", "S"]])

    def test_simulation_and_sweep(self) -> None:
        model = self.write("t.dft", SHARED)
        found = self.json("simulate", model, "--set", "x=2", "--measure", "MTTF")
        self.assert_close(found["measures"]["MTTF"]["value"], self.MTTF, 0.03)
        found = self.json("sweep", model, "--vary", "x=1,2", "--measure", "MTTF")
        self.assert_close(found["points"][1]["measures"]["MTTF"]["value"], self.MTTF)


if __name__ == "__main__":
    unittest.main()
