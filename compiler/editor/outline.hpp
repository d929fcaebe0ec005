// A .sam text as the method's tables. Each cell knows its place in the text.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "grammar/source.hpp"

namespace sam::editor {

// The bytes [begin, end) of the text.
struct Range {
  std::size_t begin = 0;
  std::size_t end = 0;

  [[nodiscard]] bool empty() const { return begin == end; }
  bool operator==(const Range&) const = default;
};

// Where a statement lacks a part, both ranges are the point at which it would stand.
struct Cell {
  std::string text;
  Range range;
  Range with_keyword;  // `when up > 0`, `= 5` or `worn:`
};

// Where a row of the rule tree lies in its event.
struct RulePlace {
  Range tree;   // the event's whole rule
  Range group;  // the rule whose condition stands in this row, or is continued by it
  Range rule;   // the leaf, or a block whose condition has a row to itself
  std::string condition;
  Range outcome;  // empty for such a block
  std::size_t alternatives = 0;
};

struct Row {
  Range range;
  Range statement;  // empty for a setting that the text lacks
  Range removed;    // what goes with the row
  int depth = 0;    // in the rule tree
  std::map<std::string, Cell, std::less<>> cells;
  std::optional<RulePlace> place;
};

// In the order in which a model is usually written.
enum class Table : std::uint8_t {
  Settings,
  Parameters,
  Components,
  Parts,
  Formulas,
  Requirements,
  Events,
  Failures,
  Measures,
  Targets
};

inline constexpr std::array<std::string_view, 10> kTableNames = {
    "settings",     "parameters", "components", "parts",    "formulas",
    "requirements", "events",     "failures",   "measures", "targets"};

struct Outline {
  SourcePtr source;
  std::map<Table, std::vector<Row>> tables;  // every table, even if it has no rows
  std::vector<Range> statements;             // also those that no table shows

  [[nodiscard]] const std::string& text() const { return source->text; }
  [[nodiscard]] std::string text(Range range) const {
    return source->text.substr(range.begin, range.end - range.begin);
  }
};

// Reads no other file. Throws as parse_model does.
Outline outline_of(const SourcePtr& source);

}  // namespace sam::editor
