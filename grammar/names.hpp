// What may be a name in a .sam file.
#pragma once

#include <set>
#include <string>
#include <string_view>

namespace sam {

bool starts_name(char32_t character);
bool continues_name(char32_t character);

bool is_reserved(std::string_view word);

// Letters, digits and `_`, not starting with a digit, and not reserved.
bool is_valid_name(std::string_view text);

// As a .sam file spells it: in backquotes unless it is valid, with its own backquotes doubled.
std::string spelled_name(std::string_view name);

// A name from the command line, without its backquotes and without spaces around indices and dots.
std::string plain_name(std::string_view text);

// "L" for "L[2]", and "pump[1].L" for itself and for "pump[1].L[2]".
std::string without_index(std::string_view name);

// A valid name that is close to any text: "A spare fails" gives A_spare_fails, and "rate" rate_.
std::string make_name(std::string_view text);

// The same, with _2, _3, … added until it is not in `taken`, which it then joins.
std::string make_unique_name(std::string_view text, std::set<std::string>& taken);

}  // namespace sam
