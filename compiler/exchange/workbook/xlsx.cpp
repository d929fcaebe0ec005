#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <chrono>
#include <cmath>
#include <filesystem>
#include <utility>

#include "compiler/exchange/workbook/stored.hpp"
#include "grammar/parse_double.hpp"
#include "grammar/text.hpp"

namespace sam::workbook {
namespace {

// What a format makes of a number, where that changes its meaning.
struct NumberFormat {
  bool date = false;
  bool time = false;
  std::string suffix;  // "%", or the words that it adds, as in 0 "min"
};

NumberFormat built_in_format(unsigned id) {
  if (id == 9 || id == 10) return {.suffix = "%"};
  return {.date = (id >= 14 && id <= 17) || id == 22 || (id >= 27 && id <= 36) ||
                  (id >= 50 && id <= 58),
          .time = (id >= 18 && id <= 21) || (id >= 45 && id <= 47)};
}

NumberFormat custom_format(std::string_view code) {
  std::string signs;
  std::string words;
  for (std::size_t at = 0; at < code.size() && code[at] != ';'; ++at) {
    const char sign = code[at];
    if (sign == '"' || sign == '[') {
      const std::size_t end = std::min(code.find(sign == '"' ? '"' : ']', at + 1), code.size());
      const std::string_view inside = code.substr(at + 1, end - at - 1);
      if (sign == '"') words += inside;
      if (sign == '[' && inside.find_first_not_of("hms") == std::string::npos) signs += 'h';
      at = end;
    } else if (sign == '\\' || sign == '_' || sign == '*') {
      if (++at < code.size() && sign == '\\') words += code[at];
    } else {
      (sign == ' ' || sign == '/' || (sign & 0x80) != 0 ? words : signs) += sign;
    }
  }
  signs = to_lower(signs);
  const auto has = [&](const char* any) { return signs.find_first_of(any) != std::string::npos; };
  return {has("dy") || (has("m") && !has("hs")), has("hs"), (has("%") ? "%" : "") + words};
}

// The text of a date or a time, which the readers refuse where they need a number.
std::string calendar_text(double days, const NumberFormat& format) {
  using namespace std::chrono;
  days = std::clamp(days, 0.0, 2e6);
  if (!format.date) {
    const std::int64_t whole = std::llround(days * 24 * 60);
    return fmt::format("{}:{:02}", whole / 60, whole % 60);
  }
  const year_month_day date = sys_days(1899y / 12 / 30) + std::chrono::days(static_cast<int>(days));
  return fmt::format("{}-{:02}-{:02}", static_cast<int>(date.year()),
                     static_cast<unsigned>(date.month()), static_cast<unsigned>(date.day()));
}

// A character that XML cannot hold is stored as _x000D_.
std::string unescaped(std::string_view text) {
  std::string result;
  for (std::size_t at = 0; at < text.size(); ++at) {
    const std::string_view next = text.substr(at, 7);
    unsigned code = 0;
    if (next.size() == 7 && next.starts_with("_x") && next.ends_with('_') &&
        std::from_chars(&next[2], &next[6], code, 16).ptr == &next[6] && code > 0 && code < 0x80) {
      result += static_cast<char>(code);
      at += 6;
    } else {
      result += text[at];
    }
  }
  return result;
}

std::string rich_text(pugi::xml_node node) {
  std::string text = child(node, "t").text().get();
  for (const pugi::xml_node run : children(node, "r")) {
    const std::string piece = child(run, "t").text().get();
    const std::string_view place = attribute(child(child(run, "rPr"), "vertAlign"), "val").value();
    text += place == "superscript" ? superscript(piece) : piece;
  }
  return unescaped(text);
}

class XlsxReader {
 public:
  XlsxReader(Archive& archive, StoredBook& book) : archive_(archive), book_(book) {}

  void read() {
    const XmlDocument links = archive_.read("xl/_rels/workbook.xml.rels");
    std::map<std::string, std::string> paths;
    for (const pugi::xml_node link : children(links.root(), "Relationship")) {
      const std::string_view type = attribute(link, "Type").value();
      const std::string path = (std::filesystem::path("/xl") / attribute(link, "Target").value())
                                   .lexically_normal()
                                   .relative_path();
      if (type.ends_with("/worksheet")) paths[attribute(link, "Id").value()] = path;
      if (type.ends_with("/styles")) read_formats(archive_.read(path).root());
      if (type.ends_with("/sharedStrings") && archive_.has(path)) {
        read_strings(archive_.read(path).root());
      }
    }
    const XmlDocument index = archive_.read("xl/workbook.xml");
    computed_ = !attribute(child(index.root(), "calcPr"), "fullCalcOnLoad").as_bool();
    for (const pugi::xml_node sheet : children(child(index.root(), "sheets"), "sheet")) {
      const auto path = paths.find(attribute(sheet, "id").value());
      const std::string_view state = attribute(sheet, "state").as_string("visible");
      if (path != paths.end() &&
          book_.open_sheet(attribute(sheet, "name").value(), state != "visible")) {
        read_sheet(archive_.read(path->second).root());
      }
    }
  }

