// Variants of a model from a table: a column for each parameter, and a row for each variant.
#pragma once

#include <string>
#include <vector>

#include "grammar/file.hpp"
#include "runtime/studies/study.hpp"

namespace sam::studies {

struct VariantTable {
  struct Row {
    std::size_t number = 0;  // as a spreadsheet counts
    std::string label;
    Variant variant;  // an empty cell leaves its parameter as it is
  };

  SourcePtr source;
  std::vector<std::string> parameters;
  bool labelled = false;
  std::vector<Row> rows;
  Diagnostics warnings;
};

// Throws InputError with every error that it finds, each naming its row and column.
// Of a workbook, the one sheet that holds such a table is read.
VariantTable read_variant_table(const File& file, const std::string& encoding,
                                const syntax::Model& tree);

}  // namespace sam::studies
