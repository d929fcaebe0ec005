// The properties of a PRISM property file, as measures.
#pragma once

#include "compiler/exchange/prism/observers.hpp"

namespace sam::exchange::prism {

// One that has no name is property_N, by its place in the file. One that samc cannot solve
// becomes a measure that says why.
void add_properties(const PropertyFile& file, Translator& translator, Observers& observers);

}  // namespace sam::exchange::prism
