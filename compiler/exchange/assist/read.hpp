// A model in NASA's ASSIST language, read into the syntax tree.
#pragma once

#include "grammar/syntax.hpp"

namespace sam {

// Throws InputError for a bad file, and LimitError for one too large to translate.
syntax::Model read_assist(const SourcePtr& source);

}  // namespace sam
