// The names that an editor can complete and explain, even in a text with errors.
#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "compiler/editor/outline.hpp"
#include "compiler/exchange/includes.hpp"

namespace sam::editor {

struct Declaration {
  std::string name;
  std::string kind;  // its statement's keyword, or "function", "value" or "keyword"
  std::string text;  // as in "L = 1e-3 per h"
  std::string description;
};

struct Completion {
  Range word;  // the name at the offset; empty if there is none
  // All that may stand there. After a dot, these are the members of the part before it.
  std::vector<Declaration> declarations;
};

Completion complete(const SourcePtr& source, std::size_t offset, const FileReader& read);

}  // namespace sam::editor
