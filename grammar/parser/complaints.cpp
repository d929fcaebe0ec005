#include "grammar/parser/complaints.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <optional>
#include <utility>

#include "grammar/names.hpp"
#include "grammar/text.hpp"
#include "grammar/written_unit.hpp"

namespace sam::parsing {
namespace {

constexpr const char* unit_list = "the units are ms, s, min, h, d, wk, mo and y";

struct Mistake {
  const State& state;
  Cursor at;
  Wanted wanted;
  Symbol sign;

  [[nodiscard]] Symbol symbol(int offset = 0) const { return at[offset].symbol; }
  [[nodiscard]] std::string text(int offset = 0) const {
    return abbreviate(state.text(at + offset));
  }
  [[nodiscard]] bool wants(Symbol other) const { return wanted == Wanted::Sign && sign == other; }
  [[nodiscard]] Diagnostic says(std::string message, std::string hint = {}) const {
    return {state.span(at), std::move(message), std::move(hint)};
  }
};

// Each explanation knows one family of mistakes.
using Explanation = std::optional<Diagnostic>;

bool all_digits(std::string_view text) { return std::ranges::all_of(text, is_digit); }

std::string character_hint(char32_t character) {
  if (std::u32string_view(U"⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺").find(character) != std::u32string_view::npos) {
    return "write a power with '^', and a power of ten as in 5e-6";
  }
  switch (character) {
    case '%': return "write a percentage as a fraction, such as 0.99, and a remainder with 'mod'";
    case '\x1B': return "this starts a terminal's colour code; save the text without colours";
    case '&': return "write 'and'";
    case '|': return "write 'or'";
    case '?': return "write 'if c then a else b'";
    case '.': return "a range is written 'low..high', and a name holds only letters, digits and _";
    case U'←': return "write ':='";
    case U'⇒': return "write '->'";
    case U'√': return "write 'sqrt(x)'";
    case '`': return "a name in backquotes is not empty, and ends on its line, as in `pump 1-a`";
    case '\'':
    case U'‘':
    case U'’': return "a description stands in double quotes, and an update is written 'x := 1'";
    default: break;
  }
  if (character >= 0xFF01 && character <= 0xFF5E) {
    return fmt::format("this is a full-width form; type '{}'", to_utf8(character - 0xFF01 + '!'));
  }
  if (character >= 0xE000 && character <= 0xF8FF) return "it comes from a symbol font; retype it";
  return {};
}

Explanation not_a_token(const Mistake& m) {
  if (m.symbol() == Symbol::UnclosedString) {
    return m.says("this string is never closed", "end it with \"");
  }
  if (m.symbol() != Symbol::Unknown && m.symbol() != Symbol::Dot) return {};
  const char32_t character = to_utf32(m.state.text(m.at))[0];
  const bool plain = character > ' ' && character < 0x7F;
  const std::string code =
      plain ? "" : fmt::format(" (U+{:04X})", static_cast<unsigned>(character));
  return m.says(fmt::format("unexpected character '{}'{}", printable(m.text()), code),
                character_hint(character));
}

Explanation misspelt_number(const Mistake& m) {
  if (is_decimal_comma(m.state, m.at)) return decimal_comma(m.state, m.at);
  if (is_decimal_comma(m.state, m.at - 1)) return decimal_comma(m.state, m.at - 1);
  if (m.symbol(-1) != Symbol::Number || m.at->starts_line) return {};
  const std::string text = m.text();
  const bool group = m.symbol() == Symbol::Number && text.size() == 3 && all_digits(text);
  if (group || (text.size() > 1 && text[0] == '_' && is_digit(text[1]))) {
    return Diagnostic{m.state.span(m.at - 1, m.at), "the digits of a number cannot be grouped",
                      "write them together, or with an exponent as in 1e6"};
  }
  if (touches_next(m.at - 1) && (text.starts_with("е") || text.starts_with("Е"))) {
    return m.says("the exponent of this number starts with a Cyrillic letter", "type a Latin 'e'");
  }
  return {};
}

Explanation foreign_sign(const Mistake& m) {
  struct Habit {
    Symbol first;
    Symbol second;
    const char* hint;
  };
  constexpr const char* spell_out = "write the update in full, as in 'x := x + 1'";
  constexpr std::array<Habit, 12> habits{{
      {Symbol::Star, Symbol::Star, "write a power with '^'"},
      {Symbol::Slash, Symbol::Star, "start each line of a comment with '#'"},
      {Symbol::Equal, Symbol::Greater, "write '>=' to compare, and '->' before updates"},
      {Symbol::Equal, Symbol::Less, "write '<='"},
      {Symbol::Less, Symbol::Minus, "write ':='"},
      {Symbol::Minus, Symbol::Arrow, "write '->'"},
      {Symbol::Plus, Symbol::Equal, spell_out},
      {Symbol::Minus, Symbol::Equal, spell_out},
      {Symbol::Star, Symbol::Equal, spell_out},
      {Symbol::Slash, Symbol::Equal, spell_out},
      {Symbol::Plus, Symbol::Plus, spell_out},
      {Symbol::Minus, Symbol::Minus, spell_out},
  }};
  for (const Cursor first : {m.at, m.at - 1}) {
    for (const Habit& habit : habits) {
      if (first->symbol != habit.first || first[1].symbol != habit.second) continue;
      if (!touches_next(first) || (habit.first == Symbol::Less && !m.wants(Symbol::Assign)))
        continue;
      return Diagnostic{m.state.span(first, first + 1),
                        fmt::format("there is no operator '{}'", m.state.text(first, first + 1)),
                        habit.hint};
    }
  }
  return {};
}

Explanation confused_equals(const Mistake& m) {
  if (m.wants(Symbol::Assign) && m.symbol() == Symbol::Equal) {
    return m.says(fmt::format("an update needs ':=', not '{}'", m.text()),
                  "'=' compares, and ':=' assigns");
  }
  if (m.symbol() == Symbol::Assign && m.wanted != Wanted::Update && m.wanted != Wanted::Name) {
    return m.says("':=' can stand only in an update",
                  "write '=' to define or compare; updates follow '->'");
  }
  return {};
}

Explanation reserved_as_name(const Mistake& m) {
  if (!is_reserved_word(m.symbol()) || !is_reserved(m.state.text(m.at))) return {};
  const Symbol next = m.symbol(1);
  const bool assigned = next == Symbol::Assign && m.wanted != Wanted::Operand;
  const bool named = m.wanted == Wanted::Name && !is_statement_boundary(m.at);
  const bool computed_with = m.wanted == Wanted::Operand && next >= Symbol::Equal &&
                             next <= Symbol::Arrow && next != Symbol::Minus;
  if (!assigned && !named && !computed_with) return {};
  return m.says(fmt::format("'{}' is a reserved word and cannot be a name", m.text()),
                fmt::format("choose another name, such as '{}'", make_name(m.text())));
}

// `failure when x`, `require: x`, `failure leak when x`, or `when x` in a cell for a condition.
Explanation worded_condition(const Mistake& m) {
  if (m.symbol() == Symbol::When && !m.at->starts_line && m.symbol(-1) == Symbol::Name &&
      m.symbol(-2) == Symbol::Failure) {
    return m.says("a failure mode and its condition are parted by ':', not by 'when'",
                  fmt::format("write 'failure {}: …'", m.text(-1)));
  }
  if (m.wanted != Wanted::Operand) return {};
  const bool in_cell = m.state.table != nullptr && m.symbol(-1) == Symbol::End;
  const bool stated = m.symbol(-1) == Symbol::Failure || m.symbol(-1) == Symbol::Require;
  const bool signed_off = m.symbol() == Symbol::Colon || m.symbol() == Symbol::Equal;
  const bool after_mode = m.symbol(-1) == Symbol::Colon && m.symbol(-3) == Symbol::Failure;
  if (m.symbol() == Symbol::When ? !stated && !in_cell && !after_mode : !stated || !signed_off) {
    return {};
  }
  return m.says(
      fmt::format("no '{}' stands before this condition", m.text()),
      stated ? fmt::format("leave it out, as in '{} up = 0'", m.text(-1)) : "leave it out");
}

Explanation missing_before_update(const Mistake& m) {
  if (!ends_operand(m.symbol(-1)) && m.symbol(-1) != Symbol::Immediate) return {};
  if (!starts_assignment(m.at) && m.symbol() != Symbol::Skip) return {};
  if (m.wanted == Wanted::Outcome) return m.says("'->' is missing before the updates");
  const bool after_updates = m.wanted == Wanted::Statement || m.wanted == Wanted::Rule ||
                             m.wanted == Wanted::Alternative || m.wants(Symbol::CloseBrace);
  if (!after_updates) return {};
  for (Cursor token = m.at - 1; token->symbol != Symbol::Assign; --token) {
    if (token->symbol == Symbol::End || is_statement_boundary(token)) return {};
  }
  return m.says("';' is missing between two updates", "a line break does not separate them");
}

std::string unit_hint(std::string_view text) {
  if (to_lower(text) == "fit") return "write 'FIT'";
  if (const auto unit = find_unit_by_any_name(text)) {
    return fmt::format("write '{}'", unit_name(*unit));
  }
  if (text == "у") return "this letter is Cyrillic; type a Latin 'y'";
  return {};
}

Explanation misplaced_unit(const Mistake& m) {
  const std::string text = m.text();
  const bool word = m.symbol() == Symbol::Name;
  if (m.wanted == Wanted::Unit && word) {
    const std::string hint = unit_hint(text);
    return m.says(fmt::format("unknown unit '{}'", text), hint.empty() ? unit_list : hint);
  }
  if (!ends_operand(m.symbol(-1)) || m.at->starts_line || m.wants(Symbol::Assign)) return {};
  const bool called = m.symbol(1) == Symbol::OpenParen;
  if (m.symbol() == Symbol::Per || (word && !called && (find_unit(text) || text == "FIT"))) {
    const std::string unit = m.symbol() == Symbol::Per ? "per " + m.text(1) : text;
    return m.says("a unit can follow only a number",
                  fmt::format("multiply by the unit, as in 'x * 1 {}'", unit));
  }
  if (m.symbol(-1) != Symbol::Number || !word || called) return {};
  const std::string hint = unit_hint(text);
  if (hint.empty()) return {};
  return m.says(fmt::format("unknown unit '{}'", text), hint);
}

std::vector<std::string> keywords_for(const Mistake& m) {
  std::vector<std::string> words;
  const auto add = [&](Symbol first, Symbol last) {
    for (auto i = static_cast<int>(first); i <= static_cast<int>(last); ++i) {
      words.emplace_back(spelling(static_cast<Symbol>(i)));
    }
  };
  switch (m.wanted) {
    case Wanted::Statement:
      add(Symbol::Model, Symbol::Measure);
      if (m.symbol(1) == Symbol::Equal) break;
      words.insert(words.end(), {"component", "include", "part", "parts", "target"});
      break;
    case Wanted::Rule: add(Symbol::When, Symbol::Every); break;
    case Wanted::Timing: add(Symbol::Rate, Symbol::Every); break;
    case Wanted::Alternative: add(Symbol::Prob, Symbol::Otherwise); break;
    case Wanted::Outcome: add(Symbol::Weight, Symbol::While); break;
    default:
      if (m.wanted == Wanted::Sign && is_reserved_word(m.sign)) add(m.sign, m.sign);
  }
  return words;
}

// The hint for a word that is nearly a keyword, or is one in another language.
std::string keyword_hint(const Mistake& m) {
  if (m.symbol() != Symbol::Name) return {};
  const std::string text = m.text();
  if (m.wanted == Wanted::Statement && m.symbol(1) != Symbol::Equal) {
    if (text == "include" || text == "parts") return "its file's path follows in double quotes";
    if (text == "component" || text == "part" || text == "target") {
      return "its name follows, which cannot be a reserved word";
    }
  }
  std::string hint = suggest(text, keywords_for(m));
  if (hint.starts_with("did")) return hint;
  hint = suggest(text, {"and", "or", "div", "mod", "per", "AND", "OR"});
  if (hint.find("U+") != std::string::npos) return hint;
  if (m.wanted != Wanted::Statement) return {};
  const std::string lower = to_lower(text);
  if (lower == "const" || lower == "constant" || lower == "parameter") return "write 'param'";
  if (lower == "var" || lower == "variable") return "write 'state'";
  if (lower == "formula" || lower == "define") return "write 'let'";
  if (lower == "ctmc" || lower == "module")
    return "a PRISM model's file name ends in .prism or .sm";
  if (m.at->starts_line && m.symbol(1) == Symbol::Equal) return "start a constant with 'param'";
  return {};
}

Explanation missing_operator(const Mistake& m) {
  const bool operand = m.symbol() == Symbol::Name || m.symbol() == Symbol::Number ||
                       m.symbol() == Symbol::OpenParen || m.symbol() == Symbol::T;
  if (m.symbol() == Symbol::Number && !m.at->starts_line && m.symbol(-1) == Symbol::Name &&
      find_unit(m.text(-1)) && find_unit(m.text(1))) {
    return m.says(fmt::format("an operator is missing between '{}' and '{}'", m.text(-1), m.text()),
                  "write '+' to add, as in '1 h + 30 min'");
  }
  const bool after_value = m.symbol(-1) == Symbol::Number || m.symbol(-1) == Symbol::CloseParen;
  if (!operand || !after_value || m.at->starts_line || !keyword_hint(m).empty()) return {};
  const bool maybe_unit = m.symbol(-1) == Symbol::Number && m.symbol() == Symbol::Name &&
                          m.symbol(1) != Symbol::OpenParen;
  return m.says(fmt::format("an operator is missing between '{}' and '{}'", m.text(-1), m.text()),
                fmt::format("write '*' to multiply{}{}", maybe_unit ? "; " : "",
                            maybe_unit ? unit_list : ""));
}

Explanation unbalanced(const Mistake& m) {
  if (is_closing(m.symbol()) && (m.wanted == Wanted::Statement || m.wanted == Wanted::End)) {
    return m.says(fmt::format("this '{}' closes nothing", m.text()));
  }
  if (m.wanted != Wanted::Sign || !is_closing(m.sign)) return {};
  const bool moved_on = m.symbol() == Symbol::End || m.symbol() == Symbol::Arrow ||
                        is_closing(m.symbol()) || m.symbol() <= Symbol::Otherwise;
  if (!moved_on) return {};
  Cursor open = m.at - 1;
  for (int depth = 0; open->symbol != Symbol::End; --open) {
    if (is_closing(open->symbol)) ++depth;
    if (is_opening(open->symbol) && depth-- == 0) break;
  }
  const std::string place =
      m.symbol() == Symbol::End
          ? "at the end"
          : fmt::format("before the '{}' on line {}", m.text(), locate(m.state.span(m.at)).line);
  return Diagnostic{m.state.span(open),
                    fmt::format("this '{}' is never closed", m.state.text(open)),
                    fmt::format("'{}' is missing {}", spelling(m.sign), place)};
}

std::string wanted_text(const Mistake& m) {
  switch (m.wanted) {
    case Wanted::Sign: return fmt::format("'{}'", spelling(m.sign));
    case Wanted::Statement: return "a statement";
    case Wanted::Title: return "a title in double quotes";
    case Wanted::Name: return "a name";
    case Wanted::Unit: return "a unit";
    case Wanted::Operand: return "a value";
    case Wanted::Domain: return "'bool', a range 'low..high' or a set '{a, b}'";
    case Wanted::Rule: return "'when', 'rate', 'immediate', 'after', 'every', 'at' or '{'";
    case Wanted::Timing: return "'rate', 'immediate', 'after', 'every', 'at' or '{'";
    case Wanted::Distribution: return "a distribution";
    case Wanted::Outcome: return "'->' or '{'";
    case Wanted::Alternative: return "'prob' or 'otherwise'";
    case Wanted::Update: return "an update";
    case Wanted::End: return "an operator or the end";
  }
  return {};
}

std::string general_hint(const Mistake& m) {
  if (std::string hint = keyword_hint(m); !hint.empty()) return hint;
  const Symbol found = m.symbol();
  switch (m.wanted) {
    case Wanted::Statement:
      if (found >= Symbol::When && found <= Symbol::Otherwise) {
        return "several rules of one event, or several alternatives, stand between '{' and '}'";
      }
      if (found == Symbol::String) return "an event's description follows its name";
      return "a statement starts with param, let, state, event, failure, measure, require, "
             "model, timeunit, horizon, component, part, parts, include or target";
    case Wanted::Unit: return unit_list;
    case Wanted::Operand: return found == Symbol::Not ? "put 'not …' in parentheses" : "";
    case Wanted::Rule:
    case Wanted::Timing:
      if (found == Symbol::If) return "a rule's condition starts with 'when'";
      if (found == Symbol::When) return "join the conditions with 'and'";
      if (found == Symbol::String) return "an event's description follows its name";
      return found == Symbol::Arrow ? "say when the rule fires, as in 'rate 1e-3 per h'" : "";
    case Wanted::Distribution: return "a fixed delay is written 'after fixed(10 h)'";
    case Wanted::Outcome:
      if (found == Symbol::When) return "the condition comes first: 'when … rate … -> …'";
      return found == Symbol::Prob ? "alternatives stand between '{' and '}'" : "";
    case Wanted::Update:
      return found == Symbol::OpenBrace
                 ? "leave out '->' before alternatives, and '{' before updates"
                 : "write 'x := value', or 'skip' to change nothing";
    default: break;
  }
  if (m.wants(Symbol::Then)) return "'if' chooses between two values; a condition needs no 'if'";
  if (m.wants(Symbol::Else)) return "a conditional value needs both branches";
  if (m.wants(Symbol::OpenBrace) && found == Symbol::Then) return "write 'if c { x := 1 }'";
  return {};
}

Diagnostic general(const Mistake& m) {
  const std::string wanted = wanted_text(m);
  const bool ended = m.symbol() == Symbol::End || is_statement_boundary(m.at);
  if (ended && m.symbol(-1) != Symbol::End) {
    const std::uint32_t end = m.at[-1].end;
    return {{m.state.source, end, end},
            fmt::format("expected {} after '{}'", wanted, m.text(-1)),
            general_hint(m)};
  }
  const std::string found = m.symbol() == Symbol::End ? "nothing" : "'" + m.text() + "'";
  return m.says(fmt::format("expected {}, found {}", wanted, found), general_hint(m));
}

}  // namespace

bool is_decimal_comma(const State& state, Cursor comma) {
  return comma->symbol == Symbol::Comma && comma[-1].symbol == Symbol::Number &&
         comma[1].symbol == Symbol::Number && touches_next(comma - 1) && touches_next(comma) &&
         all_digits(state.text(comma - 1));
}

Diagnostic decimal_comma(const State& state, Cursor comma) {
  const std::string whole = abbreviate(state.text(comma - 1));
  const std::string rest = abbreviate(state.text(comma + 1));
  std::string hint = fmt::format("write {}.{}", whole, rest);
  if (rest.size() == 3 && all_digits(rest) && whole.size() <= 3 && whole[0] != '0') {
    hint += fmt::format(", or {}{} if the comma marks thousands", whole, rest);
  }
  return {state.span(comma - 1, comma + 1), "a number is written with a decimal point, not a comma",
          std::move(hint)};
}

bool starts_assignment(Cursor token) {
  if (!is_name((token++)->symbol)) return false;
  if (token->symbol == Symbol::OpenBracket) {
    constexpr int longest_index = 64;  // keeps the search from taking quadratic time
    int depth = 0;
    for (int i = 0; i < longest_index && token->symbol != Symbol::End; ++i) {
      if (token->symbol == Symbol::OpenBracket) ++depth;
      if ((token++)->symbol == Symbol::CloseBracket && --depth == 0) break;
    }
  }
  return (token->symbol == Symbol::Dot ? token + 2 : token)->symbol == Symbol::Assign;
}

bool is_statement_boundary(Cursor token) {
  const Symbol next = token[1].symbol;
  if (token->opens_statement) return token->starts_line;
  if (!starts_statement(token->symbol) || next == Symbol::Assign) return false;
  if (token->starts_line) return true;
  return token->symbol != Symbol::Failure && (next == Symbol::Name || next == Symbol::String);
}

void fail(State& state, Cursor at, Wanted wanted, Symbol sign) {
  const Mistake mistake{state, at, wanted, sign};
  for (const auto explain :
       {not_a_token, misspelt_number, foreign_sign, confused_equals, worded_condition,
        reserved_as_name, missing_before_update, misplaced_unit, missing_operator, unbalanced}) {
    if (Explanation error = explain(mistake)) state.abandon(at, std::move(*error));
  }
  state.abandon(at, general(mistake));
}

}  // namespace sam::parsing
