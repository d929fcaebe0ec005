#include "compiler/exchange/assist/translator.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <ranges>

#include "compiler/exchange/export/rename.hpp"
#include "compiler/exchange/import/builder.hpp"
#include "compiler/exchange/import/claim.hpp"
#include "grammar/parse.hpp"
#include "grammar/text.hpp"

namespace sam::exchange::assist {
namespace {

// What ASSIST has and .sam lacks. Each is added to a model that uses it.
const std::map<std::string, std::string_view>& definitions() {
  static const std::map<std::string, std::string_view> all{
      {"div_toward_0", "(a, b) = if a * b < 0 then -(-a div b) else a div b"},
      {"mod_toward_0", "(a, b) = if a * b < 0 then -(-a mod b) else a mod b"},
      {"cyc", "(x, n) = (x - 1) mod n + 1"},
      {"fact", "(n) = gamma(n + 1)"},
      {"perm", "(n, k) = binomial(n, k) * gamma(k + 1)"},
      {"tan", "(x) = sin(x) / cos(x)"},
      // Three halvings leave a tangent under 0.2, where 13 terms of the series give every digit.
      {"tan_of_half", "(x) = x / (1 + sqrt(1 + x^2))"},
      {"arctan_series", "(x) = sum(k in 0..12: (-1)^k * x^(2 * k + 1) / (2 * k + 1))"},
      {"arctan", "(x) = 8 * arctan_series(tan_of_half(tan_of_half(tan_of_half(x))))"},
      {"arcsin", "(x) = 2 * arctan(x / (1 + sqrt((1 - x) * (1 + x))))"},
      {"arccos", "(x) = 4 * arctan(sqrt(1 - x) / (sqrt(2) + sqrt(1 + x)))"}};
  return all;
}

Operator operator_of(std::string_view sign) {
  using enum Operator;
  static const std::map<std::string_view, Operator> all{
      {"OR", Or},      {"|", Or},     {"XOR", NotEqual},    {"AND", And},  {"&", And},
      {"=", Equal},    {"==", Equal}, {"<>", NotEqual},     {"<", Less},   {"<=", LessEqual},
      {">", Greater},  {"+", Add},    {">=", GreaterEqual}, {"/", Divide}, {"-", Subtract},
      {"*", Multiply}, {"**", Power}};
  return all.at(sign);
}

std::string in_capitals(std::string text) {
  for (char& letter : text) {
    if (letter >= 'a' && letter <= 'z') letter = static_cast<char>(letter - 'a' + 'A');
  }
  return text;
}

}  // namespace

syntax::Name Translator::declare(syntax::Name name, bool function) {
  std::string& text = name.text;
  if (function || (is_reserved(text) && text != "t") || definitions().contains(text)) {
    text = in_capitals(text);
  }
  taken_.insert(to_lower(text));
  // A second declaration gets the first one's spelling, so that the checker sees the clash.
  return {spellings_.emplace(to_lower(text), text).first->second, name.span};
}

syntax::Name Translator::invent(const std::string& wanted, const Span& span) {
  return {claim(wanted, wanted, taken_), span};
}

syntax::Name Translator::bind(const Node& name) {
  std::string text = name.span.text();
  const auto hides = [&] {
    return taken_.contains(to_lower(text)) ||
           std::ranges::count(std::views::values(locals_), text) > 0;
  };
  while (is_reserved(text) || hides()) text += '_';
  locals_.emplace_back(to_lower(name.text), text);
  return {text, name.span};
}

const std::string* Translator::spelling(std::string_view name) const {
  const std::string key = to_lower(name);
  for (const auto& [local, text] : std::views::reverse(locals_)) {
    if (local == key) return &text;
  }
  const auto found = spellings_.find(key);
  return found == spellings_.end() ? nullptr : &found->second;
}

Expr Translator::open_expression(const Node& node) {
  open_ = true;
  Expr expr = expression(node);
  open_ = false;
  return expr;
}

Expr Translator::expression(const Node& node) {
  const Budget::Descent descent(budget, node.span,
                                node.kind == Kind::Chain ? node.children.size() / 2 : 1);
  switch (node.kind) {
    case Kind::Number: return number_of(node);
    case Kind::Truth: return syntax::boolean(node.text == "TRUE", node.span);
    case Kind::Name: return name(node);
    case Kind::Chain: return chain(node);
    case Kind::Call: return call(node);
    case Kind::Index: return syntax::index(name(node[0]), exprs(expression(node[1])), node.span);
    case Kind::Prefix:
      if (node[0].text == "+") return expression(node[1]);
      return syntax::unary(node[0].text == "-" ? Operator::Negate : Operator::Not,
                           expression(node[1]), node.span);
    default:
      throw InputError(node.span, "one value is needed here",
                       "a range of an array may stand in SUM, COUNT, MIN, MAX, ANY and ALL");
  }
}

Expr Translator::name(const Node& node) {
  if (const std::string* known = spelling(node.text)) return syntax::name(*known, node.span);
  if (!open_) {
    const auto known = std::views::values(spellings_);
    throw InputError(node.span, fmt::format("unknown name '{}'", abbreviate(node.span.text())),
                     suggest(node.span.text(), {known.begin(), known.end()}));
  }
  model.parameters.push_back({declare(node)});
  return syntax::name(model.parameters.back().name.text, node.span);
}

Expr Translator::chain(const Node& node) {
  Expr left = expression(node[0]);
  for (std::size_t i = 1; i < node.children.size(); i += 2) {
    const std::string_view sign = node[i].text;
    const Span span = syntax::join(node.span, node[i + 1].span);
    Expr right = expression(node[i + 1]);
    if (is_among(sign, "DIV MOD CYC")) {
      left = defined_call(to_lower(sign) + (sign == "CYC" ? "" : "_toward_0"),
                          exprs(std::move(left), std::move(right)), span);
    } else {
      left = syntax::binary(operator_of(sign), std::move(left), std::move(right), span);
    }
  }
  return left;
}

Expr Translator::call(const Node& node) {
  const std::string function = to_lower(node[0].text);
  const std::string* own = spelling(function);
  const bool is_fold = own == nullptr && is_among(function, "min max sum count any all");
  std::vector<Expr> arguments;
  for (const Node& each : node.children | std::views::drop(1)) {
    arguments.push_back(is_fold ? argument(each) : expression(each));
  }
  if (own != nullptr) {
    if (arguments.empty()) return syntax::name(*own, node.span);
    return syntax::call(*own, std::move(arguments), node.span);
  }
  if (is_fold || is_among(function, "sqrt exp ln abs sin cos")) {
    return syntax::call(function, std::move(arguments), node.span);
  }
  if (is_among(function, "gam comb")) {
    return syntax::call(function == "gam" ? "gamma" : "binomial", std::move(arguments), node.span);
  }
  if (is_among(function, "fact perm tan arctan arcsin arccos")) {
    return defined_call(function, std::move(arguments), node.span);
  }
  if (function != "size") {
    const bool by_rows = function.starts_with("row") || function.starts_with("col");
    throw InputError(node[0].span, fmt::format(fmt::runtime(by_rows ? "'{}' is not supported"
                                                                    : "unknown function '{}'"),
                                               abbreviate(node[0].text)));
  }
  if (arguments.size() != 1 || arguments[0].kind != Expr::Kind::Name ||
      !sizes.contains(arguments[0].name)) {
    throw InputError(node.span, "SIZE takes the name of an array");
  }
  return budget.copy(sizes.at(arguments[0].name));
}

// A[2..4] stands for those elements.
Expr Translator::argument(const Node& node) {
  if (node.kind != Kind::Index || node[1].kind != Kind::Range) return expression(node);
  const syntax::Name index = invent("element", node.span);
  return syntax::fold("list", {{index, {expression(node[1][0]), expression(node[1][1])}}},
                      syntax::index(name(node[0]), exprs(syntax::name(index.text, node.span))),
                      node.span);
}

Expr Translator::defined_call(const std::string& function, std::vector<Expr> arguments,
                              const Span& span) {
  if (defined_.insert(function).second) {
    const std::string text = fmt::format("let {}{}", function, definitions().at(function));
    syntax::Formula formula = parse_model(make_source("ASSIST", text)).formulas.at(0);
    formula.name.span = span;
    each_node(formula.body, [&](Expr& node) {
      node.span = span;
      if (node.kind == Expr::Kind::Call && definitions().contains(node.name)) {
        defined_call(node.name, {}, span);
      }
    });
    model.formulas.push_back(std::move(formula));
  }
  return syntax::call(function, std::move(arguments), span);
}

}  // namespace sam::exchange::assist
