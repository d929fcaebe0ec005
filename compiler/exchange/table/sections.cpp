#include "compiler/exchange/table/sections.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "compiler/exchange/table/labelled_cell.hpp"
#include "grammar/names.hpp"
#include "grammar/text.hpp"

namespace sam::table {
namespace {

using enum Heading;
using csv::Cell;
using csv::Row;

void set_place(Section& section, Heading heading, std::optional<std::size_t> place) {
  section.places.at(static_cast<std::size_t>(heading)) = place;
}

// A row as it would be if it held headings.
Section labelled(const Row& row) {
  Section section;
  for (const Cell& cell : row.cells) {
    Label label = read_label(cell.text);
    if (label.heading < Note && !section.place(label.heading)) {
      set_place(section, label.heading, section.columns.size());
    }
    section.columns.push_back({std::move(label), &cell});
  }
  return section;
}

std::size_t count_known(const Section& section) {
  return std::ranges::count_if(section.columns,
                               [](const Column& c) { return names_column(c.label.heading); });
}

bool is_plain_words(std::string_view text) {
  return std::ranges::all_of(to_utf32(text),
                             [](char32_t c) { return is_letter(c) || is_space(c); });
}

// Plain words among the headings, as in "Failure, checked". In a row that heads no column, such a
// word is rather the criterion itself.
std::size_t count_remarks(const Section& section, const Row* below) {
  std::size_t count = 0;
  for (std::size_t i = 1; i < section.columns.size(); ++i) {
    const auto& [label, title] = section.columns[i];
    const bool beside_key = names_section(section.columns[i - 1].label.heading);
    const bool heads_column = beside_key && below != nullptr && i <= below->cells.size() &&
                              !below->cells[i - 1].text.empty() &&
                              read_label(below->cells[i - 1].text).heading == Unknown;
    if (label.heading != Unknown || title->text.empty() || (beside_key && !heads_column)) continue;
    if (is_plain_words(title->text)) ++count;
  }
  return count;
}

// The section that the headings start, or Unknown. `above` is the one that a title named.
Heading kind_of(const Section& section, std::size_t cells, Heading above) {
  const auto has = [&](Heading heading) { return section.place(heading).has_value(); };
  const bool named = has(Name) || has(Symbol);
  if ((has(Event) || named) && has(Rate) && has(Modification)) return Event;
  // Without a column, the events are rows that span the table.
  if (has(Rate) && has(Modification) && count_known(section) == cells) return Event;
  if (has(Parameter) && has(Value)) return Parameter;
  if (has(Component) && (has(Initial) || has(Value))) return Component;
  if (has(Setting) && has(Value)) return Setting;
  if (has(Measure) && (has(Value) || has(Formula))) return Measure;
  if (named && has(Initial)) return Component;
  if (named && (has(Value) || has(Formula))) {
    if (above == Measure || above == Component || above == Formula) return above;
    return has(Value) ? Parameter : Formula;
  }
  if (has(Target) && has(Condition) && count_known(section) == cells && !has(Event) &&
      !has(Failure) && !has(Requirement))
    return Target;
  if (has(Formula) && has(Value)) return Formula;
  if (has(Parameter) && has(Formula)) return Parameter;
  if (count_known(section) < cells || has(Event) || has(Rate) || has(Modification)) return Unknown;
  if (has(Failure) || (has(Condition) && (has(Mode) || above == Failure))) return Failure;
  return has(Requirement) || (has(Condition) && above == Requirement) ? Requirement : Unknown;
}

// Gives each column the meaning that it has in this kind of section.
void settle_columns(Section& section) {
  const Heading kind = section.kind;
  const auto stands_for = [&](Heading written, Heading meant) {
    const std::optional<std::size_t> place = section.place(written);
    if (!place || section.place(meant)) return;
    set_place(section, meant, place);
    set_place(section, written, std::nullopt);
  };
  const bool conditions = kind == Failure || kind == Requirement;
  if (conditions && section.place(Condition)) {
    stands_for(kind, Name);
    stands_for(Condition, kind);
  }
  if (conditions) stands_for(Name, kind == Failure ? Mode : Description);
  if (kind == Component) stands_for(Value, Initial);
  if (kind == Component) stands_for(Formula, Initial);
  if (kind != Event) stands_for(Formula, Value);
  if (section.place(Symbol) && !conditions) {
    stands_for(kind, Description);
    set_place(section, kind, std::nullopt);
    stands_for(Symbol, kind);
  }
  stands_for(Name, kind);
  if (kind == Event) stands_for(Description, kind);
}

void check_headings(const Section& section, const Section& as_written, CellReader& reader) {
  const auto has = [&](Heading heading) { return as_written.place(heading).has_value(); };
  const int tables = int{has(Parameter) && has(Value)} + int{has(Component) && has(Initial)} +
                     int{has(Rate) && has(Modification)};
  for (std::size_t i = 0; i < section.columns.size(); ++i) {
    const auto& [label, title] = section.columns[i];
    const bool repeated = label.heading < Description && as_written.place(label.heading) != i;
    if (repeated || (tables > 1 && names_section(label.heading) && label.heading != section.kind)) {
      reader.report(title->span,
                    fmt::format("'{}' {}", abbreviate(title->text),
                                repeated ? "repeats a heading of this row"
                                         : "starts a second section in this row"),
                    "put the sections one below the other, with one column for each heading");
      return;
    }
  }
}

// Marks the lone cells that end a section, and so stand above the headings of the next.
void mark_titles(std::vector<Entry>& entries, const std::vector<Row>& rows) {
  const auto is_below_gap = [&](const Entry& entry) {
    // A row that was made from one cell is not among the table's, so it is found by its number.
    const auto row = std::ranges::lower_bound(rows, entry.row->number, {}, &Row::number);
    return row != rows.begin() && entry.row->number > row[-1].number + 1;
  };
  auto first = entries.end();
  while (first != entries.begin() && first[-1].alone != nullptr) --first;
  // Empty rows say nothing where every row has one above it.
  const bool gaps_count = !std::ranges::all_of(entries, is_below_gap);
  bool set_apart = false;
  for (auto entry = first; entry != entries.end(); ++entry) {
    set_apart = set_apart || (gaps_count && entry != entries.begin() && is_below_gap(*entry));
    entry->before_heading = true;
    entry->set_apart = set_apart;
  }
}

std::ptrdiff_t open_brackets(std::string_view text) {
  const auto count = [&](std::string_view signs) {
    return std::ranges::count_if(text, [&](char c) { return signs.find(c) != std::string::npos; });
  };
  return count("([{") - count(")]}");
}

// Typed without quotes, `{idle, busy}` or `min(a, b)` falls into several cells.
bool report_split_cell(const Section& section, const Row& row, CellReader& reader) {
  for (const Heading heading :
       {section.kind, Value, Initial, Range, Condition, Rate, Probability, Modification}) {
    const Cell* const first = heading == Unknown ? nullptr : section.cell({&row}, heading);
    std::ptrdiff_t open = first == nullptr ? 0 : open_brackets(first->text);
    if (open <= 0) continue;
    const Cell* last = first;
    while (open > 0 && last != &row.cells.back()) open += open_brackets((++last)->text);
    if (open != 0) continue;
    const Span whole{first->span.source, first->span.begin, last->span.end};
    reader.report(whole, "the table's delimiter splits this into several cells",
                  fmt::format("put double quotes around it: \"{}\"", abbreviate(whole.text())));
    return true;
  }
  return false;
}

class Outliner {
 public:
  Outliner(CellReader& reader, Heading title, Outline& outline)
      : reader_(&reader), outline_(outline), titled_(names_section(title) ? title : Unknown) {}

