// A list of parts, kept in a spreadsheet: one row for each, with its component and its arguments.
#pragma once

#include <vector>

#include "grammar/syntax.hpp"

namespace sam {

// The model gives the components and the time unit, and gets the warnings. Throws InputError with
// every error that it finds, each naming its row and column.
std::vector<syntax::Part> read_parts_list(const SourcePtr& source, syntax::Model& model);

}  // namespace sam
