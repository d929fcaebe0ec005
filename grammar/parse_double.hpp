// A number as programs store it, without units, commas or groups of digits.
#pragma once

#include <optional>
#include <string_view>

namespace sam {

// None unless the whole text, but for spaces around it, is a finite number.
std::optional<double> parse_double(std::string_view text);

}  // namespace sam
