// A file's bytes before they are decoded, from the disk or from memory.
#pragma once

#include <string>

namespace sam {

struct File {
  std::string name;  // for messages; its extension may tell the format
  std::string bytes;
};

// "-" is standard input. Throws InputError, or LimitError for a file that is too large.
File read_file(const std::string& path);

}  // namespace sam
