#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "compiler/exchange/workbook/stored.hpp"
#include "grammar/parse_double.hpp"
#include "grammar/text.hpp"

namespace sam::workbook {
namespace {

std::size_t repeats(pugi::xml_node node, std::string_view name) {
  return std::clamp<std::size_t>(attribute(node, name).as_ullong(1), 1, kMostRows);
}

class OdsReader {
 public:
  explicit OdsReader(StoredBook& book) : book_(book) {}

  void read(pugi::xml_node content) {
    for (const pugi::xml_node style : children(child(content, "automatic-styles"), "style")) {
      const std::string name = attribute(style, "name").value();
      if (!attribute(child(style, "table-properties"), "display").as_bool(true)) {
        hidden_.insert(name);
      }
      // "super 58%" or "33% 58%"; a subscript has "sub" or a minus.
      const std::string_view place =
          attribute(child(style, "text-properties"), "text-position").value();
      if (place.starts_with("super") ||
          parse_double(place.substr(0, place.find('%'))).value_or(0) > 0) {
        raised_.insert(name);
      }
    }
    for (const pugi::xml_node sheet :
         children(child(child(content, "body"), "spreadsheet"), "table")) {
      row_ = 1;
      if (book_.open_sheet(attribute(sheet, "name").value(),
                           hidden_.contains(attribute(sheet, "style-name").value()))) {
        read_rows(sheet);
      }
    }
  }

 private:
  void read_rows(pugi::xml_node group) {
    for (const pugi::xml_node node : group.children()) {
      const std::string_view name = local_name(node);
      if (name == "table-row") read_row(node);
      if (name == "table-row-group" || name == "table-header-rows" || name == "table-rows") {
        read_rows(node);
      }
    }
  }

  void read_row(pugi::xml_node row) {
    const std::size_t rows = repeats(row, "number-rows-repeated");
    std::size_t column = 1;
    for (const pugi::xml_node node : row.children()) {
      const bool covered = local_name(node) == "covered-table-cell";
      if (!covered && local_name(node) != "table-cell") continue;
      const std::size_t columns = repeats(node, "number-columns-repeated");
      const StoredCell cell = covered ? StoredCell{} : read_cell(node);
      // Empty cells are repeated up to the edge of the sheet.
      const bool empty = cell.kind == StoredCell::Kind::Text && trim(cell.text).empty();
      for (std::size_t i = 0; !empty && i < rows * columns; ++i) {
        book_.put(row_ + (i / columns), column + (i % columns), cell);
      }
      const MergedRange range{row_, column, row_ + repeats(node, "number-rows-spanned") - 1,
                              column + repeats(node, "number-columns-spanned") - 1};
      if (!empty && (range.last_row > row_ || range.last_column > column)) {
        book_.sheets.back().merged.push_back(range);
      }
      column += columns;
    }
    row_ += rows;
  }

  [[nodiscard]] std::string text_of(pugi::xml_node paragraph) const {
    std::string text;
    for (const pugi::xml_node node : paragraph.children()) {
      const std::string_view name = local_name(node);
      if (name == "s" || name == "tab") {
        text += ' ';
      } else if (name == "line-break") {
        text += '\n';
      } else if (name == "span" && raised_.contains(attribute(node, "style-name").value())) {
        text += superscript(text_of(node));
      } else if (name != "annotation") {
        text += node.value() + text_of(node);
      }
    }
    return text;
  }

  [[nodiscard]] StoredCell read_cell(pugi::xml_node cell) const {
    using enum StoredCell::Kind;
    const std::vector<pugi::xml_node> paragraphs = children(cell, "p");
    std::string shown;
    for (const pugi::xml_node paragraph : paragraphs) {
      shown += (shown.empty() ? "" : "\n") + text_of(paragraph);
    }
    const std::string_view type = attribute(cell, "value-type").value();
    const bool numeric = type == "float" || type == "percentage" || type == "currency";
    const std::string_view value = attribute(cell, "value").value();
    if (const std::string_view formula = attribute(cell, "formula").value(); !formula.empty()) {
      if (shown.starts_with('#') || shown.starts_with("Err:")) return {Error, shown};
      if (numeric ? value.empty() : type.empty() && paragraphs.empty()) {
        return {Uncomputed, std::string(formula.substr(formula.starts_with("of:") ? 3 : 0))};
      }
    }
    if (type == "boolean") return {Text, attribute(cell, "boolean-value").value()};
    if (type == "date") return {Text, fmt::format("{:.10}", attribute(cell, "date-value").value())};
    if (type == "time" && shown.find(':') == std::string::npos) {
      return {Text, attribute(cell, "time-value").value()};
    }
    if (!numeric) return {Text, shown.empty() ? attribute(cell, "string-value").value() : shown};
    const std::optional<double> number = parse_double(value);
    if (!number) book_.refuse(fmt::format("'{}' is stored as a number", abbreviate(value)));
    const std::string suffix = shown.substr(std::min(shown.find(' '), shown.size()));
    const std::string after_digits = shown.substr(shown.find_last_of("0123456789") + 1);
    if (type == "percentage") return {Number, "%", *number};
    return {Number, suffix.starts_with(" 1/") ? suffix : after_digits, *number};
  }

  StoredBook& book_;
  std::set<std::string> hidden_;  // styles of sheets
  std::set<std::string> raised_;  // styles of text
  std::size_t row_ = 1;
};

}  // namespace

void read_ods(Archive& archive, StoredBook& book) {
  OdsReader(book).read(archive.read("content.xml").root());
}

}  // namespace sam::workbook
