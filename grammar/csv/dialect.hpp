// The habits of the program that saved a table: its delimiter and its decimal mark.
#pragma once

#include <cstddef>
#include <vector>

#include "grammar/csv.hpp"

namespace sam::csv {

struct Layout {
  char delimiter = ',';
  std::size_t start = 0;  // of the first row, after a `sep=` line
};

Layout find_layout(const SourcePtr& source, const IsHeading& is_heading);

// A table whose layout is known.
Table read(const SourcePtr& source, const Layout& layout);

// Unknown if no number shows it, or if they disagree.
DecimalMark find_decimal_mark(const std::vector<Row>& rows);

}  // namespace sam::csv
