"""A plain number keeps the model's time unit, with a warning where another was probably meant."""
import unittest

from studying import StudyTest

MODEL = """
param L = 0.02 per y
param half = L / 2
param chip = 500 FIT
param mu = 1 / 30 min
param T = 8 h
param each = [1 per y, 2 per y]
state up = true
event fail when up rate L -> up := false
failure not up
measure MTTF = mttf()
measure Other = half + chip + mu + T + sum(each)
"""


class Units(StudyTest):
    def said(self, command: str, *words: str) -> str:
        self.samc(command, self.file(MODEL), *words)
        return self.messages

    def test_the_value_stays(self) -> None:
        found = self.json("solve", self.file(MODEL), "--set", "L=0.04")
        self.close(found["measures"]["MTTF"]["value"], 25)
        self.assertEqual(self.messages,
                         "warning: --set L: 0.04 has no unit, so it means 0.04 per h, though 'L' "
                         "is declared with 'per y'\n"
                         "  hint: write --set 'L=0.04 per y', or add 'per h' if that is meant\n")

    def test_each_hint_is_a_spelling_that_needs_no_warning(self) -> None:
        curve = ["--measure", "R=reliability(t)"]
        runs = ["--runs", "4"]
        cases: list[tuple[str, str, str, str, list[str]]] = [
            ("solve", "--set", "half=1/12", "half=(1/12) * 1 per y", []),
            ("solve", "--set", "chip=80", "chip=80 FIT", []),
            ("solve", "--set", "mu=2", "mu=2 per min", []),
            ("solve", "--set", "each=[0, 3]", "each=[0, 3 per y]", []),
            ("solve", "--set", "each[2]=3", "each[2]=3 per y", []),
            ("solve", "--time", "5..7 y:3", "5 y..7 y:3", curve),
            ("solve", "--time", "0,1,2,5 y", "0,1 y,2 y,5 y", curve),
            ("sweep", "--vary", "L=1..3:3", "L=1 per y..3 per y:3", []),
            ("sweep", "--vary", "T=1 d,2", "T=1 d,2 d", []),
            ("optimize", "--vary", "L=1..3", "L=1 per y..3 per y", ["--minimize", "L"]),
            ("uncertainty", "--vary", "L=lognormal(0.02, error_factor: 3)",
             "L=lognormal(0.02 per y, error_factor: 3)", runs),
            ("uncertainty", "--vary", "T=weibull(2, 5, max: 9 d)",
             "T=weibull(2, 5 d, max: 9 d)", runs),
        ]
        for command, option, written, meant, more in cases:
            self.assertIn(f"write {option} '{meant}'", self.said(command, option, written, *more))
            self.assertNotIn("has no unit", self.said(command, option, meant, *more))

    def test_json_lists_each_warning_once(self) -> None:
        table = self.file("L\n2\n", "rows.csv")
        setting = ["--set", "L=0.04"]
        for command, *words in [
                ["check", *setting], ["solve", *setting], ["sensitivity", *setting],
                ["explain", *setting], ["simulate", *setting, "--runs", "100"],
                ["solve", "--time", "5,7 y", "--measure", "R=reliability(t)"],
                ["sweep", "--vary", "L=1,2"], ["sweep", "--table", table],
                ["optimize", "--vary", "L=1..3", "--minimize", "L"],
                ["uncertainty", "--vary", "L=uniform(1, 2)", "--runs", "4"]]:
            warnings = self.json(command, self.file(MODEL), *words)["warnings"]
            self.assertEqual(sum("has no unit" in each for each in warnings), 1, command)

    def test_nothing_is_said_where_nothing_is_in_doubt(self) -> None:
        for setting in ["L=0", "T=5", "L=2 per h", "half=L / 4", "L=1 / 5 y"]:
            self.assertEqual(self.said("solve", "--set", setting), "")
        for values in ["T=1..3", "T=0..2 d:3", "L=1..2 per h:2"]:
            self.assertEqual(self.said("sweep", "--vary", values), "")

    def test_a_range_in_days_still_steps_by_an_hour(self) -> None:
        for values in ["T=1 d..3 d", "T=1..3 d"]:
            self.assertIn("steps by 1 h", self.said("sweep", "--vary", values))
            self.assertIn("'1 d..3 d:3'", self.messages)

    def test_a_column_of_a_table(self) -> None:
        said = self.said("sweep", "--table", self.file("L,T\n0,1\n2,2\n3,3\n", "rows.csv"))
        self.assertEqual(said.count("has no unit"), 1)
        self.assertIn("cell A3", said)
        self.assertIn("head the column 'L (per y)'", said)
        for heading, hours in [("per y", 8760), ("1/year", 8760), ("per h", 1), ("FPMH", 1e6),
                               ("1/(10^6 h)", 1e6)]:
            table = self.file(f"L ({heading})\n2\n", "rows.csv")
            point = self.json("sweep", self.file(MODEL), "--table", table)["points"][0]
            self.close(point["measures"]["MTTF"]["value"], hours / 2)
            self.assertEqual(self.messages, "")


if __name__ == "__main__":
    unittest.main()
