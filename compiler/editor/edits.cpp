#include "compiler/editor/edits.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <string_view>
#include <vector>

#include "compiler/editor/cells.hpp"
#include "compiler/editor/layout.hpp"
#include "grammar/text.hpp"

namespace sam::editor {
namespace {

struct StatementForm {
  std::string keyword;
  std::vector<std::string_view> columns;  // in the order of the text, before the description
};

StatementForm form_of(Table table) {
  static const std::map<Table, StatementForm> kForms = {
      {Table::Parameters, {"param", {"name", "value"}}},
      {Table::Components, {"state", {"name", "range", "initial"}}},
      {Table::Parts, {"part", {"name", "value"}}},
      {Table::Formulas, {"let", {"name", "value"}}},
      {Table::Requirements, {"require", {"condition"}}},
      {Table::Failures, {"failure", {"mode", "condition"}}},
      {Table::Measures, {"measure", {"name", "value"}}},
      {Table::Targets, {"target", {"name", "condition"}}}};
  if (!kForms.contains(table)) throw InputError("this table takes no new rows");
  return kForms.at(table);
}

void require_filled(Table table, std::string_view column, const std::string& text) {
  const bool optional =
      column == "description" || column == "range" || column == "mode" ||
      (table == Table::Events && (column == "condition" || column == "probability"));
  if (optional || !text.empty()) return;
  throw InputError(
      fmt::format("a row needs its {}", column == "initial" ? "initial value" : column),
      column == "modification" ? "write 'skip' to change nothing" : "");
}

const Row& row_at(const Outline& outline, Table table, std::size_t row) {
  const std::vector<Row>& rows = outline.tables.at(table);
  if (row >= rows.size()) throw InputError(fmt::format("the table has no row {}", row + 1));
  return rows[row];
}

std::string typed_in(const Cells& cells, std::string_view column) {
  const auto found = cells.find(column);
  return found == cells.end() ? "" : found->second;
}

std::string spaced(const std::vector<std::string>& phrases) {
  std::string text;
  for (const std::string& phrase : phrases) {
    if (!phrase.empty()) text += (text.empty() ? "" : " ") + phrase;
  }
  return text;
}

// Lines after the first lose the indentation of the line where the range begins.
std::string lines_of(const Outline& outline, Range range) {
  const std::string start = '\n' + indentation_at(outline.text(), range.begin);
  std::string lines = outline.text(range);
  for (std::size_t at = 0; (at = lines.find(start, at)) != std::string::npos;) {
    lines.erase(++at, start.size() - 1);
  }
  return lines;
}

Change cell_change(const std::string& text, const Cell& cell, const Phrase& phrase) {
  if (phrase.text.empty()) {
    return cell.range.empty() ? Change{cell.range} : removal(text, cell.with_keyword);
  }
  const std::string indentation = indentation_at(text, cell.range.begin) + "    ";
  const std::string whole = indented(phrase.whole(), indentation);
  if (cell.range.empty()) {
    return {cell.range, is_space(text.at(cell.range.begin - 1)) ? whole + ' ' : ' ' + whole + ' '};
  }
  if (phrase.has_keyword() != (cell.range != cell.with_keyword)) return {cell.with_keyword, whole};
  return {cell.range, indented(phrase.text, indentation)};
}

// A rule gets a block with its first probability, and loses it with its only one.
Change probability_change(const Outline& outline, const Row& row, const RulePlace& place,
                          const Phrase& phrase) {
  const Cell& cell = row.cells.at("probability");
  if (cell.range.empty() == phrase.text.empty()) return cell_change(outline.text(), cell, phrase);
  if (place.alternatives == 0) {
    return block_for(outline.text(), place.outcome,
                     phrase.whole() + ' ' + lines_of(outline, place.outcome));
  }
  if (place.alternatives > 1) {
    throw InputError("each alternative needs its probability",
                     "the last one may have 'otherwise', which is what the others leave");
  }
  const Range kept = row.cells.at("modification").with_keyword;
  const std::string dropped =
      outline.text({place.outcome.begin, kept.begin}) + outline.text({kept.end, place.outcome.end});
  const bool has_comment =
      dropped.find('#') != std::string::npos || dropped.find("//") != std::string::npos;
  if (has_comment) return cell_change(outline.text(), cell, {"prob ", "1"});
  return {place.outcome, outline.text(kept)};
}

Change setting_change(const Outline& outline, const Row& row, const std::string& typed) {
  const std::string& keyword = row.cells.at("name").text;
  const std::string value = phrase_of(Table::Settings, keyword, typed).text;
  if (row.statement.empty()) {
    return value.empty() ? Change{}
                         : new_statements(outline, Table::Settings, 0, keyword + ' ' + value);
  }
  return value.empty() ? removal(outline.text(), row.statement)
                       : Change{row.cells.at("value").range, value};
}

// A new row of the rule tree.
class NewRule {
 public:
  NewRule(const Outline& outline, const Cells& cells) : outline_(outline), cells_(cells) {
    require_filled(Table::Events, "modification", phrase("modification"));
  }

