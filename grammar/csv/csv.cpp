#include "grammar/csv.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "grammar/csv/dialect.hpp"
#include "grammar/csv/splitter.hpp"
#include "grammar/limits.hpp"
#include "grammar/parser/whole.hpp"
#include "grammar/text.hpp"

namespace sam::csv {
namespace {

// Calls `visit(splitter, row number, fields up to the last that is not empty)` for each row.
template <typename Visit>
void for_each_row(const SourcePtr& source, const Layout& layout, const Visit& visit) {
  Splitter splitter(source, layout.start, layout.delimiter);
  for (std::uint32_t number = 1; splitter.next_row(); ++number) {
    if (splitter.row_is_blank()) continue;
    std::size_t used = splitter.fields().size();
    while (splitter.fields()[used - 1].empty()) --used;
    visit(splitter, number, used);
  }
}

// A pass of its own, so that a table past a limit is refused before it takes memory.
void check_size(const SourcePtr& source, const Layout& layout) {
  std::size_t cells = 0;
  std::size_t bytes = 0;
  for_each_row(source, layout, [&](const Splitter& row, std::uint32_t, std::size_t used) {
    cells += used;
    for (const Field& field : row.fields()) bytes += field.end - field.begin;
    if (cells <= limits::table_cells && bytes <= limits::table_text_bytes) return;
    const Field& first = row.fields()[0];
    throw LimitError(Span{source, first.begin, first.begin},
                     fmt::format("the table has more than the limit of {} cells or {} MiB of text",
                                 limits::table_cells, limits::table_text_bytes >> 20));
  });
}

}  // namespace

Table read(const SourcePtr& source, const IsHeading& is_heading) {
  return read(source, find_layout(source, is_heading));
}

Table read(const SourcePtr& source, const Layout& layout) {
  check_size(source, layout);
  const auto placed = std::make_shared<Source>(Source{source->name, source->text});
  Table table{placed, layout.delimiter};
  for_each_row(source, layout, [&](const Splitter& fields, std::uint32_t number, std::size_t used) {
    Row& row = table.rows.emplace_back(Row{number});
    for (std::uint32_t column = 1; column <= used; ++column) {
      const Field& field = fields.fields()[column - 1];
      row.cells.push_back({fields.text(field), {placed, field.begin, field.end}});
      placed->cells.push_back({field.outer_begin, field.outer_end, number, column});
    }
  });
  table.decimal_mark = find_decimal_mark(table.rows);
  return table;
}

syntax::Expr parse_cell(const Table& table, const Cell& cell) {
  return parsing::read_whole(parsing::scan_cell(table, cell.span), parsing::read_expression);
}

std::string text_cell(std::string_view text) {
  text = trim(text);
  std::string cell = needs_guard(text) ? "'" : "";
  for (const char byte : text) cell.append(byte == '"' ? 2 : 1, byte);
  return cell.find_first_of("\",;|\t\n\r") == std::string::npos ? cell : '"' + cell + '"';
}

}  // namespace sam::csv
