#include "grammar/sheet_path.hpp"

#include "grammar/text.hpp"

namespace sam {

SheetPath split_sheet_path(const std::string& path) {
  for (std::size_t at = path.find('#', path.rfind('/') + 1); at != std::string::npos;
       at = path.find('#', at + 1)) {
    const std::string lower = to_lower(path.substr(0, at));
    if (lower.ends_with(".xlsx") || lower.ends_with(".xlsm") || lower.ends_with(".ods")) {
      return {path.substr(0, at), path.substr(at + 1)};
    }
  }
  return {path};
}

}  // namespace sam
