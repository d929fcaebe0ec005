// From characters to tokens.
#include <fmt/core.h>

#include <algorithm>
#include <boost/spirit/home/x3.hpp>

#include "grammar/limits.hpp"
#include "grammar/names.hpp"
#include "grammar/parser/state.hpp"
#include "grammar/text.hpp"

namespace sam::parsing {
namespace lexical {
namespace {

namespace x3 = boost::spirit::x3;

// One UTF-8 character that passes a test. Spirit's own classes abort on bytes above 127.
struct Character : x3::parser<Character> {
  using attribute_type = x3::unused_type;
  static constexpr bool has_attribute = false;

  constexpr explicit Character(bool (*test)(char32_t)) : test(test) {}

  template <typename... Unused>
  bool parse(const char*& first, const char* last, const Unused&... /*unused*/) const {
    if (first == last) return false;
    std::size_t length = 1;
    char32_t character = static_cast<unsigned char>(*first);
    if (character >= 0x80) {
      length = 0;
      character = next_character({first, last}, length);
    }
    if (!test(character)) return false;
    first += length;
    return true;
  }

  bool (*test)(char32_t);
};

template <char32_t... Options>
constexpr Character one_of{[](char32_t c) { return ((c == Options) || ...); }};

constexpr bool ends_line(char32_t c) {
  return c == '\n' || c == '\v' || c == '\f' || c == 0x85 || c == 0x2028 || c == 0x2029;
}

constexpr Character line_end{ends_line};
constexpr Character in_line{[](char32_t c) { return !ends_line(c); }};
constexpr Character blank{[](char32_t c) { return is_space(c) && !ends_line(c); }};
constexpr Character digit{is_digit};
constexpr Character dash{is_dash};
constexpr auto point = one_of<'.'>;

const auto comment = (one_of<'#'> | x3::lit("//")) >> *in_line;
const auto gap = *(blank | comment);

// The point of `1.` is not the start of `..`. Spirit's double_ is not correctly rounded.
const auto mantissa = (+digit >> -(point >> !point >> *digit)) | (point >> +digit);
const auto number = mantissa >> -(one_of<'e', 'E'> >> -(one_of<'+'> | dash) >> +digit);
const auto word = Character{starts_name} >> *Character{continues_name};

// Any other name stands in backquotes, and a backquote inside it is doubled.
constexpr auto backquote = one_of<'`'>;
constexpr Character in_name{
    [](char32_t c) { return c >= ' ' && c != '`' && (c < 0x7F || c > 0x9F) && !ends_line(c); }};
const auto backquoted = backquote >> +(in_name | (backquote >> backquote)) >> backquote;

struct StatementWord : x3::parser<StatementWord> {
  using attribute_type = x3::unused_type;
  [[maybe_unused]] static constexpr bool has_attribute = false;

