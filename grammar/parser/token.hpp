// The words and signs of the .sam language.
#pragma once

#include <cstdint>
#include <string_view>

namespace sam::parsing {

// clang-format off
enum class Symbol : std::uint8_t {
  // Words that start a statement.
  Model, Timeunit, Horizon, Param, Let, Require, StateWord, Event, Failure, Measure,
  // Other reserved words.
  Bool, In, When, Rate, Immediate, After, Every, Prob, Otherwise, Skip, If, Then, Else, For, Per, T,
  // Reserved in any letter case.
  And, Or, Not, Div, Mod, True, False,
  // Keywords only where no name can stand.
  Weight, Priority, From, At, While, Restart,
  // Signs.
  Equal, NotEqual, Less, LessEqual, Greater, GreaterEqual, Plus, Minus, Star, Slash, Caret,
  Assign, Arrow, Dots, Dot, Colon, Semicolon, Comma,
  OpenParen, CloseParen, OpenBracket, CloseBracket, OpenBrace, CloseBrace,
  // Tokens with a text of their own.
  Name, Number, String, UnclosedString, Unknown, End,
};
// clang-format on

struct Token {
  std::uint32_t begin = 0;
  std::uint32_t end = 0;
  Symbol symbol = Symbol::End;
  bool starts_line = false;  // used only to word messages and to recover from errors
  // A word that is not reserved, before what makes it a statement, as in `part pump`.
  bool opens_statement = false;
};

constexpr bool starts_statement(Symbol symbol) { return symbol <= Symbol::Measure; }
constexpr bool is_reserved_word(Symbol symbol) { return symbol <= Symbol::False; }
constexpr bool is_name(Symbol symbol) {
  return symbol == Symbol::Name || (symbol >= Symbol::Weight && symbol <= Symbol::Restart);
}
constexpr bool is_comparison(Symbol symbol) {
  return symbol >= Symbol::Equal && symbol <= Symbol::GreaterEqual;
}
constexpr bool is_opening(Symbol symbol) {
  return symbol == Symbol::OpenParen || symbol == Symbol::OpenBracket ||
         symbol == Symbol::OpenBrace;
}
constexpr bool is_closing(Symbol symbol) {
  return symbol == Symbol::CloseParen || symbol == Symbol::CloseBracket ||
         symbol == Symbol::CloseBrace;
}
constexpr bool ends_operand(Symbol symbol) {
  return is_name(symbol) || is_closing(symbol) || symbol == Symbol::Number || symbol == Symbol::T ||
         symbol == Symbol::True || symbol == Symbol::False;
}

// The hyphen, the minus sign, and the dashes that a word processor puts in their place.
constexpr bool is_dash(char32_t c) { return c == '-' || c == U'−' || (c >= 0x2010 && c <= 0x2015); }

// The usual way to write a keyword or a sign; empty for the other symbols.
std::string_view spelling(Symbol symbol);

// The keyword, or else Symbol::Name.
Symbol classify_word(std::string_view word);

}  // namespace sam::parsing
