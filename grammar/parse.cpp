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

}  // namespace

void parse_into(syntax::Model& model, const SourcePtr& source, const IncludeReader& read_include,
                std::size_t& tokens) {
  parsing::State state = parsing::scan(whole_text(source));
  limit_rules(state);
  tokens += state.end() - state.begin();
  if (tokens > limits::tokens) {
    throw LimitError(Span{source},
                     fmt::format("with this file the model has more than the limit of {} words and "
                                 "signs",
                                 limits::tokens));
  }
  bool whole_model = source == model.source;
  Cursor cursor = state.begin();
  parsing::read_statements(state, cursor, state.end(), model, [&](Cursor first) {
    if (state.text(first) != "include" && state.text(first) != "parts") return;
    whole_model = false;
    if (!read_include || !state.errors.empty()) return;
    const syntax::Include include = std::move(model.includes.back());
    model.includes.pop_back();
    read_include(include);
  });
  // Another file may declare the h of `2/h`.
  if (whole_model) parsing::report_slash_units(state);
  if (state.errors.empty()) return;
  std::ranges::stable_sort(state.errors, {}, [](const Diagnostic& d) { return d.span.begin; });
  throw InputError(std::move(state.errors));
}

syntax::Model parse_model(const SourcePtr& source) {
  syntax::Model model;
  model.source = source;
  std::size_t tokens = 0;
  parse_into(model, source, {}, tokens);
  return model;
}

syntax::Expr parse_expression(const SourcePtr& source) {
  return parsing::read_whole(parsing::scan(whole_text(source)), parsing::read_expression);
}

}  // namespace sam
