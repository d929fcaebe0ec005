// A model's names and texts, as LaTeX, Python and MATLAB can take them.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace sam::emit {

// Different ASCII identifiers, none of which the languages or the written programs use themselves.
std::vector<std::string> identifiers(const std::vector<std::string>& names);

// A name as a paper sets it: lambda_s is λ with the subscript s, and Pk or P_k is P with k.
struct MathSymbol {
  std::string base;
  std::vector<std::string> subscripts;  // to be parted by commas

  bool operator==(const MathSymbol&) const = default;
};

MathSymbol math_symbol(const std::string& name);
// Different symbols. Names that would look alike, or like a state's probability, stay as typed.
std::vector<MathSymbol> math_symbols(const std::vector<std::string>& names);

// For math mode.
std::string latex_symbol(const MathSymbol& symbol);
std::vector<std::string> latex_symbols(const std::vector<std::string>& names);

// For text mode. A character that pdfLaTeX has no font for shows as its code.
std::string latex_text(std::string_view text);

bool has_cyrillic(std::string_view text);

}  // namespace sam::emit
