// A cell that holds both a label and its value, such as "Failure criterion: V2=0".
#pragma once

#include <optional>

#include "compiler/exchange/table/cell_reader.hpp"
#include "compiler/exchange/table/headings.hpp"

namespace sam::table {

struct LabelledCell {
  Heading heading = Heading::Unknown;  // Failure, Requirement, TimeUnit or Horizon
  csv::Cell label;
  csv::Cell value;
};

// None unless the value suits the label, so "Failure: see page 3" stays a note.
std::optional<LabelledCell> split_label(const csv::Cell& cell, const CellReader& reader);

}  // namespace sam::table
