// The last guard: text that nothing has read, but that could be part of the model.
#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "compiler/check/functions.hpp"
#include "compiler/exchange/table/labelled_cell.hpp"
#include "compiler/exchange/table/section_readers.hpp"
#include "grammar/limits.hpp"
#include "grammar/text.hpp"
#include "grammar/written_unit.hpp"

namespace sam::table {
namespace {

bool mentions(const std::string& text, std::initializer_list<std::string_view> stems) {
  const std::string lower = to_lower(text);
  return std::ranges::any_of(stems,
                             [&](auto stem) { return lower.find(stem) != std::string::npos; });
}

class UnreadCells {
 public:
  UnreadCells(CellReader& reader, syntax::Model& model) : reader_(reader), model_(model) {
    for (const auto& component : model.components) of_state_.insert(component.name.text);
    for (const auto& formula : model.formulas) of_state_.insert(formula.name.text);
    for (const auto& parameter : model.parameters) parameters_.insert(parameter.name.text);
    for (const auto& event : model.events) events_.insert(collapse_spaces(event.name.span.text()));
  }

  // A row of which nothing was read.
  void check_row(const csv::Row& row) {
    Signs signs;
    const csv::Cell* first = nullptr;
    for (const csv::Cell& cell : row.cells) {
      if (cell.text.empty()) continue;
      if (first == nullptr) first = &cell;
      add_signs(cell, signs);
    }
    if (first == nullptr) return;
    const csv::Cell& last = row.cells.back();
    const bool valued = first != &last && parameters_.contains(first->text) && signs.number;
    const bool setting = (signs.time_unit && signs.unit) || (signs.horizon && signs.number);
    if (signs.compares || valued || setting || signs.measures ||
        (signs.state && (signs.failure || signs.formula))) {
      complain({first->span.source, first->span.begin, last.span.end}, signs);
    }
  }

  void check_entry(const Section& section, const Entry& entry) {
    if (entry.alone != nullptr) {
      const bool names_event = entry.alone == section.cell(entry, Heading::Event) &&
                               events_.contains(collapse_spaces(entry.alone->span.text()));
      if (!names_event && !reader_.has_read(*entry.alone)) check_row(*entry.row);
      return;
    }
    // Beside a row, a note may well compare things. Only one that labels itself is doubtful.
    for (std::size_t i = 0; i < entry.row->cells.size(); ++i) {
      const csv::Cell& cell = entry.row->cells[i];
      const bool aside =
          i >= section.columns.size() || section.columns[i].label.heading >= Heading::Note;
      if (aside && !reader_.has_read(cell) && split_label(cell, reader_)) complain(cell.span, {});
    }
  }

  // As in "Failure criterion (V2=0)", which heads a section.
  void check_heading(const Section& section, const Column& column) {
    if (column.title == nullptr) return;
    Signs signs;
    add_signs(*column.title, signs);
    // Above a column of criteria, a formula may be their example.
    signs.criterion = signs.criterion && section.entries.empty();
    if ((signs.compares && signs.state) || split_label(*column.title, reader_)) {
      complain(column.title->span, signs);
    }
  }

 private:
  // What a text holds or speaks of.
  struct Signs {
    bool compares = false;
    bool state = false;
    bool number = false;
    bool unit = false;
    bool formula = false;
    bool measures = false;
    bool failure = false;
    bool criterion = false;
    bool time_unit = false;
    bool horizon = false;
  };

  void add_signs(const csv::Cell& cell, Signs& signs) const {
    const parsing::State scanned = parsing::scan(cell.span);
    for (parsing::Cursor token = scanned.begin(); token != scanned.end(); ++token) {
      const std::string_view text = scanned.text(token);
      // A row of = signs is a ruled line.
      const bool after_operand = parsing::ends_operand(token[-1].symbol);
      signs.compares |=
          after_operand &&
          (parsing::is_comparison(token->symbol) || token->symbol == parsing::Symbol::Assign) &&
          !parsing::is_comparison(token[1].symbol) && token + 1 != scanned.end();
      signs.state |= of_state_.contains(text);
      signs.number |= token->symbol == parsing::Symbol::Number;
      signs.unit |= find_unit_by_any_name(text).value_or(own_unit()) != own_unit();
      signs.measures |= parsing::is_name(token->symbol) && parsing::touches_next(token) &&
                        token[1].symbol == parsing::Symbol::OpenParen &&
                        find_measure_function(std::string(text)) != nullptr;
    }
    signs.formula |= signs.state && reader_.is_formal(cell);
    signs.failure |= mentions(cell.text, {"fail", "require", "відмов", "вимог"});
    signs.criterion |= mentions(cell.text, {"criteri", "критері"});
    signs.time_unit |= mentions(cell.text, {"time unit", "timeunit", "одиниця часу"});
    signs.horizon |= mentions(cell.text, {"horizon", "горизонт"});
  }

  [[nodiscard]] sam::TimeUnit own_unit() const {
    return model_.time_unit.value_or(sam::TimeUnit::Hour);
  }

  void complain(const Span& span, const Signs& signs) {
    const std::string text = abbreviate(span.text());
    if (signs.criterion && signs.compares && signs.state) {
      reader_.report(span, fmt::format("'{}' cannot be read as a failure criterion", text),
                     "put its condition alone under a row 'Failure'; start a remark with '#'");
    } else if (model_.warnings.size() < limits::errors) {
      model_.warnings.push_back(warning(
          span, fmt::format("'{}' is taken for a note, and is no part of the model", text),
          "if it is meant to be, put it under its headings; if not, start its row with '#'"));
    }
  }

  CellReader& reader_;
  syntax::Model& model_;
  std::set<std::string, std::less<>> of_state_;
  std::set<std::string> parameters_;
  std::set<std::string> events_;  // the texts of their cells
};

}  // namespace

void check_unread_cells(const Outline& outline, CellReader& reader, syntax::Model& model) {
  UnreadCells unread(reader, model);
  for (const csv::Row* row : outline.unplaced) unread.check_row(*row);
  for (const Section& section : outline.sections) {
    for (const Column& column : section.columns) unread.check_heading(section, column);
    if (section.kind == Heading::Unknown) continue;
    for (const Entry& entry : section.entries) {
      // A row that is its own section has no headings, and all of it was read.
      if (section.columns[0].title != nullptr) unread.check_entry(section, entry);
    }
  }
}

}  // namespace sam::table
