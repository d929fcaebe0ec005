#include "runtime/output/spreadsheet.hpp"

#include <fmt/core.h>
#include <xlsxwriter.h>

#include <algorithm>
#include <cerrno>
#include <cstdint>
#include <cstdio>
#include <fstream>
#include <memory>
#include <new>
#include <optional>
#include <set>
#include <sstream>
#include <system_error>
#include <utility>

#include "grammar/csv/splitter.hpp"
#include "grammar/diagnostic.hpp"
#include "grammar/parse_double.hpp"
#include "grammar/shared_library.hpp"
#include "grammar/text.hpp"

namespace sam::output {
namespace {

constexpr std::size_t kLongestSheetName = 31;  // in UTF-16 units
constexpr std::size_t kWidestColumn = 60;
constexpr std::size_t kWidestNumber = 12;  // a spreadsheet shows no more digits unless asked

SourcePtr csv_source(const CsvWriter& csv) {
  std::ostringstream text;
  text.exceptions(std::ios::badbit);
  csv(text);
  if (text.view().size() > INT32_MAX) {
    throw LimitError("the table has more than 2 GiB of text", "write it as CSV");
  }
  return std::make_shared<const Source>(Source{"the table", std::move(text).str()});
}

const SharedLibrary& libxlsxwriter() {
  static const SharedLibrary library(SAMC_LIBXLSXWRITER, "writing a workbook");
  return library;
}

#define XLSXWRITER(name) SAM_FUNCTION(libxlsxwriter(), name)

void require_written(lxw_error fault) {
  if (fault == LXW_NO_ERROR) return;
  throw LimitError(fmt::format("cannot write the workbook: {}", XLSXWRITER(lxw_strerror)(fault)),
                   "a sheet holds 1,048,576 rows, and a cell 32,767 characters; CSV has no limit");
}

std::string sheet_name(const std::string& wanted, std::set<std::string>& taken) {
  std::u32string letters = to_utf32(wanted);
  const auto forbidden = [](char32_t letter) {
    return letter < ' ' || letter > 0xFFFF ||
           std::u32string_view(U"[]:*?/\\'").find(letter) != std::u32string_view::npos;
  };
  std::ranges::replace_if(letters, forbidden, U'_');
  for (int copy = 1;; ++copy) {
    const std::string number = copy == 1 ? "" : fmt::format(" {}", copy);
    std::string name = to_utf8(letters.substr(0, kLongestSheetName - number.size())) + number;
    if (taken.insert(to_lower(name)).second) return name;
  }
}

// A reader takes _x0041_ for the letter A, unless its first character is so written too.
std::string stored_text(std::string text) {
  for (std::size_t at = 0; (at = text.find("_x", at)) != std::string::npos; ++at) {
    if (text.find_first_not_of("0123456789ABCDEFabcdef", at + 2) != at + 6 || text[at + 6] != '_') {
      continue;
    }
    text.insert(at + 1, "x005F_");
    at += 6;
  }
  return text;
}

// libxlsxwriter keeps 16 digits, so a number that must stay exact may have to be text.
std::optional<double> stored_number(const std::string& text, bool exact) {
  const std::optional<double> number = parse_double(text);
  if (!number || !exact) return number;
  return parse_double(fmt::format("{:.16g}", *number)) == number ? number : std::nullopt;
}

void fill_worksheet(lxw_worksheet* sheet, const Worksheet& content, lxw_format* bold) {
  const auto put_number = XLSXWRITER(worksheet_write_number);
  const auto put_text = XLSXWRITER(worksheet_write_string);
  const SourcePtr source = csv_source(content.csv);
  csv::Splitter rows(source, source->text.starts_with("\uFEFF") ? 3 : 0, ',');
  std::vector<std::size_t> widths;
  bool heading = true;
  for (lxw_row_t row = 0; rows.next_row(); ++row) {
    const std::vector<csv::Field>& fields = rows.fields();
    widths.resize(std::max(widths.size(), fields.size()), 8);
    for (std::size_t i = 0; i < fields.size(); ++i) {
      if (fields[i].empty()) continue;
      const std::string text = rows.text(fields[i]);
      const bool bare = !fields[i].quoted && !fields[i].guarded;
      const std::optional<double> number = bare ? stored_number(text, content.exact) : std::nullopt;
      const auto column = static_cast<lxw_col_t>(i);
      lxw_format* const format = heading ? bold : nullptr;
      require_written(number ? put_number(sheet, row, column, *number, format)
                             : put_text(sheet, row, column, stored_text(text).c_str(), format));
      widths[i] = std::max(widths[i],
                           std::min(display_width(text), number ? kWidestNumber : kWidestColumn));
    }
    heading = std::ranges::all_of(fields, &csv::Field::empty);
  }
  for (std::size_t i = 0; i < widths.size(); ++i) {
    const auto column = static_cast<lxw_col_t>(i);
    require_written(XLSXWRITER(worksheet_set_column)(sheet, column, column,
                                                     static_cast<double>(widths[i]) + 2, nullptr));
  }
}

}  // namespace

void write_tsv(std::ostream& out, const CsvWriter& csv) {
  const SourcePtr source = csv_source(csv);
  for (csv::Splitter rows(source, 0, ','); rows.next_row();) {
    for (const csv::Field& field : rows.fields()) {
      std::string_view text = source->text;
      text = text.substr(field.outer_begin, field.outer_end - field.outer_begin);
      const std::string_view inside = field.quoted ? text.substr(1, text.size() - 2) : text;
      out << (inside.find_first_of("\"\t\r\n") == std::string_view::npos ? inside : text)
          << (&field == &rows.fields().back() ? '\n' : '\t');
    }
  }
}

void write_xlsx(std::ostream& out, const std::vector<Worksheet>& sheets) {
  // The library writes only to a path. This file has no name, so nothing is ever left behind.
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(std::tmpfile(), std::fclose);
  if (!file) {
    throw LimitError("cannot make a temporary file for the workbook: " +
                     std::generic_category().message(errno));
  }
  const std::string path = fmt::format("/dev/fd/{}", fileno(file.get()));
  lxw_workbook_options options{};
  options.constant_memory = LXW_TRUE;
  std::unique_ptr<lxw_workbook, lxw_error (*)(lxw_workbook*)> book(
      XLSXWRITER(workbook_new_opt)(path.c_str(), &options), XLSXWRITER(workbook_close));
  if (!book) throw std::bad_alloc();
  // With a fixed date, the same results give the same bytes.
  lxw_doc_properties properties{};
  properties.created = 946'684'800;
  require_written(XLSXWRITER(workbook_set_properties)(book.get(), &properties));
  lxw_format* const bold = XLSXWRITER(workbook_add_format)(book.get());
  if (bold == nullptr) throw std::bad_alloc();
  XLSXWRITER(format_set_bold)(bold);

  std::set<std::string> names = {"", "history"};  // Excel keeps that one for itself
  for (const Worksheet& content : sheets) {
    lxw_worksheet* const sheet =
        XLSXWRITER(workbook_add_worksheet)(book.get(), sheet_name(content.name, names).c_str());
    if (sheet == nullptr) require_written(LXW_ERROR_CREATING_TMPFILE);
    fill_worksheet(sheet, content, bold);
  }
  require_written(XLSXWRITER(workbook_close)(book.release()));
  out << std::ifstream(path, std::ios::binary).rdbuf();
}

#undef XLSXWRITER

}  // namespace sam::output
