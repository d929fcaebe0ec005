// The tables in a file: the sheets of an .xlsx or .ods workbook, or else the one that its text is.
#pragma once

#include <cstddef>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "grammar/csv.hpp"
#include "grammar/diagnostic.hpp"
#include "grammar/file.hpp"

namespace sam::workbook {

struct Sheet {
  csv::Table table;  // its source is a text with tabs, which messages quote
  std::string name;
  // The row number and the cell's index, of each cell that repeats one merged from above.
  std::set<std::pair<std::size_t, std::size_t>> merged;
  // Errors for whoever uses the sheet: cells without a value, or that it is hidden.
  Diagnostics faults;
};

// Whether the bytes are a ZIP archive, as workbooks are.
bool is_archive(const File& file);

// A name such as "book.xlsx#Rules" picks one sheet. Otherwise they are all read, but for those
// whose names start with '#'. There is at least one. Throws InputError or LimitError.
std::vector<Sheet> read_sheets(const File& file, const std::string& encoding,
                               const csv::IsHeading& is_heading);

}  // namespace sam::workbook
