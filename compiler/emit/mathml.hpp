// Presentation MathML that browsers and Word both read: the core elements, and no named entities.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "compiler/emit/spelling.hpp"

namespace sam::emit::mathml {

// These take plain text.
std::string identifier(std::string_view name);
std::string sign(std::string_view text);
std::string text(std::string_view words);
std::string number(std::string_view digits);  // such as "-1.8e-5" or "inf"
std::string symbol(MathSymbol parts);
std::vector<std::string> symbols(const std::vector<std::string>& names);

// These take markup.
std::string bracketed(const std::string& inner);
std::string fraction(const std::string& above, const std::string& below);
std::string raised(const std::string& base, const std::string& exponent);
std::string subscripted(const std::string& base, const std::string& subscript);
// One <math> element, with a line for each row.
std::string math(const std::vector<std::string>& rows);

}  // namespace sam::emit::mathml
