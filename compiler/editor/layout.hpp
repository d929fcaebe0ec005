// Changes to a text that keep its lines, indentation and comments in order.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "compiler/editor/outline.hpp"

namespace sam::editor {

struct Change {
  Range range;
  std::string text;
};

// The changes do not overlap.
std::string changed(std::string_view text, std::vector<Change> changes);

// The spaces that start the line of an offset.
std::string indentation_at(std::string_view text, std::size_t offset);

// With the indentation before each line but the first.
std::string indented(std::string_view lines, std::string_view indentation);

// Takes the spaces that are left over too, and the line if nothing else stands in it.
Change removal(std::string_view text, Range range);

// New lines below an item, past the comment on its line; or above it.
Change insertion_after(std::string_view text, Range item, std::string_view lines);
Change insertion_before(std::string_view text, Range item, std::string_view lines);

// Puts lines between braces, in place of a range.
Change block_for(std::string_view text, Range range, std::string_view lines);

// New statements, before a row of a table or after its last. Those of an empty table start a
// paragraph, where a model usually has them.
Change new_statements(const Outline& outline, Table table, std::size_t row,
                      const std::string& lines);

}  // namespace sam::editor
