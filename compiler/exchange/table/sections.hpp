// A rule table cut into sections, each under its row of headings.
#pragma once

#include <array>
#include <deque>
#include <optional>
#include <string>
#include <vector>

#include "compiler/exchange/table/cell_reader.hpp"
#include "compiler/exchange/table/headings.hpp"

namespace sam::table {

struct Column {
  Label label;
  const csv::Cell* title = nullptr;  // none in a section without a row of headings
};

struct Entry {
  const csv::Row* row = nullptr;
  const csv::Cell* alone = nullptr;  // the row's only cell, if it has just one
  bool before_heading = false;       // nothing but lone cells lies between it and the next heading
  bool set_apart = false;            // and an empty row parts it from the section's own rows
};

struct Section {
  Heading kind = Heading::Unknown;
  std::vector<Column> columns;
  std::array<std::optional<std::size_t>, static_cast<std::size_t>(Heading::Note)> places;
  std::vector<Entry> entries;
  const std::vector<csv::Row>* rows = nullptr;  // all those of its sheet

  [[nodiscard]] std::optional<std::size_t> place(Heading heading) const {
    return places.at(static_cast<std::size_t>(heading));
  }

  // None if there is no such column or the cell is empty.
  [[nodiscard]] const csv::Cell* cell(const Entry& entry, Heading heading) const;

  // The same, and also none if it holds a dash.
  [[nodiscard]] const csv::Cell* filled(const Entry& entry, Heading heading) const;

  // The same, and an error if there is none.
  const csv::Cell* needed(const Entry& entry, Heading heading, CellReader& reader,
                          std::string hint = {}) const;

  [[nodiscard]] std::string description(const Entry& entry) const;
};

struct Outline {
  std::vector<const csv::Cell*> titles;  // the lone cells above all sections
  std::vector<Section> sections;
  std::vector<const csv::Row*> unplaced;  // the rows that are no entries and no headings
  std::deque<csv::Row> made_rows;         // from cells such as "Failure criterion: V2=0"
};

std::vector<const csv::Cell*> cells_in_use(const csv::Row& row);

// Printed tables number their columns under the headings.
bool numbers_columns(const std::vector<const csv::Cell*>& cells);

// Adds the sections of the reader's table. A sheet's name may say what it holds, as a title does.
void find_sections(CellReader& reader, std::string_view sheet_name, Outline& outline);

// Whether the row heads two or more columns of a section.
bool starts_section(const csv::Row& row);

}  // namespace sam::table
