#include "grammar/parse_double.hpp"

#include <charconv>
#include <cmath>
#include <system_error>

#include "grammar/text.hpp"

namespace sam {

std::optional<double> parse_double(std::string_view text) {
  text = trim(text);
  double value = 0;
  const auto [end, fault] = std::from_chars(text.data(), text.data() + text.size(), value);
  const bool whole = fault == std::errc() && end == text.data() + text.size();
  return whole && std::isfinite(value) ? std::optional(value) : std::nullopt;
}

}  // namespace sam