  void add(const Row& row) {
    const std::vector<const Cell*> cells = cells_in_use(row);
    const bool after_gap = row.number > last_number_ + 1;
    last_number_ = row.number;
    if (add_labelled_cell(row, cells)) return;
    // Taken for an event, it would rob the event above of the rules below.
    if (cells.size() == 1 && !outside_ && marks_continuation(cells[0]->text)) {
      outline_.unplaced.push_back(&row);
      last_cells_ = 1;
      return;
    }
    Section section = labelled(row);
    const bool set_apart = std::exchange(last_cells_, cells.size()) == 1 || after_gap || outside_;
    const std::size_t remarks = set_apart ? count_remarks(section, below(row)) : 0;
    section.kind = kind_of(section, cells.size() - remarks, std::exchange(titled_, Unknown));
    if (cells.size() == 1) {
      const Heading heading = section.columns.back().label.heading;
      // Targets need no title, and a criterion may be a variable of that name.
      if (names_section(heading) && heading != Target) titled_ = heading;
    }
    if (!after_gap && is_plainly_entry(row)) {
      titled_ = Unknown;
      add_entry(row, cells);
    } else if (section.kind != Unknown) {
      const Section as_written = section;
      settle_columns(section);
      check_headings(section, as_written, *reader_);
      open(std::move(section));
    } else if (is_upper_tier(section, row)) {
      outline_.unplaced.push_back(&row);
    } else if (!add_labelled_value(section, row, cells, after_gap) &&
               !report_broken_headings(section, cells)) {
      add_entry(row, cells);
    }
  }

 private:
  void open(Section section) {
    section.rows = &reader_->table().rows;
    if (!outside_) mark_titles(outline_.sections.back().entries, *section.rows);
    outside_ = false;
    outline_.sections.push_back(std::move(section));
  }

