#include "compiler/editor/cells.hpp"

#include <fmt/core.h>

#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include "compiler/exchange/table/cell_reader.hpp"
#include "grammar/names.hpp"
#include "grammar/print_parts.hpp"
#include "grammar/text.hpp"
#include "grammar/written_unit.hpp"

namespace sam::editor {
namespace {

Span whole_cell(const std::string& typed) {
  const SourcePtr source = make_source("cell", typed);
  return {source, 0, static_cast<std::uint32_t>(source->text.size())};
}

template <typename Value, typename Print>
std::string checked(const std::string& typed, parsing::Reader<Value> reader, Print print_anew) {
  const Span span = whole_cell(typed);
  try {
    const parsing::State state = parsing::scan(span);
    parsing::read_whole(state, reader);
    // A comment at its end would swallow the rest of the statement.
    return std::string(state.text(state.begin(), state.end() - 1));
  } catch (const InputError&) {
    const csv::Table table{span.source, '\t'};
    table::CellReader cells(table);
    const std::optional<Value> value = cells.read({span.text(), span}, reader);
    cells.finish();
    if (!value) throw;
    return print_anew(*value);
  }
}

constexpr auto kPrint = [](const auto& value) { return print(value); };
constexpr auto kPrintHead = [](const auto& value) { return print_head(value); };

std::string expression(const std::string& typed) {
  return checked(typed, parsing::read_expression, kPrint);
}

std::string quoted(const std::string& typed) {
  return string_literal(collapse_spaces(whole_cell(typed).text()));
}

std::string time_unit(const std::string& typed) {
  const WrittenUnit written = read_written_unit(typed);
  if (written.suffix == syntax::Suffix::Duration && written.exponent == 0) {
    return std::string(unit_name(written.unit));
  }
  throw InputError(fmt::format("unknown unit '{}'", abbreviate(typed)),
                   "the units are ms, s, min, h, d, wk, mo and y");
}

bool read_part_value(parsing::State& state, parsing::Cursor& cursor, syntax::Part& part) {
  using parsing::Symbol;
  const auto pass = [&](Symbol symbol) {
    if ((cursor++)->symbol == symbol) return;
    state.abandon(cursor - 1, {state.span(cursor - 1), "a part is a component with its arguments",
                               "as in: repairable(L: 1e-3 per h, Tr: 8 h)"});
  };
  parsing::read_name(state, cursor, part.definition);
  pass(Symbol::OpenParen);
  while (cursor->symbol != Symbol::CloseParen) {
    if (!part.arguments.empty()) pass(Symbol::Comma);
    parsing::read_argument(state, cursor, part.arguments.emplace_back());
  }
  pass(Symbol::CloseParen);
  return true;
}

std::string name_cell(Table table, const std::string& typed) {
  if (table == Table::Components) return checked(typed, parsing::read_component_head, kPrintHead);
  if (table == Table::Formulas) return checked(typed, parsing::read_formula_head, kPrintHead);
  // An event's head is written as a part's.
  if (table == Table::Parts || table == Table::Events) {
    return checked(typed, parsing::read_part_head, kPrintHead);
  }
  return checked(typed, parsing::read_name, [](const syntax::Name& name) { return name.text; });
}

std::string value_cell(Table table, const std::string& typed) {
  if (table == Table::Measures) {
    return checked(typed, parsing::read_measure_value,
                   [](const syntax::Measure& measure) { return print_value(measure); });
  }
  if (table != Table::Parts) return expression(typed);
  return checked(typed, read_part_value, [](const syntax::Part& part) {
    return part.definition.text + print(part.arguments);
  });
}

// `at` is no reserved word, so `at * 2` is a rate.
Phrase rate_cell(const std::string& typed) {
  using parsing::Symbol;
  const parsing::State state = parsing::scan(whole_cell(typed));
  const Symbol first = state.begin()->symbol;
  const Symbol next = state.begin()[1].symbol;
  const bool instant = first == Symbol::At && (parsing::is_name(next) || next == Symbol::Number ||
                                               next == Symbol::If || parsing::is_opening(next));
  if (instant || (first >= Symbol::Rate && first <= Symbol::Every)) {
    return {"", checked(typed, parsing::read_timing, kPrint)};
  }
  return {"rate ", expression(typed)};
}

Phrase rule_cell(std::string_view column, const std::string& typed, bool dash) {
  const std::string word = to_lower(typed);
  if (column == "modification" && typed.starts_with('{')) {
    parsing::read_whole(parsing::scan(whole_cell(typed)), parsing::read_outcome);
    return {"", typed};
  }
  if (column == "modification") {
    return {"-> ", dash ? "skip" : checked(typed, parsing::read_updates, kPrint)};
  }
  if (dash) return {};
  if (column == "event") {
    return {"", describes_event(typed) ? make_name(typed) : name_cell(Table::Events, typed)};
  }
  if (column == "condition") return {"when ", word == "true" ? "" : expression(typed)};
  if (column == "rate") return rate_cell(typed);
  if (word == "otherwise" || word == "else" || word == "інакше") return {"", "otherwise"};
  return {"prob ", expression(typed)};
}

}  // namespace

bool describes_event(const std::string& typed) {
  const std::string_view text = trim(typed);
  return !text.empty() && !is_valid_name(text) && text.find("..") == std::string::npos &&
         !text.starts_with('`');
}

Phrase phrase_of(Table table, std::string_view column, const std::string& typed) {
  const std::string text(trim(typed));
  if (text.empty()) return {};
  if (column == "description" || column == "model") return {"", quoted(text)};
  const bool dash = table::is_placeholder({text});
  if (table == Table::Events) return rule_cell(column, text, dash);
  if (dash) return {};
  if (column == "timeunit") return {"", time_unit(text)};
  if (column == "name") return {"", name_cell(table, text)};
  if (column == "mode") return {"", make_name(text), ":"};
  if (column == "range") return {": ", checked(text, parsing::read_domain, kPrint)};
  if (column == "value" || column == "initial") return {"= ", value_cell(table, text)};
  return {table == Table::Targets ? ": " : "", expression(text)};
}

}  // namespace sam::editor
