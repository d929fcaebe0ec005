#include "compiler/emit/mathml.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "compiler/emit/text.hpp"
#include "grammar/text.hpp"

namespace sam::emit::mathml {
namespace {

std::string element(std::string_view tag, std::string_view content) {
  std::string escaped;
  for (const char letter : one_line(content)) {
    escaped += letter == '<'   ? "&lt;"
               : letter == '>' ? "&gt;"
               : letter == '&' ? "&amp;"
               : letter == ' ' ? "\u00A0"  // others are trimmed
                               : std::string(1, letter);
  }
  return fmt::format("<{0}>{1}</{0}>", tag, escaped);
}

std::string pair_in(std::string_view tag, const std::string& first, const std::string& second) {
  return fmt::format("<{0}><mrow>{1}</mrow><mrow>{2}</mrow></{0}>", tag, first, second);
}

}  // namespace

std::string identifier(std::string_view name) {
  return element(!name.empty() && std::ranges::all_of(name, is_digit) ? "mn" : "mi", name);
}

std::string sign(std::string_view text) {
  return element("mo", text == "-" ? "−" : text == "·" ? "⋅" : text);
}

std::string text(std::string_view words) { return element("mtext", words); }

std::string number(std::string_view digits) {
  if (digits.starts_with('-')) return sign("-") + number(digits.substr(1));
  if (digits == "inf") return identifier("∞");
  const std::size_t mark = digits.find('e');
  if (mark == std::string_view::npos) return element("mn", digits);
  const std::string power = raised(number("10"), number(digits.substr(mark + 1)));
  return digits.starts_with("1e") ? power : number(digits.substr(0, mark)) + sign("·") + power;
}

std::string symbol(MathSymbol parts) {
  if (parts.subscripts.empty()) return identifier(parts.base);
  for (std::string& each : parts.subscripts) each = identifier(each);
  return subscripted(identifier(parts.base), joined(parts.subscripts, sign(",")));
}

std::vector<std::string> symbols(const std::vector<std::string>& names) {
  std::vector<std::string> all;
  for (const MathSymbol& each : math_symbols(names)) all.push_back(symbol(each));
  return all;
}

std::string bracketed(const std::string& inner) {
  return "<mrow><mo>(</mo><mrow>" + inner + "</mrow><mo>)</mo></mrow>";
}

std::string fraction(const std::string& above, const std::string& below) {
  return pair_in("mfrac", above, below);
}

std::string raised(const std::string& base, const std::string& exponent) {
  return pair_in("msup", base, exponent);
}

std::string subscripted(const std::string& base, const std::string& subscript) {
  return pair_in("msub", base, subscript);
}

std::string math(const std::vector<std::string>& rows) {
  std::string body;
  for (const std::string& row : rows) {
    body += rows.size() == 1 ? "<mrow>" + row + "</mrow>"
                             : "\n<mtr><mtd><mrow>" + row + "</mrow></mtd></mtr>";
  }
  if (rows.size() != 1) {
    body = R"(<mtable columnalign="left" displaystyle="true">)" + body + "\n</mtable>";
  }
  return R"(<math xmlns="http://www.w3.org/1998/Math/MathML" display="block">)" + body + "</math>";
}

}  // namespace sam::emit::mathml