  // Of headings in two rows, where those that are merged downwards stand in both.
  [[nodiscard]] bool is_upper_tier(const Section& section, const Row& row) const {
    if (count_known(section) == 0 || row.cells.size() < 2 || !is_title(row)) return false;
    const std::vector<Cell>& lower = below(row)->cells;
    for (std::size_t i = 0; i < std::min(lower.size(), row.cells.size()); ++i) {
      if (section.columns[i].label.heading < Note && lower[i].text == row.cells[i].text)
        return true;
    }
    return false;
  }

  // Names and descriptions may be words such as Rate and Value. An update, a number or a
  // parenthesis then shows that the row holds no headings.
  [[nodiscard]] bool is_plainly_entry(const Row& row) const {
    if (outside_ || outline_.sections.back().kind == Unknown) return false;
    const Section& open = outline_.sections.back();
    const bool conditions = open.kind == Failure || open.kind == Requirement;
    const Heading formal = open.kind == Event       ? Modification
                           : open.kind == Component ? Initial
                           : open.kind == Target    ? Condition
                           : conditions             ? open.kind
                                                    : Value;
    const Cell* const cell = open.cell({&row}, formal);
    if (cell == nullptr || read_label(cell->text).heading != Unknown) return false;
    if (formal != Modification) return starts_as_formula(cell->text);
    return holds_update(*cell) || cell->text.find("skip") != std::string::npos ||
           cell->text.find("restart ") != std::string::npos;
  }

  // A row such as "Time unit, y" or "Failure, up = 0" needs no headings.
  bool add_labelled_value(const Section& labels, const Row& row,
                          const std::vector<const Cell*>& cells, bool after_gap) {
    if (cells.size() != 2 || !(outside_ || after_gap)) return false;
    const auto first = static_cast<std::size_t>(cells[0] - row.cells.data());
    const Heading label = labels.columns[first].label.heading;
    const bool criterion = label == Failure && !is_digit(cells[1]->text[0]);
    if (!criterion && !(names_setting(label) && (outside_ || label == TimeUnit))) return false;
    add_own_section(label, row, first);
    return true;
  }

  // Nor does a cell such as "Time unit: y" or "Failure criterion: up = 0".
  bool add_labelled_cell(const Row& row, const std::vector<const Cell*>& cells) {
    const auto is_remark = [&](const Cell* cell) {
      if (!is_plain_words(cell->text)) return false;
      const auto column = static_cast<std::size_t>(cell - row.cells.data());
      return outside_ || column >= outline_.sections.back().columns.size() ||
             outline_.sections.back().columns[column].label.heading >= Description;
    };
    if (!std::all_of(cells.begin() + 1, cells.end(), is_remark)) return false;
    const std::optional<LabelledCell> labelled = split_label(*cells[0], *reader_);
    if (!labelled) return false;
    // "Failure: up > 0" could also name the event of the rules below it.
    if (const Row* next = below(row);
        next != nullptr && !outside_ && is_valid_name(labelled->label.text)) {
      const Section& open = outline_.sections.back();
      if (open.kind == Event && open.cell({&row}, Event) == cells[0] &&
          open.cell({next}, Event) == nullptr && open.cell({next}, Rate) != nullptr) {
        reader_->report(cells[0]->span,
                        "this could be a statement of its own, or the event of the rules below",
                        "move it below the rules, or give the event another name");
      }
    }
    const Row& made =
        outline_.made_rows.emplace_back(Row{row.number, {labelled->label, labelled->value}});
    add_own_section(labelled->heading, made, 0);
    titled_ = Unknown;
    return true;
  }

  // The label is in the cell `first`, and its value in the last.
  void add_own_section(Heading label, const Row& row, std::size_t first) {
    const bool setting = names_setting(label);
    Section section{setting ? Setting : label};
    section.columns.resize(row.cells.size(), {{Note}});
    set_place(section, setting ? Value : label, row.cells.size() - 1);
    if (setting) set_place(section, Setting, first);
    section.entries.push_back({&row});
    section.rows = &reader_->table().rows;
    // It goes before the open section, to which the rows below still belong.
    outline_.sections.insert(outline_.sections.end() - (outside_ ? 0 : 1), std::move(section));
  }

  // Without this the rows below would be lost, or read under the headings further up.
  bool report_broken_headings(const Section& section, const std::vector<const Cell*>& cells) {
    const std::size_t known = count_known(section);
    const auto is_key = [](const Column& c) { return names_section(c.label.heading); };
    const bool has_key = std::ranges::any_of(section.columns, is_key);
    const bool has_update = std::ranges::any_of(cells, [](auto* c) { return holds_update(*c); });
    constexpr std::size_t most_columns = 50;
    if (cells.size() < 2 || cells.size() > most_columns || known == 0 || has_update) return false;
    if (!outside_ && (known < 2 || known + 1 < cells.size()) && known < 3) return false;
    for (const Column& column : section.columns) {
      if (column.label.heading != Unknown) continue;
      if (std::string hint = reader_->near_heading(*column.title); !hint.empty()) {
        return skip_section(column.title->span,
                            fmt::format("unknown heading '{}'", column.title->text), hint);
      }
    }
    const bool of_rules = section.place(Rate) || section.place(Modification);
    if (known < 2 || (!has_key && !of_rules) || (!outside_ && known < 3)) return false;
    return skip_section(cells[0]->span, "a heading is missing from this row",
                        "rules need Event, Rate and Modification; parameters Parameter and Value; "
                        "components Component and Initial value");
  }

