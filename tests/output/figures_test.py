"""Figures for a journal: size, font, language, symbols, labels, scripts and TikZ."""
import math
import re
import shutil
import struct
import subprocess
import unittest
import xml.etree.ElementTree as ElementTree
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from running import ScratchCase

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
PAIR = """model "Пара"
    param lambda = 0.5 per h  param Pk = 0.9  param mu_r = 2 per h
    state V = 2
    event відмова when V > 0 rate V * lambda { prob Pk -> V := V - 1  otherwise -> V := 0 }
    event ремонт when V = 1 rate mu_r -> V := 2
    failure V = 0
    horizon 4 h
    measure R = reliability(t)  measure T = mttf()
    """
UNIT = """param lambda = 0.5  state up = true
    event fail when up rate lambda -> up := false  failure not up  horizon 2
    measure R = reliability(t)
    """
TWO = """model "Два"  state x[1..2] = true  failure not x[1] and not x[2]  horizon 1
    event e[i in 1..2] when x[i] rate i -> x[i] := false
    """
FAMILY = ["sweep", "pair.sam", "--vary", "Pk=0.5,0.9,1", "--measure", "R"]
# Every kind of figure, up to the name of its file.
KINDS = [[*words, "--plot"] for words in (
    ["solve", "pair.sam", "--states"], FAMILY,
    ["sweep", "pair.sam", "--vary", "Pk=0..1:7", "--vary", "lambda=1e-5..1:7:log", "--measure",
     "T"],
    ["optimize", "pair.sam", "--vary", "Pk=0..1", "--target", "T=3"],
    ["sensitivity", "pair.sam"], ["explain", "two.sam"],
    ["uncertainty", "pair.sam", "--vary", "Pk=uniform(0.5, 1)", "--runs", "20"],
    ["simulate", "pair.sam", "--runs", "50"], ["simulate", "pair.sam", "--trace"],
    ["compare", "pair.sam", "unit.sam"])] + [
    ["graph", "pair.sam", "--numbers", "-o"], ["graph", "pair.sam", "--tree", "-o"]]


def texts_of(picture: ElementTree.Element) -> list[str]:
    """Each line, without the white space between gnuplot's elements."""
    lines = ["".join(piece.strip("\t\n") for piece in text.itertext())
             for text in picture.findall(".//{*}text")]
    return [line.replace("\u200b", "").replace("\xa0", " ").strip() for line in lines]


def points_on(path: str) -> Iterator[tuple[float, float]]:
    numbers = [float(word) for word in re.findall(r"-?[\d.]+", path)]
    for start in range(0, len(numbers) - 7, 6):
        for k in range(41):
            weights = [math.comb(3, i) * (k / 40)**i * (1 - k / 40)**(3 - i) for i in range(4)]
            x, y = (sum(w * numbers[start + 2 * i + axis] for i, w in enumerate(weights))
                    for axis in (0, 1))
            yield x, y


