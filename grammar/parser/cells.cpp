// Tokens in the cells of a table, where numbers and separators follow a spreadsheet's habits.
#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "grammar/parser/complaints.hpp"
#include "grammar/parser/literals.hpp"
#include "grammar/text.hpp"

namespace sam::parsing {
namespace {

// What a comma between two digits means inside a pair of brackets.
enum class Comma { Decimal, Separator, Either };

Comma comma_inside(const State& state, Cursor open) {
  constexpr std::array<std::string_view, 10> one_argument{"abs",   "floor", "ceil", "exp", "ln",
                                                          "log10", "sqrt",  "sin",  "cos", "fixed"};
  const bool after_name = is_name(open[-1].symbol);
  if (open->symbol == Symbol::OpenBrace) return Comma::Decimal;
  if (open->symbol == Symbol::OpenBracket) {
    return after_name || is_closing(open[-1].symbol) ? Comma::Separator : Comma::Either;
  }
  if (open[-1].symbol == Symbol::Assign && open[-2].symbol == Symbol::CloseParen) {
    return Comma::Separator;  // a tuple, whose values are whole
  }
  const bool fold = open[2].symbol == Symbol::In;
  if (!after_name || fold) return Comma::Decimal;
  const bool unary = std::ranges::find(one_argument, state.text(open - 1)) != one_argument.end();
  return unary ? Comma::Decimal : Comma::Either;
}

// The meaning of a comma at each token. In `min(0,5; x)` the semicolon becomes the separator.
std::vector<Comma> comma_meanings(State& state) {
  std::vector<Comma> meanings(state.tokens.size(), Comma::Decimal);
  std::vector<std::size_t> enclosing(state.tokens.size(), 0);
  std::vector<std::size_t> open{0};
  for (std::size_t i = State::margin; i < state.tokens.size() - State::margin; ++i) {
    Token& token = state.tokens[i];
    enclosing[i] = open.back();
    const Symbol bracket = state.tokens[open.back()].symbol;
    if (is_opening(token.symbol)) {
      meanings[i] = comma_inside(state, &token);
      open.push_back(i);
    } else if (is_closing(token.symbol) && open.size() > 1) {
      open.pop_back();
    } else if (token.symbol == Symbol::Semicolon && open.size() > 1 &&
               bracket != Symbol::OpenBrace) {
      token.symbol = Symbol::Comma;
      meanings[open.back()] = Comma::Decimal;
    }
  }
  std::vector<Comma> result(meanings.size());
  std::ranges::transform(enclosing, result.begin(), [&](std::size_t i) { return meanings[i]; });
  return result;
}

bool is_group_mark(char32_t c) { return c == '\'' || c == U'’' || (is_space(c) && c != '\n'); }

// The next token that holds digits of the same number, if there is one.
Cursor continuation(const State& state, Cursor last, Comma comma) {
  const auto starts_with_digit = [&](Cursor token) {
    return token->symbol == Symbol::Number && is_digit(state.text(token)[0]);
  };
  const auto is_group = [&](Cursor token) {
    const std::string_view text = state.text(token);
    return starts_with_digit(token) && std::min(text.find('.'), text.size()) == 3 &&
           is_digit(text[1]) && is_digit(text[2]);
  };
  const std::string_view text = state.text(last);
  if (text.find_first_of("eE") != std::string_view::npos || text.ends_with('.')) return nullptr;
  if (touches_next(last)) {
    if (last[1].symbol == Symbol::Number) return last + 1;  // 1.000.000
    if (!touches_next(last + 1) || !starts_with_digit(last + 2)) return nullptr;
    if (state.text(last + 1) == ",") return comma == Comma::Decimal ? last + 2 : nullptr;
    const bool marked = last[1].symbol == Symbol::Unknown &&
                        is_group_mark(to_utf32(state.text(last + 1))[0]) && is_group(last + 2);
    return marked ? last + 2 : nullptr;
  }
  const std::u32string gap =
      to_utf32(std::string_view(state.source->text).substr(last->end, last[1].begin - last->end));
  return gap.size() == 1 && is_group_mark(gap[0]) && is_group(last + 1) ? last + 1 : nullptr;
}

bool may_use_decimal_comma(const csv::Table& table) {
  return table.decimal_mark == csv::DecimalMark::Comma ||
         (table.decimal_mark == csv::DecimalMark::Unknown && table.delimiter != ',');
}

// The last token of the number that starts at `first`.
Cursor end_of_number(State& state, Cursor first, Comma comma) {
  Cursor last = first;
  while (const Cursor next = continuation(state, last, comma)) last = next;
  if (comma == Comma::Either && is_decimal_comma(state, last + 1) &&
      may_use_decimal_comma(*state.table)) {
    const std::string whole = abbreviate(state.text(last));
    const std::string rest = abbreviate(state.text(last + 2));
    throw InputError(state.span(last, last + 2),
                     fmt::format("'{},{}' could be one number or two", whole, rest),
                     fmt::format("write '{0}.{1}' for one, or '{0}; {1}' for two", whole, rest));
  }
  return state.text(last + 1) == "%" ? last + 1 : last;
}

// A word processor puts a space into `: =`, `< =`, `> =` and `< >`.
Symbol joined_sign(Cursor token) {
  const Symbol next = token[1].symbol;
  if (token->symbol == Symbol::Colon && next == Symbol::Equal) return Symbol::Assign;
  if (token->symbol == Symbol::Less && next == Symbol::Equal) return Symbol::LessEqual;
  if (token->symbol == Symbol::Greater && next == Symbol::Equal) return Symbol::GreaterEqual;
  if (token->symbol == Symbol::Less && next == Symbol::Greater) return Symbol::NotEqual;
  return Symbol::End;
}

void join_tokens(State& state) {
  const std::vector<Comma> commas = comma_meanings(state);
  std::vector<Token> joined;
  for (Cursor token = state.tokens.data(); token != state.end() + State::margin; ++token) {
    joined.push_back(*token);
    if (token->symbol == Symbol::Number) {
      token = end_of_number(state, token, commas[token - state.tokens.data()]);
    } else if (token < state.end() && joined_sign(token) != Symbol::End) {
      joined.back().symbol = joined_sign(token++);
    }
    joined.back().end = token->end;
  }
  state.tokens = std::move(joined);
}

// In a cell, updates may stand on lines of their own with nothing between them.
void separate_updates(State& state) {
  std::vector<Token> separated;
  for (Cursor token = state.tokens.data(); token != state.end() + State::margin; ++token) {
    if (token > state.begin() && token < state.end() && ends_operand(token[-1].symbol) &&
        starts_assignment(token)) {
      separated.push_back({token[-1].end, token[-1].end, Symbol::Semicolon});
    }
    separated.push_back(*token);
  }
  state.tokens = std::move(separated);
}

// A number's runs of digits, the marks between them, and what follows: an exponent and `%`.
struct WrittenNumber {
  std::vector<std::string> runs{1};
  std::string marks;  // a point, a comma, or a space for any other mark
  std::string tail;
};

WrittenNumber split_number(std::string_view text) {
  WrittenNumber number;
  const std::size_t tail = std::min(text.find_first_of("eE%"), text.size());
  for (const char32_t c : to_utf32(trim(text.substr(0, tail)))) {
    if (is_digit(c)) {
      number.runs.back() += static_cast<char>(c);
    } else {
      number.marks += c == '.' || c == ',' ? static_cast<char>(c) : ' ';
      number.runs.emplace_back();
    }
  }
  for (const char32_t c : to_utf32(text.substr(tail))) {
    if (!is_space(c)) number.tail += is_dash(c) ? '-' : static_cast<char>(c);
  }
  return number;
}

// Whether the first `count` marks are alike and set off thousands.
bool marks_thousands(const WrittenNumber& number, std::size_t count) {
  if (count == 0) return true;
  const std::string& lead = number.runs[0];
  if (lead.empty() || lead.size() > 3 || lead[0] == '0') return false;
  for (std::size_t i = 0; i < count; ++i) {
    if (number.marks[i] != number.marks[0] || number.runs[i + 1].size() != 3) return false;
  }
  return true;
}

enum class LastMark { Decimal, Thousands, Ambiguous };

LastMark last_mark(const WrittenNumber& number, const csv::Table& table) {
  const char mark = number.marks.back();
  if (mark == ' ') return LastMark::Thousands;
  if (number.marks.size() > 1) {
    return mark == number.marks[0] ? LastMark::Thousands : LastMark::Decimal;
  }
  if (!marks_thousands(number, 1) || !number.tail.empty()) return LastMark::Decimal;
  // Like 1,500 or 1.500: only the rest of the table can tell.
  const csv::DecimalMark shown = table.decimal_mark;
  if (shown == (mark == ',' ? csv::DecimalMark::Comma : csv::DecimalMark::Point)) {
    return LastMark::Decimal;
  }
  const bool semicolons = table.delimiter == ';';
  if (mark == '.') {
    return shown == csv::DecimalMark::Unknown && !semicolons ? LastMark::Decimal
                                                             : LastMark::Ambiguous;
  }
  return shown == csv::DecimalMark::Point && !semicolons ? LastMark::Thousands
                                                         : LastMark::Ambiguous;
}

// A spreadsheet turns 1/2 or 1-2 into a date, which would then be read as arithmetic.
void refuse_date(State& state) {
  const Cursor first = state.begin();
  if (state.end() - first != 5 || first[1].symbol != first[3].symbol) return;
  if (first[1].symbol != Symbol::Slash && first[1].symbol != Symbol::Minus) return;
  std::string shape;
  for (const char c : state.text(first, first + 4)) shape += is_digit(c) ? '9' : c;
  constexpr std::array<std::string_view, 12> dates{
      "9999-99-99", "9999/99/99", "99-99-9999", "99-99-99", "9/9/9999", "9/99/9999",
      "99/9/9999",  "99/99/9999", "9/9/99",     "9/99/99",  "99/9/99",  "99/99/99"};
  if (std::ranges::find(dates, shape) == dates.end()) return;
  throw InputError(state.span(first, first + 4),
                   fmt::format("'{}' looks like a date", state.text(first, first + 4)),
                   "format the cell as text and type it again; put arithmetic in parentheses");
}

// The scanner would take #DIV/0! or #### for a comment, and find the cell empty.
void refuse_spreadsheet_error(const Span& text) {
  if (text.begin == text.end || text.source->text[text.begin] != '#') return;
  throw InputError(text, fmt::format("'{}' is no value", abbreviate(text.text())),
                   "correct the spreadsheet's formula, or widen its column, and save it again");
}

// A spreadsheet saves TRUE and FALSE in the language of its menus.
void translate_truth(State& state) {
  if (state.end() - state.begin() != 1) return;
  const std::string word = fmt::format(" {} ", state.text(state.begin()));
  Symbol& symbol = state.tokens[State::margin].symbol;
  const auto among = [&](std::string_view words) { return words.find(word) != std::string::npos; };
  if (among(" ІСТИНА ИСТИНА PRAWDA WAHR VRAI VERDADERO ")) symbol = Symbol::True;
  if (among(" ХИБНІСТЬ ЛОЖЬ FAŁSZ FALSCH FAUX FALSO ")) symbol = Symbol::False;
}

}  // namespace

State scan_cell(const csv::Table& table, const Span& text) {
  refuse_spreadsheet_error(text);
  State state = scan(text);
  state.table = &table;
  refuse_date(state);
  translate_truth(state);
  join_tokens(state);
  separate_updates(state);
  return state;
}

std::string plain_cell_number(State& state, Cursor token) {
  const WrittenNumber number = split_number(state.text(token));
  if (number.marks.empty()) return number.runs[0] + number.tail;
  const std::string shown = abbreviate(state.text(token));
  const LastMark last = last_mark(number, *state.table);
  const std::size_t groups = number.marks.size() - (last == LastMark::Thousands ? 0 : 1);
  if (last == LastMark::Ambiguous) {
    state.report({state.span(token),
                  fmt::format("'{}' could have a decimal mark or a mark for thousands", shown),
                  fmt::format("write {0}{1}, or {0}{2}{1}0 for the fraction", number.runs[0],
                              number.runs[1], number.marks)});
  } else if (!marks_thousands(number, groups)) {
    state.report({state.span(token), fmt::format("'{}' is not a number", shown),
                  "if the spreadsheet made it a date, format the cell as text and type it again"});
  }
  std::string digits;
  for (std::size_t i = 0; i < number.runs.size(); ++i) {
    digits += (i == groups + 1 ? "." : "") + number.runs[i];
  }
  return digits + number.tail;
}

}  // namespace sam::parsing
