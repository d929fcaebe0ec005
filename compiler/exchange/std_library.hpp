// The components that are built into samc. Their text is in the folder std beside this file.
#pragma once

#include <string>
#include <string_view>

#include "grammar/file.hpp"

namespace sam {

inline constexpr std::string_view kStdFolder = "std/";

// Takes a path such as "std/repairable.sam". Throws InputError if there is no such file.
File std_file(const std::string& path);

}  // namespace sam
