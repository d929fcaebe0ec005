// Users' text in the notation of other formats.
#pragma once

#include <string>
#include <string_view>

namespace sam {

// "lambda" for λ and "Lambda" for Λ; empty for any other than a plain Greek letter or µ.
std::string greek_letter_name(char32_t letter);

// A string as JSON writes it, with its quotes. Bytes that are not UTF-8 are replaced.
std::string json_string(std::string_view text);

}  // namespace sam
