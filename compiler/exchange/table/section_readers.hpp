// The readers of each kind of section. They record their errors with the CellReader.
#pragma once

#include <vector>

#include "compiler/exchange/table/sections.hpp"

namespace sam::table {

// Settings, parameters, components and formulas, then failures, requirements and measures.
void read_statements(const std::vector<Section>& sections, CellReader& reader,
                     syntax::Model& model);

// Needs the statements, to tell names from prose.
void read_events(const std::vector<Section>& sections, CellReader& reader, syntax::Model& model);

// Cells that were taken for titles, but are declarations or conditions. Needs all the rest.
void check_lone_cells(const Outline& outline, CellReader& reader, const syntax::Model& model);

// Warns of text that was passed over, but compares, assigns or speaks of the model's failure.
void check_unread_cells(const Outline& outline, CellReader& reader, syntax::Model& model);

// Units in headings. A unit over the rates becomes the time unit, if no setting gives one.
void read_heading_units(const std::vector<Section>& sections, CellReader& reader,
                        syntax::Model& model);

// Text that is in the wrong column, or in one whose meaning is not known.
void check_columns(const Section& section, CellReader& reader);

}  // namespace sam::table
