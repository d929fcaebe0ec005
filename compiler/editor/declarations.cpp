#include "compiler/editor/declarations.hpp"

#include <algorithm>
#include <cstdint>
#include <utility>

#include "compiler/check/functions.hpp"
#include "grammar/parser/readers.hpp"
#include "grammar/print_parts.hpp"

namespace sam::editor {
namespace {

using Declarations = std::vector<Declaration>;

void declare(const syntax::Model& model, Declarations& all) {
  for (const syntax::Parameter& one : model.parameters) {
    const std::string value = one.value ? " = " + print(*one.value) : "";
    all.push_back({one.name.text, "param", one.name.text + value, one.description});
  }
  for (const syntax::Component& one : model.components) {
    const std::string domain = print(one.domain);
    all.push_back(
        {one.name.text, "state",
         print_head(one) + (domain.empty() ? "" : " : " + domain) + " = " + print(one.initial),
         one.description});
    for (const syntax::Name& value : one.domain.values) all.push_back({value.text, "value"});
  }
  for (const syntax::Formula& one : model.formulas) {
    all.push_back(
        {one.name.text, "let", print_head(one) + " = " + print(one.body), one.description});
  }
  for (const syntax::Event& one : model.events) {
    all.push_back({one.name.text, "event", print_head(one), one.description});
  }
  for (const syntax::Failure& one : model.failures) {
    if (!one.mode) continue;
    all.push_back(
        {one.mode->text, "failure", one.mode->text + ": " + print(one.condition), one.description});
  }
  for (const syntax::Measure& one : model.measures) {
    all.push_back(
        {one.name.text, "measure", one.name.text + " = " + print_value(one), one.description});
  }
  for (const syntax::Part& one : model.parts) {
    all.push_back({one.name.text, "part",
                   print_head(one) + " = " + one.definition.text + print(one.arguments),
                   one.description});
  }
  for (const syntax::Definition& one : model.definitions) {
    all.push_back({one.name.text, "component", print_head(one), one.description});
  }
}

void declare_built_in(Declarations& all) {
  for (const std::string& name : function_names()) {
    const MeasureFunction* const measure = find_measure_function(name);
    all.push_back({name, "function", measure != nullptr ? signature(*measure) : name + "(…)"});
  }
  for (int i = 0; i <= static_cast<int>(parsing::Symbol::Restart); ++i) {
    all.push_back({std::string(spelling(static_cast<parsing::Symbol>(i))), "keyword"});
  }
  for (const char* word : {"component", "part", "parts", "include", "target"}) {
    all.push_back({word, "keyword"});
  }
}

// The parser reads no other file once it has met an error, so the `include`s are read alone.
syntax::Model included_by(const syntax::Model& model, const std::string& name,
                          const FileReader& read) {
  syntax::Model includes;
  for (const syntax::Include& include : model.includes) {
    if (!include.parts_list) includes.includes.push_back({false, include.path});
  }
  try {
    return read_with_includes(make_source(name, print(includes)), "", read);
  } catch (const Error&) {
    return {};
  }
}

// The body of the part whose name, with any indices, ends at the token.
const syntax::Model* body_of(parsing::Cursor token, const parsing::State& state,
                             const std::vector<const syntax::Model*>& models) {
  for (int depth = 0; token > state.begin(); --token) {
    depth += int{parsing::is_closing(token->symbol)} - int{parsing::is_opening(token->symbol)};
    if (depth <= 0 && parsing::is_name(token->symbol)) break;
  }
  std::vector<const syntax::Model*> scopes = models;
  for (const syntax::Model* model : models) {
    for (const syntax::Definition& one : model->definitions) scopes.push_back(&one.body);
  }
  for (const syntax::Model* scope : scopes) {
    for (const syntax::Part& part : scope->parts) {
      if (part.name.text != state.text(token)) continue;
      for (const syntax::Model* model : models) {
        for (const syntax::Definition& one : model->definitions) {
          if (one.name.text == part.definition.text) return &one.body;
        }
      }
    }
  }
  return nullptr;
}

}  // namespace

Completion complete(const SourcePtr& source, std::size_t offset, const FileReader& read) {
  parsing::State state =
      parsing::scan({source, 0, static_cast<std::uint32_t>(source->text.size())});
  syntax::Model own;
  parsing::Cursor token = state.begin();
  parsing::read_statements(state, token, state.end(), own, [](parsing::Cursor) {});
  const syntax::Model included = included_by(own, source->name, read);

  Completion completion{{offset, offset}};
  token = std::ranges::find_if(state.begin(), state.end(), [&](const parsing::Token& one) {
    const bool word = parsing::is_name(one.symbol) || parsing::is_reserved_word(one.symbol);
    return word ? one.end >= offset : one.begin >= offset;
  });
  const bool word = parsing::is_name(token->symbol) || parsing::is_reserved_word(token->symbol);
  if (word && token->begin <= offset) completion.word = {token->begin, token->end};

  Declarations& all = completion.declarations;
  if (state.text(token - 1) == "." && token[-1].end == completion.word.begin) {
    if (const syntax::Model* body = body_of(token - 2, state, {&own, &included})) {
      declare(*body, all);
    }
    all.push_back({"failure", "keyword"});
    return completion;
  }
  for (const syntax::Definition& one : own.definitions) {
    // A component's text runs from its name to the brace that closes its body.
    if (one.name.span.begin > offset) continue;
    parsing::Cursor end = std::ranges::lower_bound(state.begin(), state.end(), one.name.span.begin,
                                                   {}, &parsing::Token::begin);
    for (int depth = 0; end < state.end(); ++end) {
      if (end->symbol == parsing::Symbol::OpenBrace) ++depth;
      if (end->symbol == parsing::Symbol::CloseBrace && --depth == 0) break;
    }
    if (offset <= end->begin) declare(one.body, all);
  }
  declare(own, all);
  declare(included, all);
  declare_built_in(all);
  return completion;
}

}  // namespace sam::editor
