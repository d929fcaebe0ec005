// The files of the page. page/build.mjs bundles them, and writes the source that defines this.
#pragma once

#include <span>
#include <string_view>

namespace sam::workbench {

struct PageFile {
  std::string_view name;
  std::string_view type;
  std::string_view bytes;
};

std::span<const PageFile> page_files();

}  // namespace sam::workbench
