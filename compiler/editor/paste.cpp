// Pasted rows are read by the reader of rule tables, printed, and merged into the text.
#include <fmt/core.h>

#include <algorithm>
#include <utility>
#include <vector>

#include "compiler/editor/edits.hpp"
#include "compiler/editor/layout.hpp"
#include "compiler/exchange/table/headings.hpp"
#include "compiler/exchange/table/rule_table.hpp"
#include "grammar/csv.hpp"
#include "grammar/print.hpp"

namespace sam::editor {
namespace {

constexpr const char* kPasted = "the pasted rows";

// The heading over a table's first column, and then the other columns as they are shown.
std::vector<std::string> shown_columns(Table table) {
  static const std::map<Table, std::vector<std::string>> kColumns = {
      {Table::Settings, {"setting", "value"}},
      {Table::Parameters, {"parameter", "value", "description"}},
      {Table::Components, {"component", "initial value", "range", "description"}},
      {Table::Parts, {"name", "value", "description"}},
      {Table::Formulas, {"formula", "value", "description"}},
      {Table::Requirements, {"requirement", "description"}},
      {Table::Events, {"event", "condition", "rate", "probability", "modification", "description"}},
      {Table::Failures, {"failure", "mode", "description"}},
      {Table::Measures, {"measure", "value", "description"}},
      {Table::Targets, {"target", "condition", "description"}}};
  return kColumns.at(table);
}

bool has_headings(const csv::Table& cells) {
  return std::ranges::any_of(cells.rows, [](const csv::Row& row) {
    const auto heads = [](const csv::Cell& cell) { return table::is_heading(cell.text); };
    const auto formal = [](const csv::Cell& cell) { return table::starts_as_formula(cell.text); };
    const auto known = std::ranges::count_if(row.cells, heads);
    return known >= std::min<std::ptrdiff_t>(2, std::ssize(row.cells)) &&
           std::ranges::none_of(row.cells, formal);
  });
}

Outline outline_again(const Outline& old, std::string text) {
  return outline_of(make_source(old.source->name, std::move(text)));
}

// Statements with the same key stand for the same thing.
std::string key_of(const Row& row) {
  for (const char* column : {"name", "event", "mode", "condition"}) {
    const auto cell = row.cells.find(column);
    if (cell == row.cells.end() || cell->second.text.empty()) continue;
    std::string key = column + (":" + cell->second.text);
    std::erase(key, ' ');
    return key;
  }
  return {};
}

std::string merged(const Outline& outline, Table table, const Outline& pasted) {
  const auto starts_statement = [&](const Row& row) {
    return table != Table::Events || row.cells.contains("event");
  };
  std::map<std::string, Range> old;
  for (const Row& row : outline.tables.at(table)) {
    if (starts_statement(row)) old.emplace(key_of(row), row.statement);
  }
  std::vector<Change> changes;
  std::string added;
  for (const Row& row : pasted.tables.at(table)) {
    if (!starts_statement(row)) continue;
    if (const auto same = old.extract(key_of(row))) {
      changes.push_back({same.mapped(), pasted.text(row.statement)});
    } else {
      added += (added.empty() ? "" : "\n") + pasted.text(row.statement);
    }
  }
  if (!added.empty()) {
    changes.push_back(new_statements(outline, table, outline.tables.at(table).size(), added));
  }
  return changed(outline.text(), changes);
}

// Another unit would change the meaning of the plain numbers in the rules that are there.
void require_same_unit(const Outline& outline, const syntax::Model& pasted) {
  const std::string& own = outline.tables.at(Table::Settings)[1].cells.at("value").text;
  if (!pasted.time_unit || (own.empty() && outline.tables.at(Table::Events).empty())) return;
  if (unit_name(*pasted.time_unit) == (own.empty() ? "h" : own)) return;
  throw InputError(fmt::format("the time unit of the pasted table is {}, and the model's is {}",
                               unit_name(*pasted.time_unit), own.empty() ? "h" : own),
                   "change the model's under Settings first, or write the units in the cells");
}

// A rule table has no section for them.
std::string paste_parts(Outline outline, const csv::Table& cells) {
  const std::vector<std::string> columns = shown_columns(Table::Parts);
  for (const csv::Row& row : cells.rows) {
    if (row.cells.size() > columns.size()) throw InputError("a part has only three cells");
    Cells own;
    for (std::size_t i = 0; i < row.cells.size(); ++i) own[columns[i]] = row.cells[i].text;
    const std::size_t end = outline.tables.at(Table::Parts).size();
    outline = outline_again(outline, insert_row(outline, Table::Parts, end, own));
  }
  return outline.text();
}

}  // namespace

std::string paste_rows(const Outline& outline, Table table, const std::string& rows,
                       Diagnostics& warnings) {
  const std::string tabs = "sep=\t\n";
  const csv::Table cells = csv::read(make_source(kPasted, tabs + rows));
  std::string headings;
  if (!has_headings(cells)) {
    if (table == Table::Parts) return paste_parts(outline, cells);
    for (const std::string& column : shown_columns(table)) headings += column + '\t';
    headings.back() = '\n';
  }
  const syntax::Model model = read_rule_table(make_source(kPasted, tabs + headings + rows));
  require_same_unit(outline, model);
  warnings = model.warnings;
  const Outline pasted = outline_of(make_source(kPasted, print(model)));
  if (pasted.statements.empty()) throw InputError("the pasted rows hold nothing for this table");

  Outline result = outline;
  for (const auto& [own, its_rows] : pasted.tables) {
    if (own != Table::Settings && !its_rows.empty()) {
      result = outline_again(result, merged(result, own, pasted));
    }
  }
  const std::vector<Row>& settings = pasted.tables.at(Table::Settings);
  for (std::size_t row = 0; row < settings.size(); ++row) {
    // A caption above the pasted table is no reason to rename the model.
    const bool has_title = row == 0 && !result.tables.at(Table::Settings)[0].statement.empty();
    if (settings[row].statement.empty() || has_title) continue;
    const std::string& value = settings[row].cells.at("value").text;
    result = outline_again(result, set_cell(result, Table::Settings, row, "value", value));
  }
  return result.text();
}

}  // namespace sam::editor