  bool skip_section(const Span& span, std::string message, std::string hint) {
    reader_->report(span, std::move(message), std::move(hint));
    open({});
    return true;
  }

  void add_entry(const Row& row, const std::vector<const Cell*>& cells) {
    if (!outside_) {
      std::vector<Entry>& entries = outline_.sections.back().entries;
      // On a new page, the numbers stand for the headings.
      const std::size_t columns = count_known(outline_.sections.back());
      if ((entries.empty() || cells.size() >= columns) && numbers_columns(cells)) return;
      if (report_split_cell(outline_.sections.back(), row, *reader_)) return;
      if (titled_ == Unknown || !is_title(row)) {
        entries.push_back({&row, cells.size() == 1 ? cells[0] : nullptr});
      } else {
        outline_.unplaced.push_back(&row);
      }
      return;
    }
    for (const Cell* cell : cells) {
      if (!holds_update(*cell)) continue;
      skip_section(cell->span, "this rule stands under no headings",
                   "put a row 'Event, Condition, Rate, Probability, Modification' above it");
      return;
    }
    if (cells.size() == 1 && titled_ == Unknown) outline_.titles.push_back(cells[0]);
    outline_.unplaced.push_back(&row);
  }

  // Whether a lone word such as "Events" has a row of headings right below it.
  [[nodiscard]] bool is_title(const Row& row) const {
    const Row* const next = below(row);
    if (next == nullptr) return false;
    const std::size_t cells = cells_in_use(*next).size();
    return cells > 1 && kind_of(labelled(*next), cells, titled_) != Unknown;
  }

  [[nodiscard]] const Row* below(const Row& row) const {
    return &row == &reader_->table().rows.back() ? nullptr : &row + 1;
  }

  CellReader* reader_;
  Outline& outline_;
  std::size_t last_number_ = 0;
  std::size_t last_cells_ = 0;
  Heading titled_;       // the section that the previous row named, alone
  bool outside_ = true;  // above the first row of headings
};

}  // namespace

std::vector<const Cell*> cells_in_use(const Row& row) {
  std::vector<const Cell*> cells;
  for (const Cell& cell : row.cells) {
    if (!cell.text.empty()) cells.push_back(&cell);
  }
  return cells;
}

bool numbers_columns(const std::vector<const Cell*>& cells) {
  for (std::size_t i = 0; i < cells.size(); ++i) {
    if (cells[i]->text != std::to_string(i + 1)) return false;
  }
  return cells.size() > 1;
}

const Cell* Section::cell(const Entry& entry, Heading heading) const {
  const std::optional<std::size_t> at = place(heading);
  if (!at || *at >= entry.row->cells.size()) return nullptr;
  const Cell& cell = entry.row->cells[*at];
  return cell.text.empty() ? nullptr : &cell;
}

const Cell* Section::filled(const Entry& entry, Heading heading) const {
  const Cell* const found = cell(entry, heading);
  return found != nullptr && is_placeholder(*found) ? nullptr : found;
}

const Cell* Section::needed(const Entry& entry, Heading heading, CellReader& reader,
                            std::string hint) const {
  if (const Cell* const found = filled(entry, heading)) return found;
  const std::size_t at = place(heading).value_or(0);
  const std::vector<Cell>& cells = entry.row->cells;
  const Cell* const title = columns[at].title;
  reader.report(cells[std::min(at, cells.size() - 1)].span,
                fmt::format("row {} has nothing in column {}, under '{}'", entry.row->number,
                            at + 1, abbreviate(title != nullptr ? title->text : spelling(heading))),
                std::move(hint));
  return nullptr;
}

std::string Section::description(const Entry& entry) const {
  const Cell* const found = cell(entry, Description);
  return found != nullptr ? collapse_spaces(found->text) : "";
}

void find_sections(CellReader& reader, std::string_view sheet_name, Outline& outline) {
  Outliner outliner(reader, read_label(sheet_name).heading, outline);
  for (const Row& row : reader.table().rows) outliner.add(row);
}

bool starts_section(const Row& row) {
  const std::size_t cells = cells_in_use(row).size();
  return cells > 1 && kind_of(labelled(row), cells, Unknown) != Unknown;
}

}  // namespace sam::table
