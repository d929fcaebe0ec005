#include "grammar/parse.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "grammar/limits.hpp"
#include "grammar/parser/literals.hpp"
#include "grammar/parser/whole.hpp"

namespace sam {
namespace {

using parsing::Cursor;
using parsing::Symbol;

Span whole_text(const SourcePtr& source) {
  return {source, 0, static_cast<std::uint32_t>(source->text.size())};
}

// A rule's tree is large, so a file with too many is refused before any is built.
void limit_rules(const parsing::State& state) {
  std::size_t rules = 0;
  for (Cursor token = state.begin(); token != state.end(); ++token) {
    if (token->symbol < Symbol::Rate || token->symbol > Symbol::Every || ++rules <= limits::rules)
      continue;
    throw LimitError(state.span(token),
                     fmt::format("the model has more than {} rules", limits::rules),
                     "count identical units rather than naming each");
  }
}

// Where to go on after an error: a statement, or a line such as `parm x` that is meant as one.
Cursor next_statement(const parsing::State& state, Cursor token) {
  for (; token < state.end(); ++token) {
    if (parsing::is_statement_boundary(token)) return token;
    if (token->symbol == Symbol::Name && token[1].symbol == Symbol::Name && !token[1].starts_line &&
        state.source->text[token->begin - 1] == '\n') {
      return token;
    }
  }
  return state.end();
}

}  // namespace

syntax::Model parse_model(const SourcePtr& source) {
  parsing::State state = parsing::scan(whole_text(source));
  limit_rules(state);
  syntax::Model model;
  model.source = source;
  for (Cursor cursor = state.begin(); cursor != state.end();) {
    const Cursor start = cursor;
    try {
      parsing::read_statement(state, cursor, model);
    } catch (const parsing::Abandoned& error) {
      state.nesting = 0;
      // A keyword that was the error itself, as in `state state`, starts no statement.
      const bool misused = error.at == start || !error.at->starts_line;
      cursor = next_statement(state, error.at + (misused ? 1 : 0));
    }
  }
  parsing::report_slash_units(state);
  if (state.errors.empty()) return model;
  std::ranges::stable_sort(state.errors, {}, [](const Diagnostic& d) { return d.span.begin; });
  throw InputError(std::move(state.errors));
}

syntax::Expr parse_expression(const SourcePtr& source) {
  return parsing::read_whole(parsing::scan(whole_text(source)), parsing::read_expression);
}

}  // namespace sam
