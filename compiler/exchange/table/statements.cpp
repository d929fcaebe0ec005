// The sections in which each row is one statement.
#include <fmt/core.h>

#include <utility>

#include "compiler/exchange/table/section_readers.hpp"
#include "grammar/names.hpp"
#include "grammar/text.hpp"
#include "grammar/written_unit.hpp"

namespace sam::table {
namespace {

using csv::Cell;
using syntax::Expr;

struct Line {
  const Section& section;
  const Entry& entry;
  CellReader& reader;
  syntax::Model& model;

  [[nodiscard]] const Cell* filled(Heading heading) const { return section.filled(entry, heading); }
  [[nodiscard]] const Cell* needed(Heading heading) const {
    return section.needed(entry, heading, reader);
  }
};

// Gives a value the unit from its Unit column.
void apply_unit_cell(const Line& line, const Cell& cell, Expr& value) {
  using Kind = WrittenUnit::Kind;
  const WrittenUnit written = read_written_unit(cell.text);
  if (written.kind == Kind::None) return;
  if (written.kind == Kind::Unclear || written.kind == Kind::Other) {
    line.reader.report(
        cell.span, fmt::format("unknown unit '{}'", abbreviate(cell.text)),
        "write a unit such as h, 1/h, 1e-6/h, FIT or %, or move the text to Description");
    return;
  }
  const bool number = value.kind == Expr::Kind::Number;
  const bool has_percent = value.span.text().ends_with('%');
  if (number && value.suffix == syntax::Suffix::None && !has_percent) {
    apply_unit(written, value);
    return;
  }
  const bool repeated =
      written.kind == Kind::Percent
          ? has_percent
          : value.suffix == written.suffix && value.unit == written.unit && written.exponent == 0;
  const bool converts = written.exponent != 0 || written.suffix == syntax::Suffix::Fit ||
                        written.unit != line.model.time_unit.value_or(TimeUnit::Hour);
  if (number ? repeated : !converts) return;
  line.reader.report(cell.span, "this unit could apply only to a plain number",
                     "write the units inside the value, as in '1 / 10 min', and empty this cell");
}

std::optional<Expr> value_of(const Line& line, Heading heading) {
  const Cell* const cell = line.needed(heading);
  std::optional<Expr> value = cell != nullptr ? line.reader.expression(*cell) : std::nullopt;
  const Cell* const unit = line.filled(Heading::Unit);
  if (value && unit != nullptr) apply_unit_cell(line, *unit, *value);
  return value;
}

void read_setting(const Line& line) {
  const Cell* const key = line.needed(Heading::Setting);
  const Cell* const value = line.needed(Heading::Value);
  if (key == nullptr || value == nullptr) return;
  const Label label = read_label(key->text);
  syntax::Model& model = line.model;
  if (!names_setting(label.heading) || !label.remark.empty()) {
    line.reader.report(key->span, fmt::format("unknown setting '{}'", abbreviate(key->text)),
                       "the settings are Title, Time unit and Horizon");
  } else if (label.heading == Heading::Title) {
    model.title = collapse_spaces(value->text);
  } else if (label.heading == Heading::Horizon ? model.horizon.has_value()
                                               : model.time_unit.has_value()) {
    line.reader.report(key->span, fmt::format("'{}' is given twice", key->text));
  } else if (label.heading == Heading::Horizon) {
    model.horizon = value_of(line, Heading::Value);
  } else if (const WrittenUnit unit = read_written_unit(value->text);
             unit.suffix == syntax::Suffix::Duration && unit.exponent == 0) {
    model.time_unit = unit.unit;
  } else {
    line.reader.report(value->span, fmt::format("unknown unit '{}'", abbreviate(value->text)),
                       "the units are ms, s, min, h, d, wk, mo and y");
  }
}

// What a row declares, with its description, and the value that it gives.
template <typename Head>
struct Declared {
  std::optional<Head> head;
  std::optional<Expr> value;
  std::string description;
};

// Beside a Name column, whichever of the two cells holds a name gives it.
template <typename Head>
Declared<Head> read_declared(const Line& line, parsing::Reader<Head> read_head,
                             std::optional<Heading> value) {
  Declared<Head> declared{.description = line.section.description(line.entry)};
  if (const Cell* key = line.needed(line.section.kind)) {
    if (const Cell* other = line.filled(Heading::Name)) {
      if (!line.reader.try_read(*key, read_head) && line.reader.try_read(*other, read_head)) {
        std::swap(key, other);
      }
      if (declared.description.empty()) declared.description = collapse_spaces(other->text);
    }
    declared.head = line.reader.read(*key, read_head);
  }
  if (value) declared.value = value_of(line, *value);
  return declared;
}

void read_parameter(const Line& line) {
  auto [name, value, description] = read_declared(line, parsing::read_name, Heading::Value);
  if (!name) return;
  line.reader.declare(name->text);
  line.model.parameters.push_back({std::move(*name), std::move(value), std::move(description)});
}

void read_component(const Line& line) {
  auto [component, initial, description] =
      read_declared(line, parsing::read_component_head, Heading::Initial);
  const Cell* const range = line.filled(Heading::Range);
  auto domain = range != nullptr ? line.reader.read(*range, parsing::read_domain) : std::nullopt;
  if (!component) return;
  line.reader.declare(component->name.text);
  component->domain = std::move(domain).value_or(syntax::Domain{});
  component->initial = std::move(initial).value_or(Expr{});
  component->description = std::move(description);
  line.model.components.push_back(std::move(*component));
}

void read_formula(const Line& line) {
  auto [formula, body, description] =
      read_declared(line, parsing::read_formula_head, Heading::Value);
  if (!formula) return;
  line.reader.declare(formula->name.text);
  formula->body = std::move(body).value_or(Expr{});
  formula->description = std::move(description);
  line.model.formulas.push_back(std::move(*formula));
}

// A Unit column only describes the result.
void read_measure(const Line& line) {
  auto declared = read_declared(line, parsing::read_name, std::nullopt);
  const Cell* const value = line.needed(Heading::Value);
  auto measure =
      value != nullptr ? line.reader.read(*value, parsing::read_measure_value) : std::nullopt;
  if (!declared.head || !measure) return;
  measure->name = std::move(*declared.head);
  measure->description = std::move(declared.description);
  line.model.measures.push_back(std::move(*measure));
}

void read_target(const Line& line) {
  auto [name, value, description] = read_declared(line, parsing::read_name, Heading::Condition);
  if (!name || !value) return;
  line.model.targets.push_back({std::move(*name), std::move(*value), std::move(description)});
}

void read_condition(const Line& line) {
  const Cell* const cell = line.needed(line.section.kind);
  auto condition = cell != nullptr ? line.reader.expression(*cell) : std::nullopt;
  if (!condition) return;
  std::string description = line.section.description(line.entry);
  if (line.section.kind == Heading::Requirement) {
    line.model.requirements.push_back({std::move(*condition), std::move(description)});
    return;
  }
  std::optional<syntax::Name> mode;
  if (const Cell* const written = line.filled(Heading::Mode)) {
    mode = {make_name(written->text), written->span};
  }
  line.model.failures.push_back({std::move(mode), std::move(*condition), std::move(description)});
}

// Whether a row touches the one above, and it or its section ends at an empty one, unlike a title.
bool ends_block(const Line& line) {
  const csv::Row* const row = line.entry.row;
  const std::vector<csv::Row>& rows = *line.section.rows;
  if (row == &rows.front() || row == &rows.back()) return false;
  const auto has_gap_below = [&](const csv::Row* above) {
    return above != &rows.back() && above[1].number > above->number + 1;
  };
  return !has_gap_below(row - 1) &&
         (has_gap_below(row) || has_gap_below(line.section.entries.back().row));
}

// A word above the next headings may be their title, or the last row of this section.
void report_unless_title(const Line& line) {
  const Cell& cell = *line.entry.alone;
  if (line.entry.set_apart || !is_valid_name(cell.text) || is_usual_title(cell.text)) return;
  const Heading kind = line.section.kind;
  line.reader.report(
      cell.span,
      fmt::format("'{}' could be a title, or belong under '{}'", abbreviate(cell.text),
                  spelling(kind)),
      fmt::format(
          "{}; for a title, leave an empty row above it or start it with '#'",
          kind == Heading::Measure ? "a measure needs its value" : "no such name is declared"));
}

// A lone cell can define nothing, but it can be a condition.
bool is_remark(const Line& line) {
  const Cell* const alone = line.entry.alone;
  if (alone == nullptr) return false;
  const Heading kind = line.section.kind;
  if (kind == Heading::Failure || kind == Heading::Requirement) {
    if (alone == line.filled(Heading::Description)) return true;
    if (!line.reader.is_prose(*alone, line.entry.before_heading && !ends_block(line))) return false;
    report_unless_title(line);
    return true;
  }
  const bool is_value =
      alone == line.filled(Heading::Value) || alone == line.filled(Heading::Initial);
  if (is_value || !is_valid_name(alone->text)) return line.reader.is_prose(*alone, true);
  if (kind == Heading::Measure && line.entry.before_heading) report_unless_title(line);
  return kind != Heading::Measure || line.entry.before_heading;
}

}  // namespace

void read_statements(const std::vector<Section>& sections, CellReader& reader,
                     syntax::Model& model) {
  const auto read_all = [&](Heading kind, void (*read_line)(const Line&)) {
    for (const Section& section : sections) {
      if (section.kind != kind) continue;
      for (const Entry& entry : section.entries) {
        if (const Line line{section, entry, reader, model}; !is_remark(line)) read_line(line);
      }
    }
  };
  for (const Section& section : sections) {
    if (section.kind < Heading::Parameter || section.kind > Heading::Formula) continue;
    for (const Entry& entry : section.entries) {
      for (const Heading heading : {section.kind, Heading::Range}) {
        if (const Cell* cell = section.cell(entry, heading)) reader.declare_operator_words(*cell);
      }
    }
  }
  read_all(Heading::Setting, read_setting);
  read_heading_units(sections, reader, model);
  read_all(Heading::Parameter, read_parameter);
  read_all(Heading::Component, read_component);
  read_all(Heading::Formula, read_formula);
  read_all(Heading::Failure, read_condition);
  read_all(Heading::Requirement, read_condition);
  read_all(Heading::Measure, read_measure);
  read_all(Heading::Target, read_target);
}

}  // namespace sam::table
