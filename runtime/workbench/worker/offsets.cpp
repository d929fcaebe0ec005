#include "runtime/workbench/worker/offsets.hpp"

#include <algorithm>

#include "grammar/text.hpp"

namespace sam::workbench {
namespace {

std::uint32_t units_of(char32_t character) { return character > 0xFFFF ? 2 : 1; }

}  // namespace

std::size_t utf16_length(std::string_view text) {
  std::size_t length = 0;
  for (std::size_t at = 0; at < text.size();) length += units_of(next_character(text, at));
  return length;
}

Offsets::Offsets(std::string_view sent, std::string_view decoded) {
  std::uint32_t unit = 0;
  std::size_t from = 0;
  for (std::size_t at = 0; at < decoded.size();) {
    const char32_t wanted = next_character(decoded, at);
    std::uint32_t start = unit;
    while (from < sent.size()) {
      start = unit;
      const char32_t next = next_character(sent, from);
      unit += units_of(next);
      if (next == wanted) break;
      std::size_t ahead = from;
      if (from < sent.size() && compose(next, next_character(sent, ahead)) == wanted) break;
    }
    units_.resize(at, start);
  }
  units_.push_back(static_cast<std::uint32_t>(utf16_length(sent)));
}

std::size_t Offsets::in_page(std::size_t byte) const {
  return units_[std::min(byte, units_.size() - 1)];
}

std::size_t Offsets::in_source(std::size_t unit) const {
  return std::ranges::lower_bound(units_.begin(), units_.end() - 1, unit) - units_.begin();
}

}  // namespace sam::workbench
