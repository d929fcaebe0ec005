#include "compiler/exchange/std_library.hpp"

#include <fmt/core.h>

#include <utility>
#include <vector>

#include "grammar/diagnostic.hpp"

namespace sam {

File std_file(const std::string& path) {
  const std::vector<std::pair<std::string_view, std::string_view>> files = {
#include "std_library.inc"
  };
  std::string known;
  for (const auto& [name, text] : files) {
    if (name == path) return {path, std::string(text)};
    known += fmt::format("{}{}", known.empty() ? "" : ", ", name);
  }
  throw InputError(Diagnostic{{},
                              fmt::format("the built-in library has no file '{}'", path),
                              "for a folder of your own with that name, write ./std/",
                              {"its files: " + known}});
}

}  // namespace sam
