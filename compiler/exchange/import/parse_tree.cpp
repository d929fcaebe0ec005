#include "compiler/exchange/import/parse_tree.hpp"

#include <charconv>
#include <string>

#include "compiler/exchange/import/token.hpp"
#include "grammar/build.hpp"

namespace sam::exchange {

syntax::Expr number_of(const Node& node) {
  std::string digits(node.text);
  if (const std::size_t sign = digits.find_first_not_of("0123456789.eE+");
      sign != std::string::npos) {
    digits.erase(sign + 1, dash_length(node.text.substr(sign)) - 1);
    digits[sign] = '-';
  }
  double value = 0;
  if (std::from_chars(digits.data(), digits.data() + digits.size(), value).ec != std::errc()) {
    throw InputError(node.span, "this number is too large or too small for a double");
  }
  return syntax::number(value, node.span);
}

}  // namespace sam::exchange
