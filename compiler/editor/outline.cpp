#include "compiler/editor/outline.hpp"

#include <algorithm>
#include <utility>

#include "grammar/parse.hpp"
#include "grammar/parser/literals.hpp"
#include "grammar/parser/readers.hpp"

namespace sam::editor {
namespace {

using parsing::Cursor;
using parsing::Symbol;

Range range_of(const Span& span) { return {span.begin, span.end}; }

// Cells are cut at tokens, since an expression's span may leave out its parentheses.
class Outliner {
 public:
  explicit Outliner(const SourcePtr& source)
      : state_(parsing::scan({source, 0, static_cast<std::uint32_t>(source->text.size())})),
        outline_{source} {
    for (std::size_t i = 0; i < kTableNames.size(); ++i) outline_.tables[static_cast<Table>(i)];
    for (const char* setting : {"model", "timeunit", "horizon"}) {
      outline_.tables[Table::Settings].push_back({.cells = {{"name", {setting}}, {"value", {}}}});
    }
  }

  Outline read() {
    Cursor cursor = state_.begin();
    parsing::read_statements(state_, cursor, state_.end(), model_,
                             [&](Cursor first) { add_statement(first, cursor - 1); });
    return std::move(outline_);
  }

 private:
  // The first token that begins at the offset or later.
  [[nodiscard]] Cursor token_at(std::size_t offset) const {
    return std::ranges::lower_bound(state_.begin(), state_.end(), offset, {},
                                    &parsing::Token::begin);
  }

  // Outside brackets; past `last` if there is none.
  static Cursor find(Cursor token, Cursor last, Symbol symbol) {
    for (int depth = 0; token <= last && (depth > 0 || token->symbol != symbol); ++token) {
      depth += int{parsing::is_opening(token->symbol)} - int{parsing::is_closing(token->symbol)};
    }
    return token;
  }

  // `keywords` tokens before the first belong to it. Its lines lose their indentation.
  [[nodiscard]] Cell cell(Cursor first, Cursor last, int keywords = 0) const {
    std::string text;
    for (const char byte : state_.text(first, last)) {
      if (!text.ends_with('\n') || (byte != ' ' && byte != '\t')) text += byte;
    }
    return {text, {first->begin, last->end}, {(first - keywords)->begin, last->end}};
  }

  static Cell lacking(std::size_t point) { return {"", {point, point}, {point, point}}; }

  [[nodiscard]] Cell string_cell(Cursor token) const {
    if (token->symbol != Symbol::String) return lacking(token[-1].end);
    Cell quoted = cell(token, token);
    quoted.text = parsing::string_of(state_, token);
    return quoted;
  }

  void add_statement(Cursor first, Cursor last) {
    if (first->symbol == Symbol::Semicolon) return;
    const Range whole{first->begin, last->end};
    outline_.statements.push_back(whole);
    row_ = {.range = whole, .statement = whole, .removed = whole};
    if (first->symbol <= Symbol::Horizon) {
      Row& setting = outline_.tables[Table::Settings][static_cast<std::size_t>(first->symbol)];
      row_.cells = std::move(setting.cells);
      row_.cells["value"] =
          first->symbol == Symbol::Model ? string_cell(last) : cell(first + 1, last);
      setting = std::move(row_);
    } else if (first->symbol == Symbol::Event) {
      add_event(first, model_.events.back());
    } else {
      if (last->symbol == Symbol::String) --last;
      row_.cells["description"] = string_cell(last + 1);
      if (const std::optional<Table> table = fill_declaration(first, last)) {
        outline_.tables[*table].push_back(std::move(row_));
      }
    }
  }

  std::optional<Table> fill_declaration(Cursor first, Cursor last) {
    const auto divide = [&](Symbol sign, const char* column, Table table) {
      const Cursor middle = find(first, last, sign);
      row_.cells["name"] = cell(first + 1, middle - 1);
      row_.cells[column] = cell(middle + 1, last, 1);
      return table;
    };
    const std::string_view word = state_.text(first);
    if (word == "param") return divide(Symbol::Equal, "value", Table::Parameters);
    if (word == "let") return divide(Symbol::Equal, "value", Table::Formulas);
    if (word == "measure") return divide(Symbol::Equal, "value", Table::Measures);
    if (word == "part") return divide(Symbol::Equal, "value", Table::Parts);
    if (word == "target") return divide(Symbol::Colon, "condition", Table::Targets);
    if (word == "state") {
      fill_component(first, last);
      return Table::Components;
    }
    if (word != "failure" && word != "require") return std::nullopt;
    const bool has_mode = word == "failure" && model_.failures.back().mode;
    row_.cells["condition"] = cell(first + (has_mode ? 3 : 1), last);
    if (word == "require") return Table::Requirements;
    Cell& mode = row_.cells["mode"] = has_mode ? cell(first + 1, first + 1) : lacking(first->end);
    if (has_mode) mode.with_keyword.end = first[2].end;
    return Table::Failures;
  }

