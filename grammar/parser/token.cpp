#include "grammar/parser/token.hpp"

#include <algorithm>
#include <array>

namespace sam::parsing {
namespace {

// In the order of Symbol.
// clang-format off
constexpr auto spellings = std::to_array<std::string_view>({
    "model", "timeunit", "horizon", "param", "let", "require", "state", "event", "failure",
    "measure",
    "bool", "in", "when", "rate", "immediate", "after", "every", "prob", "otherwise", "skip", "if",
    "then", "else", "for", "per", "t",
    "and", "or", "not", "div", "mod", "true", "false",
    "weight", "priority", "from", "at", "while", "restart",
    "=", "<>", "<", "<=", ">", ">=", "+", "-", "*", "/", "^",
    ":=", "->", "..", ".", ":", ";", ",",
    "(", ")", "[", "]", "{", "}"});
// clang-format on
static_assert(spellings.size() == static_cast<std::size_t>(Symbol::Name));

bool same_in_any_case(char written, char lower) {
  return written == lower || written == lower - 'a' + 'A';
}

}  // namespace

std::string_view spelling(Symbol symbol) {
  return symbol < Symbol::Name ? spellings[static_cast<std::size_t>(symbol)] : std::string_view();
}

Symbol classify_word(std::string_view word) {
  for (std::size_t i = 0; i <= static_cast<std::size_t>(Symbol::Restart); ++i) {
    if (spellings[i].size() != word.size()) continue;
    const auto symbol = static_cast<Symbol>(i);
    const bool any_case = symbol >= Symbol::And && symbol <= Symbol::False;
    if (any_case ? std::equal(word.begin(), word.end(), spellings[i].begin(), same_in_any_case)
                 : word == spellings[i]) {
      return symbol;
    }
  }
  return Symbol::Name;
}

}  // namespace sam::parsing
