#include "compiler/editor/layout.hpp"

#include <algorithm>
#include <optional>

namespace sam::editor {
namespace {

std::size_t line_start(std::string_view text, std::size_t offset) {
  return text.substr(0, offset).rfind('\n') + 1;
}

std::size_t past(std::string_view text, std::size_t offset, std::string_view skipped) {
  return std::min(text.find_first_not_of(skipped, offset), text.size());
}

}  // namespace

std::string changed(std::string_view text, std::vector<Change> changes) {
  std::ranges::stable_sort(changes, {}, [](const Change& change) { return change.range.begin; });
  std::string result;
  std::size_t done = 0;
  for (const auto& [range, replacement] : changes) {
    result.append(text.substr(done, range.begin - done)).append(replacement);
    done = range.end;
  }
  return result.append(text.substr(done));
}

std::string indentation_at(std::string_view text, std::size_t offset) {
  const std::size_t start = line_start(text, offset);
  return std::string(text.substr(start, past(text, start, " \t") - start));
}

std::string indented(std::string_view lines, std::string_view indentation) {
  std::string result;
  for (const char byte : lines) {
    if (result.ends_with('\n') && byte != '\n') result += indentation;
    result += byte;
  }
  return result;
}

Change removal(std::string_view text, Range range) {
  range.end = past(text, range.end, " \t;");
  if (range.end < text.size() && text[range.end] != '\n') return {range};
  range.begin = text.substr(0, range.begin).find_last_not_of(" \t") + 1;
  if (range.begin == line_start(text, range.begin) && range.end < text.size()) ++range.end;
  return {range};
}

Change insertion_after(std::string_view text, Range item, std::string_view lines) {
  std::size_t point = past(text, item.end, " \t;");
  const std::string_view rest = text.substr(point);
  const bool ends_line =
      rest.empty() || rest[0] == '\n' || rest[0] == '#' || rest.starts_with("//");
  point = ends_line ? std::min(text.find('\n', point), text.size()) : item.end;
  return {{point, point}, indented('\n' + std::string(lines), indentation_at(text, item.begin))};
}

Change insertion_before(std::string_view text, Range item, std::string_view lines) {
  const std::string indentation = indentation_at(text, item.begin);
  return {{item.begin, item.begin}, indented(lines, indentation) + '\n' + indentation};
}

Change block_for(std::string_view text, Range range, std::string_view lines) {
  const std::string outer = indentation_at(text, range.begin);
  return {range, indented("{\n" + std::string(lines), outer + "  ") + '\n' + outer + '}'};
}

Change new_statements(const Outline& outline, Table table, std::size_t row,
                      const std::string& lines) {
  const std::string& text = outline.text();
  const std::vector<Row>& rows = outline.tables.at(table);
  if (table != Table::Settings && !rows.empty()) {
    return row == 0 ? insertion_before(text, rows[0].statement, lines)
                    : insertion_after(text, rows.at(row - 1).statement, lines);
  }
  if (outline.statements.empty()) {
    return {{text.size(), text.size()},
            (text.empty() || text.ends_with('\n') ? "" : "\n") + lines + '\n'};
  }
  std::optional<Range> last;
  for (const auto& [earlier, its_rows] : outline.tables) {
    for (const Row& one : its_rows) {
      // The horizon often stands at the end, among the measures.
      const bool counts = earlier == Table::Settings ? &one != &its_rows.back() : earlier < table;
      if (counts && one.statement.end > last.value_or(Range{}).end) last = one.statement;
    }
  }
  if (!last) return insertion_before(text, outline.statements[0], lines + '\n');
  return insertion_after(text, *last, (table == Table::Settings ? "" : "\n") + lines);
}

}  // namespace sam::editor
