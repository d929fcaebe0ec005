#include "compiler/exchange/prism/translator.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "compiler/exchange/import/builder.hpp"
#include "compiler/exchange/import/claim.hpp"
#include "grammar/diagnostic.hpp"
#include "grammar/text.hpp"

namespace sam::exchange::prism {
namespace {

Operator operator_of(std::string_view sign) {
  using enum Operator;
  constexpr auto kOperators =
      std::to_array<std::pair<std::string_view, Operator>>({{"|", Or},
                                                            {"&", And},
                                                            {"=", Equal},
                                                            {"<=>", Equal},
                                                            {"!=", NotEqual},
                                                            {"<", Less},
                                                            {"<=", LessEqual},
                                                            {">", Greater},
                                                            {"+", Add},
                                                            {"-", Subtract},
                                                            {"*", Multiply},
                                                            {">=", GreaterEqual},
                                                            {"/", Divide},
                                                            {"^", Power}});
  return std::ranges::find(kOperators, sign, &std::pair<std::string_view, Operator>::first)->second;
}

Expr apply_function(const Node& function, std::vector<Expr> arguments, const Span& span) {
  const std::string name(function.text);
  if (name == "min" || name == "max") {
    return arguments.size() == 1 ? std::move(arguments[0])
                                 : syntax::call(name, std::move(arguments), span);
  }
  const bool unary = is_among(name, "floor ceil round");
  if (!unary && !is_among(name, "pow mod log")) {
    throw InputError(function.span, fmt::format("PRISM has no function '{}'", name),
                     "it has min, max, floor, ceil, round, pow, mod and log");
  }
  if (arguments.size() != (unary ? 1 : 2)) {
    throw InputError(span,
                     fmt::format("'{}' takes {}", name, unary ? "one argument" : "two arguments"));
  }
  if (name == "round") {  // a tie goes up
    return syntax::call(
        "floor",
        exprs(syntax::binary(Operator::Add, std::move(arguments[0]), syntax::number(0.5), span)),
        span);
  }
  if (unary) return syntax::call(name, std::move(arguments), span);
  if (name == "log") return logarithm(std::move(arguments[0]), std::move(arguments[1]), span);
  return syntax::binary(name == "pow" ? Operator::Power : Operator::Mod, std::move(arguments[0]),
                        std::move(arguments[1]), span);
}

}  // namespace

std::string comment_after(const Node& statement) {
  std::string_view rest = std::string_view(statement.span.source->text).substr(statement.span.end);
  rest.remove_prefix(std::min(rest.find_first_not_of(" \t;"), rest.size()));
  if (!rest.starts_with("//")) return "";
  return collapse_spaces(printable(rest.substr(0, rest.find('\n')).substr(2)));
}

void Translator::declare(const Node& name, Role role, const Node* body) {
  if (!taken_.emplace(name.text).second) {
    throw InputError(name.span, fmt::format("'{}' is declared twice", name.text));
  }
  declared_.emplace(name.text, Declaration{role, body});
}

bool Translator::is(std::string_view name, Role role) const {
  const auto found = declared_.find(name);
  return found != declared_.end() && found->second.role == role;
}

void Translator::declare_definitions(const std::vector<Node>& statements) {
  for (const Node& statement : statements) {
    if (statement.kind == Kind::Constant) declare(*statement.find(Kind::Name), Role::Constant);
    if (statement.kind == Kind::Formula) declare(statement[0], Role::Formula, &statement[1]);
  }
}

void Translator::define(const std::vector<Node>& statements) {
  for (const Node& statement : statements) {
    if (statement.kind == Kind::Formula) {
      model_.formulas.push_back(
          {name_of(statement[0]), {}, translate(statement[1]), comment_after(statement)});
    } else if (statement.kind == Kind::Constant) {
      syntax::Parameter parameter{name_of(*statement.find(Kind::Name))};
      const Node* type = statement.find(Kind::Symbol);
      parameter.description = comment_after(statement);
      parameter.whole = type == nullptr || type->text == "int";
      if (const Node* value = statement.find(Kind::Value)) parameter.value = translate((*value)[0]);
      model_.parameters.push_back(std::move(parameter));
    }
  }
}

Expr Translator::add_formula(const syntax::Name& name, const std::string& fallback, Expr body) {
  const std::string claimed = claim(name.text, fallback, taken_);
  model_.formulas.push_back({{claimed, name.span}, {}, std::move(body)});
  return syntax::name(claimed, name.span);
}

Expr Translator::translate(const Node& node) { return translate(node, Extension()); }

Expr Translator::translate(const Node& node, Renaming& renaming) {
  return expression(node, {renaming, {}});
}

Expr Translator::translate(const Node& node, const Extension& extension) {
  Renaming none;
  return expression(node, {none, extension});
}

bool Translator::reads_state(const Node& name) {
  return mentions(
      name, [&](std::string_view read) { return is(read, Role::Variable); }, reads_state_);
}

Expr Translator::expression(const Node& node, const Context& context) {
  const Budget::Descent descent(budget_, node.span);
  if (context.extension) {
    if (std::optional<Expr> result = context.extension(node)) return std::move(*result);
  }
  switch (node.kind) {
    case Kind::Number: return number_of(node);
    case Kind::Truth: return syntax::boolean(node.text == "true", node.span);
    case Kind::Name: return reference(node, context);
    case Kind::Chain: return chain(node, context);
    case Kind::Conditional: return conditional(node, context);
    case Kind::Call: return call(node, context);
    case Kind::Prefix:
      return syntax::unary(node[0].text == "!" ? Operator::Not : Operator::Negate,
                           expression(node[1], context), node.span);
    default:
      throw InputError(node.span, fmt::format("'{}' cannot stand here", abbreviate(node.text)));
  }
}

Expr Translator::reference(const Node& node, const Context& context) {
  Renaming& renaming = context.renaming;
  const Node& name = renaming.of(node);
  const auto found = declared_.find(name.text);
  if (found == declared_.end()) {
    std::vector<std::string> candidates;
    candidates.reserve(declared_.size());
    for (const auto& [candidate, declaration] : declared_) candidates.emplace_back(candidate);
    throw InputError(name.span, fmt::format("unknown name '{}'", name.text),
                     suggest(name.text, candidates));
  }
  const auto is_renamed = [&](std::string_view read) { return renaming.names.contains(read); };
  if (found->second.role != Role::Formula || renaming.names.empty() ||
      !mentions(node, is_renamed, renaming.affected)) {
    return syntax::name(std::string(name.text), node.span);
  }
  const auto [copy, fresh] = renaming.copies.try_emplace(name.text);
  if (fresh) {
    copy->second = make_unique_name(fmt::format("{}_{}", name.text, renaming.module), taken_);
    Expr body = expression(*found->second.body, context);
    model_.formulas.push_back({{copy->second, node.span}, {}, std::move(body)});
  }
  return syntax::name(copy->second, node.span);
}

Expr Translator::chain(const Node& node, const Context& context) {
  const std::string_view sign = node[1].text;
  const std::size_t count = node.children.size() / 2 + 1;
  bool associative = is_among(sign, "& | + *");
  for (std::size_t i = 1; i < count; ++i) associative &= node[2 * i - 1].text == sign;
  const Budget::Descent descent(budget_, node.span,
                                associative ? std::min<std::size_t>(count, 50) - 2 : count - 2);
  std::vector<Expr> operands;
  operands.reserve(count);
  for (std::size_t i = 0; i < count; ++i) operands.push_back(expression(node[2 * i], context));
  if (associative) return associate(operator_of(sign), std::move(operands), {});
  if (sign == "=>" || sign == "^") {
    Expr result = std::move(operands.back());
    for (std::size_t i = count - 1; i-- > 0;) {
      result = sign == "^"
                   ? syntax::binary(Operator::Power, std::move(operands[i]), std::move(result))
                   : implication(std::move(operands[i]), std::move(result), {});
    }
    return result;
  }
  Expr result = std::move(operands[0]);
  for (std::size_t i = 1; i < count; ++i) {
    result = syntax::binary(operator_of(node[2 * i - 1].text), std::move(result),
                            std::move(operands[i]));
  }
  result.span = node.span;
  return result;
}

Expr Translator::conditional(const Node& node, const Context& context) {
  const Budget::Descent descent(budget_, node.span, node.children.size() / 2 - 1);
  std::vector<Expr> parts;
  parts.reserve(node.children.size());
  for (const Node& child : node.children) parts.push_back(expression(child, context));
  Expr result = std::move(parts.back());
  for (std::size_t i = parts.size() - 1; i > 0; i -= 2) {
    result =
        syntax::conditional(std::move(parts[i - 2]), std::move(parts[i - 1]), std::move(result));
  }
  return result;
}

Expr Translator::call(const Node& node, const Context& context) {
  // The old spelling is func(name, arguments).
  const std::size_t function = node[0].text == "func" && node.children.size() > 2 ? 1 : 0;
  std::vector<Expr> arguments;
  for (std::size_t i = function + 1; i < node.children.size(); ++i) {
    arguments.push_back(expression(node[i], context));
  }
  return apply_function(context.renaming.of(node[function]), std::move(arguments), node.span);
}

// A cycle of formulas mentions nothing more; the checker reports it.
bool Translator::mentions(const Node& node, const Test& test,
                          std::map<std::string_view, bool>& known) {
  const Budget::Descent descent(budget_, node.span);
  if (node.kind != Kind::Name) {
    return std::ranges::any_of(node.children,
                               [&](const Node& child) { return mentions(child, test, known); });
  }
  if (!is(node.text, Role::Formula)) return test(node.text);
  const auto [entry, fresh] = known.try_emplace(node.text, false);
  if (fresh) entry->second = mentions(*declared_.at(node.text).body, test, known);
  return entry->second;
}

}  // namespace sam::exchange::prism
