#include "compiler/exchange/assist/read.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "compiler/exchange/assist/parse.hpp"
#include "compiler/exchange/assist/rules.hpp"
#include "compiler/exchange/assist/vector.hpp"
#include "compiler/exchange/import/builder.hpp"
#include "grammar/text.hpp"

namespace sam {
namespace exchange::assist {
namespace {

constexpr double kDefaultMissionTime = 10;
constexpr double kDefaultHighest = 255;

std::string_view keyword_of(const Node& statement) {
  return statement.kind == Kind::Statement ? statement[0].text : "";
}

const Node& the_only(const std::vector<Node>& statements, std::string_view keyword,
                     const SourcePtr& source) {
  const auto first = std::ranges::find(statements, keyword, keyword_of);
  if (first == statements.end()) {
    throw InputError(Span{source}, fmt::format("the model has no {} statement", keyword));
  }
  const auto second = std::ranges::find(first + 1, statements.end(), keyword, keyword_of);
  if (second == statements.end()) return *first;
  throw InputError((*second)[0].span, fmt::format("the model has a second {} statement", keyword));
}

void declare_names(Translator& translator, const Node& statement) {
  const std::string_view keyword = keyword_of(statement);
  if (statement.kind == Kind::Constant) translator.declare(statement[0]);
  if (is_among(keyword, "IMPLICIT FUNCTION")) {
    translator.declare(statement[1], keyword == "FUNCTION");
  }
  for (const Node& child : statement.children) {
    if (keyword == "SPACE" && child.kind == Kind::Variable) translator.declare(child[0]);
    if (keyword == "INPUT" && child.kind == Kind::Name) translator.declare(child);
  }
}

void add_constant(Translator& translator, const Node& statement) {
  syntax::Parameter constant{translator.declare(statement[0]), {}, comment_after(statement.span)};
  if (statement[1].kind == Kind::List) {
    auto [values, size] = constant_array(translator, statement[1]);
    constant.value = std::move(values);
    translator.sizes[constant.name.text] = std::move(size);
  } else {
    constant.value = translator.open_expression(statement[1]);
  }
  translator.model.parameters.push_back(std::move(constant));
}

void add_inputs(Translator& translator, const Node& statement) {
  for (std::size_t i = 1; i < statement.children.size(); ++i) {
    if (statement[i].kind != Kind::Name) continue;
    const Node& prompt = statement[i - 1];
    translator.model.parameters.push_back({translator.declare(statement[i]), std::nullopt,
                                           prompt.kind == Kind::Quoted
                                               ? std::string(prompt.text)
                                               : comment_after(statement[i].span)});
  }
}

void add_formula(Translator& translator, const Node& statement) {
  syntax::Formula formula{translator.declare(statement[1])};
  if (keyword_of(statement) == "FUNCTION") {
    for (const Node& argument : statement[2].children) {
      formula.arguments.push_back(translator.bind(argument));
    }
  }
  formula.body = translator.open_expression(statement.children.back());
  formula.description = comment_after(statement.span);
  for (std::size_t i = 0; i < formula.arguments.size(); ++i) translator.unbind();
  translator.model.formulas.push_back(std::move(formula));
}

void add_variable(Translator& translator, const Node& node) {
  const auto range_of = [&](const Node& range) {
    return syntax::Range{translator.expression(range[0]), translator.expression(range[1])};
  };
  syntax::Component variable{.name = translator.declare(node[0]),
                             .domain = {syntax::Domain::Kind::Range},
                             .description = comment_after(node.span)};
  if (const Node* dimension = node.find(Kind::Index)) {
    variable.dimensions.push_back(range_of((*dimension)[0]));
    auto [low, size] = range_of((*dimension)[0]);
    if (low.kind == Expr::Kind::Number && size.kind == Expr::Kind::Number) {
      size.number -= low.number - 1;
    } else if (!is_number(low, 1)) {
      size = syntax::binary(Operator::Add, syntax::binary(Operator::Subtract, size, low),
                            syntax::number(1), dimension->span);
    }
    translator.sizes[variable.name.text] = std::move(size);
  }
  if (node.find(Kind::Symbol) != nullptr) {
    variable.domain.kind = syntax::Domain::Kind::Boolean;
  } else if (const Node* range = node.find(Kind::Range)) {
    variable.domain.range = range_of(*range);
  } else {
    variable.domain.range = {syntax::number(0, node.span),
                             syntax::number(kDefaultHighest, node.span)};
  }
  translator.model.components.push_back(std::move(variable));
}

void add_definition(Translator& translator, const Node& statement) {
  const std::string_view keyword = keyword_of(statement);
  if (statement.kind == Kind::Constant) add_constant(translator, statement);
  if (keyword == "INPUT") add_inputs(translator, statement);
  if (is_among(keyword, "IMPLICIT FUNCTION")) add_formula(translator, statement);
  if (keyword == "TRIM" && !is_among(to_lower(statement[1].text), "off 0")) {
    throw InputError(statement.span, "TRIM is not supported, as it changes the model",
                     "remove it; ⟦prune⟧ bounds a model that is too large to solve whole");
  }
  for (const Node& child : statement.children) {
    if (child.kind == Kind::Variable) add_variable(translator, child);
  }
}

void add_start(Translator& translator, const Node& statement) {
  Vector start = state_vector(translator, statement[1], false);
  for (std::size_t i = 0; i < start.values.size(); ++i) {
    translator.model.components[i].initial = std::move(*start.values[i]);
  }
  if (start.length) translator.model.requirements.push_back(std::move(*start.length));
}

void add_mission(Translator& translator, const Span& span) {
  syntax::Model& model = translator.model;
  Expr time = syntax::name(*translator.spelling("TIME"), span);
  const auto declared =
      std::ranges::find(model.parameters, time.name, [](const auto& it) { return it.name.text; });
  if (declared != model.parameters.end()) {
    time.span = declared->name.span;
  } else {
    time = syntax::number(kDefaultMissionTime, span);
  }
  model.horizon = time;
  model.measures.push_back({{"Q", span}, syntax::call("unreliability", exprs(time), span)});
}

}  // namespace
}  // namespace exchange::assist

syntax::Model read_assist(const SourcePtr& source) {
  using namespace exchange::assist;
  const std::vector<exchange::Node> statements = parse_file(source);
  const Span space = the_only(statements, "SPACE", source)[0].span;
  const exchange::Node& start = the_only(statements, "START", source);
  Translator translator;
  for (const exchange::Node& statement : statements) declare_names(translator, statement);
  if (translator.spelling("TIME") == nullptr) {
    translator.model.parameters.push_back({translator.declare(syntax::Name{"TIME", space}),
                                           syntax::number(kDefaultMissionTime, space),
                                           "Mission time"});
  }
  for (const exchange::Node& statement : statements) add_definition(translator, statement);
  add_start(translator, start);
  add_rules(translator, statements, space);
  add_mission(translator, space);
  syntax::Model& model = translator.model;
  model.source = source;
  model.foreign_names = true;
  model.ignores_case = true;
  return std::move(model);
}

}  // namespace sam
