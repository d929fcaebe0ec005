// The decision diagram of terms over several variables. It gives what Terms::evaluate would in
// every combination of classes, rounding and lazy operators included.
#pragma once

#include <optional>
#include <span>
#include <unordered_map>
#include <vector>

#include "compiler/check/terms.hpp"
#include "compiler/split/diagram.hpp"

namespace sam::split {

// A term that reads one variable, or none, and is not looked into.
struct Atom {
  Variable variable = Diagram::kNoVariable;
  std::vector<std::optional<double>> values;  // one for each class; none where it faults
};

using Atoms = std::unordered_map<TermId, Atom>;

// Every way down from a root ends at an atom or a constant. The order of the variables is chosen
// here, and Minimal::origins tells it. May add terms. Throws DiagramTooLarge.
Minimal diagram_of(Terms& terms, std::span<const TermId> roots, const Atoms& atoms,
                   std::span<const Class> classes);

}  // namespace sam::split
