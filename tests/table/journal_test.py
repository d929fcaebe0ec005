"""Tables as journals print them, and values in the units that were typed."""
import re
import unittest

from running import ScratchCase

HEAD = "Параметр;Значення\nL;0,001\n\nКомпонента;Початкове значення\nV1;2\n\n"
COLUMNS = "Подія;Умова;Інтенсивність;Модифікація\n"
TAIL = "\nКритерій відмови\nV1=0\n"
FIRST, SECOND = "V1=2;2*L;V1:=1\n", "V1=1;L;V1:=0\n"
PAIR = HEAD + COLUMNS + "Відмова модуля;" + FIRST + ";" + SECOND + TAIL
MTTF = 1500  # 1 / 2L + 1 / L


class Layouts(ScratchCase):
    def assert_pair(self, table: str, event: str = "Відмова_модуля", name: str = "t.csv") -> None:
        with self.subTest(table):
            found = self.values(self.write(name, table), "--measure", "M=mttf()",
                                "--measure", f"N=firings({event}, 1e5)")
            self.assert_close(found["M"], MTTF)
            self.assert_close(found["N"], 2)

    def test_full_headings(self) -> None:
        for columns in (
            "Базові події;Умови та обставини;Формула розрахунку інтенсивності базової події;"
            "Правило модифікації компонент вектора стану",
            "Базова подія (БП);Умови і обставини;Формули розрахунку інтенсивностей БП;"
            "Правила модифікації вектора станів",
            "Basic events;Conditions and circumstances;Formula for calculating the intensity of "
            "the basic event;Rule of modification of the state vector components",
        ):
            self.assert_pair(PAIR.replace(COLUMNS, columns + "\n"))

    def test_ukrainian_operators(self) -> None:
        for condition in ("(V1=1) АБО (V1=7)", "V1>0 І V1<2", "(V1>0) I (V1<2)", "V1>0 та НЕ V1=2",
                          "НЕ (V1=0 або V1=2)"):
            self.assert_pair(PAIR.replace("V1=1;", condition + ";"))

    def test_a_declared_name_is_no_operator(self) -> None:
        declared = PAIR.replace("L;0,001", "L;0,001\nІ;2\nТА;1").replace("2*L", "І*L")
        self.assert_pair(declared.replace("V1=1;", "V1=ТА АБО V1=5;"))
        self.samc("check", self.write("t.csv", declared.replace("V1=1;", "V1>0 І V1<2;")), status=1)

    def test_a_continuation_is_no_event(self) -> None:
        for mark in ("Продовження табл. 1", "Table 2 (continued)", "Закінчення таблиці 3.1",
                     ";;;Продовження таблиці 1", "Table 2. Cont.", "Продовження табл. 1\n1;2;3;4",
                     "Продовження табл. 1\n" + COLUMNS.strip()):
            self.assert_pair(PAIR.replace(FIRST, FIRST + mark + "\n"))

    def test_an_event_may_span_the_table(self) -> None:
        bare = HEAD + "Умова;Інтенсивність;Модифікація\nВідмова модуля;;\n" + FIRST + SECOND + TAIL
        self.assert_pair(bare)
        self.assert_pair(bare.replace(FIRST, FIRST + "Продовження табл. 1\n"))
        self.assert_pair(HEAD + COLUMNS + "Відмова модуля\n;" + FIRST + ";" + SECOND + TAIL)
        self.assert_pair(HEAD + "№;Умова;Інтенсивність;Модифікація;Примітка\n"
                         "1;Відмова модуля;;;з довідника\n;" + FIRST + ";" + SECOND + TAIL)
        two = bare.replace(FIRST, FIRST + "Друга відмова\n")
        found = self.values(self.write("t.csv", two), "--measure", "N=firings(Друга_відмова, 1e5)")
        self.assert_close(found["N"], 1)
        none = self.write("t.csv", bare.replace("Відмова модуля;;\n", ""))
        self.assertIn("belongs to no event", self.samc("check", none, status=1).stderr)

    def test_a_pasted_table(self) -> None:
        pasted = PAIR.replace(";", "\t")
        self.assert_pair(pasted, name="pasted.txt")
        self.assert_pair(PAIR, name="pasted.txt")
        self.assertIn("M = 1500.00 h",
                      self.samc("solve", "-", "--measure", "M=mttf()", text=pasted).stdout)
        spaced = "Event Condition Rate Modification\nfails V1>0 L V1:=0\n"
        self.assertIn("only spaces part", self.samc("check", "-", text=spaced, status=1).stderr)

    def test_a_model_that_speaks_of_headings_is_no_table(self) -> None:
        for comment in "// Note, Parameter, Value\n", "param a = 1  # see, Parameter, Value\n":
            model = comment + "state up = true\nevent e when up rate 2 -> up := false\n"
            model += "failure not up"
            self.assertIn("MTTF = 0.5", self.samc("solve", "-", text=model).stdout)

    def test_remarks_in_a_sweep_table(self) -> None:
        for heading in "Remarks", "Примітка", "Джерело":
            self.write("v.csv", f"L;{heading}\n0,002;a book\nПродовження табл. 2\n0,004;1\n")
            found = self.json("sweep", self.write("t.csv", PAIR), "--table", "v.csv",
                              "--measure", "M=mttf()")
            for point, expected in zip(found["points"], (750, 375), strict=True):
                self.assert_close(point["measures"]["M"]["value"], expected)


