// What every fault tree must satisfy, and which event is its top.
#pragma once

#include <string>

#include "grammar/fault_tree.hpp"

namespace sam::exchange {

// Throws InputError for names that are defined twice or not defined, and for a cycle of gates.
void validate(const syntax::FaultTree& tree);

// Sets the top of a valid tree: `gate` unless that is empty, or else the one that the file marks,
// or else the only gate that no other uses. Throws InputError if that leaves none or several, and
// UsageError for an unknown `gate`.
void choose_top(syntax::FaultTree& tree, const std::string& gate, const SourcePtr& source);

// "'x' is defined twice", with the place of the first definition.
Diagnostic defined_twice(const syntax::Name& name, const Span& first);

}  // namespace sam::exchange
