// Titles, notes and other text that could be part of the model.
#include "tests/table/tables.hpp"

namespace sam::test {
namespace {

const std::vector<std::string> kRows{"Parameter,Value",
                                     "L,1",
                                     "",
                                     "Component,Initial value",
                                     "V1,2",
                                     "V2,1",
                                     "",
                                     "Failure",
                                     "V1=0",
                                     "",
                                     "Event,Condition,Rate,Modification",
                                     "a,V1>0,L,V1:=V1-1",
                                     ",V2>0,L,V2:=0",
                                     ""};
const std::string kModel =
    "param L = 1 state V1 = 2 state V2 = 1 "
    "event a { when V1 > 0 rate L -> V1 := V1 - 1 when V2 > 0 rate L -> V2 := 0 } ";

std::string with_row(std::size_t place, const std::string& row) {
  std::string table;
  for (std::size_t i = 0; i <= kRows.size(); ++i) {
    if (i == place) table += row + '\n';
    if (i < kRows.size()) table += kRows[i] + '\n';
  }
  return table;
}

// The errors of a table, or else its warnings.
std::string messages(const std::string& table) {
  const std::string errors = error_of([&] { check(table_tree(table)); });
  return errors.empty() ? render(table_tree(table).warnings) : errors;
}

TEST_CASE("a cell with a label and a condition is a criterion, wherever it stands") {
  for (const char* row :
       {"Failure criterion: V2=0", "failure condition: V2 = 0.",
        "Failure criterion: V2=0,,,,checked", ",,Failure criterion — V2=0",
        "Критерій відмови: V2=0", "Умова відмови – V2=0", "\"Failure criterion 2: V2=0\""}) {
    for (std::size_t place = 0; place <= kRows.size(); ++place) {
      check_means(with_row(place, row), kModel + (place <= 8 ? "failure V2 = 0 failure V1 = 0"
                                                             : "failure V1 = 0 failure V2 = 0"));
      CHECK_EQ(messages(with_row(place, row)), "");
    }
  }
}

TEST_CASE("above rules without an event, a bare label could also be their event") {
  CHECK_CONTAINS(messages(with_row(12, "Failure: V2=0")), "or the event of the rules below");
  check_means(with_row(13, "Failure: V2=0"), kModel + "failure V1 = 0 failure V2 = 0");
}

TEST_CASE("a requirement, the time unit and the horizon may have a label too") {
  const std::string model = kModel + "failure V1 = 0 ";
  for (const std::size_t place : {0, 3, 14}) {
    check_means(with_row(place, "Вимога: V1>=V2"), model + "require V1 >= V2");
    check_means(with_row(place, "Time unit: years"), model + "timeunit y");
    check_means(with_row(place, "Horizon: 10 y"), model + "horizon 10 y");
  }
}

TEST_CASE("no row that could be part of the model vanishes without a word") {
  const std::string plain = print(table_tree(with_row(0, "Pumps")));
  for (const char* row :
       {"The system fails when V2=0", "System failure criterion: V2=0", "Failure criterion (V2=0)",
        "Критерій відмови системи: V2=0", "Система відмовляє коли V2 дорівнює нулю", "V2=0",
        ",,,,V2=0", "V2=0,also fatal", "Also down if V2 < 1", "Note that L = 2 in winter",
        "Repair sets V1:=2", "Please also compute unreliability(1 y)", "Time unit,years,as agreed",
        "The time unit is years", "Failure criterion: V2", "L,2,in winter"}) {
    for (std::size_t place = 1; place <= kRows.size() + 1; ++place) {
      const std::string table = "Pumps\n" + with_row(place - 1, row);
      INFO(table);
      CHECK((!messages(table).empty() || print(table_tree(table)) != plain));
    }
  }
  CHECK_CONTAINS(messages(with_row(14, "The system fails when V2=0")), "is taken for a note");
  CHECK_CONTAINS(messages(with_row(14, "Plant failure criterion: V2=0")), "error:");
  CHECK_CONTAINS(messages(with_row(2, "M,1,,Failure criterion: V2=0")), "is taken for a note");
}

TEST_CASE("a line that marks a new page starts no event") {
  for (const char* rows : {"Продовження табл. 1", "Table 2 (continued)"}) {
    check_means(with_row(12, rows), kModel + "failure V1 = 0");
  }
}

TEST_CASE("Target heads a section only beside Condition") {
  check_means(
      "Component,Initial "
      "value\ntarget,false\nFailure\ntarget\n\nTarget,Condition\nlong,mttf()>1",
      "state target = false failure target target long: mttf() > 1");
}

TEST_CASE("plain notes and comments get no warning") {
  for (const char* row : {"Checked on 12 May 2024", "Table 2. Failure and repair of the pumps",
                          "# The system fails when V2=0", "Таблиця 1. Правила відмови"}) {
    for (const std::size_t place : {0, 3, 10, 14}) CHECK_EQ(messages(with_row(place, row)), "");
  }
}

}  // namespace
}  // namespace sam::test
