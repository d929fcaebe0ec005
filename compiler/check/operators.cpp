// Literals, names and operators.
#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "compiler/check/elaborator.hpp"

namespace sam {
namespace {

Op op_of(syntax::Operator op) {
  using enum syntax::Operator;
  switch (op) {
    case Or: return Op::Or;
    case And: return Op::And;
    case Not: return Op::Not;
    case Equal: return Op::Equal;
    case NotEqual: return Op::NotEqual;
    case Less: return Op::Less;
    case LessEqual: return Op::LessEqual;
    case Greater: return Op::Greater;
    case GreaterEqual: return Op::GreaterEqual;
    case Add: return Op::Add;
    case Subtract: return Op::Subtract;
    case Multiply: return Op::Multiply;
    case Divide: return Op::Divide;
    case Div: return Op::Div;
    case Mod: return Op::Mod;
    case Negate: return Op::Negate;
    case Power: break;
  }
  return Op::Power;
}

bool is_one_of(Op op, std::initializer_list<Op> ops) { return std::ranges::count(ops, op) > 0; }

// Of values that are added or exchanged for each other. A plain number goes with any unit.
std::optional<int> common_dimension(std::span<const Operand> operands) {
  std::optional<int> shown;
  bool all_plain = true;
  for (const Operand& operand : operands) {
    all_plain = all_plain && operand.dimension == 0;
    if (operand.dimension.value_or(0) == 0) continue;
    if (shown && shown != operand.dimension) return std::nullopt;
    shown = operand.dimension;
  }
  return all_plain ? 0 : shown;
}

std::optional<int> dimension_of(Op op, std::span<const Operand> operands) {
  if (op >= Op::Not && op <= Op::GreaterEqual) return 0;
  if (is_one_of(op, {Op::Add, Op::Subtract, Op::Negate, Op::Min, Op::Max, Op::Abs, Op::Mod})) {
    return common_dimension(operands);
  }
  if (!is_one_of(op, {Op::Multiply, Op::Divide, Op::Div})) {
    const bool pure = is_one_of(op, {Op::Exp, Op::Ln, Op::Log10, Op::Sin, Op::Cos});
    return pure || operands[0].dimension == 0 ? std::optional(0) : std::nullopt;
  }
  int power = 0;
  for (std::size_t i = 0; i < operands.size(); ++i) {
    if (!operands[i].dimension) return std::nullopt;
    power += *operands[i].dimension * (i == 0 || op == Op::Multiply ? 1 : -1);
  }
  return std::abs(power) < 100 ? std::optional(power) : std::nullopt;
}

}  // namespace

Operand Elaborator::dispatch(const syntax::Expr& expr) {
  using enum syntax::Expr::Kind;
  switch (expr.kind) {
    case Number: return number_literal(expr);
    case Boolean: return literal(expr.number, Type::Condition);
    case Name: return name(expr);
    // In `2e-6 * t` the number hides a unit, so t shows no dimension.
    case Time: return {.uses = kReadsTime, .term = terms.time(), .dimension = std::nullopt};
    case Failure: return failure(expr.span);
    case Unary: return unary(expr);
    case Binary: return binary(expr);
    case If: return conditional(expr);
    case Call: return call(expr);
    case Index: return indexed(elaborate(expr.operands[0]), expr, 1);
    case List: return list(expr);
    case Member: return member(expr);
    case Fold: break;
  }
  return fold(expr);
}

Operand Elaborator::number_literal(const syntax::Expr& expr) {
  if (expr.suffix == syntax::Suffix::None) return literal(expr.number);
  const long double own = milliseconds_in(model.time_unit);
  const long double given = expr.suffix == syntax::Suffix::Fit
                                ? 1e9 * milliseconds_in(TimeUnit::Hour)
                                : milliseconds_in(expr.unit);
  const bool duration = expr.suffix == syntax::Suffix::Duration;
  const long double value = duration ? expr.number * given / own : expr.number * own / given;
  Operand result = literal(static_cast<double>(value));
  result.dimension = duration ? 1 : -1;
  return result;
}

Operand Elaborator::name(const syntax::Expr& expr) {
  if (const Operand* bound = local(expr.name)) {
    ++local_reads_;
    return *bound;
  }
  const Declaration* declaration = names.find(expr.name);
  if (declaration == nullptr) throw AlreadyReported{};
  switch (declaration->kind) {
    case Declaration::Kind::Parameter: return parameter(declaration->index);
    case Declaration::Kind::Formula: return formula(declaration->index);
    case Declaration::Kind::Component: return component(declaration->index, expr.span);
    case Declaration::Kind::Symbol: return literal(declaration->index, Type::Symbol);
    case Declaration::Kind::Part: throw AlreadyReported{};
    case Declaration::Kind::Measure: break;
  }
  return measure(declaration->index);
}

Operand Elaborator::combine(Op op, std::span<const Operand> operands) {
  Operand result{.whole = true, .dimension = dimension_of(op, operands)};
  std::vector<TermId> ids;
  ids.reserve(operands.size());
  for (const Operand& operand : operands) {
    ids.push_back(operand.term);
    result.uses |= operand.uses;
    result.whole = result.whole && operand.whole;
    result.maybe_undefined = result.maybe_undefined || operand.maybe_undefined;
  }
  const bool safe_divisor =
      !ids.empty() && terms[ids.back()].op == Op::Literal && std::isnormal(terms[ids.back()].value);
  if (is_one_of(op, {Op::Power, Op::Ln, Op::Log10, Op::Sqrt, Op::Gamma, Op::Binomial}) ||
      (is_one_of(op, {Op::Divide, Op::Div, Op::Mod}) && !safe_divisor)) {
    result.maybe_undefined = true;
  }
  // What may be infinite counts too, as the difference of two such is undefined.
  if (op == Op::Exp && (result.uses & kReadsState) != 0) result.maybe_undefined = true;
  if (op >= Op::Not && op <= Op::GreaterEqual) {
    result.type = Type::Condition;
    result.maybe_undefined = false;
  }
  const bool keeps_whole = is_one_of(
      op, {Op::Add, Op::Subtract, Op::Multiply, Op::Negate, Op::Min, Op::Max, Op::Abs, Op::Mod});
  const bool makes_whole =
      result.type == Type::Condition || is_one_of(op, {Op::Div, Op::Floor, Op::Ceil});
  result.whole = (makes_whole || (keeps_whole && result.whole)) && !result.maybe_undefined;
  result.term = terms.make(op, std::move(ids));
  if (terms[result.term].constant)
    result.maybe_undefined = !std::isfinite(terms[result.term].value);
  return result;
}

Operand Elaborator::unary(const syntax::Expr& expr) {
  const Op op = op_of(expr.op);
  const Operand operand = op == Op::Not ? condition(expr.operands[0]) : number(expr.operands[0]);
  return combine(op, {&operand, 1});
}

// Kept apart from binary_with so that a long chain of operators takes little stack.
Operand Elaborator::binary(const syntax::Expr& expr) {
  const Operand left = elaborate(expr.operands[0]);
  return binary_with(expr, left, elaborate(expr.operands[1]));
}

[[gnu::noinline]] Operand Elaborator::binary_with(const syntax::Expr& expr, const Operand& left,
                                                  const Operand& right) {
  const Op op = op_of(expr.op);
  const Span& left_span = expr.operands[0].span;
  const Span& right_span = expr.operands[1].span;
  if (op == Op::And || op == Op::Or) {
    return combine(op, std::array{as_condition(left, left_span), as_condition(right, right_span)});
  }
  if (op >= Op::Equal && op <= Op::GreaterEqual) return comparison(op, expr, left, right);
  const std::array numbers{as_number(left, left_span), as_number(right, right_span)};
  Operand result = combine(op, numbers);
  if (op == Op::Subtract) {
    result.term = complement(numbers[0].term, numbers[1].term).value_or(result.term);
  }
  return result;
}

Operand Elaborator::comparison(Op op, const syntax::Expr& expr, const Operand& left,
                               const Operand& right) {
  const auto is_symbol = [](const Operand& operand) {
    return operand.shape == Operand::Shape::Scalar &&
           (operand.type == Type::Symbol || operand.faulty);
  };
  const Span& left_span = expr.operands[0].span;
  const Span& right_span = expr.operands[1].span;
  if ((op != Op::Equal && op != Op::NotEqual) || !is_symbol(left) || !is_symbol(right)) {
    return combine(op, std::array{defined(as_number(left, left_span), left_span),
                                  defined(as_number(right, right_span), right_span)});
  }
  for (const bool swapped : {false, true}) {
    const Operand& held = swapped ? right : left;
    const syntax::Expr& other = expr.operands[swapped ? 0 : 1];
    const Declaration* named =
        other.kind == syntax::Expr::Kind::Name && local(other.name) == nullptr
            ? names.find(other.name)
            : nullptr;
    if (!held.component || named == nullptr || named->kind != Declaration::Kind::Symbol) continue;
    const Component& owner = model.components[*held.component];
    if (!enumerated.contains({*held.component, named->index})) {
      warn(warning(other.span,
                   fmt::format("'{}' is not a value of '{}', so the two are never equal",
                               other.name, owner.name),
                   "it belongs to another enumeration"));
    }
  }
  return combine(op, std::array{left, right});
}

Operand Elaborator::conditional(const syntax::Expr& expr) {
  const Operand selector = condition(expr.operands[0]);
  const std::array cases{elaborate(expr.operands[1]), elaborate(expr.operands[2])};
  if (cases[0].dimension.value_or(0) * cases[1].dimension.value_or(0) == -1) {
    warn(warning(expr.span, "this is a time in one case and a rate in the other",
                 "the rate of a mean time is 1 / time"));
  }
  return choose(Op::If, selector, cases, expr.span);
}

// If or Select. Lists are chosen element by element.
Operand Elaborator::choose(Op op, const Operand& selector, std::span<const Operand> options,
                           const Span& span) {
  spend(options.size(), span);
  const auto first_list = std::ranges::find_if(
      options, [](const Operand& option) { return option.shape != Operand::Shape::Scalar; });
  if (first_list != options.end() && terms[selector.term].constant) {
    baked_terms.push_back(selector.term);
    const double value = terms[selector.term].value;
    return options[static_cast<std::size_t>(op == Op::If ? 1 - value : value)];
  }
  if (first_list != options.end()) {
    std::vector<Operand> elements;
    for (std::size_t position = 0; position < size_of(*first_list); ++position) {
      std::vector<Operand> column;
      for (const Operand& option : options) {
        if (!option.faulty &&
            (option.shape == Operand::Shape::Scalar || size_of(option) != size_of(*first_list) ||
             option.first_index != first_list->first_index)) {
          throw InputError(span, "the state chooses here between lists of different shapes",
                           "index each list first, and choose between the elements");
        }
        column.push_back(option.faulty ? option : element(option, position));
      }
      elements.push_back(choose(op, selector, column, span));
    }
    return make_list(std::move(elements), first_list->first_index);
  }

  Operand result{
      .uses = selector.uses, .whole = true, .faulty = true, .dimension = common_dimension(options)};
  std::vector<TermId> ids{selector.term};
  for (const Operand& option : options) {
    ids.push_back(option.term);
    result.uses |= option.uses;
    if (option.faulty) continue;
    if (!result.faulty && (result.type == Type::Symbol) != (option.type == Type::Symbol)) {
      throw InputError(span,
                       "this is a value of an enumeration in one case and a number or a "
                       "condition in another",
                       "give every case the same kind of value");
    }
    result.type = result.faulty || result.type == option.type ? option.type : Type::Number;
    result.faulty = false;
    result.whole = result.whole && option.whole;
    result.maybe_undefined = result.maybe_undefined || option.maybe_undefined;
  }
  result.term = terms.make(op, std::move(ids));
  return result;
}

}  // namespace sam
