// The words, numbers and signs of a PRISM or ASSIST file.
#pragma once

#include <cstdint>
#include <string_view>
#include <utility>
#include <vector>

#include "grammar/diagnostic.hpp"
#include "grammar/source.hpp"

namespace sam::exchange {

struct Token {
  enum class Kind : std::uint8_t { Word, Number, Quoted, Sign, Stray, End };

  Kind kind = Kind::End;
  std::uint32_t begin = 0;
  std::string_view text;  // as typed, with any quotes; for a sign or keyword, its plain spelling
  std::size_t length = text.size();

  [[nodiscard]] std::uint32_t end() const { return begin + length; }
};

// What sets a language's tokens apart. Each list has spaces between its items.
struct Lexicon {
  std::string_view language;
  std::string_view long_signs;  // each before those that it starts with
  std::string_view short_signs;
  std::string_view line_comment;
  std::vector<std::pair<std::string_view, std::string_view>> block_comments;
  std::string_view reserved;
  std::string_view keywords;  // in capitals; they are read in any letter case
  bool bare_points = false;   // `.5` and `5.` are numbers
  bool quoted_lines = false;  // quoted text may go on over several lines
};

// The last is End. Throws InputError at a character that the language does not have, unless it is
// to be kept as a Stray.
std::vector<Token> tokenize(const SourcePtr& source, const Lexicon& lexicon,
                            bool keep_strays = false);

// What is wrong with the character there.
Diagnostic stray_error(const SourcePtr& source, std::uint32_t begin, const Lexicon& lexicon);

// Its text is empty if there is none.
Token first_token(std::string_view text, const Lexicon& lexicon);

// Whether the word is among the space-separated words.
bool is_among(std::string_view word, std::string_view words);

[[noreturn]] void refuse_nesting(const SourcePtr& source, const Token& token);

// A Quoted token's text without its quotes.
std::string_view unquoted(const Token& token);

// The length of the minus sign or dash that the text starts with, or 0.
std::size_t dash_length(std::string_view text);

}  // namespace sam::exchange
