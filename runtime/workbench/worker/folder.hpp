// The folder that is served, which is the working directory. No path or link leads out of it.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "compiler/exchange/includes.hpp"

namespace sam::workbench {

// The path from the folder, with every link followed. The file itself need not exist.
// Throws InputError if it lies outside.
std::filesystem::path inside_folder(const std::string& path);

// Throws InputError.
IncludedFile read_in_folder(const std::string& path);

// The files that may be models, near ones first.
std::vector<std::string> list_models();

// It changes with the contents.
std::string version_of(const std::string& bytes);

struct Saved {
  bool conflict = false;
  std::string version;  // of what the file now holds
};

// Writes the file whole, unless its version is not the expected one. None is a new file's.
// A text keeps the line ends of Windows if the file had them.
Saved save_in_folder(const File& file, bool is_text, const std::optional<std::string>& expected);

}  // namespace sam::workbench
