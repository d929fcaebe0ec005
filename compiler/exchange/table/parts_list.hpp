// A list of parts, kept in a spreadsheet: one row for each, with its component and its arguments.
#pragma once

#include <vector>

#include "compiler/exchange/workbook/sheets.hpp"
#include "grammar/syntax.hpp"

namespace sam {

// Reads the sheets that have the headings of such a list. The model gives the components and the
// time unit, and gets the warnings and the sheets' texts. Throws InputError with every error that
// it finds, each naming its row and column.
std::vector<syntax::Part> read_parts_list(const std::vector<workbook::Sheet>& sheets,
                                          syntax::Model& model);

}  // namespace sam
