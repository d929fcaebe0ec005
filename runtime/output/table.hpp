// Tables for people, and CSV for programs.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace sam::output {

using Row = std::vector<std::string>;

struct Table {
  Row header;  // may be empty
  std::vector<Row> rows;
};

// Columns two spaces apart, by the width of their characters. A column of numbers is set to the
// right, and any other to the left.
std::string render_table(const Table& table);

// A titled table, which the terminal and the report both show. Any part may be empty.
struct Block {
  std::string title;
  Table table;
  std::string note;
};

using Blocks = std::vector<Block>;

// Under a first line, such as the model's title, if there is one.
std::string render_blocks(const std::string& heading, const Blocks& blocks);

// A field that a spreadsheet keeps as text: quoted if need be or if it looks like a number, and
// never read as a formula.
std::string csv_text(std::string_view text);
// A field that reads back to the same double; empty for NaN.
std::string csv_number(double value);
// A number as it stands, and any other formula as text.
std::string csv_formula(const std::string& text);
// Joins fields from the functions above, and ends the line.
std::string csv_line(const Row& fields);
std::string csv_table(const Table& fields);

}  // namespace sam::output
