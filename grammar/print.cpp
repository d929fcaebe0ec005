// Expressions, updates and the other parts of a statement.
#include <fmt/core.h>

#include <array>
#include <cmath>

#include "grammar/diagnostic.hpp"
#include "grammar/names.hpp"
#include "grammar/print_parts.hpp"

namespace sam {
namespace {

using syntax::Expr;
using syntax::Operator;
using syntax::Update;

// How tightly an expression binds, loosest first.
enum class Level {
  Conditional,
  Or,
  And,
  Not,
  Comparison,
  Sum,
  Product,
  Sign,
  Power,
  Literal,
  Atom
};

struct OperatorForm {
  const char* text;
  Level level;
};

const OperatorForm& form_of(Operator op) {
  // In the order of Operator.
  static constexpr std::array<OperatorForm, 17> forms{{
      {" or ", Level::Or},
      {" and ", Level::And},
      {"not ", Level::Not},
      {" = ", Level::Comparison},
      {" <> ", Level::Comparison},
      {" < ", Level::Comparison},
      {" <= ", Level::Comparison},
      {" > ", Level::Comparison},
      {" >= ", Level::Comparison},
      {" + ", Level::Sum},
      {" - ", Level::Sum},
      {" * ", Level::Product},
      {" / ", Level::Product},
      {" div ", Level::Product},
      {" mod ", Level::Product},
      {"-", Level::Sign},
      {" ^ ", Level::Power},
  }};
  return forms[static_cast<std::size_t>(op)];
}

Level tighter(Level level) { return static_cast<Level>(static_cast<int>(level) + 1); }

Level level_of(const Expr& expr) {
  switch (expr.kind) {
    case Expr::Kind::If: return Level::Conditional;
    case Expr::Kind::Unary:
    case Expr::Kind::Binary: return form_of(expr.op).level;
    case Expr::Kind::Number:
      if (!std::isfinite(expr.number)) return Level::Product;
      return expr.number < 0 ? Level::Sign : Level::Literal;
    case Expr::Kind::Boolean:
    case Expr::Kind::Time:
    case Expr::Kind::Failure: return Level::Literal;
    default: return Level::Atom;
  }
}

// The unit of the literal that the text of a factor starts with.
syntax::Suffix leading_suffix(const Expr& expr, bool through_signs) {
  const bool power = expr.kind == Expr::Kind::Binary && expr.op == Operator::Power;
  const bool sign = expr.kind == Expr::Kind::Unary && expr.op == Operator::Negate;
  if (sign && through_signs) return leading_suffix(expr.operands[0], true);
  return power ? expr.operands[0].suffix : expr.suffix;
}

// The level that a right operand needs. The parser refuses `1 / 12 per y` and `2 ^ 3 h`.
Level right_level(const Expr& expr) {
  using syntax::Suffix;
  const Expr& right = expr.operands[1];
  if (expr.op == Operator::Power) {
    return leading_suffix(right, true) == Suffix::None ? Level::Sign : Level::Atom;
  }
  const Suffix suffix = leading_suffix(right, false);
  if (expr.op == Operator::Divide && (suffix == Suffix::Per || suffix == Suffix::Fit)) {
    return Level::Atom;
  }
  return tighter(form_of(expr.op).level);
}

std::string quantity_text(const Expr& expr) {
  if (std::isnan(expr.number)) return "0 / 0";
  if (std::isinf(expr.number)) return expr.number > 0 ? "1 / 0" : "-1 / 0";
  std::string digits = print_number(expr.number);
  switch (expr.suffix) {
    case syntax::Suffix::Duration: return fmt::format("{} {}", digits, unit_name(expr.unit));
    case syntax::Suffix::Per: return fmt::format("{} per {}", digits, unit_name(expr.unit));
    case syntax::Suffix::Fit: return digits + " FIT";
    default: return digits;
  }
}

template <typename Item, typename Print>
std::string listed(const std::vector<Item>& items, Print print_item, const char* between = ", ") {
  std::string text;
  for (const Item& item : items) text += (&item == items.data() ? "" : between) + print_item(item);
  return text;
}

template <typename Item>
std::string listed(const std::vector<Item>& items) {
  return listed(items, [](const Item& item) { return print(item); });
}

// In a part that is written out, a name such as pump[2].up is a path.
std::string spelled(const std::string& name, const Span& span) {
  return span.within ? name : spelled_name(name);
}

std::string name_text(const syntax::Name& name) { return print(name); }

void append_expr(std::string& out, const Expr& expr, Level needed = Level::Conditional);

void append_operands(std::string& out, const Expr& expr, std::size_t first, const char* brackets) {
  out += brackets[0];
  for (std::size_t i = first; i < expr.operands.size(); ++i) {
    if (i > first) out += ", ";
    append_expr(out, expr.operands[i]);
  }
  out += brackets[1];
}

void append_bare(std::string& out, const Expr& expr) {
  const auto& operands = expr.operands;
  switch (expr.kind) {
    case Expr::Kind::Number: out += quantity_text(expr); break;
    case Expr::Kind::Boolean: out += expr.number != 0 ? "true" : "false"; break;
    case Expr::Kind::Name: out += spelled(expr.name, expr.span); break;
    case Expr::Kind::Time: out += 't'; break;
    case Expr::Kind::Failure: out += "failure"; break;
    case Expr::Kind::Unary:
      // `not (a = b)` and `-(-a)` need no parentheses, but are misread without them.
      append_expr(out += form_of(expr.op).text, operands[0], Level::Power);
      break;
    case Expr::Kind::Binary: {
      const Level level = form_of(expr.op).level;
      const bool left_to_right = level != Level::Comparison && level != Level::Power;
      append_expr(out, operands[0], left_to_right ? level : tighter(level));
      append_expr(out += form_of(expr.op).text, operands[1], right_level(expr));
      break;
    }
    case Expr::Kind::If:
      append_expr(out += "if ", operands[0], Level::Or);
      append_expr(out += " then ", operands[1], Level::Or);
      append_expr(out += " else ", operands[2]);
      break;
    case Expr::Kind::Call:
      append_operands(out += spelled(expr.name, expr.span), expr, 0, "()");
      break;
    case Expr::Kind::Index:
      append_expr(out, operands[0], Level::Atom);
      append_operands(out, expr, 1, "[]");
      break;
    case Expr::Kind::List: append_operands(out, expr, 0, "[]"); break;
    case Expr::Kind::Member:
      append_expr(out, operands[0], Level::Atom);
      out += '.' + (expr.name == "failure" ? expr.name : spelled_name(expr.name));
      if (operands.size() > 1) append_operands(out, expr, 1, "()");
      break;
    case Expr::Kind::Fold:
      append_expr(out += expr.name + '(' + listed(expr.binders) + ": ", operands[0]);
      out += ')';
      break;
  }
}

void append_expr(std::string& out, const Expr& expr, Level needed) {
  const bool parenthesised = level_of(expr) < needed;
  if (parenthesised) out += '(';
  append_bare(out, expr);
  if (parenthesised) out += ')';
}

std::string update_text(const Update& update) {
  switch (update.kind) {
    case Update::Kind::Assign:
      if (update.targets.empty()) break;
      if (update.targets.size() == 1)
        return listed(update.targets) + " := " + listed(update.values);
      return '(' + listed(update.targets) + ") := (" + listed(update.values) + ')';
    case Update::Kind::Restart:
      return "restart " + (update.targets.empty() ? "" : listed(update.targets) + '.') +
             print(update.event) + (update.values.empty() ? "" : '[' + listed(update.values) + ']');
    case Update::Kind::If: {
      std::string text = "if " + print(update.values[0]) + " { " + print(update.body) + " }";
      if (update.otherwise.empty()) return text;
      const std::string rest = print(update.otherwise);
      const bool chain = update.otherwise.size() == 1 && update.otherwise[0].kind == update.kind;
      return text + (chain ? " else " + rest : " else { " + rest + " }");
    }
    case Update::Kind::For:
      return "for " + print(*update.binder) + " { " + print(update.body) + " }";
    case Update::Kind::Skip: break;
  }
  return "skip";
}

std::string clause(const char* keyword, const std::optional<Expr>& value) {
  return value ? keyword + print(*value) : "";
}

}  // namespace

std::string print_number(double value) {
  if (value == 0) return "0";
  std::string text = fmt::format("{}", value);
  if (const std::size_t e = text.find('e'); e != std::string::npos) {
    text = text.substr(0, e + 1) + std::to_string(std::stoi(text.substr(e + 1)));
  }
  return text;
}

std::string print(const Expr& expr) {
  std::string text;
  append_expr(text, expr);
  return text;
}

std::string print(const syntax::Name& name) { return spelled(name.text, name.span); }

std::string print(const syntax::Range& range) {
  std::string text;
  append_expr(text, range.low, Level::Sum);
  append_expr(text += "..", range.high, Level::Sum);
  return text;
}

std::string print(const syntax::Binder& binder) {
  return print(binder.name) + " in " + print(binder.range);
}

std::string print(const syntax::Domain& domain) {
  switch (domain.kind) {
    case syntax::Domain::Kind::Boolean: return "bool";
    case syntax::Domain::Kind::Range: return print(*domain.range);
    case syntax::Domain::Kind::Enumeration: return '{' + listed(domain.values, name_text) + '}';
    default: return {};
  }
}

std::string print(const std::vector<syntax::Argument>& arguments) {
  return '(' +
         listed(arguments,
                [](const syntax::Argument& argument) {
                  return (argument.name ? print(*argument.name) + ": " : "") +
                         print(argument.value);
                }) +
         ')';
}

std::string print(const syntax::ShownUnit& shown) {
  if (shown.suffix == syntax::Suffix::Fit) return "FIT";
  return (shown.suffix == syntax::Suffix::Per ? "per " : "") + std::string(unit_name(shown.unit));
}

std::string print(const syntax::Timing& timing) {
  switch (timing.kind) {
    case syntax::TimingKind::Rate: return clause("rate ", timing.value);
    case syntax::TimingKind::Immediate:
      return "immediate" + clause(" weight ", timing.value) + clause(" priority ", timing.priority);
    case syntax::TimingKind::After:
      return "after " + timing.distribution.text + print(timing.arguments) +
             clause(" while ", timing.running);
    case syntax::TimingKind::Every:
      return clause("every ", timing.value) + clause(" from ", timing.from);
    case syntax::TimingKind::At: return clause("at ", timing.value);
  }
  return {};
}

std::string print(const std::vector<Update>& updates) {
  return updates.empty() ? "skip" : listed(updates, update_text, "; ");
}

std::string print_head(const syntax::Formula& formula) {
  if (formula.arguments.empty()) return print(formula.name);
  return print(formula.name) + '(' + listed(formula.arguments, name_text) + ')';
}

std::string print_head(const syntax::Component& component) {
  if (component.dimensions.empty()) return print(component.name);
  return print(component.name) + '[' + listed(component.dimensions) + ']';
}

std::string print_head(const syntax::Event& event) {
  if (event.binders.empty()) return print(event.name);
  return print(event.name) + '[' + listed(event.binders) + ']';
}

std::string print_head(const syntax::Part& part) {
  if (part.binders.empty()) return print(part.name);
  return print(part.name) + '[' + listed(part.binders) + ']';
}

std::string print_head(const syntax::Definition& definition) {
  if (definition.body.parameters.empty()) return print(definition.name);
  const auto parameter_text = [](const syntax::Parameter& parameter) {
    return print(parameter.name) + clause(" = ", parameter.value);
  };
  return print(definition.name) + '(' + listed(definition.body.parameters, parameter_text) + ')';
}

std::string print_value(const syntax::Measure& measure) {
  return print(measure.value) + (measure.unit ? " in " + print(*measure.unit) : "");
}

std::string print_value(const syntax::Parameter& parameter) {
  if (parameter.value) return print(*parameter.value);
  throw InputError(parameter.name.span, fmt::format("'{}' has no value", parameter.name.text),
                   fmt::format("give it one with ⟦set={}=VALUE⟧", parameter.name.text));
}

}  // namespace sam
