"""`samc graph --tree`: the gates that it finds, their probabilities, and the picture."""
import itertools
import math
import re
import unittest
from xml.etree import ElementTree

from needs import need_program
from running import ScratchCase

PARTS = """include "std/repairable.sam"
part feed = repairable(L: 1, Tr: 1 / 9) "Mains"
part pump[i in 1..3] = repairable(L: 1, Tr: 1 / 4)
"""
CHANCES = {"x": 0.1, "y": 0.2, "z": 0.3}
GATES = {
    "and": lambda held, event: all(held),
    "or": lambda held, event: any(held),
    "not": lambda held, event: not held[0],
    "nand": lambda held, event: not all(held),
    "nor": lambda held, event: not any(held),
    "xor": lambda held, event: held[0] != held[1],
    "iff": lambda held, event: held[0] == held[1],
    "imply": lambda held, event: held[1] or not held[0],
    "atleast": lambda held, event: sum(held) >= event["min"],
    "cardinality": lambda held, event: event["min"] <= sum(held) <= event["max"],
}


def open_psa(gates):
    basic = "".join(f'<define-basic-event name="{name}"><float value="{chance}"/>'
                    "</define-basic-event>" for name, chance in CHANCES.items())
    gates = re.sub(r"@(\w+)", r'<event name="\1"/>', gates)
    return f'<opsa-mef><define-fault-tree name="t">{gates}{basic}</define-fault-tree></opsa-mef>'


EVERY_GATE = open_psa("""<define-gate name="top"><label>"a" &amp;lt; \\N &lt;b&gt;</label><and>
  <or><xor>@vote @x</xor><not>@vote</not></or>
  <nand><nor>@x @y</nor><iff>@y @z</iff><imply>@x @z</imply></nand>
  <or><cardinality min="1" max="2">@x @y @z</cardinality>@x @y @z</or></and></define-gate>
<define-gate name="vote"><atleast min="2">@x @y @z</atleast></define-gate>""")


class TreeCase(ScratchCase):
    def events(self, text, *words, name="m.sam"):
        return self.json("graph", self.write(name, text), "--tree", *words)["events"]

    def outline(self, events, place=0):
        event = events[place]
        if event["kind"] != "intermediate":
            return event["name"]
        inputs = ", ".join(self.outline(events, each) for each in event["inputs"])
        return f"{event['gate']}{event.get('min', '')}({inputs})"

    def assert_truth_table(self, events, chances):
        """Each probability is that of the gate as it is drawn."""
        def holds(event, state):
            if event["kind"] == "basic":
                return state[event["name"]]
            return GATES[event["gate"]]([holds(events[i], state) for i in event["inputs"]], event)

        states = [dict(zip(chances, bits))
                  for bits in itertools.product([False, True], repeat=len(chances))]
        for event in events:
            self.assert_close(event["probability"], sum(
                math.prod(p if state[name] else 1 - p for name, p in chances.items())
                for state in states if holds(event, state)))


