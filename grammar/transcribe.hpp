// Users' text in the notation of other formats.
#pragma once

#include <string>
#include <string_view>

namespace sam {

// "lambda" for λ and "Lambda" for Λ; empty for any other than a plain Greek letter or µ.
std::string greek_letter_name(char32_t letter);

}  // namespace sam