  [[nodiscard]] Change before(std::size_t row) const {
    const Row* const above = row == 0 ? nullptr : &row_at(outline_, Table::Events, row - 1);
    const std::string event = phrase("event");
    if (above == nullptr || !above->place || (!event.empty() && event != event_of(above))) {
      require_filled(Table::Events, "event", event);
      const bool described = phrase("description").empty() && describes_event(cells_.at("event"));
      const std::string description =
          described ? phrase_of(Table::Events, "description", cells_.at("event")).text
                    : phrase("description");
      return new_statements(outline_, Table::Events, row,
                            spaced({"event", event, description, rule(phrase("condition"))}));
    }
    if (!phrase("description").empty()) {
      throw InputError("a description belongs to the first row of its event");
    }
    const bool has_condition = !trim(typed_in(cells_, "condition")).empty();
    if (event.empty() && !has_condition && phrase("rate").empty()) {
      return alternative_after(*above, *above->place);
    }
    return rule_after(*above, *above->place, has_condition || !event.empty());
  }

 private:
  [[nodiscard]] std::string phrase(std::string_view column) const {
    return phrase_of(Table::Events, column, typed_in(cells_, column)).whole();
  }

  static std::string event_of(const Row* row) {
    while (!row->cells.contains("event")) --row;
    return row->cells.at("event").text;
  }

  [[nodiscard]] std::string alternative() const {
    return spaced({phrase("probability"), phrase("modification")});
  }

  [[nodiscard]] std::string rule(const std::string& condition) const {
    require_filled(Table::Events, "rate", phrase("rate"));
    const bool certain = phrase("probability").empty();
    return spaced({condition, phrase("rate"),
                   certain ? alternative() : block_for("", {}, alternative()).text});
  }

  [[nodiscard]] Change rule_after(const Row& above, const RulePlace& place,
                                  bool own_condition) const {
    const std::string& text = outline_.text();
    // Below a condition that has a row to itself, it becomes the first rule of that block.
    if (place.outcome.empty()) {
      Change first = insertion_after(text, above.range, rule(phrase("condition")));
      first.text = indented(first.text, "  ");
      return first;
    }
    const Range sibling = own_condition ? place.group : place.rule;
    const bool repeats = !own_condition && place.group == place.rule && !place.condition.empty();
    const std::string lines = rule(repeats ? "when " + place.condition : phrase("condition"));
    if (sibling != place.tree) return insertion_after(text, sibling, lines);
    return block_for(text, sibling, lines_of(outline_, sibling) + '\n' + lines);
  }

  [[nodiscard]] Change alternative_after(const Row& above, const RulePlace& place) const {
    if (phrase("probability").empty() || place.outcome.empty()) {
      throw InputError("a row needs its rate",
                       "or give it a probability, as another alternative of the rule above");
    }
    if (place.alternatives == 0) {
      throw InputError("this is an alternative of the rule above, which has no probability",
                       "give the row above its probability first");
    }
    const Cell& chance = above.cells.at("probability");
    const Range sibling{chance.with_keyword.begin, above.range.end};
    return (chance.text == "otherwise" ? insertion_before : insertion_after)(
        outline_.text(), sibling, alternative());
  }

  const Outline& outline_;
  const Cells& cells_;
};

}  // namespace

std::string set_cell(const Outline& outline, Table table, std::size_t row,
                     const std::string& column, const std::string& typed) {
  const std::string& text = outline.text();
  const Row& edited = row_at(outline, table, row);
  if (!edited.cells.contains(column) || (table == Table::Settings && column != "value")) {
    if (trim(typed).empty()) return text;
    throw InputError(fmt::format("row {} has no such cell", row + 1));
  }
  if (table == Table::Settings) return changed(text, {setting_change(outline, edited, typed)});
  const Phrase phrase = phrase_of(table, column, typed);
  require_filled(table, column, phrase.text);
  if (edited.place && column == "probability") {
    return changed(text, {probability_change(outline, edited, *edited.place, phrase)});
  }
  std::vector<Change> changes = {cell_change(text, edited.cells.at(column), phrase)};
  if (column == "event" && describes_event(typed) && edited.cells.at("description").range.empty()) {
    changes.push_back(
        cell_change(text, edited.cells.at("description"), phrase_of(table, "description", typed)));
  }
  // What is put into a gap needs a space after it only if none follows.
  for (auto& [range, added] : changes) {
    const bool followed = range.end < text.size() && !is_space(text[range.end]);
    if (range.empty() && !followed && added.ends_with(' ')) added.pop_back();
  }
  return changed(text, changes);
}

std::string insert_row(const Outline& outline, Table table, std::size_t row, const Cells& cells) {
  if (row > 0) row_at(outline, table, row - 1);
  if (table == Table::Events) return changed(outline.text(), {NewRule(outline, cells).before(row)});
  const auto [keyword, columns] = form_of(table);
  std::string statement = keyword;
  for (const std::string_view column : columns) {
    const std::string phrase = phrase_of(table, column, typed_in(cells, column)).whole();
    require_filled(table, column, phrase);
    const bool attached = table == Table::Targets && column == "condition";
    statement += (phrase.empty() || attached ? "" : " ") + phrase;
  }
  const std::string note = phrase_of(table, "description", typed_in(cells, "description")).text;
  if (!note.empty()) statement += "  " + note;
  return changed(outline.text(), {new_statements(outline, table, row, statement)});
}

std::string remove_row(const Outline& outline, Table table, std::size_t row) {
  const Range removed = row_at(outline, table, row).removed;
  if (removed.empty()) return outline.text();
  return changed(outline.text(), {removal(outline.text(), removed)});
}

}  // namespace sam::editor
