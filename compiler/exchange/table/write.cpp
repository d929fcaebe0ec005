#include <algorithm>
#include <utility>
#include <vector>

#include "compiler/exchange/table/headings.hpp"
#include "compiler/exchange/table/rule_table.hpp"
#include "grammar/build.hpp"
#include "grammar/csv.hpp"
#include "grammar/parse_double.hpp"
#include "grammar/print_parts.hpp"
#include "grammar/text.hpp"

namespace sam {
namespace table {
namespace {

using Cells = std::vector<std::string>;

struct Sheet {
  std::vector<Heading> headings;
  std::vector<Cells> rows;
};

// Parentheses keep a spreadsheet from making a date of 1 / 12, and a name from being a heading.
std::string expression_cell(const std::string& text) {
  const bool like_date = text.find_first_not_of("0123456789 /-") == std::string::npos &&
                         text.find(' ') != std::string::npos;
  const bool like_heading = read_label(text).heading != Heading::Unknown;
  return like_date || like_heading || to_lower(text) == "інакше" ? '(' + text + ')' : text;
}

std::string expression_cell(const syntax::Expr& expr) { return expression_cell(print(expr)); }

std::string timing_cell(const syntax::Timing& timing) {
  if (timing.kind != syntax::TimingKind::Rate) return print(timing);
  return expression_cell(*timing.value);
}

// Alternatives inside an alternative stay in one cell, as they are written in a .sam file.
std::string outcome_cell(const syntax::Outcome& outcome) {
  if (outcome.alternatives.empty()) return print(outcome.updates);
  std::string text = "{";
  for (const auto& [probability, inner] : outcome.alternatives) {
    text += probability ? " prob " + print(*probability) : " otherwise";
    text += (inner.alternatives.empty() ? " -> " : " ") + outcome_cell(inner);
  }
  return text + " }";
}

// Nested conditions are joined by `and`, which is as lazy as the nesting.
void add_rule_rows(const syntax::Rule& rule, std::optional<syntax::Expr> condition,
                   std::string& condition_above, std::vector<Cells>& rows) {
  if (rule.condition) {
    condition = condition ? syntax::binary(syntax::Operator::And, *condition, *rule.condition)
                          : *rule.condition;
  }
  for (const syntax::Rule& child : rule.children) {
    add_rule_rows(child, condition, condition_above, rows);
  }
  if (!rule.timing) return;
  const std::string own = condition ? expression_cell(*condition) : "true";
  Cells row{"", "", own == condition_above ? "" : own, timing_cell(*rule.timing), ""};
  condition_above = own;
  if (rule.outcome.alternatives.empty()) {
    row.push_back(outcome_cell(rule.outcome));
    rows.push_back(row);
  }
  for (const auto& [probability, outcome] : rule.outcome.alternatives) {
    row.back() = probability ? expression_cell(*probability) : "otherwise";
    row.push_back(outcome_cell(outcome));
    rows.push_back(std::exchange(row, Cells(5)));
  }
}

Sheet events_sheet(const std::vector<syntax::Event>& events) {
  Sheet sheet{{Heading::Event, Heading::Description, Heading::Condition, Heading::Rate,
               Heading::Probability, Heading::Modification}};
  for (const syntax::Event& event : events) {
    const std::size_t first = sheet.rows.size();
    std::string condition_above = "true";
    add_rule_rows(event.rule, std::nullopt, condition_above, sheet.rows);
    // Measures may name an event that has no rules.
    if (sheet.rows.size() == first) sheet.rows.push_back({"", "", "false", "0", "", "skip"});
    sheet.rows[first][0] = print_head(event);
    sheet.rows[first][1] = event.description;
  }
  return sheet;
}

Sheet settings_sheet(const syntax::Model& model) {
  Sheet sheet{{Heading::Setting, Heading::Value}};
  const auto add = [&](Heading setting, std::string_view value) {
    sheet.rows.push_back({std::string(spelling(setting)), std::string(value)});
  };
  if (!trim(model.title).empty()) add(Heading::Title, model.title);
  if (model.time_unit) add(Heading::TimeUnit, unit_name(*model.time_unit));
  if (model.horizon) add(Heading::Horizon, expression_cell(*model.horizon));
  return sheet;
}

std::vector<Sheet> sheets_of(const syntax::Model& model) {
  Sheet parameters{{Heading::Parameter, Heading::Value, Heading::Description}};
  for (const syntax::Parameter& p : model.parameters) {
    parameters.rows.push_back({p.name.text, expression_cell(print_value(p)), p.description});
  }
  Sheet components{{Heading::Component, Heading::Initial, Heading::Range, Heading::Description}};
  for (const syntax::Component& c : model.components) {
    components.rows.push_back(
        {print_head(c), expression_cell(c.initial), print(c.domain), c.description});
  }
  Sheet formulas{{Heading::Formula, Heading::Value, Heading::Description}};
  for (const syntax::Formula& f : model.formulas) {
    formulas.rows.push_back({print_head(f), expression_cell(f.body), f.description});
  }
  Sheet requirements{{Heading::Requirement, Heading::Description}};
  for (const syntax::Requirement& r : model.requirements) {
    requirements.rows.push_back({expression_cell(r.condition), r.description});
  }
  Sheet failures{{Heading::Failure, Heading::Mode, Heading::Description}};
  for (const syntax::Failure& f : model.failures) {
    failures.rows.push_back(
        {expression_cell(f.condition), f.mode ? f.mode->text : "", f.description});
  }
  Sheet measures{{Heading::Measure, Heading::Value, Heading::Description}};
  for (const syntax::Measure& m : model.measures) {
    if (!m.unsupported.empty()) continue;
    measures.rows.push_back({m.name.text, expression_cell(print_value(m)), m.description});
  }
  Sheet targets{{Heading::Target, Heading::Condition, Heading::Description}};
  for (const syntax::Target& t : model.targets) {
    targets.rows.push_back({t.name.text, expression_cell(t.condition), t.description});
  }
  return {settings_sheet(model),      parameters, components, formulas, requirements,
          events_sheet(model.events), failures,   measures,   targets};
}

bool is_optional(Heading heading) {
  return heading == Heading::Description || heading == Heading::Range || heading == Heading::Mode;
}

// A negative number is no formula to a spreadsheet, and needs no guard.
std::string written_cell(const std::string& text) {
  const bool negative_number = text.size() > 1 && text[0] == '-' && is_digit(text[1]) &&
                               text.find_first_not_of("0123456789.e-") == std::string::npos;
  return negative_number ? text : csv::text_cell(printable(text));
}

// Parentheses around its expression tell a row with words such as Rate and Value from headings.
// A number gets none, as a spreadsheet would read (3) as -3.
Cells unlike_headings(const Sheet& sheet, Cells row) {
  const Heading kind = sheet.headings[0];
  const auto heads_column = [](const std::string& text) {
    return names_column(read_label(text).heading);
  };
  if (kind == Heading::Event || kind == Heading::Setting || std::ranges::none_of(row, heads_column))
    return row;
  std::string& expression = row[kind == Heading::Failure || kind == Heading::Requirement ? 0 : 1];
  if (starts_as_formula(expression)) return row;
  // A measure's unit stays outside. Any other `in` is that of a fold, so a bracket follows it.
  const std::size_t in = expression.rfind(" in ");
  const bool has_unit = in != std::string::npos && expression.find(')', in) == std::string::npos;
  expression.insert(has_unit ? in : expression.size(), ")").insert(0, "(");
  return row;
}

std::string sheet_text(const Sheet& sheet) {
  std::vector<std::size_t> shown;
  Cells headings;
  for (std::size_t i = 0; i < sheet.headings.size(); ++i) {
    headings.emplace_back(spelling(sheet.headings[i]));
    const auto in_use = [i](const Cells& row) { return !row[i].empty(); };
    if (!is_optional(sheet.headings[i]) || std::ranges::any_of(sheet.rows, in_use)) {
      shown.push_back(i);
    }
  }
  std::string text;
  const auto add = [&](const Cells& row) {
    for (const std::size_t i : shown) {
      const bool prose =
          sheet.headings[i] == Heading::Description ||
          (sheet.headings[0] == Heading::Setting && row[0] == spelling(Heading::Title));
      // Quotes keep a description such as 007 a text in a workbook.
      text += prose && parse_double(row[i]) ? '"' + std::string(trim(row[i])) + '"'
                                            : written_cell(row[i]);
      text += i == shown.back() ? '\n' : ',';
    }
  };
  add(headings);
  for (const Cells& row : sheet.rows) add(unlike_headings(sheet, row));
  return text;
}

}  // namespace
}  // namespace table

std::string write_rule_table(const syntax::Model& model) {
  std::string text;
  for (const table::Sheet& sheet : table::sheets_of(model)) {
    if (sheet.rows.empty() && sheet.headings[0] != table::Heading::Event) continue;
    text += (text.empty() ? "" : "\n") + table::sheet_text(sheet);
  }
  // Without a byte order mark, Excel reads UTF-8 as the local code page.
  return count_characters(text) == text.size() ? text : "\uFEFF" + text;
}

}  // namespace sam