class Figures(ScratchCase):
    def setUp(self) -> None:
        super().setUp()
        self.write("pair.sam", PAIR)
        self.write("two.sam", TWO)
        self.write("unit.sam", 'model "Один"\n' + UNIT.replace("up", "справний"))

    def svg(self, words: list[str], *options: str) -> ElementTree.Element:
        self.samc(*words, "f.svg", *options)
        return ElementTree.parse(self.folder / "f.svg").getroot()

    def script(self, *words: str) -> str:
        self.samc(*words, "--plot", "f.gp")
        return (self.folder / "f.gp").read_text(encoding="utf-8")

    def data(self, *words: str) -> list[list[tuple[float, ...]]]:
        return [[tuple(map(float, line.split())) for line in block.splitlines() if line]
                for block in re.findall(r"<< EOD\n(.*?)EOD", self.script(*words), re.DOTALL)]

    def tool(self, *words: str) -> str:
        return subprocess.run(words, cwd=self.folder, check=True, capture_output=True,
                              encoding="utf-8", errors="replace", timeout=60).stdout

    def test_every_figure_can_be_black_and_white_and_ukrainian(self) -> None:
        for words in KINDS:
            with self.subTest(words):
                picture = self.svg(words, "--monochrome", "--lang", "uk", "--font", "DejaVu Serif")
                markup = ElementTree.tostring(picture, encoding="unicode")
                colours = re.findall(r"#(\w\w)(\w\w)(\w\w)\b", " ".join(
                    re.findall(r'(?:fill|stroke|color)="(.*?)"', markup)))
                colours += re.findall(r"rgb\( *(\d+), *(\d+), *(\d+)", markup)
                self.assertEqual([colour for colour in colours if len(set(colour)) > 1], [])
                self.assertNotIn("Helvetica", markup)
                text = " ".join(texts_of(picture))
                self.assertRegex(text, "год|Час|Вплив|Значущість|Ймовірності")
                self.assertNotRegex(text, r"[A-Za-z]{3}|\bh\b|\d\.\d")

    def test_numbers_and_units_are_set_as_in_print(self) -> None:
        words = ["sweep", "pair.sam", "--vary", "lambda=1.8e-5,0.25", "--measure", "R", "--plot"]
        self.assertLessEqual({"λ = 1,8·10−5 год−1", "λ = 0,25 год−1", "Час, год", "0,5"},
                             set(texts_of(self.svg(words, "--lang", "uk"))))
        self.assertLessEqual({"λ = 1.8×10−5 per h", "Time (h)", "0.5"},
                             set(texts_of(self.svg(words))))
        words[3] = "lambda=1 per d,2 per d"
        self.assertIn("λ = 2 per d", texts_of(self.svg(words)))

    def test_curves_differ_without_colour(self) -> None:
        styles = re.findall(r"linespoints .* dt (\S+) pt (\d+)",
                            self.script(*FAMILY, "--monochrome"))
        self.assertEqual([len(set(each)) for each in zip(*styles)], [3, 3])
        # Each pattern is on its curve and in the legend.
        paths = self.svg([*FAMILY, "--plot"], "--monochrome").findall(".//*[@stroke-dasharray]")
        self.assertEqual([*Counter(path.get("stroke-dasharray") for path in paths).values()],
                         [2, 2])

    def test_a_plot_has_the_size_and_the_font_size(self) -> None:
        options = ["--size", "85×60 mm", "--font-size", "8"]
        picture = self.svg([*FAMILY, "--plot"], *options)
        self.assertEqual((picture.get("width"), picture.get("height")), ("85mm", "60mm"))
        points = 85 / 25.4 * 72 / float(picture.attrib["viewBox"].split()[2])
        group = picture.find(".//{*}g[@font-size]")
        assert group is not None
        self.assert_close(float(group.attrib["font-size"]) * points, 8, 0.01)
        self.samc(*FAMILY, *options, "--plot", "f.png")
        png = (self.folder / "f.png").read_bytes()
        per_metre, = struct.unpack_from(">I", png, png.index(b"pHYs") + 4)
        self.assertEqual(round(per_metre * 0.0254), 600)
        for pixels, millimetres in zip(struct.unpack_from(">II", png, 16), (85, 60)):
            self.assert_close(1000 * pixels / per_metre, millimetres, 0.01)

    @unittest.skipUnless(shutil.which("pdftohtml"), "needs Poppler")
    def test_pdf_has_the_same_size_and_symbols(self) -> None:
        for words in [*FAMILY, "--plot"], ["graph", "pair.sam", "-o"]:
            self.samc(*words, "f.pdf", "--size", "120x200", "--font-size", "10", "--title",
                      "At $lambda$")
            page = ElementTree.fromstring(
                self.tool("pdftohtml", "-xml", "-zoom", "3", "-stdout", "f.pdf"))[0]
            sizes = [int(font.attrib["size"]) / 3 for font in page.findall("fontspec")]
            self.assert_close(max(sizes), 10, 0.04)
            self.assertLess(min(sizes), 9)  # the subscripts
            self.assertIn("λ", "".join(page.itertext()))
            width = int(page.attrib["width"]) / 3 / 72 * 25.4
            self.assertTrue(abs(width - 120) < 0.5 if words[0] == "sweep" else width < 120, width)

    def test_a_graph_shrinks_to_its_size_and_says_so(self) -> None:
        done = self.samc("graph", str(EXAMPLES / "switched-spares.sam"), "--size", "60", "-o",
                         "f.svg")
        self.assertRegex(done.stderr, r"shrunk to \d\.\d points")
        width = ElementTree.parse(self.folder / "f.svg").getroot().attrib["width"]
        self.assert_close(float(width.removesuffix("pt")) / 72 * 25.4, 60, 0.01)

    def test_symbols_are_alike_in_svg_and_latex(self) -> None:
        picture = self.svg(["graph", "pair.sam", "-o"])
        self.assertIn("2·λ·Pk", texts_of(picture))
        lowered = {span.text for span in picture.findall(".//{*}tspan")
                   if float(span.attrib["dy"]) > 0}
        self.assertEqual(lowered, {"k", "r"})
        for command, kind in ("graph", "tikz"), ("equations", "latex"):
            text = self.samc(command, "pair.sam", "--format", kind).stdout
            for symbol in r"\lambda", "P_{k}", r"\mu_{r}":
                self.assertIn(symbol, text)

    def test_formulas_keep_their_meaning(self) -> None:
        self.write("m.sam", """param Pk = 2  param P_k = 3  param a = 2  param b = 0.5
            state n : {broken, fixed} = broken
            event e when n = broken rate Pk + P_k + a^(b + 1) + a^(b^a) + a / 2.5e-7 -> n := fixed
            """)
        text = " ".join(texts_of(self.svg(["graph", "m.sam", "-o"], "--lang", "uk")))
        for piece in "Pk + P_k", "a^(ba)", "a/(2,5·10−7)", "(fixed)":
            self.assertIn(piece, text)

    def test_no_edge_crosses_a_label(self) -> None:
        for name, *options in (["switched-spares.sam"], ["switched-spares.sam", "--landscape"],
                               ["switched-spares.sam", "--view", "availability"],
                               ["providers.sam", "--first", "12"], ["inspected-route.sam"]):
            picture = self.svg(["graph", str(EXAMPLES / name), "-o"], *options)
            points = [point for path in picture.findall(".//{*}g/{*}path[@fill='none']")
                      for point in points_on(path.attrib["d"])]
            labels = [text for group in picture.findall(".//{*}g[@class]")
                      if "edge-" in group.attrib["class"] for text in group.findall("{*}text")]
            self.assertGreater(min(len(labels), len(points)), 5)
            for text in labels:
                # Letters of 9 points are at least this wide, and this high.
                width = 4 * len("".join(text.itertext()))
                left = float(text.attrib["x"]) - (width / 2 if text.get("text-anchor") else 0)
                base = float(text.attrib["y"])
                self.assertFalse([(x, y) for x, y in points
                                  if left < x < left + width and base - 6 < y < base],
                                 (name, options, "".join(text.itertext())))

    def test_parts_of_a_graph_can_be_hidden(self) -> None:
        picture = self.svg(["graph", "pair.sam", "-o"], "--hide", "events", "--hide", "vectors",
                           "--hide", "caption", "--number-from", "0")
        self.assertCountEqual(texts_of(picture), ["0", "1", "2", "2·λ·Pk", "2·λ·(1 − Pk)", "μr",
                                                  "λ"])

    @unittest.skipUnless(shutil.which("pdflatex") and shutil.which("pdftotext"), "needs LaTeX")
    def test_latex_draws_the_tikz_picture(self) -> None:
        self.samc("graph", "pair.sam", "--lang", "uk", "--title", r"50% & \x_1 {", "-o", "g.tex")
        self.tool("pdflatex", "-halt-on-error", "-interaction=nonstopmode", "g.tex")
        text = self.tool("pdftotext", "g.pdf", "-")
        self.assertEqual((text.count("\f"), text.count("λ")), (1, 3))
        # The repair leads back, from state 2 to state 1.
        source = (self.folder / "g.tex").read_text(encoding="utf-8")
        self.assertRegex(source, r"ремонт.*\n.*->.* -- \(1\);")

    def test_the_user_words_a_plot(self) -> None:
        picture = self.svg([*FAMILY, "--plot"], "--title", "From $5 to $10 a_1^2", "--x-label",
                           r"$t$, h & {x_1} \5 @~", "--y-label", "$P_{б.р}(t)$", "--legend", "one",
                           "--legend", "$Pk = 0.9$", "--legend", "`three`", "--legend-position",
                           "top-right")
        self.assertLessEqual({"From $5 to $10 a_1^2", r"t, h & {x_1} \5 @~", "Pб.р(t)", "one",
                              "Pk = 0.9", "`three`"}, set(texts_of(picture)))
        bare = texts_of(self.svg([*FAMILY, "--plot"], "--title", "", "--legend-position", "none"))
        self.assertEqual([text for text in bare if not text[0].isdigit()], ["R", "Time (h)"])

    def test_a_subscript_of_several_words_is_lowered_whole(self) -> None:
        picture = self.svg(["solve", "unit.sam", "--plot"], "--title", "$lambda_pump_2$")
        self.assertEqual(picture.findtext(".//{*}tspan[@dy]"), "pump,2")

    def test_ranges(self) -> None:
        def ends(*options: str) -> list[float]:
            found = re.findall(r"set [xy]range \[(.*):(.*)\]",
                               self.script("solve", "unit.sam", *options))
            return [float(end) for pair in found for end in pair]
        self.assertEqual(ends("--x-range", "0,5..1,5", "--y-range", "0..2"), [0.5, 1.5, 0, 2])
        # The other axis follows what is shown: exp(−0.1) = 0.905 to 1.
        low, high, least, most = ends("--x-range", "..0.2")
        self.assertEqual((low, high, most), (0, 0.2, 1))
        self.assertTrue(0.89 < least < 0.905, least)

    def test_the_script_holds_its_data_and_runs(self) -> None:
        curve, = self.data("solve", "unit.sam")
        self.assertGreater(len(curve), 100)
        for time, value in curve:
            self.assert_close(value, math.exp(-0.5 * time))
        self.assertTrue(self.tool("gnuplot", "f.gp").startswith("%PDF"))

    def test_the_drawn_history_is_the_printed_one(self) -> None:
        words = ["simulate", "pair.sam", "--trace", "--set", "Pk=1", "--time", "100"]
        steps = [(step["time"], float(step["state"][-2])) for step in self.json(*words)["trace"]]
        self.assertGreater(len(steps), 2)
        variable, system = self.data(*words)
        self.assertEqual(variable[:-2:2], steps)
        self.assertEqual(system[:3], [(0, 1), (steps[-1][0], 1), (steps[-1][0], 0)])

    def test_long_names_are_whole(self) -> None:
        name = "probability_that_the_second_switchover_succeeds"
        self.write("long.sam", PAIR.replace("Pk", name))
        for size in "190", "90":
            picture = self.svg(["sensitivity", "long.sam", "--measure", "T", "--plot"], "--size",
                               size)
            self.assertIn(name + "(higher:invalid)", "".join(texts_of(picture)).replace(" ", ""))

    def test_mistakes_are_named(self) -> None:
        for option, value in (("--size", "12cm"), ("--size", "80x60x40"), ("--size", ""),
                              ("--size", "1e9"), ("--size", "60x20"), ("--font", "a', b"),
                              ("--font-size", "0"), ("--x-range", "5"), ("--x-range", "2..1"),
                              ("--x-range", "0..1,000"), ("--y-range", "0..1 h"),
                              ("--legend", "only one"), ("--lang", "xx")):
            with self.subTest(option=option, value=value):
                done = self.samc(*FAMILY, "--plot", "f.svg", option, value, status=2)
                self.assertIn(option, done.stderr)
                self.assertFalse((self.folder / "f.svg").exists())
        self.samc(*FAMILY, "--plot", "f.svg", "--y-scale", "log", "--y-range", "0..1", status=2)
        self.assertIn("unused", self.samc(*FAMILY, "--monochrome").stderr)
        self.write("long.sam", "state n = 0  event e when n < 60 rate 1 -> n := n + 1")
        self.assertIn("TikZ", self.samc("graph", "long.sam", "-o", "f.tikz", status=3).stderr)


