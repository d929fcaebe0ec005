// A workbook's cells as the file stores them, whichever its format.
#pragma once

#include <cstddef>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "compiler/exchange/workbook/archive.hpp"

namespace sam::workbook {

inline constexpr std::size_t kMostRows = 1'048'576;

struct StoredCell {
  enum class Kind { Text, Number, Error, Uncomputed };

  Kind kind = Kind::Text;
  std::string text;  // of a number, what its format shows after it
  double number = 0;
};

// Rows and columns count from 1.
struct MergedRange {
  std::size_t row = 0;
  std::size_t column = 0;
  std::size_t last_row = 0;
  std::size_t last_column = 0;
};

using StoredRow = std::map<std::size_t, StoredCell>;

struct StoredSheet {
  std::string name;
  bool hidden = false;
  std::map<std::size_t, StoredRow> rows;
  std::vector<MergedRange> merged;
};

class StoredBook {
 public:
  // With `chosen`, only the sheet of that name is wanted.
  StoredBook(std::string name, std::optional<std::string> chosen);

  // Starts a sheet, unless it is not wanted.
  bool open_sheet(const std::string& name, bool hidden);
  // Puts a cell into the last sheet, unless it is empty.
  void put(std::size_t row, std::size_t column, const StoredCell& cell);
  // Repeats, merges and shared strings make much of little, so each use is counted. Throws
  // LimitError past the limits of a table.
  void count(std::size_t cells, std::size_t bytes);
  [[noreturn]] void refuse(std::string_view fault) const;

  std::vector<StoredSheet> sheets;
  std::vector<std::string> sheet_names;  // of those that are not wanted too

 private:
  std::string name_;
  std::optional<std::string> chosen_;
  std::size_t cells_ = 0;
  std::size_t bytes_ = 0;
};

// Office Open XML (ECMA-376, part 1, section 18) and OpenDocument (version 1.3, part 3, section 9).
void read_xlsx(Archive& archive, StoredBook& book);
void read_ods(Archive& archive, StoredBook& book);

// As an exponent, lest a raised 3 make 103 of 10.
std::string superscript(const std::string& text);

// Programs differ in their namespace prefixes, so these go by what follows the colon.
std::string_view local_name(pugi::xml_node node);
pugi::xml_node child(pugi::xml_node node, std::string_view name);
std::vector<pugi::xml_node> children(pugi::xml_node node, std::string_view name);
pugi::xml_attribute attribute(pugi::xml_node node, std::string_view name);

}  // namespace sam::workbook
