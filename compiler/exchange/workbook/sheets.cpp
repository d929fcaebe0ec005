#include "compiler/exchange/workbook/sheets.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "compiler/exchange/workbook/stored.hpp"
#include "grammar/csv/dialect.hpp"
#include "grammar/limits.hpp"
#include "grammar/parse_double.hpp"
#include "grammar/sheet_path.hpp"
#include "grammar/text.hpp"
#include "grammar/written_unit.hpp"

namespace sam::workbook {
namespace {

using CellKind = StoredCell::Kind;

// Moving the point keeps every digit, which multiplying by 100 would not.
std::string percent_digits(double value) {
  std::string brief = fmt::format("{:.15g}", 100 * value);
  if (parse_double(brief + "e-2") == value) return brief;
  const std::string digits = fmt::format("{:.16e}", value);
  const std::size_t mark = digits.find('e');
  return fmt::format("{}e{}", digits.substr(0, mark), std::stoi(digits.substr(mark + 1)) + 2);
}

// All the digits that are stored, with the percent sign or the unit that the format shows.
std::string number_text(const StoredCell& cell, csv::DecimalMark mark) {
  const std::string_view suffix = trim(cell.text);
  if (suffix == "%") return percent_digits(cell.number) + '%';
  std::string text = fmt::format("{}", cell.number);
  // Among decimal commas, 1.125 could have a mark for thousands.
  const std::size_t point = text.find('.');
  if (mark == csv::DecimalMark::Comma && point != std::string::npos && point + 4 == text.size()) {
    text += '0';
  }
  const WrittenUnit::Kind unit = read_written_unit(suffix).kind;
  const bool matters = unit == WrittenUnit::Kind::Time || unit == WrittenUnit::Kind::Unclear;
  return matters && suffix != "/" ? fmt::format("{} {}", text, suffix) : text;
}

std::string field_text(const StoredCell& cell, csv::DecimalMark mark) {
  std::string text = cell.kind == CellKind::Number ? number_text(cell, mark) : cell.text;
  if (text.find_first_of("\"\t\n\r") == std::string::npos) return text;
  std::string quoted = "\"";
  for (const char byte : text) quoted.append(byte == '"' ? 2 : 1, byte);
  return quoted + '"';
}

// Stored numbers say nothing of how their author writes those in a text.
csv::DecimalMark decimal_mark_of(const StoredBook& book) {
  csv::Row texts;
  for (const StoredSheet& sheet : book.sheets) {
    for (const auto& [number, row] : sheet.rows) {
      for (const auto& [column, cell] : row) {
        if (cell.kind == CellKind::Text) texts.cells.push_back({cell.text});
      }
    }
  }
  return csv::find_decimal_mark({texts});
}

// Only the first cell of a merged range counts, whatever the others hold.
void drop_covered_cells(StoredSheet& sheet, StoredBook& book) {
  for (const MergedRange& range : sheet.merged) {
    for (auto row = sheet.rows.lower_bound(range.row);
         row != sheet.rows.end() && row->first <= range.last_row; ++row) {
      book.count(1, 0);
      auto cell = row->second.lower_bound(range.column + (row->first == range.row ? 1 : 0));
      while (cell != row->second.end() && cell->first <= range.last_column) {
        cell = row->second.erase(cell);
      }
    }
  }
  std::erase_if(sheet.rows, [](const auto& row) { return row.second.empty(); });
}

// A merged value holds for each of its rows that has a cell of its own, and for each of its columns
// that has a heading of its own. A title or a heading that is merged sideways stays one cell.
void fill_merged_cells(StoredSheet& stored, StoredBook& book, const csv::IsHeading& is_heading,
                       Sheet& sheet) {
  const std::map<std::size_t, StoredRow> own = stored.rows;
  std::set<std::size_t, std::greater<>> heading_rows;
  for (const auto& [number, row] : own) {
    const auto heads = [&](const auto& cell) { return is_heading(cell.second.text); };
    if (std::ranges::count_if(row, heads) > 1) heading_rows.insert(number);
  }
  for (const MergedRange& range : stored.merged) {
    const auto first = own.find(range.row);
    if (first == own.end() || !first->second.contains(range.column)) continue;
    const StoredCell& value = first->second.at(range.column);
    std::vector<std::size_t> columns = {range.column};
    const auto above = heading_rows.lower_bound(range.row);
    if (above != heading_rows.end() && *above != range.row &&
        (first->second.size() > 1 || value.kind == CellKind::Number)) {
      const StoredRow& headings = own.at(*above);
      for (auto heading = headings.upper_bound(range.column);
           heading != headings.end() && heading->first <= range.last_column; ++heading) {
        columns.push_back(heading->first);
      }
    }
    for (auto row = first; row != own.end() && row->first <= range.last_row; ++row) {
      for (const std::size_t column : columns) {
        book.count(1, value.text.size());
        stored.rows[row->first][column] = value;
        if (row != first) sheet.merged.emplace(row->first, column - 1);
      }
    }
  }
}

std::string sheet_text(const StoredSheet& sheet, StoredBook& book, csv::DecimalMark mark) {
  std::string text;
  std::size_t at_row = 1;
  for (const auto& [number, row] : sheet.rows) {
    book.count(0, number - at_row + row.rbegin()->first);
    text.append(number - at_row, '\n');
    at_row = number;
    std::size_t at_column = 1;
    for (const auto& [column, cell] : row) {
      text.append(column - at_column, '\t');
      at_column = column;
      text += field_text(cell, mark);
    }
  }
  return text + '\n';
}

Diagnostics faults_of(const StoredSheet& stored, const csv::Table& table) {
  if (stored.hidden) {
    return {{Span{table.source}, fmt::format("the sheet '{}' is hidden", abbreviate(stored.name)),
             "show it to have it read, or start its name with '#' to have it passed over"}};
  }
  Diagnostics faults;
  for (const csv::Row& row : table.rows) {
    const auto cells = stored.rows.find(row.number);
    if (cells == stored.rows.end()) continue;
    for (const auto& [column, cell] : cells->second) {
      if (column > row.cells.size() || faults.size() == limits::errors) break;
      const Span& span = row.cells[column - 1].span;
      if (cell.kind == CellKind::Error) {
        faults.push_back({span, fmt::format("the cell holds the error {}", abbreviate(cell.text)),
                          "correct its formula; if it is meant for samc, format it as text"});
      } else if (cell.kind == CellKind::Uncomputed) {
        faults.push_back({span, "this formula was saved without its value",
                          "open the workbook in a spreadsheet, recalculate it and save it"});
      }
    }
  }
  return faults;
}

StoredBook read_book(const SheetPath& path, const std::string& bytes) {
  Archive archive(path.file, bytes);
  StoredBook book(path.file, path.sheet);
  if (archive.has("xl/workbook.xml")) {
    read_xlsx(archive, book);
  } else if (archive.has("content.xml")) {
    read_ods(archive, book);
  }
  if (book.sheet_names.empty()) {
    throw InputError(
        fmt::format("'{}' is a document or an archive, not an .xlsx or .ods workbook", path.file),
        "copy its table into a spreadsheet or a .txt file");
  }
  if (!book.sheets.empty()) return book;
  std::string names;
  for (const std::string& name : book.sheet_names) names += (names.empty() ? "" : ", ") + name;
  throw InputError(fmt::format("'{}' has no sheet {}", path.file,
                               path.sheet ? '\'' + *path.sheet + '\'' : "to read"),
                   "its sheets are: " + abbreviate(names, 400));
}

}  // namespace

bool is_archive(const File& file) { return file.bytes.starts_with("PK\3\4"); }

std::vector<Sheet> read_sheets(const File& file, const std::string& encoding,
                               const csv::IsHeading& is_heading) {
  std::vector<Sheet> sheets;
  if (!is_archive(file)) {
    sheets.push_back({csv::read(make_source(file.name, file.bytes, encoding), is_heading)});
    return sheets;
  }
  const SheetPath path = split_sheet_path(file.name);
  StoredBook book = read_book(path, file.bytes);
  const csv::DecimalMark mark = decimal_mark_of(book);
  for (StoredSheet& stored : book.sheets) {
    Sheet& sheet = sheets.emplace_back(Sheet{.name = stored.name});
    drop_covered_cells(stored, book);
    if (!stored.merged.empty()) fill_merged_cells(stored, book, is_heading, sheet);
    const std::string name = path.file + (book.sheet_names.size() > 1 ? '#' + stored.name : "");
    // With a byte order mark, no first cell is taken for the signature of another kind of file.
    sheet.table =
        csv::read(make_source(name, "\uFEFF" + sheet_text(stored, book, mark)), csv::Layout{'\t'});
    sheet.table.decimal_mark = mark;
    sheet.faults = faults_of(stored, sheet.table);
  }
  return sheets;
}

}  // namespace sam::workbook