class Comparison(ScratchCase):
    def setUp(self) -> None:
        super().setUp()
        self.write("one.sam", UNIT + "measure T = mttf() in min")
        self.write("two.sam", """param lambda = 0.5  param N = 2  state n = N
            event fail when n > 0 rate n * lambda -> n := n - 1  failure n = 0  horizon 8
            measure T = mttf()  measure R = reliability(t)  measure Q = unreliability(1)""")

    def test_the_models_share_the_longest_times_and_their_parameters(self) -> None:
        models = self.json("compare", "one.sam", "two.sam", "--set", "lambda=0.25,N=3")["models"]
        self.assertEqual(models["one"]["times"], models["two"]["times"])
        self.assertEqual(models["one"]["times"][-1], 8)
        for name, count in ("one", 1), ("two", 3):
            for time, value in zip(models[name]["times"], models[name]["measures"]["R"]["values"]):
                self.assert_close(value, 1 - (1 - math.exp(-0.25 * time))**count)

    def test_a_row_has_one_unit(self) -> None:
        table = self.samc("compare", "one.sam", "two.sam", "--time", "2").stdout
        self.assertRegex(table, r"Measure +one +two\nT \(min\) +120\.?0* +180\.?0*\nQ +0\.1548")
        self.assertRegex(table, r"R at t = 2 h +0\.367879 +0\.600424")
        rows = self.samc("compare", "one.sam", "two.sam", "--measure", "T", "--format",
                         "csv").stdout.splitlines()
        self.assertEqual([row.split(",")[:2] for row in rows],
                         [["model", "measure"], ["one", "T"], ["two", "T"]])

    def test_refusals(self) -> None:
        self.write("days.sam", "timeunit d\n" + UNIT)
        for words, status, message in (
                (["--no-split"], 2, "two models"), (["one.sam"], 2, "twice"),
                (["days.sam"], 1, "time unit"),
                (["two.sam", "--set", "x=1"], 2, "no parameter 'x'"),
                (["two.sam", "--measure", "Q"], 2, "one.sam: the model has no measure"),
                (["two.sam", "-o", "two.sam", "--format", "csv"], 2, "overwrite"),
                (["two.sam", "--no-split", "--max-states", "1"], 3, "two.sam")):
            with self.subTest(words):
                self.assertIn(message,
                              self.samc("compare", "one.sam", *words, status=status).stderr)


if __name__ == "__main__":
    unittest.main()
