#include "compiler/exchange/jani/expressions.hpp"

#include <fmt/core.h>

#include <array>
#include <numbers>

#include "compiler/check/functions.hpp"
#include "compiler/exchange/import/claim.hpp"
#include "grammar/diagnostic.hpp"
#include "grammar/text.hpp"

namespace sam::exchange::jani {
namespace {

std::optional<Operator> plain_operator(std::string_view op) {
  using enum Operator;
  constexpr auto kOperators =
      std::to_array<std::pair<std::string_view, Operator>>({{"∨", Or},
                                                            {"∧", And},
                                                            {"=", Equal},
                                                            {"≠", NotEqual},
                                                            {"<", Less},
                                                            {">", Greater},
                                                            {"≤", LessEqual},
                                                            {"≥", GreaterEqual},
                                                            {"+", Add},
                                                            {"-", Subtract},
                                                            {"*", Multiply},
                                                            {"/", Divide},
                                                            {"pow", Power}});
  for (const auto& [sign, meaning] : kOperators) {
    if (sign == op) return meaning;
  }
  return std::nullopt;
}

[[noreturn]] void refuse_operator(const Json& op) {
  const bool of_arrays = op.text == "aa" || op.text == "av" || op.text == "ac";
  throw UnknownOperator(op.span, fmt::format("the operator \"{}\"{} is not supported",
                                             abbreviate(op.text), of_arrays ? ", of arrays," : ""));
}

Expr binary_operation(const Json& op, Expr left, Expr right, const Span& span) {
  const std::string& sign = op.text;
  if (const auto plain = plain_operator(sign)) {
    return syntax::binary(*plain, std::move(left), std::move(right), span);
  }
  if (sign == "⇒") return implication(std::move(left), std::move(right), span);
  if (sign == "log") return logarithm(std::move(left), std::move(right), span);
  if (sign == "min" || sign == "max") {
    return syntax::call(sign, exprs(std::move(left), std::move(right)), span);
  }
  if (sign != "%") refuse_operator(op);
  // JANI's remainder is Euclid's, which is never negative.
  if (right.kind != Expr::Kind::Number || right.number < 0) {
    right = syntax::call("abs", exprs(std::move(right)), span);
  }
  return syntax::binary(Operator::Mod, std::move(left), std::move(right), span);
}

Expr unary_operation(const Json& op, Expr operand, const Span& span, Budget& budget) {
  const std::string& sign = op.text;
  const auto applied = [&](const char* function) {
    return syntax::call(function, exprs(budget.copy(operand)), span);
  };
  const auto compared = [&](Operator comparison) {
    return syntax::binary(comparison, budget.copy(operand), syntax::number(0), span);
  };
  if (sign == "¬") return syntax::unary(Operator::Not, std::move(operand), span);
  if (sign == "sgn") {
    return syntax::binary(Operator::Subtract, compared(Operator::Greater),
                          compared(Operator::Less));
  }
  if (sign == "trc") {
    return syntax::conditional(compared(Operator::Less), applied("ceil"), applied("floor"));
  }
  if (sign == "tan") return syntax::binary(Operator::Divide, applied("sin"), applied("cos"));
  for (const char* same : {"floor", "ceil", "abs", "sin", "cos", "exp"}) {
    if (sign == same) return syntax::call(sign, exprs(std::move(operand)), span);
  }
  refuse_operator(op);
}

Expr named_constant(const Json& name) {
  if (name.string() == "e") return syntax::number(std::numbers::e, name.span);
  if (name.string() == "π") return syntax::number(std::numbers::pi, name.span);
  throw InputError(name.span, "JANI's only named constants are \"e\" and \"π\"");
}

Function& find_function(Scope& innermost, const Json& name) {
  for (Scope* scope = &innermost; scope != nullptr; scope = scope->outer) {
    const auto found = scope->functions.find(name.string());
    if (found != scope->functions.end()) return found->second;
  }
  throw InputError(name.span, fmt::format("unknown function '{}'", abbreviate(name.text)));
}

}  // namespace

Symbol& Scope::declare(const Json& name, Symbol symbol) {
  const auto [entry, fresh] = symbols.emplace(name.string(), std::move(symbol));
  if (!fresh) throw InputError(name.span, fmt::format("'{}' is declared twice", name.text));
  return entry->second;
}

const Symbol& Scope::find(const Json& name) const {
  for (const Scope* scope = this; scope != nullptr; scope = scope->outer) {
    const auto found = scope->symbols.find(name.string());
    if (found != scope->symbols.end()) return found->second;
  }
  std::vector<std::string> known;
  for (const Scope* scope = this; scope != nullptr; scope = scope->outer) {
    for (const auto& [candidate, symbol] : scope->symbols) known.push_back(candidate);
  }
  throw InputError(name.span, fmt::format("unknown name '{}'", abbreviate(name.text)),
                   suggest(name.text, known));
}

Expr Expressions::translate(const Json& json, const Context& context) {
  const Budget::Descent descent(budget_, json.span);
  switch (json.kind) {
    case Json::Kind::Boolean: return syntax::boolean(json.number != 0, json.span);
    case Json::Kind::Number: return syntax::number(json.number, json.span);
    case Json::Kind::String: return reference(json, context);
    case Json::Kind::Object: return operation(json, context);
    default: throw InputError(json.span, "expected an expression");
  }
}

Expr Expressions::member(const Json& object, std::string_view key, Scope& scope, Expr fallback) {
  const Json* wrapper = object.find(key);
  if (wrapper == nullptr) return fallback;
  return translate((*wrapper)["exp"], {scope});
}

Expr Expressions::reference(const Json& json, const Context& context) {
  using enum Symbol::Role;
  const Symbol& symbol = context.scope.find(json);
  if (symbol.role == Argument) return budget_.copy(symbol.value);
  if (context.reads != nullptr) {
    context.reads->variables |= symbol.role == Variable;
    context.reads->transients |= symbol.role == Transient;
  }
  if (context.assigned != nullptr) {
    const auto found = context.assigned->find(symbol.name);
    if (found != context.assigned->end()) return budget_.copy(found->second);
    if (symbol.role == Transient) return budget_.copy(symbol.value);
  }
  return syntax::name(symbol.name, json.span);
}

Expr Expressions::operation(const Json& json, const Context& context) {
  if (const Json* constant = json.find("constant")) return named_constant(*constant);
  if (json.find("distribution") != nullptr) {
    throw InputError(json.span, "sampling from a \"distribution\" is not supported");
  }
  const Json& op = json["op"];
  if (context.extension) {
    if (std::optional<Expr> result = context.extension(json)) return std::move(*result);
  }
  if (op.string() == "call") return call(json, context);
  std::vector<Expr> parts;
  const auto take = [&](std::initializer_list<std::string_view> keys) {
    for (const std::string_view key : keys) parts.push_back(translate(json[key], context));
  };
  if (op.text == "ite") {
    take({"if", "then", "else"});
    return syntax::conditional(std::move(parts[0]), std::move(parts[1]), std::move(parts[2]),
                               json.span);
  }
  if (json.find("left") != nullptr || json.find("right") != nullptr || plain_operator(op.text)) {
    take({"left", "right"});
    return binary_operation(op, std::move(parts[0]), std::move(parts[1]), json.span);
  }
  if (json.find("exp") == nullptr || json.find("var") != nullptr) refuse_operator(op);
  take({"exp"});
  return unary_operation(op, std::move(parts[0]), json.span, budget_);
}

Expr Expressions::call(const Json& json, const Context& context) {
  Function& function = find_function(context.scope, json["function"]);
  const std::span<const Json> parameters = function.json->list("parameters");
  if (json.list("args").size() != parameters.size()) {
    throw InputError(json.span,
                     fmt::format("'{}' takes {} arguments, not {}", json["function"].text,
                                 parameters.size(), json.list("args").size()));
  }
  std::vector<Expr> arguments;
  for (const Json& argument : json.list("args")) arguments.push_back(translate(argument, context));
  define(function);
  const Reads reads = *function.reads;
  if (context.reads != nullptr) {
    context.reads->variables |= reads.variables;
    context.reads->transients |= reads.transients;
  }
  // A formula reads the state before the transition, so later values need the body itself.
  if (context.assigned != nullptr &&
      (reads.transients || (reads.variables && !context.assigned->empty()))) {
    Scope body{function.home};
    for (std::size_t i = 0; i < parameters.size(); ++i) {
      body.declare(parameters[i]["name"], {Symbol::Role::Argument, {}, std::move(arguments[i])});
    }
    return translate((*function.json)["body"], {body, context.assigned});
  }
  return arguments.empty() ? syntax::name(function.name, json.span)
                           : syntax::call(function.name, std::move(arguments), json.span);
}

void Expressions::declare_functions(const Json& owner, Scope& scope) {
  for (const Json& json : owner.list("functions")) {
    const std::string& name = json["name"].string();
    const bool hides = !json.list("parameters").empty() && (find_math_function(name) != nullptr ||
                                                            find_measure_function(name) != nullptr);
    const std::string fallback = name + "_function";
    Function function{&json, &scope, claim(hides ? fallback : name, fallback, taken_)};
    if (!scope.functions.emplace(name, std::move(function)).second) {
      throw InputError(json["name"].span, fmt::format("the function '{}' is declared twice", name));
    }
  }
}

void Expressions::define(Function& function) {
  if (function.reads) return;
  const Json& json = *function.json;
  if (std::exchange(function.started, true)) {
    throw InputError(json["name"].span, fmt::format("the recursive function '{}' is not supported",
                                                    json["name"].text));
  }
  const Budget::Descent descent(budget_, json.span);
  syntax::Formula formula{{function.name, json["name"].span}};
  Scope body{function.home};
  for (const Json& parameter : json.list("parameters")) {
    const Json& name = parameter["name"];
    formula.arguments.push_back({claim(name.string(), name.text, taken_), name.span});
    body.declare(
        name, {Symbol::Role::Argument, {}, syntax::name(formula.arguments.back().text, name.span)});
  }
  Reads reads;
  formula.body = translate(json["body"], {body, nullptr, &reads});
  formula.description = json.comment();
  function.reads = reads;
  model_.formulas.push_back(std::move(formula));
}

}  // namespace sam::exchange::jani