class TypedUnits(ScratchCase):
    def setUp(self) -> None:
        super().setUp()
        self.write("m.csv", "Параметр;Значення;Одиниця\nTk;1;мс\nTr;2 хв;\nL;500;FIT\n\n"
                   "Компонента;Початкове значення\nV1;3\n\n" + COLUMNS +
                   "a;V1=3;1/Tk;V1:=2\nb;V1=2;1/Tr;V1:=1\nc;V1=1;L;V1:=0\n" + TAIL +
                   "\nПоказник;Значення\nM;mttf()\nS;Tk+Tr\n")

    def rows(self, command: str, *arguments: str) -> list[list[str]]:
        lines = self.samc(command, "m.csv", *arguments).stdout.splitlines()
        return [re.split("  +", line.strip()) for line in lines]

    def test_sensitivity(self) -> None:
        rows = {row[0]: row for row in reversed(self.rows("sensitivity", "--measure", "S"))}
        self.assertEqual(rows["Tk (мс)"][1], "1")
        self.assertEqual(rows["Tr (хв)"][1], "2")
        self.assert_close(float(rows["Tr (хв)"][3]), 1 / 60, 1e-4)  # hours for each minute

    def test_sweep(self) -> None:
        rows = self.rows("sweep", "--measure", "M", "--vary", "Tk=1 s,1 min",
                         "--vary", "L=1000 FIT")
        start = rows.index(["Tk (s)", "L (FIT)", "M (h)"])
        self.assertEqual([row[:2] for row in rows[start + 1:start + 3]],
                         [["1", "1000"], ["60", "1000"]])
        self.assertIn(["Tk (h)", "M (h)"], self.rows("sweep", "--measure", "M", "--vary", "Tk=1,2"))
        self.write("v.csv", "Tk (мс)\n5\n")
        self.assertIn(["5", "2.00000e6"], self.rows("sweep", "--measure", "M", "--table", "v.csv"))

    def test_optimize(self) -> None:
        rows = self.rows("optimize", "--vary", "L=100 FIT..900 FIT", "--target", "M=4e6")
        self.assertIn(["L (FIT)", "250", "100..900"], rows)

    def test_equations_and_formulas(self) -> None:
        for command in "equations", "formulas":
            self.assertIn("e-7 h (1 мс)", self.samc(command, "m.csv").stdout)

    def test_times(self) -> None:
        rows = self.rows("solve", "--measure", "X=t", "--time", "0..2 y:3")
        self.assertEqual(rows[-4:], [["t (y)", "X"], ["0", "0"], ["1", "8760"], ["2", "17520"]])

    def test_programs_get_the_models_unit(self) -> None:
        point = self.json("sweep", "m.csv", "--vary", "Tk=36 s")["points"][0]
        self.assert_close(point["parameters"]["Tk"], 0.01)


if __name__ == "__main__":
    unittest.main()
