#include "compiler/exchange/import/token.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "grammar/diagnostic.hpp"
#include "grammar/limits.hpp"
#include "grammar/names.hpp"
#include "grammar/parser/token.hpp"
#include "grammar/text.hpp"

namespace sam::exchange {
namespace {

using Text = std::string_view;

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

// The first of the space-separated words that passes the test, or nothing.
template <typename Test>
Text first_among(Text words, const Test& test) {
  for (std::size_t at = 0; at < words.size();) {
    const Text word = words.substr(at, words.find(' ', at) - at);
    if (test(word)) return word;
    at += word.size() + 1;
  }
  return {};
}

// What would end the block comment that the text starts with, or nothing.
Text comment_end(Text rest, const Lexicon& lexicon) {
  for (const auto& [open, close] : lexicon.block_comments) {
    if (rest.starts_with(open)) return close;
  }
  return {};
}

// Stops at a block comment that is never closed.
std::size_t skip_blanks(Text text, std::size_t at, const Lexicon& lexicon) {
  while (true) {
    at = skip_while(text, at, is_space);
    const Text rest = text.substr(at);
    const Text close = comment_end(rest, lexicon);
    if (!lexicon.line_comment.empty() && rest.starts_with(lexicon.line_comment)) {
      at = std::min(text.find('\n', at), text.size());
    } else if (!close.empty() && rest.find(close, close.size()) != Text::npos) {
      at += rest.find(close, close.size()) + close.size();
    } else {
      return at;
    }
  }
}

std::size_t number_length(Text text, bool bare_points) {
  const auto digit_at = [&](std::size_t at) { return at < text.size() && is_digit(text[at]); };
  std::size_t end = skip_while(text, 0, is_digit);
  const bool bare = bare_points && end > 0 && !text.substr(end).starts_with("..");
  if (text.substr(end).starts_with('.') && (bare || digit_at(end + 1))) {
    end = skip_while(text, end + 1, is_digit);
  }
  if (end > 0 && end + 1 < text.size() && (text[end] == 'e' || text[end] == 'E')) {
    const std::size_t digits =
        end + 1 + (text[end + 1] == '+' ? 1 : dash_length(text.substr(end + 1)));
    if (digit_at(digits)) end = skip_while(text, digits, is_digit);
  }
  return end;
}

Token sign_at(Text rest, std::uint32_t begin, const Lexicon& lexicon) {
  if (const std::size_t dash = dash_length(rest); dash > 0) {
    const bool arrow = rest.substr(dash).starts_with('>');
    return {Token::Kind::Sign, begin, arrow ? "->" : "-", arrow ? dash + 1 : dash};
  }
  if (!comment_end(rest, lexicon).empty()) return {};
  const Text found = first_among(lexicon.long_signs, [&](Text it) { return rest.starts_with(it); });
  if (!found.empty()) return {Token::Kind::Sign, begin, found};
  if (lexicon.short_signs.find(rest[0]) != Text::npos) {
    return {Token::Kind::Sign, begin, rest.substr(0, 1)};
  }
  for (const auto& [typeset, sign] : kTypesetSigns) {
    if (rest.starts_with(typeset)) return {Token::Kind::Sign, begin, sign, typeset.size()};
  }
  return {};
}

std::string hint_for_stray(char32_t character, const Lexicon& lexicon) {
  if (character == '#') {
    return fmt::format(
        "in {} a comment starts with {}", lexicon.language,
        lexicon.line_comment.empty() ? lexicon.block_comments[0].first : lexicon.line_comment);
  }
  if (character == '\x1B')
    return "this starts a terminal's colour code; save the text without colours";
  return character == '.' ? "a decimal point needs a digit after it" : "";
}

// Its text is empty if no token starts here.
Token token_at(Text text, std::uint32_t begin, const Lexicon& lexicon) {
  const Text rest = text.substr(begin);
  std::size_t after_first = 0;
  const char32_t first = next_character(rest, after_first);
  if (starts_name(first)) {
    const Text word = rest.substr(0, skip_while(rest, 0, continues_name));
    const Text keyword = first_among(lexicon.keywords, [&](Text it) {
      return std::ranges::equal(it, word, [](char a, char b) {
        return a == b || (a >= 'A' && a <= 'Z' && b == a - 'A' + 'a');
      });
    });
    return {Token::Kind::Word, begin, keyword.empty() ? word : keyword};
  }
  if (const std::size_t length = number_length(rest, lexicon.bare_points); length > 0) {
    return {Token::Kind::Number, begin, rest.substr(0, length)};
  }
  if (is_quotation_mark(first)) {
    std::size_t end = skip_while(rest, after_first, is_quotable);
    while (lexicon.quoted_lines && rest.substr(end).starts_with('\n')) {
      end = skip_while(rest, end + 1, is_quotable);
    }
    const bool closed = end < rest.size() && next_character(rest, end) != '\n';
    return {Token::Kind::Quoted, begin, rest.substr(0, closed ? end : 0)};
  }
  return sign_at(rest, begin, lexicon);
}

template <typename Visit>
void each_token(const SourcePtr& source, const Lexicon& lexicon, bool keep_strays,
                const Visit& visit) {
  const Text text = source->text;
  for (std::uint32_t at = skip_blanks(text, 0, lexicon); at < text.size();) {
    Token token = token_at(text, at, lexicon);
    if (token.text.empty()) {
      if (!keep_strays || !comment_end(text.substr(at), lexicon).empty()) {
        throw InputError(stray_error(source, at, lexicon));
      }
      std::size_t end = at;
      next_character(text, end);
      token = {Token::Kind::Stray, at, text.substr(at, end - at)};
    }
    visit(token);
    at = skip_blanks(text, token.end(), lexicon);
  }
}

// Stores nothing, so that a file past a limit costs no memory.
std::size_t count_tokens(const SourcePtr& source, const Lexicon& lexicon, bool keep_strays) {
  std::size_t count = 0;
  std::size_t depth = 0;
  each_token(source, lexicon, keep_strays, [&](const Token& token) {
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

Diagnostic stray_error(const SourcePtr& source, std::uint32_t begin, const Lexicon& lexicon) {
  std::size_t end = begin;
  const char32_t character = next_character(source->text, end);
  const Span span{source, begin, static_cast<std::uint32_t>(end)};
  if (is_quotation_mark(character)) {
    return {span, fmt::format("this quotation mark is not closed{}",
                              lexicon.quoted_lines ? "" : " on its line")};
  }
  if (const Text close = comment_end(Text(source->text).substr(begin), lexicon); !close.empty()) {
    return {span, "this comment is never closed", fmt::format("end it with {}", close)};
  }
  return {span,
          fmt::format("unexpected character '{}' (U+{:04X})", printable(span.text()),
                      static_cast<std::uint32_t>(character)),
          hint_for_stray(character, lexicon)};
}

std::vector<Token> tokenize(const SourcePtr& source, const Lexicon& lexicon, bool keep_strays) {
  std::vector<Token> tokens;
  tokens.reserve(count_tokens(source, lexicon, keep_strays) + 1);
  each_token(source, lexicon, keep_strays, [&](const Token& token) { tokens.push_back(token); });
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

Token first_token(Text text, const Lexicon& lexicon) {
  const std::uint32_t begin = skip_blanks(text, 0, lexicon);
  return begin < text.size() ? token_at(text, begin, lexicon) : Token{};
}

bool is_among(std::string_view word, std::string_view words) {
  if (word.empty()) return false;
  for (std::size_t at = words.find(word); at != std::string_view::npos;
       at = words.find(word, at + 1)) {
    const std::size_t end = at + word.size();
    if ((at == 0 || words[at - 1] == ' ') && (end == words.size() || words[end] == ' ')) {
      return true;
    }
  }
  return false;
}

}  // namespace sam::exchange
