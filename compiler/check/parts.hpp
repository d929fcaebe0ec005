// Parts written out: each is a copy of its component's text, with names such as "pump[2].up".
#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "compiler/check/check.hpp"
#include "compiler/check/scope.hpp"

namespace sam {

using Indices = std::vector<std::int64_t>;

// "pump[2]" or "cell[1,3]"; without indices, the name.
std::string indexed_name(const std::string& name, const Indices& indices);

// It keeps views of the tree that it was made from.
struct Expansion {
  // The statements of the model and of all its parts, in file order. A part's failure is a formula.
  // A dotted expression stays as it is, since its indices may read the state. So do the `part`
  // statements, without their arguments.
  syntax::Model tree;
  // For each of those, the indices of its parts, ascending; none if its range has an error.
  std::vector<std::optional<std::vector<Indices>>> indices;
  std::vector<Part> parts;  // without their failure terms
  std::size_t size = 0;     // of all the copies, in nodes of the tree

  struct Scopes {
    Scope model;
    std::map<std::string, Scope, std::less<>> components;
    std::set<std::string> mentioned;  // every name that the text of a component reads
  };
  std::shared_ptr<const Scopes> scopes;
};

// The settings decide how many parts an array has. Throws InputError for a wrong `part` statement,
// and LimitError. Other errors are left to `check`.
Expansion expand_parts(const syntax::Model& tree, const Settings& settings);

// The statements of a model and of its parts, to look names up in. Its events are those of the
// checked model, in the same order.
syntax::Model written_out(const syntax::Model& tree, const Settings& settings);

}  // namespace sam
