#include <utility>
#include <vector>

#include "tests/grammar/reading.hpp"

namespace sam::test {
namespace {

std::vector<std::size_t> lines_with_errors(const std::string& model) {
  std::vector<std::size_t> lines;
  try {
    tree_of(model);
  } catch (const InputError& error) {
    for (const Diagnostic& one : error.diagnostics) lines.push_back(locate(one.span).line);
  }
  return lines;
}

TEST_CASE("a message gives the place, the line, the cause and a hint") {
  CHECK_EQ(syntax_errors("# rates\nparam λ = 0,001"),
           "model.sam:2:11: error: a number is written with a decimal point, not a comma\n"
           "  param λ = 0,001\n"
           "            ^~~~~\n"
           "  hint: write 0.001\n");
}

TEST_CASE("each usual mistake gets its own explanation") {
  const std::vector<std::pair<std::string, std::string>> mistakes{
      {"param a = 5·10^-6 per y", "write '5e-6 per y'"},
      {"param a = 1/12 per y", "write '1 / 12 y'"},
      {"param a = 1/500 FIT", "the unit belongs to 500 alone"},
      {"param a = 1e-3/h", "write '1e-3 per h'"},
      {"param a = 2 per year", "write 'y'"},
      {"param a = b h", "a unit can follow only a number"},
      {"param a = [0,001, 0,002]", "decimal point"},
      {"param a = 1 000", "cannot be grouped"},
      {"param a = 5×10⁻⁶", "as in 5e-6"},
      {"param a = 1е-3", "Cyrillic letter"},
      {"param a = 1.8·10−5", "write 1.8e-5"},
      {"param a = 99%", "as a fraction"},
      {"param a = 2 ** 3", "write a power with '^'"},
      {"param a = 2 lambda", "write '*' to multiply"},
      {"param a = (1 + 2\nparam b = 1", "this '(' is never closed"},
      {"param a = 1 \"text\nparam b = 2 \"more\"", "1:13: error: this string is never closed"},
      {"param a = 1)", "closes nothing"},
      {"param a =\nfailure b = 1", "expected a value after '='"},
      {"param a := 1", "only in an update"},
      {"param rate = 2", "reserved word"},
      {"param t = 2", "reserved word"},
      {"parm a = 1", "did you mean 'param'?"},
      {"const a = 1", "write 'param'"},
      {"stаte x = 1", "Cyrillic 'а' (U+0430)"},
      {"state x : int = 0", "a range 'low..high'"},
      {"timeunit h timeunit y", "given twice"},
      {"let a = 0 < x < 3", "comparisons do not chain"},
      {"let a = if x then 1", "needs both branches"},
      {"let a = summ(i in 1..2: i)", "did you mean 'sum'?"},
      {"event e when x -> x := 1", "say when the rule fires"},
      {"event e rate 1 x := 1", "'->' is missing"},
      {"event e rate 1 -> x = 1", "an update needs ':='"},
      {"event e rate 1 -> x += 1", "'x := x + 1'"},
      {"event e rate 1 -> x := 1\n y := 2", "';' is missing between two updates"},
      {"event e rate 1 -> (x, y) := (1, 2, 3)", "have 2 and 3 items"},
      {"event e rate 1 { otherwise -> skip prob 1 -> skip }", "must be the last"},
      {"failure when up = 0", "as in 'failure up = 0'"},
      {"failure: up = 0", "as in 'failure up = 0'"},
      {"require when n > 0", "no 'when' stands before"},
      {"failure leak when up = 0", "write 'failure leak: …'"},
      {"failure leak: when up = 0", "no 'when' stands before"},
      {"failure if up = 0", "a condition needs no 'if'"},
      {"event e after 10 h -> skip", "after fixed(10 h)"},
  };
  for (const auto& mistake : mistakes) {
    INFO(mistake.first);
    CHECK_CONTAINS(syntax_errors(mistake.first), mistake.second);
  }
}

TEST_CASE("one run finds the error in each statement, rule and alternative, and no other") {
  const std::vector<std::size_t> expected{1, 3, 5, 8, 9, 12, 13};
  CHECK(lines_with_errors("param a = 1 +\n"
                          "param b = 2\n"
                          "parm c = 3\n"
                          "event e {\n"
                          "  when a > rate 1 -> skip\n"
                          "  when a > 1 rate 1 -> skip\n"
                          "  rate 1 {\n"
                          "    prob 0.5 -> x = 1\n"
                          "    otherwise -> x := * 2\n"
                          "  }\n"
                          "}\n"
                          "state x : 0.. = 1\n"
                          "measure m = mttf(\n") == expected);
}

TEST_CASE("no cut of a model ends in anything but a model or a message") {
  const std::string text = read_source("examples/switched-spares.sam")->text;
  int refused = 0;
  for (std::size_t length = 0; length < text.size(); ++length) {
    const std::string errors = syntax_errors(text.substr(0, length));
    if (errors.empty()) continue;
    ++refused;
    REQUIRE(errors.starts_with("model.sam:"));
  }
  CHECK_GT(refused, 100);
}

TEST_CASE("a place is found whichever was asked for before it") {
  const SourcePtr source = make_source("model.sam", "λμ x\nab λ y");
  const auto place = [&](std::uint32_t at) {
    const Position found = locate({source, at, at});
    return std::to_string(found.line) + ':' + std::to_string(found.column) + ' ';
  };
  std::string places;
  for (const std::uint32_t at : {5, 2, 13, 8, 10, 4}) places += place(at);
  CHECK_EQ(places, "1:4 1:2 2:6 2:2 2:4 1:3 ");
}

TEST_CASE("a message shows only the near part of a long line, and no control characters") {
  const std::string errors = syntax_errors("let a = " + repeated("1 + ", 500) + "\x1B[31m");
  CHECK_LT(errors.size(), 500);
  CHECK_EQ(errors.find('\x1B'), std::string::npos);
}

}  // namespace
}  // namespace sam::test
