// Tab-separated text and .xlsx workbooks. Both are made from CSV, so every table has all three.
#pragma once

#include <functional>
#include <iosfwd>
#include <string>
#include <vector>

namespace sam::output {

// Its fields are those of csv_text and csv_number: one without quotes that reads as a number is
// one.
using CsvWriter = std::function<void(std::ostream&)>;

void write_tsv(std::ostream& out, const CsvWriter& csv);

struct Worksheet {
  std::string name;  // is shortened, and made unique, as the format demands
  CsvWriter csv;     // its first row, and each after an empty one, are headings
  // libxlsxwriter keeps 16 digits. With this, a number that needs 17 is stored as text.
  bool exact = false;
};

// No cell is a formula. Throws LimitError for a table larger than a sheet.
void write_xlsx(std::ostream& out, const std::vector<Worksheet>& sheets);

}  // namespace sam::output
