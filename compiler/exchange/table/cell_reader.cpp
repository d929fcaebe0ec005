#include "compiler/exchange/table/cell_reader.hpp"

#include <algorithm>

#include "compiler/exchange/table/headings.hpp"
#include "grammar/text.hpp"

namespace sam::table {

using parsing::Cursor;
using parsing::Symbol;

void CellReader::turn_to(const csv::Table& table) {
  table_ = &table;
  sheet_numbers_.emplace(table.source.get(), sheet_numbers_.size());
}

std::pair<std::size_t, std::uint32_t> CellReader::order(const Span& span) const {
  const auto sheet = sheet_numbers_.find(span.source.get());
  return {sheet == sheet_numbers_.end() ? 0 : sheet->second, span.begin};
}

void CellReader::declare_operator_words(const csv::Cell& cell) {
  const parsing::State state = parsing::scan(cell.span);
  for (Cursor token = state.begin(); token != state.end(); ++token) {
    const bool listed = token[-1].symbol == Symbol::OpenBrace ||
                        token[-1].symbol == Symbol::Comma || token[-1].symbol == Symbol::Semicolon;
    const bool stands_alone = !parsing::is_name(token[1].symbol);
    if ((token == state.begin() || listed) && stands_alone && logical_operator(state.text(token))) {
      declared_.emplace(state.text(token));
    }
  }
}

bool CellReader::is_prose(const csv::Cell& cell, bool before_heading) const {
  const parsing::State state = parsing::scan(cell.span);
  const auto is_foreign = [&](Cursor token) {
    return token->symbol == Symbol::Name && token[1].symbol != Symbol::OpenParen &&
           !declared_.contains(state.text(token));
  };
  const Cursor first = state.begin();
  if (state.end() - first == 1 && is_foreign(first)) {
    // A word of its own could be a mistyped name.
    if (!before_heading || searches_left_ <= 0) return false;
    searches_left_ -= 1 + static_cast<int>(declared_.size() / 100);
    return suggest(cell.text, {declared_.begin(), declared_.end()}).empty();
  }
  std::size_t foreign = 0;
  std::size_t formal = 0;  // the model's names, and signs that compare or assign
  bool joined = false;     // as in "Помпи і клапани"
  for (Cursor token = first; token != state.end(); ++token) {
    joined |= token != first && logical_operator(state.text(token)) &&
              to_lower(state.text(token)) == state.text(token);
    if (is_foreign(token)) ++foreign;
    if (declared_.contains(state.text(token)) || parsing::is_comparison(token->symbol)) ++formal;
    if (token->symbol == Symbol::Assign) return false;
  }
  const bool starts_as_sentence =
      is_foreign(first) &&
      (is_foreign(first + 1) || first[1].symbol == Symbol::Number ||
       (first[1].symbol == Symbol::Colon && is_foreign(first + 2) && is_foreign(first + 3)));
  const bool wordy = formal == 0 ? foreign > 0 : starts_as_sentence && foreign >= 3;
  return wordy && ((joined && formal == 0) || !try_read(cell, parsing::read_expression));
}

bool CellReader::is_formal(const csv::Cell& cell) const {
  const parsing::State state = parsing::scan(cell.span);
  const bool reads_model = std::any_of(
      state.begin(), state.end(),
      [&](const parsing::Token& token) { return declared_.contains(state.text(&token)); });
  return (reads_model || state.begin()->symbol == Symbol::Number) &&
         try_read(cell, parsing::read_expression);
}

std::string CellReader::near_heading(const csv::Cell& cell) const {
  if (searches_left_ <= 0) return {};
  --searches_left_;
  return suggest_heading(cell.text);
}

void CellReader::report(const Span& span, std::string message, std::string hint) {
  parsing::collect(errors_, {span, std::move(message), std::move(hint)});
}

void CellReader::finish() {
  if (errors_.empty()) return;
  std::ranges::stable_sort(errors_, {}, [&](const Diagnostic& error) { return order(error.span); });
  throw InputError(std::move(errors_));
}

// A word is an operator only where it stands as one, so an index `i` stays a name.
void CellReader::translate_operators(parsing::State& state) const {
  for (std::size_t i = parsing::State::margin; &state.tokens[i] != state.end(); ++i) {
    parsing::Token* const token = &state.tokens[i];
    if (token->symbol != Symbol::Name || declared_.contains(state.text(token))) continue;
    const std::optional<Symbol> meant = logical_operator(state.text(token));
    const Symbol next = token[1].symbol;
    const bool before_operand = next == Symbol::OpenParen || next == Symbol::Not ||
                                next == Symbol::Failure ||
                                (parsing::ends_operand(next) && !parsing::is_closing(next));
    const bool after_operand =
        parsing::ends_operand(token[-1].symbol) || token[-1].symbol == Symbol::Failure;
    if (meant && before_operand && after_operand == (meant != Symbol::Not)) token->symbol = *meant;
  }
}

// A spreadsheet capitalises the first word of a cell, as in "Immediate" or "Otherwise".
parsing::State CellReader::scan(const csv::Cell& cell) const {
  parsing::State state = parsing::scan_cell(*table_, cell.span);
  translate_operators(state);
  const Cursor first = state.begin();
  if (first->symbol != Symbol::Name || declared_.contains(state.text(first))) return state;
  const Symbol keyword = parsing::classify_word(to_lower(state.text(first)));
  const bool alone = first + 1 == state.end();
  const bool before_word = parsing::is_name(first[1].symbol) || first[1].symbol == Symbol::Number;
  const bool stands_alone =
      keyword == Symbol::Immediate || keyword == Symbol::Otherwise || keyword == Symbol::Skip;
  if (alone ? stands_alone && in_rules_ : before_word) {
    state.tokens[parsing::State::margin].symbol = keyword;
  }
  return state;
}

void CellReader::note_names(const parsing::State& state) {
  for (Cursor token = state.begin(); token != state.end(); ++token) {
    if (token->symbol == Symbol::Name) read_.emplace(state.text(token));
  }
}

bool is_placeholder(const csv::Cell& cell) {
  return cell.text.size() <= 3 && count_characters(cell.text) == 1 &&
         parsing::is_dash(to_utf32(cell.text)[0]);
}

bool holds_update(const csv::Cell& cell) {
  return cell.text.find(":=") != std::string::npos || cell.text.find("≔") != std::string::npos;
}

}  // namespace sam::table