  void fill_component(Cursor first, Cursor last) {
    const std::optional<syntax::Range>& range = model_.components.back().domain.range;
    const Cursor equal = find(range ? token_at(range->high.span.end) : first, last, Symbol::Equal);
    const Cursor colon = find(first, equal - 1, Symbol::Colon);
    row_.cells["name"] = cell(first + 1, colon - 1);
    row_.cells["range"] = colon == equal ? lacking(equal[-1].end) : cell(colon + 1, equal - 1, 1);
    row_.cells["initial"] = cell(equal + 1, last, 1);
  }

  void add_event(Cursor first, const syntax::Event& event) {
    Cursor last = token_at(event.rule.span.begin) - 1;
    if (last->symbol == Symbol::String) --last;
    row_.cells["event"] = cell(first + 1, last);
    row_.cells["description"] = string_cell(last + 1);
    place_ = {.tree = range_of(event.rule.span)};
    add_rule(event.rule, row_.statement, 0, false);
  }

  // A block of plain leaves shares its row with the first, and blank cells continue it, as in a
  // rule table. Any other condition above a block has a row to itself.
  void add_rule(const syntax::Rule& rule, Range removed, int depth, bool continues) {
    const Cursor first = token_at(rule.span.begin);
    const Cursor body = rule.timing ? token_at(rule.timing->span.begin)
                                    : find(first, state_.end(), Symbol::OpenBrace);
    if (rule.condition) {
      row_.cells["condition"] = cell(first + 1, body - 1, 1);
    } else if (rule.timing && !row_.cells.contains("condition")) {
      const bool would_continue = !continues && !row_.cells.contains("event");
      (row_.cells["condition"] = lacking(first->begin)).text = would_continue ? "true" : "";
    }
    place_.rule = range_of(rule.span);
    if (!continues) {
      place_.group = place_.rule;
      place_.condition = rule.condition ? row_.cells["condition"].text : "";
    }
    if (rule.timing) {
      add_leaf(rule, removed, depth);
      return;
    }
    const auto is_plain = [](const syntax::Rule& one) { return one.timing && !one.condition; };
    const bool shared = rule.condition && std::ranges::all_of(rule.children, is_plain);
    if (rule.children.empty() || (rule.condition && !shared)) {
      place_.outcome = {};
      finish_row({first->begin, body->end}, removed, depth++);
    }
    for (const syntax::Rule& child : rule.children) {
      add_rule(child, rule.children.size() == 1 ? removed : range_of(child.span), depth, shared);
    }
  }

  void add_leaf(const syntax::Rule& rule, Range removed, int depth) {
    const auto& [updates, alternatives, span] = rule.outcome;
    const Cursor timing = token_at(rule.timing ? rule.timing->span.begin : 0);
    const int keywords = timing->symbol == Symbol::Rate ? 1 : 0;
    row_.cells["rate"] = cell(timing + keywords, token_at(span.begin) - 1, keywords);
    place_.outcome = range_of(span);
    place_.alternatives = alternatives.size();
    if (alternatives.empty()) {
      row_.cells["probability"] = lacking(span.begin);
      row_.cells["modification"] = modification(rule.outcome);
      finish_row(place_.rule, removed, depth);
    }
    for (const auto& [probability, outcome] : alternatives) {
      const Cursor last = token_at(outcome.span.begin) - 1;
      Cursor first = last;
      while (probability && first[-1].symbol != Symbol::Prob) --first;
      const Cell& chance = row_.cells["probability"] = cell(first, last, probability ? 1 : 0);
      const Range own{chance.with_keyword.begin, outcome.span.end};
      row_.cells["modification"] = modification(outcome);
      finish_row({row_.cells.contains("rate") ? rule.span.begin : own.begin, own.end},
                 alternatives.size() == 1 ? removed : own, depth);
    }
  }

  // Alternatives inside an alternative stay in one cell.
  [[nodiscard]] Cell modification(const syntax::Outcome& outcome) const {
    const int keywords = outcome.alternatives.empty() ? 1 : 0;
    Cursor last = token_at(outcome.span.end) - 1;
    if (last->symbol == Symbol::Semicolon) --last;
    return cell(token_at(outcome.span.begin) + keywords, last, keywords);
  }

  void finish_row(Range range, Range removed, int depth) {
    for (const auto& [column, own] : row_.cells) {
      range.begin = std::min(range.begin, own.range.begin);
    }
    const Range statement = row_.statement;
    outline_.tables[Table::Events].push_back(
        {range, statement, removed, depth, std::exchange(row_.cells, {}), place_});
  }

  parsing::State state_;
  syntax::Model model_;
  Outline outline_;
  Row row_;  // the one being filled
  RulePlace place_;
};

}  // namespace

Outline outline_of(const SourcePtr& source) {
  parse_model(source);
  return Outliner(source).read();
}

}  // namespace sam::editor
