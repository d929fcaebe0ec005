#include "tests/table/tables.hpp"

namespace sam::test {
namespace {

constexpr const char* kPumps = R"(
  param L = 0.0025
  state up = 2
  event fail when up > 0 rate up * L { prob 0.9 -> up := up - 1; up := up  prob 0.1 -> up := 0 }
  failure up = 0)";

TEST_CASE("the way a table is saved makes no difference") {
  for (const char* table : {
           "Parameter,Value\nL,0.0025\n\nComponent,Initial value\nup,2\n\n"
           "Event,Condition,Rate,Probability,Modification\n"
           "fail,up>0,up*L,0.9,up:=up-1; up:=up\n,,,0.1,up:=0\n\nFailure\nup=0",
           // Semicolons, padding, titles, decimal commas, percentages, a line break in a cell.
           "\uFEFFPumps, version 2;;;;\r\nAuthor;Me;;;\r\n;;;;\r\nTable 1. Parameters;;;;\r\n"
           "PARAMETER;VALUE;;;\r\nL;2,50E-03;;;\r\n;;;;\r\nThe state vector;;;;\r\n"
           "component;initial value;;;\r\nup;2;;;\r\nRules;;;;\r\n"
           "Event;Condition;Rate;Probability;Modification\r\n"
           "fail;up>0;up·L;90%;\"up:=up–1\nup:=up\"\r\n;;;;\r\n;;;10%;up:=0\r\n"
           "Failure;;;;\r\nup=0;;;;\r\n;;;;\r\nChecked on 12 May 2024;;;;",
           // Tabs, Ukrainian with a Latin i, another order, a margin, numbered columns and rows.
           "\tКритерій відмови:\n\tup=0\n\tМодифікація\tІмовірність\t№\tПодiя\t"
           "\"Інтенсив-\nність, 1/год\"\tУмова\n\t1\t2\t3\t4\t5\t6\n"
           "\tup:=up-1; up:=up\t0,9\t1\tfail\tup*L\tup>0\n\tup:=0\t0,1\t2\n"
           "\tЗначення\tПараметр\n\t0,0025\tL\n\tКомпонента\tПочаткове значення\n\tup\t2",
           // Filled down, not merged; a column of remarks.
           "Parameter,Value,Who\nL,0.0025,me\nComponent,Initial value\nup,2\n"
           "Event,Condition,Rate,Probability,Modification\n"
           "fail,up>0,up*L,0.9,up:=up-1; up:=up,see page 3\nfail,up > 0,up * L,0.1,up:=0\n\n"
           "Failure,,checked\nup=0,,checked",
           // Typed by hand: no quotes, and labels beside their values.
           "Parameters\nName; Value\nL; 0.0025\nComponents\nName; Value\nup; 2\n"
           "Event; Condition; Rate; Probability; Modification\n"
           "fail; up>0; up*L; 0.9; up:=up-1; up:=up\n;;; 0.1; up:=0\n\nFailure; up=0",
           // Markdown, with each level of the rule on a row of its own.
           "|Parameter|Value|\n|---|---|\n|L|0.0025|\n|Component|Initial value|\n|up|2|\n"
           "|Event|Condition|Rate|Probability|Modification|\n|fail|\n||up>0|\n"
           "|||up*L|0.9|up:=up-1;|\n|||||up:=up|\n||||0.1|up:=0|\n|Failure|\n|up=0|",
       }) {
    check_means(table, kPumps);
  }
}

TEST_CASE("the two example tables hold the same model") {
  const auto bare = [](const char* path) {
    syntax::Model model = read_rule_table(read_source(path));
    model.title.clear();
    for (auto& parameter : model.parameters) parameter.description.clear();
    for (auto& component : model.components) component.description.clear();
    for (auto& event : model.events) event.name.text = event.description = "e";
    return print(model);
  };
  const std::string english = bare("examples/switched-spares.csv");
  CHECK_EQ(bare("examples/switched-spares-spreadsheet.csv"), english);
  CHECK_CONTAINS(english, "prob 1 - Pk -> V2 := V2 - 1");
}

TEST_CASE("a word beside Failure is a remark above a column, and else the criterion") {
  check_means("Failure,checked\nup=0,checked", "failure up = 0");
  check_means("Parameter,Value\n,,checked\nFailure,,checked\nup=0,,checked", "failure up = 0");
  check_means("Failure,down\nFailure,up=0", "failure down failure up = 0");
}

TEST_CASE("the first title is the model's") {
  CHECK_EQ(table_tree("Pumps\nDraft\nParameter,Value\na,1").title, "Pumps");
  CHECK_EQ(table_tree("Pumps\nSetting,Value\nTitle,Valves").title, "Valves");
}

TEST_CASE("units may stand in a column or a heading") {
  check_means(
      "Parameter,Value,Unit\na,2,min\nb,3,1/year\nc,4,FIT\nd,5,год⁻¹\ne,6,pcs\nf,7,%\ng,1/a,1/h",
      "param a = 2 min param b = 3 per y param c = 4 FIT param d = 5 per h param e = 6 "
      "param f = 0.07 param g = 1 / a");
  check_means("Event,Rate (per year),Modification\ne,2,skip", "timeunit y event e rate 2 -> skip");
  check_means("Time unit,days\nParameter,Value\na,1", "timeunit d param a = 1");
  CHECK_CONTAINS(table_errors("Parameter,Value,Unit\na,2*b,min"), "only to a plain number");
  CHECK_CONTAINS(table_errors("Parameter,Value,Unit\na,2 h,min"), "only to a plain number");
  CHECK_CONTAINS(table_errors("Parameter,Value (min)\na,2"), "cannot apply to a whole column");
  CHECK_CONTAINS(table_errors("Event;Rate, 10^-6/h;Modification\ne;2;skip"), "whole column");
  CHECK_CONTAINS(table_errors("Event;Rate;Probability, %;Modification\ne;2;1;skip"),
                 "whole column");
}

TEST_CASE("a unit may hold a power of ten, where that can mean only one thing") {
  const auto table = [](const std::string& unit) { return "Parameter|Value|Unit\na|2.3|" + unit; };
  for (const char* unit :
       {"FPMH", "per million hours", "Failures per million hours", "failures/10^6 hours", "F/10⁶ h",
        "1e-6/h", "1E-06 / hr", "1,00E-06/h", "E-6/h", "10^-6/h", "10^(-6) per hour", "10-6/h",
        "×10⁻⁶ h⁻¹", "x 10^-6 1/h", "1·10⁻⁶ 1/год", "1/(10^6 h)", "per 1e6 h", "per 1,000,000 hrs.",
        "на млн год"}) {
    check_means(table(unit), "param a = 2.3e-6 per h");
  }
  check_means(table("%/1000 h"), "param a = 2.3e-5 per h");
  check_means(table("per billion hours"), "param a = 2.3e-9 per h");
  check_means(table("per annum"), "param a = 2.3 per y");
  check_means(table("10^3 h"), "param a = 2300 h");
  for (const char* unit :
       {"10^6/h", "10e-6/h", "per 106 h", "per 1.0 h", "per 10000 h", "%/year", "2e-6/h", "10^-3 h",
        "per 10^-6 h", "per million", "per million cycles", "1e-6.5/h"}) {
    INFO(std::string(unit));
    CHECK_CONTAINS(table_errors(table(unit)), "unknown unit");
  }
  CHECK_CONTAINS(table_errors("Parameter,Value,Unit\na,2*b,FPMH"), "only to a plain number");
  CHECK_CONTAINS(table_errors("Parameter,Value,Unit\na,2 per h,FPMH"), "only to a plain number");
  CHECK_CONTAINS(table_errors("Parameter,Value,Unit\na,1e308,10^6 h"), "out of range");
  CHECK_CONTAINS(table_errors("Parameter,Value (FPMH)\na,2"), "whole column");
  CHECK_CONTAINS(table_errors("Setting,Value\nTime unit,1000 h"), "unknown unit");
}

TEST_CASE("a word above headings is their title only if it stands apart or is a usual one") {
  const std::string start = "Component,Initial value\nx,0\n";
  for (const char* rows :
       {"Failure\nx=1\n\nBudget\n", "Failure\nx=1\nResults\n", "Failure\nx=1\n# Budget\n",
        "Failure\nx=1\nTable 3. What to compute\n"}) {
    check_means(start + rows + "Measure,Value\nm,1", "state x = 0 failure x = 1 measure m = 1");
  }
  for (const char* rows :
       {"Failure\nx=1\nlost\n", "Failure\nlost\n", "Failure\n\nlost\n", "Requirement\nx<2\nsafe\n",
        "Failure\n\nx=1\n\nlost\n\n", "Measure,Value\nm,1\nMTTF\n"}) {
    INFO(std::string(rows));
    CHECK_CONTAINS(table_errors(start + rows + "Parameter,Value\np,1"), "could be a title");
  }
}

TEST_CASE("a cell that the delimiter has split is shown with its quotes") {
  CHECK_CONTAINS(table_errors("Component,Range,Initial value\nm,{idle, busy, off},idle"),
                 "around it: \"{idle, busy, off}\"");
  CHECK_CONTAINS(table_errors("Measure,Value\nQ,unreliability(1 y, worn)"),
                 "\"unreliability(1 y, worn)\"");
  CHECK_CONTAINS(table_errors("Event;Rate;Modification\ne;min(1; a);skip"), "\"min(1; a)\"");
}

TEST_CASE("a hint speaks of a table's rows and columns") {
  const auto errors = [](const std::string& table) {
    return error_of([&] { check(table_tree(table)); });
  };
  CHECK_CONTAINS(errors("Component,Initial value\nm,idle"), "under Range: \"{idle, …}\"");
  CHECK_CONTAINS(errors("Event,Rate,Modification\ne,lambda,skip"), "a row under Parameter");
  CHECK_CONTAINS(errors("Event,Rate,Modification\ne,every month,skip"), "'1 mo'");
  CHECK_CONTAINS(errors("Event,Condition,Rate,Modification\ne,when x > 0,1,skip"), "no 'when'");
}

TEST_CASE("a name may stand in a column beside the text that describes it") {
  check_means("Parameter,Symbol,Value\nFailure rate,L,2", "param L = 2 \"Failure rate\"");
  check_means("Parameter,Name,Value\nFailure rate,L,2", "param L = 2 \"Failure rate\"");
}

TEST_CASE("nothing that could be part of the model is passed over") {
  const std::string declared = "Parameter,Value\np,1\nComponent,Initial value\ndown,0\n";
  const std::vector<std::pair<std::string, std::string>> mistakes{
      {"Event,Condtion,Rate,Modification\ne,down=0,1,skip", "did you mean 'Condition'?"},
      {"Event,Chance,Rate,Modification\ne,p,1,skip", "unknown heading 'Chance'"},
      {"Event,,Rate,Modification\ne,down=0,1,skip", "under no heading"},
      {"Event,Condition,Rate,Modifcation\ne,down=0,1,down:=1", "did you mean 'Modification'?"},
      {"Event,Condition,Modification\ne,down=0,down:=1", "a heading is missing"},
      {"Event,Rate,Rate,Modification\ne,1,2,skip", "repeats a heading"},
      {"Event,Rate,Modification,Description\ne,1,down:=1,down:=2", "outside the Modification"},
      {"Event,Rate,Modification\ne,1,down:=0,5", "splits this number"},
      {"Parameter,Value,Description\na,0,001", "splits this number"},
      {"Parameter,Value,Description\na,2,5 h,Repair time", "splits this number"},
      {"Parameter,Value,Dim\na,10,min", "head the column Unit"},
      {"Parameter,Value\nq\nr,2*q", "row 6 has nothing in column 2, under 'Value'"},
      {"Parameter,Value,Component,Initial value\na,1,x,0", "a second section"},
      {"Failure\ndown=1\n(down=2\nParameter,Value", "never closed"},
      {"Failure\ndown=1\nnto down", "found 'down'"},
      {"Setting,Value\nColour,red", "unknown setting"},
      {"Event,Rate,Modification\ne,1,skip\nFailur\ndown=1", "no heading of its own"},
      {"Failur\ndown", "no heading of its own"},
      {"Event,Condition,Rate,Modification\ne,down=0,1,skip\n,pump has stopped\n,,2,skip", "'has'"},
  };
  for (const auto& mistake : mistakes) {
    INFO(mistake.first);
    CHECK_CONTAINS(table_errors(declared + mistake.first), mistake.second);
  }
  CHECK_EQ(table_tree(declared + "Failure\ndown=1\ndwon\nParameter,Value").failures.size(), 2);
  CHECK_EQ(table_tree(declared + "Failure\ndown=1\nlost\n\nMeasure,Value").failures.size(), 2);
  CHECK_EQ(table_tree(declared + "Failure\ndown=1\nlost\ngone\n\nMeasure,Value").failures.size(),
           3);
  CHECK_CONTAINS(table_errors("e,x>0,1,,x:=0\n" + declared), "under no headings");
  CHECK_CONTAINS(table_errors("Requirment\ndown<2\n" + declared), "no heading of its own");
  CHECK_CONTAINS(table_errors("a,b\n1,2"), "no rule table");
}

TEST_CASE("every error is reported, with its row and column") {
  const std::string errors = table_errors(std::string("Parameter,Value\na,1 +\n\n") +
                                          kRuleHeadings + "e,x >,1,,x = 1\nf,,,,skip");
  for (const char* place : {"row 2, column 2 (cell B2)", "row 5, column 2 (cell B5)",
                            "row 5, column 5 (cell E5)", "row 6, column 3 (cell C6)"}) {
    CHECK_CONTAINS(errors, place);
  }
  CHECK_CONTAINS(error_of([] { check(table_tree("Parameter,Value\na,1\nb,2*c")); }),
                 "row 3, column 2");
}

}  // namespace
}  // namespace sam::test
