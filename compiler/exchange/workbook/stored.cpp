#include "compiler/exchange/workbook/stored.hpp"

#include <fmt/core.h>

#include <utility>

#include "grammar/diagnostic.hpp"
#include "grammar/limits.hpp"
#include "grammar/text.hpp"

namespace sam::workbook {
namespace {

std::string_view without_prefix(std::string_view name) { return name.substr(name.find(':') + 1); }

}  // namespace

StoredBook::StoredBook(std::string name, std::optional<std::string> chosen)
    : name_(std::move(name)), chosen_(std::move(chosen)) {}

bool StoredBook::open_sheet(const std::string& name, bool hidden) {
  count(1, name.size());
  sheet_names.push_back(name);
  if (chosen_ ? to_lower(name) != to_lower(*chosen_) : name.starts_with('#')) return false;
  sheets.push_back({name, hidden && !chosen_});
  return true;
}

void StoredBook::put(std::size_t row, std::size_t column, const StoredCell& cell) {
  if (cell.kind == StoredCell::Kind::Text && trim(cell.text).empty()) return;
  if (row < 1 || row > kMostRows || column < 1 || column > limits::table_columns) {
    refuse("a cell lies outside its sheet");
  }
  StoredRow& cells = sheets.back().rows[row];
  // As in a text, the empty cells before it count too.
  const std::size_t width = cells.empty() ? 0 : cells.rbegin()->first;
  count(column > width ? column - width : 1, cell.text.size());
  cells[column] = cell;
}

void StoredBook::count(std::size_t cells, std::size_t bytes) {
  cells_ += cells;
  bytes_ += bytes;
  if (cells_ <= limits::table_cells && bytes_ <= limits::table_text_bytes) return;
  throw LimitError(fmt::format("'{}' has more than the limit of {} cells or {} MiB of text", name_,
                               limits::table_cells, limits::table_text_bytes >> 20),
                   "name one of its sheets, as in 'book.xlsx#Rules'");
}

void StoredBook::refuse(std::string_view fault) const {
  throw InputError(fmt::format("the workbook '{}' is damaged: {}", name_, fault),
                   "open it in a spreadsheet, and save it again");
}

std::string superscript(const std::string& text) {
  return trim(text).empty() ? text : "^(" + text + ')';
}

std::string_view local_name(pugi::xml_node node) { return without_prefix(node.name()); }

pugi::xml_node child(pugi::xml_node node, std::string_view name) {
  return node.find_child([&](pugi::xml_node each) { return local_name(each) == name; });
}

std::vector<pugi::xml_node> children(pugi::xml_node node, std::string_view name) {
  std::vector<pugi::xml_node> found;
  for (const pugi::xml_node each : node.children()) {
    if (local_name(each) == name) found.push_back(each);
  }
  return found;
}

pugi::xml_attribute attribute(pugi::xml_node node, std::string_view name) {
  return node.find_attribute(
      [&](pugi::xml_attribute each) { return without_prefix(each.name()) == name; });
}

}  // namespace sam::workbook