 private:
  void read_strings(pugi::xml_node table) {
    for (const pugi::xml_node item : children(table, "si")) strings_.push_back(rich_text(item));
  }

  void read_formats(pugi::xml_node styles) {
    for (const pugi::xml_node format : children(child(styles, "numFmts"), "numFmt")) {
      custom_[attribute(format, "numFmtId").as_uint()] =
          custom_format(attribute(format, "formatCode").value());
    }
    for (const pugi::xml_node style : children(child(styles, "cellXfs"), "xf")) {
      styles_.push_back(attribute(style, "numFmtId").as_uint());
    }
  }

  [[nodiscard]] NumberFormat format_of(pugi::xml_node cell) const {
    const unsigned style = attribute(cell, "s").as_uint();
    const unsigned id = style < styles_.size() ? styles_[style] : 0;
    return custom_.contains(id) ? custom_.at(id) : built_in_format(id);
  }

  // The row and the column of a reference such as "B7".
  [[nodiscard]] std::pair<std::size_t, std::size_t> place_of(std::string_view reference) const {
    std::size_t column = 0;
    std::size_t at = 0;
    for (; at < 3 && at < reference.size() && reference[at] >= 'A' && reference[at] <= 'Z'; ++at) {
      column = (26 * column) + (reference[at] - 'A' + 1);
    }
    const double row = parse_double(reference.substr(at)).value_or(0);
    if (column == 0 || row < 1 || row > kMostRows) {
      book_.refuse(fmt::format("'{}' names no cell", abbreviate(reference)));
    }
    return {static_cast<std::size_t>(row), column};
  }

  void read_sheet(pugi::xml_node sheet) {
    std::size_t row = 0;
    for (const pugi::xml_node line : children(child(sheet, "sheetData"), "row")) {
      row = attribute(line, "r").as_ullong(row + 1);
      std::size_t column = 0;
      for (const pugi::xml_node cell : children(line, "c")) {
        const std::string_view reference = attribute(cell, "r").value();
        column = reference.empty() ? column + 1 : place_of(reference).second;
        book_.put(row, column, read_cell(cell));
      }
    }
    for (const pugi::xml_node range : children(child(sheet, "mergeCells"), "mergeCell")) {
      const std::string_view ends = attribute(range, "ref").value();
      const auto [top, left] = place_of(ends.substr(0, ends.find(':')));
      const auto [bottom, right] = place_of(ends.substr(ends.find(':') + 1));
      book_.sheets.back().merged.push_back({top, left, bottom, right});
    }
  }

  [[nodiscard]] StoredCell read_cell(pugi::xml_node cell) const {
    using enum StoredCell::Kind;
    const std::string_view type = attribute(cell, "t").value();
    if (type == "inlineStr") return {Text, rich_text(child(cell, "is"))};
    const pugi::xml_node stored = child(cell, "v");
    const std::string value = stored.text().get();
    if (const pugi::xml_node formula = child(cell, "f")) {
      // Programs that cannot compute a formula store nothing or 0, and ask that it be computed.
      const bool empty = value.empty() && (type != "str" || stored.empty() || !computed_);
      if (empty || (value == "0" && !computed_)) {
        return {Uncomputed, fmt::format("={}", formula.text().get())};
      }
    }
    if (value.empty() || type == "str") return {Text, unescaped(value)};
    if (type == "e") return {Error, value};
    if (type == "b") return {Text, stored.text().as_bool() ? "true" : "false"};
    if (type == "d") return {Text, value.substr(0, 10)};
    const std::optional<double> number = parse_double(value);
    if (!number) book_.refuse(fmt::format("'{}' is stored as a number", abbreviate(value)));
    if (type == "s") {
      if (*number < 0 || *number >= static_cast<double>(strings_.size())) {
        book_.refuse("a cell's text is missing");
      }
      return {Text, strings_[static_cast<std::size_t>(*number)]};
    }
    const NumberFormat format = format_of(cell);
    if (format.date || format.time) return {Text, calendar_text(*number, format)};
    return {Number, format.suffix, *number};
  }

  Archive& archive_;
  StoredBook& book_;
  std::vector<std::string> strings_;
  std::map<unsigned, NumberFormat> custom_;
  std::vector<unsigned> styles_;  // the number format of each
  bool computed_ = true;
};

}  // namespace

void read_xlsx(Archive& archive, StoredBook& book) { XlsxReader(archive, book).read(); }

}  // namespace sam::workbook
