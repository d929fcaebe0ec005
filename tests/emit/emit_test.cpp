#include <doctest/doctest.h>

#include <sstream>

#include "compiler/emit/dot.hpp"
#include "compiler/emit/equations.hpp"
#include "compiler/emit/matrix_market.hpp"
#include "compiler/emit/spelling.hpp"
#include "compiler/emit/text.hpp"
#include "runtime/api/program_pieces.hpp"
#include "tests/support/models.hpp"

namespace sam::emit {
namespace {

using test::model_of;
using Texts = std::vector<std::string>;

constexpr const char* kPair =
    "model \"Pair\" param L = 1e-3 per h \"Failure rate\" param mu = 0.5\n"
    "state up : 0..2 = 2\n"
    "event fails when up > 0 rate up * L -> up := up - 1\n"
    "event mend when up < 2 rate mu -> up := up + 1\n"
    "failure up = 0\n";

Texts labels_of(const Model& model, Notation notation = Notation::Text, bool numbers = false) {
  const Listing listing = list_graph(model, {});
  Formulas formulas(listing, numbers);
  const Printer printer(formulas, notation, 6);
  Texts labels;
  for_each_edge(
      listing, [&](const Edge& edge) { labels.push_back(printer.formula(formulas.weight(edge))); });
  return labels;
}

std::string label_of(const std::string& rate, Notation notation = Notation::Text,
                     bool numbers = false) {
  return labels_of(model_of("param a = 3 param b = 2 param c = [4, 5] let both = a + b\n"
                            "state n : 0..2 = 2 failure n = 0 event e rate " +
                            rate + " -> n := 0"),
                   notation, numbers)
      .at(0);
}

std::string dot_of(const std::string& text, const ListingRequest& request = {}) {
  const Model model = model_of(text);
  return to_dot(state_diagram(list_graph(model, request), {.typeset = false}));
}

TEST_CASE("an ideal switch gives the chain of the textbook") {
  const Model model = check(parse_model(read_source("examples/ideal-switch.sam")));
  CHECK_EQ(labels_of(model), Texts{"5·L + 3·Lr", "5·L + 2·Lr", "5·L + Lr", "5·L", "4·L", "3·L"});
}

TEST_CASE("a rate has the state put in and like terms collected") {
  CHECK_EQ(label_of("a * n * 3"), "6·a");
  CHECK_EQ(label_of("a * b + n * b * a"), "3·a·b");
  CHECK_EQ(label_of("a * a / 3"), "a^2/3");
  CHECK_EQ(label_of("n * (a + 1)"), "2·(a + 1)");
  CHECK_EQ(label_of("a - (b - 1)"), "a - (b - 1)");
  CHECK_EQ(label_of("a / (b * c[n])"), "a/(b·c[2])");
  CHECK_EQ(label_of("if a > b then a else b"), "a");
  CHECK_EQ(label_of("n * both"), "2·both");
  CHECK_EQ(label_of("(a^b)^b"), "(a^b)^b");
}

TEST_CASE("numbers replace all but t, and never round to 1") {
  CHECK_EQ(label_of("n * a / b", Notation::Text, true), "3");
  CHECK_EQ(label_of("n * a * t", Notation::Text, true), "6·t");
  CHECK_EQ(label_of("0.9999999994", Notation::Text, true), "0.9999999994");
}

TEST_CASE("each notation spells a rate in its own way") {
  const char* rate = "if t < a then b^2 / a else 2e-7";
  CHECK_EQ(label_of(rate), "if t < a then b^2/a else 2e-7");
  CHECK_EQ(label_of(rate, Notation::Python), "b**2 / a if t < a else 2e-7");
  CHECK_EQ(label_of(rate, Notation::Matlab), "pick(t < a, 2e-7, b^2 / a)");
  CHECK_EQ(label_of(rate, Notation::Latex),
           R"(\frac{b^{2}}{a} \text{ if } t < a \text{, else } 2 \cdot 10^{-7})");
}

TEST_CASE("alternatives show their probabilities unless they end alike") {
  const std::string head = "param p = 0.2 param L = 1 state n : 0..2 = 0 event e when n = 0 rate L";
  const std::string rule = " { prob p -> n := 1 otherwise -> n := 2 }";
  CHECK_EQ(labels_of(model_of(head + rule)), Texts{"L·p", "L·(1 - p)"});
  CHECK_EQ(labels_of(model_of(head + rule + " failure n > 0")), Texts{"L"});
}

TEST_CASE("a formula that doubles at each step is shown by its value") {
  std::string text = "param a = 1 let f0(x) = sqrt(x) / sqrt(x + 0 * x)\n";
  for (int i = 1; i <= 4; ++i) {
    const std::string before = 'f' + std::to_string(i - 1);
    text += "let f" + std::to_string(i) + "(x) = " + before + '(' + before + "(x))\n";
  }
  const Texts labels =
      labels_of(model_of(text + "state n = true event e rate f4(a) -> n := false"));
  CHECK_LT(labels.at(0).size(), 2000);
}

TEST_CASE("the equations of a repaired pair") {
  const Model model = model_of(kPair);
  CHECK_EQ(to_equations(list_graph(model, {})), R"(Pair
reliability graph: 3 states, 3 transitions; time in h

States
  1  (up = 2)
  2  (up = 1)
  3  failure

Parameters
  L = 0.001 per h  Failure rate
  mu = 0.5

Equations
  dP1/dt = -2·L·P1(t) + mu·P2(t)
  dP2/dt = -(L + mu)·P2(t) + 2·L·P1(t)
  dP3/dt = L·P2(t)

Initial condition
  P1(0) = 1
  every other probability is 0

Reliability
  R(t) = P1(t) + P2(t)
  Q(t) = P3(t)
)");
  const Listing whole = list_graph(model, {.stop_at_failure = false});
  CHECK_CONTAINS(to_equations(whole), "dP3/dt = -mu·P3(t) + L·P2(t)");
  CHECK_CONTAINS(to_equations(whole), "A(t) = P1(t) + P2(t)\n");
  CHECK_CONTAINS(to_equations(whole, {.numbers = true}), "dP2/dt = -0.501·P2(t) + 0.002·P1(t)");
  CHECK_CONTAINS(to_equations(whole, {Notation::Latex}),
                 R"(\frac{dP_{1}(t)}{dt} &= -2 \cdot L\,P_{1}(t) + \mu\,P_{2}(t))");
}

TEST_CASE("a program warns only where its rates change too often to list") {
  const auto program = [](const std::string& rate, Diagnostics& warnings) {
    const Model model = model_of("state up = true event e rate " + rate + " -> up := false");
    return to_equations(list_graph(model, {}),
                        {.notation = Notation::Python,
                         .times = {2000},
                         .warn = [&](const Diagnostic& found) { warnings.push_back(found); },
                         .cut = api::program_pieces});
  };
  Diagnostics warnings;
  CHECK_CONTAINS(program("if t mod 1000 < 0.25 then 1 else 0", warnings),
                 "ends = [0.25, 1000, 1000.25, 2000]");
  CHECK(warnings.empty());
  CHECK_CONTAINS(program("t mod 0.0625", warnings), "a short burst may be stepped over");
  CHECK_CONTAINS(render(warnings), "may step over a short burst");
}

TEST_CASE("a model with clocks has neither equations nor a generator") {
  const Model model = model_of("state n = true event test every 5 -> n := not n");
  CHECK_CONTAINS(test::error_of<LimitError>([&] { require_equations(model); }),
                 "'test' has a clock");
  CHECK_THROWS_AS(require_generator(model), LimitError);
  CHECK_THROWS_AS(require_generator(model_of("state n = true event e rate t -> n := false")),
                  LimitError);
}

TEST_CASE("the generator has its diagonal, its start and its failed states") {
  const Model model = model_of(kPair);
  std::ostringstream out;
  write_matrix_market(out, list_graph(model, {.detail = Detail::Matrix}));
  CHECK_CONTAINS(out.str(),
                 "% start 1 1\n% failed 3\n3 3 5\n1 2 0.002\n1 1 -0.002\n2 1 0.5\n2 3 0.001\n"
                 "2 2 -0.501\n");
}

TEST_CASE("a diagram marks the start and failure, and writes back edges forward") {
  const std::string dot = dot_of(kPair);
  CHECK_CONTAINS(dot, "start -> 1\n");
  CHECK_CONTAINS(dot, R"(3 [label="3\nfailure", peripheries=2)");
  CHECK_CONTAINS(dot, R"(1 -> 2 [label=" fails \n 2·L "])");
  CHECK_CONTAINS(dot, R"(1 -> 2 [label=" mend \n mu ", dir=back])");
}

TEST_CASE("clocked and periodic edges stand apart from rates between the same states") {
  const std::string dot = dot_of(
      "param T = 5 state up = true event a when up rate 2 -> up := false\n"
      "event b when up after weibull(2, T) -> up := false\n"
      "event c every T from 1 { prob 0.25 -> up := true otherwise -> skip }");
  CHECK_CONTAINS(dot, R"([label=" a \n 2 "])");
  CHECK_CONTAINS(dot, R"([label=" b \n after weibull(2, T) ", style=dashed)");
  CHECK_CONTAINS(dot, R"([label=" c \n every T from 1 \n prob 0.25 ", style=dotted)");
}

TEST_CASE("the first states of an endless graph can be drawn") {
  const std::string dot = dot_of("state n = 0 event e rate 1 -> n := n + 1", {.first = 3});
  CHECK_CONTAINS(dot, "its first 3 states");
  CHECK_CONTAINS(dot, "3 -> more_3");
  CHECK_EQ(dot.find("  4 ["), std::string::npos);
}

TEST_CASE("a title stays text in DOT and LaTeX") {
  Model model = model_of(kPair);
  model.title = "a \"b\" \\N &lt;\n%";
  CHECK_CONTAINS(to_dot(state_diagram(list_graph(model, {}))), R"(a \"b\" \\N &amp;lt; %)");
  CHECK_EQ(latex_text("50% \\x_1 λ"), R"(50\% \textbackslash{}x\_1 \ensuremath{\lambda})");
}

TEST_CASE("different names stay different in code and in LaTeX") {
  CHECK_EQ(identifiers({"lambda", "λ", "L[2]", "L_2", "ціна", "_x", "end"}),
           Texts{"lambda_", "lambda_2", "L_2", "L_2_", "param5", "param6", "end_"});
  CHECK_EQ(latex_symbols({"pump[2].a.L"}), Texts{"L_{\\mathit{pump},2,a}"});
  CHECK_EQ(latex_symbols({"λs", "mu_2", "Tk", "x1", "x_1"}),
           Texts{"\\lambda_{s}", "\\mu_{2}", "T_{k}", "\\mathit{x1}", "\\textit{x\\_1}"});
  CHECK_EQ(latex_symbols({"Pk", "P_s", "P2", "Tsw", "lambdaD", "Lambda1", "Тв"}),
           Texts{"P_{k}", "P_{s}", "\\mathit{P2}", "T_{\\mathit{sw}}", "\\lambda_{D}",
                 "\\Lambda_{1}", "\\textit{Т}_{\\textit{в}}"});
  CHECK_EQ(latex_symbols({"a b", "Pump_fails", "x[1, 2]"}),
           Texts{"\\textit{a b}", "\\textit{Pump\\_fails}", "x_{1,2}"});
  CHECK_EQ(latex_symbols({"MTTF", "Age", "Cost", "repair_time", "sigma"}),
           Texts{"\\mathit{MTTF}", "\\mathit{Age}", "\\mathit{Cost}", "\\textit{repair\\_time}",
                 "\\sigma"});
}

TEST_CASE("numbers and counts read well") {
  CHECK_EQ(number_text(1.8e-5), "1.8e-5");
  CHECK_EQ(number_text(0.1 + 0.2), "0.30000000000000004");
  CHECK_EQ(counted(1, "state"), "1 state");
  CHECK_EQ(counted(1234567, "state"), "1,234,567 states");
}

}  // namespace
}  // namespace sam::emit
