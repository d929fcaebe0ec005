#include "compiler/exchange/prism/token.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "grammar/diagnostic.hpp"
#include "grammar/limits.hpp"
#include "grammar/names.hpp"
#include "grammar/parser/token.hpp"
#include "grammar/text.hpp"

namespace sam::exchange::prism {
namespace {

using Text = std::string_view;

constexpr std::array<Text, 6> kLongSigns = {"<=>", "=>", "<=", ">=", "!=", ".."};
constexpr Text kShortSigns = "!&|:;,()[]{}=<>+*/^'?";

// What word processors and PDF files make of the signs.
constexpr std::array<std::pair<Text, Text>, 10> kTypesetSigns = {{{"’", "'"},
                                                                  {"‘", "'"},
                                                                  {"′", "'"},
                                                                  {"→", "->"},
                                                                  {"≤", "<="},
                                                                  {"≥", ">="},
                                                                  {"≠", "!="},
                                                                  {"⇒", "=>"},
                                                                  {"⇔", "<=>"},
                                                                  {"∗", "*"}}};

bool is_quotation_mark(char32_t character) {
  return std::u32string_view(U"\"“”„").find(character) != std::u32string_view::npos;
}

bool is_quotable(char32_t character) { return character != '\n' && !is_quotation_mark(character); }

std::size_t skip_while(Text text, std::size_t at, bool (*test)(char32_t)) {
  for (std::size_t next = at; at < text.size() && test(next_character(text, next));) at = next;
  return at;
}

// Stops at a block comment that is never closed.
std::size_t skip_blanks(Text text, std::size_t at) {
  while (true) {
    at = skip_while(text, at, is_space);
    const Text rest = text.substr(at);
    if (rest.starts_with("//")) {
      at = std::min(text.find('\n', at), text.size());
    } else if (rest.starts_with("/*") && rest.find("*/", 2) != Text::npos) {
      at += rest.find("*/", 2) + 2;
    } else {
      return at;
    }
  }
}

std::size_t number_length(Text text) {
  const auto digit_at = [&](std::size_t at) { return at < text.size() && is_digit(text[at]); };
  std::size_t end = skip_while(text, 0, is_digit);
  if (text.substr(end).starts_with('.') && digit_at(end + 1)) {
    end = skip_while(text, end + 1, is_digit);
  }
  if (end > 0 && end + 1 < text.size() && (text[end] == 'e' || text[end] == 'E')) {
    const std::size_t digits =
        end + 1 + (text[end + 1] == '+' ? 1 : dash_length(text.substr(end + 1)));
    if (digit_at(digits)) end = skip_while(text, digits, is_digit);
  }
  return end;
}

Token sign_at(Text rest, std::uint32_t begin) {
  if (const std::size_t dash = dash_length(rest); dash > 0) {
    const bool arrow = rest.substr(dash).starts_with('>');
    return {Token::Kind::Sign, begin, arrow ? "->" : "-", arrow ? dash + 1 : dash};
  }
  for (const Text sign : kLongSigns) {
    if (rest.starts_with(sign)) return {Token::Kind::Sign, begin, sign};
  }
  if (kShortSigns.find(rest[0]) != Text::npos && !rest.starts_with("/*")) {
    return {Token::Kind::Sign, begin, rest.substr(0, 1)};
  }
  for (const auto& [typeset, sign] : kTypesetSigns) {
    if (rest.starts_with(typeset)) return {Token::Kind::Sign, begin, sign, typeset.size()};
  }
  return {};
}

const char* hint_for_stray(char32_t character) {
  if (character == '#') return "a PRISM comment starts with //";
  if (character == '\x1B')
    return "this starts a terminal's colour code; save the text without colours";
  return character == '.' ? "a decimal point needs a digit after it" : "";
}

[[noreturn]] void refuse_stray(const SourcePtr& source, std::uint32_t begin) {
  std::size_t end = begin;
  const char32_t character = next_character(source->text, end);
  const Span span{source, begin, static_cast<std::uint32_t>(end)};
  if (is_quotation_mark(character))
    throw InputError(span, "this quotation mark is not closed on its line");
  if (character == U'/') throw InputError(span, "this comment is never closed", "end it with */");
  throw InputError(span,
                   fmt::format("unexpected character '{}' (U+{:04X})", printable(span.text()),
                               static_cast<std::uint32_t>(character)),
                   hint_for_stray(character));
}

// Its text is empty if no token starts here.
Token token_at(Text text, std::uint32_t begin) {
  const Text rest = text.substr(begin);
  std::size_t after_first = 0;
  const char32_t first = next_character(rest, after_first);
  if (starts_name(first)) {
    return {Token::Kind::Word, begin, rest.substr(0, skip_while(rest, 0, continues_name))};
  }
  if (const std::size_t length = number_length(rest); length > 0) {
    return {Token::Kind::Number, begin, rest.substr(0, length)};
  }
  if (is_quotation_mark(first)) {
    std::size_t end = skip_while(rest, after_first, is_quotable);
    const bool closed = end < rest.size() && next_character(rest, end) != '\n';
    return {Token::Kind::Quoted, begin, rest.substr(0, closed ? end : 0)};
  }
  return sign_at(rest, begin);
}

template <typename Visit>
void each_token(const SourcePtr& source, const Visit& visit) {
  const Text text = source->text;
  for (std::uint32_t at = skip_blanks(text, 0); at < text.size();) {
    const Token token = token_at(text, at);
    if (token.text.empty()) refuse_stray(source, at);
    visit(token);
    at = skip_blanks(text, token.end());
  }
}

// Stores nothing, so that a file past a limit costs no memory.
std::size_t count_tokens(const SourcePtr& source) {
  std::size_t count = 0;
  std::size_t depth = 0;
  each_token(source, [&](const Token& token) {
    if (token.text == ")" && depth > 0) --depth;
    if (token.text == "(" && ++depth > limits::nesting) refuse_nesting(source, token);
    if (++count > limits::tokens) {
      throw LimitError(Span{source, token.begin, token.begin},
                       fmt::format("the file has more than {} words and signs", limits::tokens));
    }
  });
  return count;
}

}  // namespace

std::vector<Token> tokenize(const SourcePtr& source) {
  std::vector<Token> tokens;
  tokens.reserve(count_tokens(source) + 1);
  each_token(source, [&](const Token& token) { tokens.push_back(token); });
  tokens.push_back({Token::Kind::End, static_cast<std::uint32_t>(source->text.size()), {}});
  return tokens;
}

void refuse_nesting(const SourcePtr& source, const Token& token) {
  throw LimitError(Span{source, token.begin, token.end()},
                   fmt::format("this is nested more than {} deep", limits::nesting),
                   "split it into formulas");
}

Text unquoted(const Token& token) {
  std::size_t begin = 0;
  next_character(token.text, begin);
  return token.text.substr(begin, skip_while(token.text, begin, is_quotable) - begin);
}

std::size_t dash_length(Text text) {
  std::size_t length = 0;
  const char32_t first = text.empty() ? ' ' : next_character(text, length);
  return parsing::is_dash(first) ? length : 0;
}

bool looks_like_prism(Text text) {
  constexpr std::array<Text, 11> kOpenings = {"ctmc",   "stochastic", "dtmc",   "mdp",
                                              "pta",    "const",      "module", "formula",
                                              "global", "label",      "rewards"};
  const std::uint32_t begin = skip_blanks(text, 0);
  return begin < text.size() &&
         std::ranges::find(kOpenings, token_at(text, begin).text) != kOpenings.end();
}

}  // namespace sam::exchange::prism
