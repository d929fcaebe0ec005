// Guards against cells that stand alone in their rows and were taken for titles, but are none.
#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "compiler/exchange/table/section_readers.hpp"
#include "grammar/names.hpp"
#include "grammar/text.hpp"

namespace sam::table {
namespace {

using NameSet = std::set<std::string_view>;

bool reads_any(const syntax::Expr& expr, const NameSet& names) {
  return names.contains(expr.name) ||
         std::ranges::any_of(expr.operands, [&](const auto& e) { return reads_any(e, names); });
}

// Below a misspelt "Failure" or "Requirement", the conditions fall into the section above.
void report_if_condition(const csv::Cell& cell, bool below_lone_cell, const NameSet& of_state,
                         CellReader& reader) {
  if (is_valid_name(cell.text) && !below_lone_cell) return;
  const auto expr = reader.try_read(cell, parsing::read_expression);
  if (!expr || !reads_any(*expr, of_state)) return;
  reader.report(cell.span,
                fmt::format("'{}' stands under no heading of its own", abbreviate(cell.text)),
                "put a row 'Failure' or 'Requirement' above it; start a remark with '#'");
}

// Whether the readers of the section pass over a lone cell in its first column.
bool is_passed_over(const Section& section, std::size_t place) {
  const Entry& entry = section.entries[place];
  if (section.kind != Heading::Event) {
    return section.kind <= Heading::Formula && is_valid_name(entry.alone->text);
  }
  return entry.before_heading || place + 1 == section.entries.size() ||
         section.cell(section.entries[place + 1], Heading::Event) != nullptr;
}

}  // namespace

void check_lone_cells(const Outline& outline, CellReader& reader, const syntax::Model& model) {
  NameSet of_state;
  for (const auto& component : model.components) of_state.insert(component.name.text);
  for (const auto& formula : model.formulas) of_state.insert(formula.name.text);
  NameSet defined = of_state;
  for (const auto& parameter : model.parameters) defined.insert(parameter.name.text);
  for (const auto& measure : model.measures) defined.insert(measure.name.text);

  for (std::size_t i = 0; i < outline.titles.size(); ++i) {
    report_if_condition(*outline.titles[i], i > 0, of_state, reader);
  }
  for (const Section& section : outline.sections) {
    if (section.kind < Heading::Parameter || section.kind > Heading::Event) continue;
    for (std::size_t i = 0; i < section.entries.size(); ++i) {
      const Entry& entry = section.entries[i];
      const csv::Cell* const cell = entry.alone;
      if (cell == nullptr || cell != section.cell(entry, section.kind)) continue;
      if (is_passed_over(section, i)) {
        report_if_condition(*cell, i > 0 && section.entries[i - 1].alone != nullptr, of_state,
                            reader);
      }
      // A name alone in its row is a subheading, unless a cell reads it.
      if (section.kind == Heading::Event || !reader.was_read(cell->text) ||
          defined.contains(cell->text)) {
        continue;
      }
      section.needed(entry, section.kind == Heading::Component ? Heading::Initial : Heading::Value,
                     reader);
    }
  }
}

}  // namespace sam::table
