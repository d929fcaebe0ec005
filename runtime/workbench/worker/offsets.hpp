// The page counts UTF-16 units of the text that it sent. samc counts bytes of that text as it was
// decoded: without invisible characters, and with accents joined to their letters.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string_view>
#include <vector>

namespace sam::workbench {

std::size_t utf16_length(std::string_view text);

class Offsets {
 public:
  Offsets(std::string_view sent, std::string_view decoded);

  [[nodiscard]] std::size_t in_page(std::size_t byte) const;
  [[nodiscard]] std::size_t in_source(std::size_t unit) const;

 private:
  std::vector<std::uint32_t> units_;  // for each byte, and for the end
};

}  // namespace sam::workbench
