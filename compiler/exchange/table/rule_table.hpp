// A model as a table of rules, kept in a workbook or as delimited text.
#pragma once

#include <string>

#include "grammar/file.hpp"
#include "grammar/source.hpp"
#include "grammar/syntax.hpp"

namespace sam {

// Throws InputError with every error that it finds, each naming its row and column.
syntax::Model read_rule_table(const SourcePtr& source);
// The sheets of a workbook are read as one table.
syntax::Model read_rule_workbook(const File& file);

// Whether a text has the headings of a section. Throws InputError if only spaces part them.
bool looks_like_rule_table(const SourcePtr& source);

// The model's names must be valid .sam names, as for `print`.
std::string write_rule_table(const syntax::Model& model);

}  // namespace sam
