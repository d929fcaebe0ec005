// Edits of the tables, made in the text. All else in it stays as it is, comments too.
// Each gives the new text, or throws InputError with the reason why it cannot be made.
#pragma once

#include <cstddef>
#include <map>
#include <string>

#include "compiler/editor/outline.hpp"
#include "grammar/diagnostic.hpp"

namespace sam::editor {

using Cells = std::map<std::string, std::string, std::less<>>;  // by column

std::string set_cell(const Outline& outline, Table table, std::size_t row,
                     const std::string& column, const std::string& typed);

// Before that row. In the rule tree, blank leading cells continue the row above.
std::string insert_row(const Outline& outline, Table table, std::size_t row, const Cells& cells);

std::string remove_row(const Outline& outline, Table table, std::size_t row);

// Rows of tab-separated cells, read as a rule table. Without headings they belong to the table.
// A statement replaces the one of its name, and is otherwise added.
std::string paste_rows(const Outline& outline, Table table, const std::string& rows,
                       Diagnostics& warnings);

}  // namespace sam::editor
