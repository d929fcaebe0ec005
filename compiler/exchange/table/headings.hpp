// The headings of a rule table, in English and in Ukrainian.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "grammar/parser/token.hpp"

namespace sam::table {

// clang-format off
enum class Heading : std::uint8_t {
  // Each of these says what its section holds.
  Setting, Parameter, Component, Formula, Event, Failure, Requirement, Target, Measure,
  // Further columns.
  Name, Symbol, Value, Initial, Range, Unit, Condition, Rate, Probability, Modification, Mode,
  Description,
  // A column that means nothing to the model, such as a row number.
  Note,
  // Rows of the Setting section.
  Title, TimeUnit, Horizon,
  Unknown,
};
// clang-format on

constexpr bool names_section(Heading heading) { return heading <= Heading::Measure; }
constexpr bool names_column(Heading heading) { return heading <= Heading::Note; }
constexpr bool names_setting(Heading heading) {
  return heading > Heading::Note && heading < Heading::Unknown;
}

// "Rate, 1/h" and "Rate (1/h)" are Rate with the remark "1/h".
struct Label {
  Heading heading = Heading::Unknown;
  std::string remark;
};

Label read_label(std::string_view text);

bool is_heading(std::string_view text);  // of a column that is read

// With a number or a parenthesis, as no heading does.
bool starts_as_formula(std::string_view text);

// A word such as "Rules" or "Results", which is known to stand above a section.
bool is_usual_title(std::string_view text);

// "Table 1 (continued)" or "Продовження табл. 1", where a printed table goes on to a new page.
bool marks_continuation(std::string_view text);

// "A pump fails" for "A pump fails (continued)".
std::string_view without_continuation(std::string_view text);

// АБО, І, ТА or НЕ, in any letter case, and also with Latin letters that look the same.
std::optional<parsing::Symbol> logical_operator(std::string_view word);

// As samc writes it.
std::string_view spelling(Heading heading);

// "did you mean 'Condition'?", or empty if no heading is near.
std::string suggest_heading(std::string_view text);

}  // namespace sam::table
