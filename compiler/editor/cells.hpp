// What is typed into a cell, as the text that stands for it in a .sam file.
#pragma once

#include <string>
#include <string_view>

#include "compiler/editor/outline.hpp"

namespace sam::editor {

// As in {"rate ", "2 * L", ""}. The text is empty for a cell that is.
struct Phrase {
  std::string before;
  std::string text;
  std::string after;

  [[nodiscard]] bool has_keyword() const { return !before.empty() || !after.empty(); }
  [[nodiscard]] std::string whole() const { return text.empty() ? "" : before + text + after; }
};

// Text of the language is kept as it was typed. What only a rule table allows, such as a decimal
// comma or "99 %", is printed anew. Throws InputError unless it is exactly what the column holds.
// In the settings, the column is the setting's keyword.
Phrase phrase_of(Table table, std::string_view column, const std::string& typed);

// Whether the text of an Event cell is a description, from which a name is made.
bool describes_event(const std::string& typed);

}  // namespace sam::editor
