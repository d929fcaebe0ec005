// The .sam parser. Each function throws InputError with every syntax error that it finds.
#pragma once

#include <cstddef>
#include <functional>

#include "grammar/source.hpp"
#include "grammar/syntax.hpp"

namespace sam {

// Reads no other file: `include` and `parts` statements stay in the tree.
syntax::Model parse_model(const SourcePtr& source);

using IncludeReader = std::function<void(const syntax::Include&)>;

// Adds a file's statements to a model, and hands each `include` or `parts` over as it is met.
// `tokens` counts those of all the model's files.
void parse_into(syntax::Model& model, const SourcePtr& source, const IncludeReader& read_include,
                std::size_t& tokens);

// The whole source as one expression, as in --set or --measure.
syntax::Expr parse_expression(const SourcePtr& source);

}  // namespace sam
