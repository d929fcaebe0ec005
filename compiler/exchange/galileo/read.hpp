// Galileo's dynamic fault trees, with the meaning that docs/galileo.md gives them.
#pragma once

#include <string>

#include "grammar/syntax.hpp"

namespace sam {

// `gate`, unless it is empty, is the top in place of the file's `toplevel`. Throws InputError,
// LimitError, and UsageError for an unknown `gate`.
syntax::Model read_galileo(const SourcePtr& source, const std::string& gate);

}  // namespace sam
