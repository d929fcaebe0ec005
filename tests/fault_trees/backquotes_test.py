"""Names in backquotes, in a .sam model and on the command line."""
import math
import unittest

from running import ScratchCase

MODEL = """
param `rate` = 0.002
param `mean time, h` = 10
state `pump 1-a` = false
state `t` = false
let `it``s down` = `pump 1-a` and not `t`
event `pump fails` when not `pump 1-a` rate `rate` -> `pump 1-a` := true
event `if` when `pump 1-a` rate 1 / `mean time, h` -> `pump 1-a` := false
failure `no flow`: `it``s down`
measure `U = down` = unavailability()
measure Q = unreliability(100, `no flow`)
measure F = frequency(`if`)
"""


class Backquotes(ScratchCase):
    def assert_model(self, name: str, *more: str, rate: float = 0.002, repair: float = 10) -> None:
        values = list(self.values(name, *more).values())
        down = rate * repair / (1 + rate * repair)
        self.assertEqual(len(values), 3)
        for got, expected in zip(values, [down, 1 - math.exp(-100 * rate), down / repair]):
            self.assert_close(got, expected)

    def test_any_text_is_a_name(self) -> None:
        self.assert_model(self.write("m.sam", MODEL))
        self.assertIn("U = down", self.values("m.sam", "--measure", "`U = down`"))

    def test_a_plain_name_is_the_same_in_backquotes(self) -> None:
        self.write("m.sam", "param `a` = 2\nparam b = a * `a`\nmeasure `M` = `b`")
        self.assertEqual(self.values("m.sam"), {"M": 4})

    def test_settings(self) -> None:
        self.write("m.sam", MODEL)
        self.assert_model("m.sam", "--set", "rate=0.01", rate=0.01)
        self.assert_model("m.sam", "--set", "`rate`=0.01,`mean time, h`=`rate` * 100", rate=0.01,
                          repair=1)
        points = self.json("sweep", "m.sam", "--vary", "`mean time, h`=500,1500")["points"]
        for point, expected in zip(points, [0.5, 0.75], strict=True):
            self.assert_close(point["measures"]["U = down"]["value"], expected)

    def test_convert_keeps_them_where_it_can(self) -> None:
        self.write("m.sam", MODEL)
        self.assertIn("`it``s down`", self.samc("convert", "m.sam").stdout)
        for copy in ["copy.sam", "copy.csv"]:
            self.samc("convert", "m.sam", "-o", copy)
            self.assert_model(copy)

    def test_parts(self) -> None:
        self.write("m.sam", """
            component `a unit`(`its rate`) {
              state `is up` = true
              event `it fails` when `is up` rate `its rate` -> `is up` := false
              failure not `is up`
            }
            part `unit 1` = `a unit`(`its rate`: 0.5)
            failure `unit 1`.failure
            measure Up = probability(`unit 1`.`is up`, 2)""")
        self.samc("convert", "m.sam", "-o", "copy.sam")
        self.assert_close(self.values("copy.sam")["Up"], math.exp(-1))
        self.assert_close(self.values("m.sam", "--set", "`unit 1`.`its rate`=1")["Up"],
                          math.exp(-2))

    def test_an_open_backquote(self) -> None:
        for name in ["`pump", "``", "`two\nlines`"]:
            self.write("m.sam", f"param {name} = 1")
            message = self.samc("check", "m.sam", status=1).stderr
            self.assertIn("m.sam:1:7:", message)
            self.assertIn("a name in backquotes is not empty, and ends on its line", message)


if __name__ == "__main__":
    unittest.main()
