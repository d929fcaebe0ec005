// A .sam model with the files that its `include` and `parts` statements name.
#pragma once

#include <functional>
#include <string>

#include "grammar/file.hpp"
#include "grammar/syntax.hpp"

namespace sam {

struct IncludedFile {
  File file;
  std::string identity;  // the same for every path to one file
  std::string folder;    // where the paths in it start
};

// All such files are read through one of these, so a front end can confine them to a folder or
// serve them from memory. It is also asked for the model's own file, to recognise it.
// Throws InputError for a file that it cannot or may not read.
using FileReader = std::function<IncludedFile(const std::string& path)>;

// Reads only regular files. A symbolic link stands for its target, in the target's folder.
IncludedFile read_from_disk(const std::string& path);

syntax::Model read_with_includes(const SourcePtr& source, const std::string& encoding,
                                 const FileReader& read);

}  // namespace sam