  template <typename... Unused>
  bool parse(const char*& first, const char* last, const Unused&... /*unused*/) const {
    const char* const start = first;
    return x3::parse(first, last, word) && starts_statement(classify_word({start, first}));
  }
};

// A string may wrap onto the next line, but one that was left open swallows no statement.
const auto wrap = line_end >> !(*blank >> (line_end | comment | StatementWord{}));
const auto escape = one_of<'\\'> >> one_of<'"', '\\'>;

// The bound on lines keeps a file full of open quotes from taking quadratic time.
auto quoted(Character open, Character close) {
  constexpr int most_wraps = 10;
  const auto line = *(escape | (!close >> in_line));
  return (open >> line >> x3::repeat(0, most_wraps)[wrap >> line] >> close) |
         (open >> *(!close >> in_line) >> close);
}

const auto string = quoted(one_of<'"'>, one_of<'"'>) | quoted(one_of<U'«'>, one_of<U'»'>) |
                    quoted(one_of<'"', U'“', U'”', U'„'>, one_of<'"', U'“', U'”'>);
const auto unclosed_string = one_of<'"', U'“', U'”', U'„', U'«'> >> *in_line;

x3::symbols<Symbol> make_signs() {
  x3::symbols<Symbol> signs;
  for (auto i = static_cast<int>(Symbol::Equal); i < static_cast<int>(Symbol::Name); ++i) {
    signs.add(spelling(static_cast<Symbol>(i)), static_cast<Symbol>(i));
  }
  const auto also = [&](Symbol symbol, std::initializer_list<std::string_view> spellings) {
    for (const std::string_view text : spellings) signs.add(text, symbol);
  };
  also(Symbol::Equal, {"=="});
  also(Symbol::NotEqual, {"!=", "≠"});
  also(Symbol::LessEqual, {"≤", "⩽", "≦"});
  also(Symbol::GreaterEqual, {"≥", "⩾", "≧"});
  also(Symbol::And, {"&&", "∧"});
  also(Symbol::Or, {"||", "∨"});
  also(Symbol::Not, {"!", "¬"});
  also(Symbol::Star, {"×", "·", "⋅", "∙", "∗"});
  also(Symbol::Slash, {"÷", "∕", "⁄"});
  also(Symbol::Assign, {"≔", "∶="});
  also(Symbol::Arrow, {"→", "⟶", "➔", "\uF0E0"});  // the last is what Word makes of -->
  also(Symbol::Dots, {"...", "…", "‥"});           // `1...5` must not be read as 1 to .5
  return signs;
}

Symbol next_symbol(const char*& first, const char* last) {
  static const x3::symbols<Symbol> signs = make_signs();
  const char* const start = first;
  if (x3::parse(first, last, word)) return classify_word({start, first});
  if (x3::parse(first, last, backquoted)) return Symbol::Name;
  if (x3::parse(first, last, number)) return Symbol::Number;
  if (x3::parse(first, last, dash >> one_of<'>'>)) return Symbol::Arrow;
  if (x3::parse(first, last, dash)) return Symbol::Minus;
  if (Symbol sign{}; x3::parse(first, last, signs, sign)) {
    const bool stray = sign == Symbol::Dot && !x3::parse(first, last, &(word | backquoted));
    return stray ? Symbol::Unknown : sign;
  }
  if (x3::parse(first, last, string)) return Symbol::String;
  if (x3::parse(first, last, unclosed_string)) return Symbol::UnclosedString;
  x3::parse(first, last, in_line);
  return Symbol::Unknown;
}

// Moves to the next token, and tells whether it passed the end of a line.
bool skip_gap(const char*& first, const char* last) {
  x3::parse(first, last, gap);
  return x3::parse(first, last, +(line_end >> gap));
}

bool opens_statement(std::string_view text, Symbol next) {
  if (next == Symbol::String) return text == "include" || text == "parts";
  return is_name(next) && (text == "component" || text == "part" || text == "target");
}

}  // namespace
}  // namespace lexical

State scan(const Span& text) {
  State state{text.source};
  const char* const origin = text.source->text.data();
  const char* first = origin + text.begin;
  const char* const last = origin + text.end;
  const auto offset = [&] { return static_cast<std::uint32_t>(first - origin); };

  state.tokens.reserve(std::min<std::size_t>(last - first, limits::tokens) + 2 * State::margin);
  state.tokens.assign(State::margin, {text.begin, text.begin});
  lexical::skip_gap(first, last);
  for (bool starts_line = true; first != last; starts_line = lexical::skip_gap(first, last)) {
    const std::uint32_t begin = offset();
    const Symbol symbol = lexical::next_symbol(first, last);
    if (state.tokens.size() == State::margin + limits::tokens) {
      throw LimitError(
          Span{text.source, begin, offset()},
          fmt::format("the file has more than the limit of {} words and signs", limits::tokens),
          "arrays and indexed events keep a model short");
    }
    Token& before = state.tokens.back();
    before.opens_statement = lexical::opens_statement(state.text(&before), symbol);
    state.tokens.push_back({begin, offset(), symbol, starts_line});
  }
  state.tokens.insert(state.tokens.end(), State::margin, {text.end, text.end, Symbol::End, true});
  return state;
}

}  // namespace sam::parsing
