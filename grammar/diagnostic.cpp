#include "grammar/diagnostic.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "grammar/limits.hpp"
#include "grammar/text.hpp"
#include "grammar/wording.hpp"

namespace sam {
namespace {

// Of a longer line, a message shows only this many characters around the place.
constexpr std::size_t shown_characters = 120;
constexpr std::size_t shown_before = 60;

std::size_t step_back(std::string_view text, std::size_t at, std::size_t characters) {
  while (at > 0 && characters > 0) {
    if ((static_cast<unsigned char>(text[--at]) & 0xC0U) != 0x80) --characters;
  }
  return at;
}

// The line on which a span begins, and a marker under the span.
std::string excerpt(const Span& span) {
  // No more is searched than could be shown, as a whole file may be one line.
  std::string_view text = span.source->text;
  const std::size_t place = std::min<std::size_t>(span.begin, text.size());
  const std::size_t begin = place - step_back(text, place, shown_characters + 1);
  text = text.substr(place - begin, begin + (8 * shown_characters));
  const std::size_t line_start = text.substr(0, begin).rfind('\n') + 1;
  const std::string_view line = text.substr(line_start, text.find('\n', begin) - line_start);
  if (trim(line).empty()) return {};

  const std::size_t at = begin - line_start;
  const bool fits = abbreviate(line, shown_characters) == line;
  const std::size_t from = fits ? 0 : step_back(line, at, shown_before);
  const std::string before = (from > 0 ? "…" : "") + printable(line.substr(from, at - from));
  const std::string rest =
      abbreviate(line.substr(at), fits ? shown_characters : shown_characters - shown_before);
  const std::size_t length = span.end > place ? span.end - place : 0;
  const std::size_t marked = display_width(printable(rest.substr(0, length)));
  return fmt::format("  {}{}\n  {}^{}\n", before, printable(rest),
                     std::string(display_width(before), ' '),
                     std::string(std::max<std::size_t>(marked, 1) - 1, '~'));
}

// A, B, … Z, AA, as a spreadsheet heads its columns.
std::string column_letters(std::uint32_t column) {
  std::string letters;
  for (; column > 0; column = (column - 1) / 26) {
    letters.insert(letters.begin(), static_cast<char>('A' + (column - 1) % 26));
  }
  return letters;
}

std::string cell_note(const Span& span) {
  const std::vector<CellPlace>& cells = span.source->cells;
  const auto cell = std::partition_point(
      cells.begin(), cells.end(), [&](const CellPlace& place) { return place.end < span.begin; });
  if (cell == cells.end() || cell->begin > span.begin) return {};
  return fmt::format("  in row {}, column {} (cell {}{})\n", cell->row, cell->column,
                     column_letters(cell->column), cell->row);
}

// Keeps line breaks, which a message may use, but no other control character.
std::string printable_lines(std::string_view text) {
  std::string result;
  for (std::size_t end = text.find('\n'); end != std::string_view::npos; end = text.find('\n')) {
    result += printable(text.substr(0, end)) + '\n';
    text.remove_prefix(end + 1);
  }
  return result + printable(text);
}

}  // namespace

std::vector<std::string> part_notes(const Span& span) {
  std::vector<std::string> notes;
  for (const auto* part = span.within.get(); part != nullptr; part = part->span.within.get()) {
    const Position position = locate(part->span);
    notes.push_back(fmt::format("in part '{}', declared at {}:{}:{}", abbreviate(part->name),
                                part->span.source->name, position.line, position.column));
  }
  return notes;
}

std::string render(const Diagnostic& diagnostic) {
  return render(diagnostic, command_line_wording);
}

std::string render(const Diagnostic& diagnostic, const Wording& wording) {
  const auto line = [&](const std::string& words) {
    return printable_lines(worded(words, wording)) + '\n';
  };
  const Span& span = diagnostic.span;
  std::string text;
  if (span.source) {
    const Position position = locate(span);
    text = fmt::format("{}:{}:{}: ", printable(worded(span.source->name, wording)), position.line,
                       position.column);
  }
  text += diagnostic.severity == Severity::Error ? "error: " : "warning: ";
  text += line(diagnostic.message);
  if (span.source) text += excerpt(span) + cell_note(span);
  for (const std::string& note : part_notes(span)) text += "  " + printable(note) + '\n';
  for (const std::string& note : diagnostic.notes) text += "  " + line(note);
  if (!diagnostic.hint.empty()) text += "  hint: " + line(diagnostic.hint);
  return text;
}

std::string render(const Diagnostics& diagnostics) {
  // One more than a reader collects, for its closing remark that it stopped.
  const std::size_t shown = std::min(diagnostics.size(), limits::errors + 1);
  std::string text;
  for (std::size_t i = 0; i < shown; ++i) text += render(diagnostics[i]);
  if (shown < diagnostics.size()) text += fmt::format("and {} more\n", diagnostics.size() - shown);
  return text;
}

}  // namespace sam