class Criteria(TreeCase):
    def test_conditions_become_gates(self):
        pumps = "pump[1], pump[2], pump[3]"
        down = "count(i in 1..3: pump[i].failure)"
        for criterion, outline in {
            "feed.failure or pump[1].failure or pump[2].failure": "or(feed, pump[1], pump[2])",
            "feed.failure and any(i in 1..3: pump[i].failure)": f"and(feed, or({pumps}))",
            down + " >= 2": f"atleast2({pumps})",
            "1 < " + down: f"atleast2({pumps})",
            down + " = 3": f"and({pumps})",
            down + " = 2": f"cardinality2({pumps})",
            "count(i in 1..3: not pump[i].failure) < 2": f"atleast2({pumps})",
            "count(i in 1..3: pump[i].up) <= 2": f"or({pumps})",
            "feed.failure and not pump[1].failure": "and(feed, not(pump[1]))",
            "feed.failure <> pump[1].failure": "xor(feed, pump[1])",
            f"{down} >= 2 or pump[1].failure": f"or(atleast2({pumps}), pump[1])",
        }.items():
            with self.subTest(criterion):
                events = self.events(PARTS + "failure " + criterion)
                self.assertEqual(self.outline(events), outline)
                self.assert_truth_table(events, {"feed": 0.1, "pump[1]": 0.2, "pump[2]": 0.2,
                                                 "pump[3]": 0.2})

    def test_names_and_other_kinds_of_event(self):
        events = self.events(PARTS + """param strict = true
        let both = pump[1].failure and pump[2].failure
        failure power: feed.failure and strict "No power"
        failure flow: both or 2 * pump[1].up + pump[3].up < 2""")
        by_name = {event["name"]: event for event in events}
        self.assertEqual(by_name["power"]["description"], "No power")
        self.assertEqual(by_name["feed"]["description"], "Mains")
        self.assertEqual(by_name["strict"]["kind"], "house")
        self.assert_close(by_name["both"]["probability"], 0.04)
        weighted = by_name["2·pump[1].up + pump[3].up < 2"]
        self.assertEqual(weighted["kind"], "undeveloped")
        self.assert_close(weighted["probability"], 0.2)

    def test_the_time_of_the_probabilities(self):
        model = PARTS + "failure feed.failure"
        for text, words in (model, ["--time", "0.1"]), (model + " horizon 0.1", []):
            self.assert_close(self.events(text, *words)[0]["probability"], 0.1 * -math.expm1(-1))
        tested = """state up = true  horizon 6
        event fails when up rate 0.5 -> up := false
        event test every 2 -> up := true
        failure not up"""
        self.assert_close(self.events(tested)[0]["probability"], math.exp(-1))

    def test_a_certain_top_asks_for_a_time(self):
        text = "state up = true  event fails when up rate 1 -> up := false  failure not up"
        self.assertIn("--time", self.samc("graph", self.write("m.sam", text), "--tree").stderr)

    def test_a_model_that_is_invalid_after_failure_says_why_that_matters(self):
        text = "state x : 0..1 = 0  event fails rate 1 -> x := x + 1  failure x = 1"
        self.assertIn("goes on after the system has failed",
                      self.samc("graph", self.write("m.sam", text), "--tree", status=1).stderr)

    def test_refusals(self):
        model = self.write("m.sam", PARTS + "failure feed.failure")
        for words, reason in [(["--tree", "--format", "mtx"], "cannot be written as mtx"),
                              (["--tree", "--view", "reliability"], "for the state graph"),
                              (["--tree", "--time", "1,2"], "one time"),
                              (["--time", "1"], "needs --tree")]:
            self.assertIn(reason, self.samc("graph", model, *words, status=2).stderr)
        self.assertIn("no failure criterion",
                      self.samc("graph", self.write("m.sam", PARTS), "--tree", status=1).stderr)

    def test_a_large_tree_is_cut_but_keeps_its_probabilities(self):
        text = PARTS.replace("1..3", "1..400") + \
            "failure feed.failure and count(i in 1..400: pump[i].failure) >= 80"
        self.assertIn("--first", self.samc("graph", self.write("m.sam", text), "--tree",
                                           status=3).stderr)
        _, _, vote = self.events(text, "--first", "9")
        self.assertIsNone(vote["inputs"])
        self.assert_close(vote["probability"], sum(math.comb(400, k) * 0.2**k * 0.8**(400 - k)
                                                   for k in range(80, 401)))


class FaultTrees(TreeCase):
    def test_every_static_gate(self):
        events = self.events(EVERY_GATE, name="t.xml")
        self.assertEqual({event.get("gate") for event in events}, {None, *GATES})
        self.assert_truth_table(events, CHANCES)

    def test_dynamic_gates(self):
        text = """toplevel top; top or order standby; order pand a b; standby csp c d;
        a lambda=1; b lambda=1; c lambda=2; d lambda=2;"""
        events = self.events(text, "--time", "1", name="t.dft")
        self.assertEqual(self.outline(events), "or(pand(a, b), spare(c, d))")
        order, standby = math.expm1(-1)**2 / 2, 1 - 3 * math.exp(-2)
        for event, expected in zip(events, [order + standby - order * standby, order, standby]):
            self.assert_close(event["probability"], expected)

    def test_boxes_do_not_overlap_and_a_shared_gate_is_a_transfer(self):
        dot = self.samc("graph", self.write("t.xml", EVERY_GATE), "--tree").stdout
        self.assertEqual((dot.count('class="atleast"'), dot.count('class="transfer"')), (1, 1))
        width, height = (72 * float(size) for size in
                         re.search(r"width=([\d.]+), height=([\d.]+)", dot).groups())
        boxes = [(float(x), float(y))
                 for x, y in re.findall(r'(?m)^  \d+ \[pos="([\d.]+),([\d.]+)"', dot)]
        self.assertEqual(len(boxes), 28)
        for a, b in itertools.combinations(boxes, 2):
            self.assertTrue(abs(a[0] - b[0]) > width or abs(a[1] - b[1]) > height)

    def test_the_picture_has_the_symbols_and_the_text(self):
        need_program("dot")
        self.samc("graph", self.write("t.xml", EVERY_GATE), "--tree", "-o", "t.svg")
        picture = ElementTree.parse(self.folder / "t.svg")
        texts = [node.text for node in picture.iterfind(".//{*}text")]
        for text in '"a" &lt; \\N <b>', "2/3", "0.09800":
            self.assertIn(text, texts)
        # A circle under each of 16 basic events, and one on top of NOT, NAND, NOR and IFF.
        self.assertEqual(len(picture.findall(".//{*}ellipse")), 16 + 4)


if __name__ == "__main__":
    unittest.main()
