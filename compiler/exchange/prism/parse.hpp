// The grammar of PRISM's models and properties.
#pragma once

#include <cstdint>
#include <map>
#include <string_view>
#include <vector>

#include "compiler/exchange/import/parse_tree.hpp"
#include "grammar/diagnostic.hpp"

namespace sam::exchange::prism {

// Throws InputError at the first syntax error, and for a model that is not a CTMC.
std::vector<Node> parse_model_file(const SourcePtr& source);

// A property that does not parse has a Value in the place of its expression.
struct PropertyFile {
  std::vector<Node> statements;
  std::map<std::uint32_t, Diagnostic> errors;  // by where that Value begins
};

// Throws InputError at a syntax error in a definition, or if no property parses.
PropertyFile parse_property_file(const SourcePtr& source);

// Whether the text begins as a PRISM model does, and as no .sam model can.
bool looks_like_prism(std::string_view text);

}  // namespace sam::exchange::prism
