// Guards against text that would otherwise be passed over without a word.
#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "compiler/exchange/table/section_readers.hpp"
#include "grammar/text.hpp"
#include "grammar/written_unit.hpp"

namespace sam::table {
namespace {

using csv::Cell;

// The heading under which a column is read, or Note or Unknown.
std::vector<Heading> meanings_of(const Section& section) {
  std::vector<Heading> meanings;
  meanings.reserve(section.columns.size());
  for (const Column& column : section.columns) {
    meanings.push_back(column.label.heading < Heading::Description ||
                               column.label.heading > Heading::Note
                           ? Heading::Unknown
                           : Heading::Note);
  }
  for (std::size_t i = 0; i < section.places.size(); ++i) {
    if (const auto place = section.places[i]) meanings[*place] = static_cast<Heading>(i);
  }
  return meanings;
}

bool holds_numbers(Heading heading) {
  return heading == Heading::Value || heading == Heading::Initial || heading == Heading::Rate ||
         heading == Heading::Probability;
}

bool is_read_as_text(Heading heading) {
  return heading >= Heading::Description || heading == Heading::Name || heading == Heading::Unit;
}

// Whether "0,5", typed without quotes, fell into two cells.
bool is_split_number(const Cell& left, const Cell& right) {
  if (left.text.empty() || right.text.empty() || left.span.end + 1 != right.span.begin)
    return false;
  const std::string first_word = right.text.substr(0, right.text.find(' '));
  const bool numeric = first_word.find_first_not_of("0123456789eE+-%") == std::string::npos;
  const bool worded =
      first_word.size() < right.text.size() && first_word[0] != '0' &&
      read_written_unit(right.text.substr(first_word.size())).kind != WrittenUnit::Kind::Time;
  return is_digit(left.text.back()) && is_digit(right.text[0]) && numeric && !worded;
}

// What a cell under an unknown heading might be meant as, if the model would change with it.
std::string_view possible_meaning(const Section& section, std::size_t place, const Cell& cell,
                                  const CellReader& reader) {
  if (section.kind == Heading::Event) {
    const bool complete = section.place(Heading::Condition) && section.place(Heading::Probability);
    const bool row_number = place == 0 && std::ranges::all_of(cell.text, is_digit);
    const bool runs_on = holds_update(cell);
    if (complete || row_number || runs_on || !reader.is_formal(cell)) return {};
    return "Condition or Probability";
  }
  if (section.kind > Heading::Formula || section.place(Heading::Unit)) return {};
  const WrittenUnit::Kind kind = read_written_unit(cell.text).kind;
  return kind == WrittenUnit::Kind::Time || kind == WrittenUnit::Kind::Percent ? "Unit" : "";
}

void check_unknown_columns(const Section& section, const std::vector<Heading>& meanings,
                           CellReader& reader) {
  std::set<std::size_t> reported;
  for (const Entry& entry : section.entries) {
    const std::vector<Cell>& cells = entry.row->cells;
    for (std::size_t i = 0; i < cells.size() && entry.alone == nullptr; ++i) {
      const bool known = i < meanings.size() && meanings[i] != Heading::Unknown;
      if (known || cells[i].text.empty() || reported.contains(i)) continue;
      const std::string_view meaning = possible_meaning(section, i, cells[i], reader);
      if (meaning.empty()) continue;
      reported.insert(i);
      std::string hint =
          fmt::format("head the column {}, or Note if it is no part of the model", meaning);
      const Cell* const title = i < meanings.size() ? section.columns[i].title : nullptr;
      if (title == nullptr || title->text.empty()) {
        reader.report(cells[i].span, "this cell stands under no heading", std::move(hint));
        continue;
      }
      const std::string near = reader.near_heading(*title);
      reader.report(title->span, fmt::format("unknown heading '{}'", abbreviate(title->text)),
                    near.empty() ? hint : near);
    }
  }
}

void check_row(const Section& section, const std::vector<Heading>& meanings, const Entry& entry,
               CellReader& reader) {
  const std::vector<Cell>& cells = entry.row->cells;
  const auto meaning = [&](std::size_t i) {
    return i < meanings.size() ? meanings[i] : Heading::Unknown;
  };
  for (std::size_t i = 1; i < cells.size(); ++i) {
    const bool headed = i < meanings.size() && section.columns[i].title != nullptr &&
                        !section.columns[i].title->text.empty();
    const bool may_be_number = headed && meaning(i) >= Heading::Note;
    const bool after_formula = holds_numbers(meaning(i - 1)) || meaning(i - 1) == section.kind ||
                               meaning(i - 1) == Heading::Modification;
    const bool after_name = meaning(i - 1) == section.kind && section.kind != Heading::Failure &&
                            section.kind != Heading::Requirement;
    // Under a heading such as "Source" a number is in its place, unless the row is too long.
    if (reader.table().delimiter == ',' && after_formula && !after_name &&
        is_read_as_text(meaning(i)) && meaning(i) != Heading::Unit &&
        (!may_be_number || cells.size() > meanings.size()) &&
        is_split_number(cells[i - 1], cells[i])) {
      reader.report({cells[i].span.source, cells[i - 1].span.begin, cells[i].span.end},
                    "a comma splits this number into two cells",
                    "write a decimal point, or put the number in double quotes");
      return;
    }
    if (section.kind != Heading::Event || !holds_update(cells[i])) continue;
    const bool spilt = meaning(i - 1) == Heading::Modification && !cells[i - 1].text.empty();
    // Updates that run on past the last heading are read with the modification.
    if (i >= meanings.size() && meanings.back() == Heading::Modification) continue;
    if (!headed || (spilt && reader.try_read(cells[i], parsing::read_updates))) {
      reader.report(cells[i].span, "this update stands outside the Modification column",
                    "put double quotes around a cell that holds the table's delimiter");
      return;
    }
  }
}

}  // namespace

void check_columns(const Section& section, CellReader& reader) {
  if (section.kind == Heading::Unknown || section.kind == Heading::Setting) return;
  const std::vector<Heading> meanings = meanings_of(section);
  check_unknown_columns(section, meanings, reader);
  if (section.kind == Heading::Event && section.place(Heading::Unit)) {
    reader.report(section.columns[*section.place(Heading::Unit)].title->span,
                  "rules have no column of units",
                  "write the unit in the rate, as in '2 per y', or in its heading: 'Rate, 1/y'");
  }
  for (const Entry& entry : section.entries) check_row(section, meanings, entry, reader);
}

void read_heading_units(const std::vector<Section>& sections, CellReader& reader,
                        syntax::Model& model) {
  const auto check = [&](const Section& section, Heading heading) {
    const std::optional<std::size_t> place = section.place(heading);
    if (!place || section.kind == Heading::Measure) return;
    const auto& [label, title] = section.columns[*place];
    const WrittenUnit written = read_written_unit(label.remark);
    if (written.kind == WrittenUnit::Kind::None || written.kind == WrittenUnit::Kind::Other) return;
    const bool per = written.suffix == syntax::Suffix::Per;
    if (heading == Heading::Rate && per && !model.time_unit) model.time_unit = written.unit;
    const bool fits =
        per || (heading != Heading::Rate && written.suffix == syntax::Suffix::Duration);
    const bool is_own = written.unit == model.time_unit.value_or(TimeUnit::Hour);
    if (fits && is_own && written.exponent == 0) return;
    reader.report(
        title->span, fmt::format("the unit '{}' cannot apply to a whole column", label.remark),
        "take it out of the heading, and write it in the cells: '2 per y', '500 FIT', '99%'");
  };
  for (const Heading heading :
       {Heading::Rate, Heading::Probability, Heading::Value, Heading::Initial}) {
    for (const Section& section : sections) check(section, heading);
  }
}

}  // namespace sam::table
