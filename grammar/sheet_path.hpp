// A path that may name one sheet of a workbook, as "book.xlsx#Rules" does.
#pragma once

#include <optional>
#include <string>

namespace sam {

struct SheetPath {
  std::string file;
  std::optional<std::string> sheet;
};

// Only a '#' right after .xlsx, .xlsm or .ods starts a sheet's name.
SheetPath split_sheet_path(const std::string& path);

}  // namespace sam
