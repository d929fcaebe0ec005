// The grammar of PRISM's models and properties.
#pragma once

#include <string_view>
#include <vector>

#include "compiler/exchange/import/parse_tree.hpp"

namespace sam::exchange::prism {

// The statements of a file. Each throws InputError at the first syntax error, and the first also
// for a model that is not a CTMC.
std::vector<Node> parse_model_file(const SourcePtr& source);
std::vector<Node> parse_property_file(const SourcePtr& source);

// Whether the text begins as a PRISM model does, and as no .sam model can.
bool looks_like_prism(std::string_view text);

}  // namespace sam::exchange::prism
