#include "grammar/parser/literals.hpp"

#include <fmt/core.h>

#include <array>
#include <charconv>
#include <utility>

#include "grammar/parser/complaints.hpp"
#include "grammar/text.hpp"
#include "grammar/written_unit.hpp"

namespace sam::parsing {
namespace {

std::string with_plain_minus(std::string_view text) {
  std::string result;
  for (std::size_t at = 0; at < text.size();) {
    const char32_t character = next_character(text, at);
    result += is_dash(character) ? '-' : static_cast<char>(character);
  }
  return result;
}

// Moving the point keeps 99.9% the same double as 0.999, which dividing by 100 would not.
std::string hundredth_of(std::string digits) {
  digits.insert(0, "00");
  std::size_t point = std::min(digits.find_first_of(".eE"), digits.size());
  if (point < digits.size() && digits[point] == '.') digits.erase(point, 1);
  return digits.insert(point - 2, ".");
}

double number_of(State& state, Cursor token) {
  std::string digits = state.table != nullptr ? plain_cell_number(state, token)
                                              : with_plain_minus(state.text(token));
  if (digits.ends_with('%')) digits = hundredth_of(digits.substr(0, digits.size() - 1));
  double value = 0;
  if (std::from_chars(digits.data(), digits.data() + digits.size(), value).ec != std::errc()) {
    state.report({state.span(token),
                  fmt::format("the number {} is out of range", abbreviate(state.text(token))),
                  "a number other than 0 lies between 5e-324 and 1.8e308"});
  }
  return value;
}

// Whether the literal [first, last] is a whole exponent, apart from signs and parentheses.
Cursor caret_before(Cursor first, Cursor last) {
  for (--first; first->symbol != Symbol::Caret; --first) {
    if (first->symbol == Symbol::OpenParen) {
      if ((++last)->symbol != Symbol::CloseParen) return nullptr;
    } else if (first->symbol != Symbol::Minus && first->symbol != Symbol::Plus) {
      return nullptr;
    }
  }
  const bool goes_on = last[1].symbol == Symbol::OpenBracket || last[1].symbol == Symbol::Caret;
  return last->symbol == Symbol::CloseParen && goes_on ? nullptr : first;
}

void report_unit_in_exponent(State& state, Cursor caret, Cursor number, Cursor last) {
  const std::string_view unit = state.text(number + 1, last);
  std::string hint = fmt::format("multiply by the unit instead, as in '2 ^ 3 * 1 {}'", unit);
  if (state.text(caret - 1) == "10") {
    const bool scaled = caret[-2].symbol == Symbol::Star && caret[-3].symbol == Symbol::Number;
    hint = fmt::format("write '{}e{}{} {}'", scaled ? state.text(caret - 3) : "1",
                       number[-1].symbol == Symbol::Minus ? "-" : "", state.text(number), unit);
  }
  state.report({state.span(number, last), "a unit cannot stand in an exponent", std::move(hint)});
}

void report_rate_as_divisor(State& state, Cursor number, Cursor last) {
  const bool simple = number[-2].symbol == Symbol::Number || is_name(number[-2].symbol);
  const std::string_view dividend = simple ? state.text(number - 2) : "…";
  const std::string_view rate = state.text(number, last);
  std::string hint = fmt::format("to divide by the rate, write '{} / ({})'", dividend, rate);
  if (number[1].symbol == Symbol::Per) {
    hint = fmt::format("for a rate, write '{} / {} {}'; {}", dividend, state.text(number),
                       state.text(last), hint);
  }
  state.report(
      {state.span(number, last),
       fmt::format("the unit belongs to {} alone, not to the fraction", state.text(number)),
       std::move(hint)});
}

// `[0,001, 0,002]` would otherwise be a list of four whole numbers.
bool follows_decimal_comma(const State& state, Cursor number) {
  const std::string_view text = state.text(number);
  return text.size() > 1 && text[0] == '0' && is_digit(text[1]) &&
         is_decimal_comma(state, number - 1);
}

// Pasted as plain text, 5·10⁻⁶ loses its superscript and would be read as 44.
void check_flattened_power(State& state, Cursor ten) {
  if (state.text(ten) != "10" || ten[1].symbol != Symbol::Minus ||
      ten[2].symbol != Symbol::Number || !touches_next(ten) || !touches_next(ten + 1)) {
    return;
  }
  const bool in_cell = state.table != nullptr;
  const bool scaled = ten[-1].symbol == Symbol::Star && ten[-2].symbol == Symbol::Number;
  if (scaled ? !in_cell && state.text(ten - 1) == "*" : !in_cell || ten != state.begin()) return;
  const std::string power = abbreviate(state.text(ten + 2));
  state.report({state.span(ten, ten + 2),
                "this looks like a power of ten that lost its superscript",
                fmt::format("write {}e-{}, or '10 - {}' to subtract",
                            scaled ? abbreviate(state.text(ten - 2)) : "1", power, power)});
}

}  // namespace

syntax::Name name_of(const State& state, Cursor token) {
  // Text copied from a PDF has ligatures, as in "ﬁxed" and "ﬂoor".
  constexpr std::array<std::pair<std::string_view, std::string_view>, 5> ligatures{
      {{"ﬀ", "ff"}, {"ﬁ", "fi"}, {"ﬂ", "fl"}, {"ﬃ", "ffi"}, {"ﬄ", "ffl"}}};
  const std::string_view written = state.text(token);
  if (written.starts_with('`')) {
    std::string name;
    for (std::size_t at = 1; at + 1 < written.size(); at += written[at] == '`' ? 2 : 1) {
      name += written[at];
    }
    return {std::move(name), state.span(token)};
  }
  if (written.find('\xEF') == std::string_view::npos) {
    return {std::string(written), state.span(token)};
  }
  std::string text;
  for (std::size_t at = 0; at < written.size();) {
    const std::size_t start = at;
    next_character(written, at);
    std::string_view piece = written.substr(start, at - start);
    for (const auto& [ligature, letters] : ligatures) {
      if (piece == ligature) piece = letters;
    }
    text += piece;
  }
  return {std::move(text), state.span(token)};
}

std::string string_of(const State& state, Cursor token) {
  const std::u32string quoted = to_utf32(state.text(token));
  const std::size_t end = quoted.size() - 1;
  std::u32string text;
  for (std::size_t i = 1; i < end; ++i) {
    if (quoted[i] == '\n') {
      while (!text.empty() && is_space(text.back())) text.pop_back();
      while (is_space(quoted[i + 1])) ++i;
      text += ' ';
      continue;
    }
    if (quoted[i] == '\\' && i + 1 < end && (quoted[i + 1] == '"' || quoted[i + 1] == '\\')) ++i;
    text += quoted[i];
  }
  return to_utf8(text);
}

std::optional<TimeUnit> unit_of(const State& state, Cursor token) {
  if (token->symbol != Symbol::Name) return std::nullopt;
  const std::string_view text = state.text(token);
  return state.table != nullptr ? find_unit_by_any_name(text) : find_unit(text);
}

bool read_quantity(State& state, Cursor& cursor, syntax::Expr& quantity) {
  const Cursor number = cursor;
  if (number->symbol != Symbol::Number) return false;
  if (follows_decimal_comma(state, number)) state.report(decimal_comma(state, number - 1));
  check_flattened_power(state, number);
  quantity.kind = syntax::Expr::Kind::Number;
  quantity.number = number_of(state, number);

  Cursor last = number;
  // In `2 min(a, b)` and `x := 2  h := 3` something is missing, and the name is no unit.
  const bool used_as_name = number[2].symbol == Symbol::OpenParen ||
                            number[2].symbol == Symbol::OpenBracket ||
                            number[2].symbol == Symbol::Assign;
  if (number[1].symbol == Symbol::Per) {
    last += 2;
    const std::optional<TimeUnit> unit = unit_of(state, last);
    if (!unit) fail(state, last, Wanted::Unit);
    quantity.suffix = syntax::Suffix::Per;
    quantity.unit = *unit;
  } else if (const auto unit = unit_of(state, number + 1); unit && !used_as_name) {
    ++last;
    quantity.suffix = syntax::Suffix::Duration;
    quantity.unit = *unit;
  } else if (state.text(number + 1) == "FIT" && !used_as_name) {
    ++last;
    quantity.suffix = syntax::Suffix::Fit;
  }
  quantity.span = state.span(number, last);
  cursor = last + 1;

  if (last == number) return true;
  if (const Cursor caret = caret_before(number, last)) {
    report_unit_in_exponent(state, caret, number, last);
  } else if (number[-1].symbol == Symbol::Slash && quantity.suffix != syntax::Suffix::Duration) {
    report_rate_as_divisor(state, number, last);
  }
  return true;
}

void report_slash_units(State& state) {
  // A name that the model declares also stands somewhere else than in these places.
  const auto as_unit = [](Cursor token) {
    const Symbol before = token[-1].symbol;
    return before == Symbol::Slash || before == Symbol::Number || before == Symbol::Per ||
           before == Symbol::Timeunit;
  };
  std::array<bool, static_cast<std::size_t>(TimeUnit::Year) + 1> declared{};
  std::vector<std::pair<Cursor, TimeUnit>> suspects;
  for (Cursor token = state.begin(); token != state.end(); ++token) {
    const std::optional<TimeUnit> unit = unit_of(state, token);
    if (!unit) continue;
    if (!as_unit(token)) {
      declared[static_cast<std::size_t>(*unit)] = true;
    } else if (token[-1].symbol == Symbol::Slash && token[-2].symbol == Symbol::Number &&
               token[1].symbol != Symbol::OpenParen) {
      suspects.emplace_back(token, *unit);
    }
  }
  for (const auto& [token, unit] : suspects) {
    if (declared[static_cast<std::size_t>(unit)]) continue;
    state.report({state.span(token - 1, token), "a rate is written with 'per', not with '/'",
                  fmt::format("write '{} per {}'", state.text(token - 2), state.text(token))});
  }
}

}  // namespace sam::parsing
