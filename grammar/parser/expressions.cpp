// The grammar of expressions.
#include <algorithm>
#include <string>

#include "grammar/build.hpp"
#include "grammar/parser/combinators.hpp"
#include "grammar/parser/literals.hpp"
#include "grammar/text.hpp"

namespace sam::parsing {
namespace expressions {
namespace {

using enum Symbol;
using syntax::Expr;
using syntax::Operator;
using Kind = Expr::Kind;

// A long chain of operators needs no recursion here, but would in every later stage.
struct Node : Expr {
  std::size_t depth = 1;
};

void deepen(Node& node, std::size_t depth, const Span& place) {
  node.depth = std::max(node.depth, depth);
  if (node.depth > limits::tree_depth) {
    throw LimitError(
        place, fmt::format("the expression is deeper than the limit of {}", limits::tree_depth),
        "each operator of a chain counts; use a fold such as 'sum', or name parts with 'let'");
  }
}

void add_operand(Node& parent, Node&& operand) {
  deepen(parent, operand.depth + 1, operand.span);
  parent.span = syntax::join(parent.span, operand.span);
  parent.operands.push_back(std::move(operand));
}

void make_first_operand(Node& node, Kind kind, Operator op) {
  Node parent;
  parent.kind = kind;
  parent.op = op;
  parent.operands.reserve(2);
  add_operand(parent, std::move(node));
  node = std::move(parent);
}

// `if a then x else if b then y else z` is read flat, as a, x, b, y, z, and nested here.
void nest_conditionals(Node& node, const Span& whole) {
  std::vector<Expr> flat = std::move(node.operands);
  Expr tail = std::move(flat.back());
  for (std::size_t i = flat.size() - 1; i > 0; i -= 2) {
    const Span own{whole.source, i == 2 ? whole.begin : flat[i - 2].span.begin, whole.end};
    tail =
        syntax::conditional(std::move(flat[i - 2]), std::move(flat[i - 1]), std::move(tail), own);
  }
  static_cast<Expr&>(node) = std::move(tail);
  deepen(node, node.depth + flat.size() / 2 - 1, whole);
}

void check_fold_name(State& state, const syntax::Name& function) {
  static const std::vector<std::string> folds{"sum", "product", "count", "any",
                                              "all", "min",     "max",   "list"};
  if (std::ranges::find(folds, function.text) != folds.end()) return;
  const std::string hint = suggest(function.text, folds);
  state.report(
      {function.span, fmt::format("'{}' is not a fold", abbreviate(function.text)),
       hint.empty() ? "the folds are sum, product, count, any, all, min, max and list" : hint});
}

constexpr auto adopt = [](auto& context) {
  add_operand(x3::_val(context), std::move(x3::_attr(context)));
};

// The token starts a node.
constexpr auto starts(Symbol symbol, Kind kind, Operator op = Operator::Add) {
  return is(symbol)[([kind, op](auto& context) {
    Node& node = x3::_val(context);
    node.kind = kind;
    node.op = op;
    node.span = state_of(context).span(cursor_of(context) - 1);
  })];
}

// The token makes what was read so far the first operand of a new node.
constexpr auto infix(Symbol symbol, Operator op, Kind kind = Kind::Binary) {
  return is(
      symbol)[([kind, op](auto& context) { make_first_operand(x3::_val(context), kind, op); })];
}

constexpr auto named(Kind kind) {
  return name[([kind](auto& context) {
    if (kind == Kind::Fold) check_fold_name(state_of(context), x3::_attr(context));
    x3::_val(context).kind = kind;
    x3::_val(context).name = std::move(x3::_attr(context).text);
  })];
}

constexpr auto bind = [](auto& context) {
  syntax::Binder& binder = x3::_attr(context);
  const std::size_t depth =
      std::max(syntax::depth(binder.range.low), syntax::depth(binder.range.high));
  deepen(x3::_val(context), depth + 1, binder.name.span);
  x3::_val(context).binders.push_back(std::move(binder));
};

constexpr auto check_length = [](auto& context) {
  Node& node = x3::_val(context);
  if (node.operands.size() / 2 >= limits::tree_depth) {
    deepen(node, limits::tree_depth + 1, node.operands.back().span);
  }
};

constexpr auto end_conditional = [](auto& context) {
  adopt(context);
  const Span whole = x3::_val(context).span;
  nest_conditionals(x3::_val(context), whole);
};

bool at_name(Cursor token) { return is_name(token->symbol); }
bool after_name(Cursor token) { return at_name(token - 1); }
bool at_call(Cursor token) { return at_name(token) && token[1].symbol == OpenParen; }
bool at_fold(Cursor token) {
  return at_call(token) && token[2].symbol != CloseParen && token[3].symbol == In;
}
bool at_comparison(Cursor token) { return is_comparison(token->symbol); }

// In `param x =` followed by the line `failure up = 0`, it is the value that is missing.
bool at_failure_statement(Cursor token) {
  const Symbol next = token[1].symbol;
  return token->starts_line && !token[1].starts_line && (next == Name || next == Not);
}

bool read_literal(State& state, Cursor& cursor, Node& node) {
  if (cursor->symbol == Number) return read_quantity(state, cursor, node);
  if (cursor->symbol == True || cursor->symbol == False) {
    node.kind = Kind::Boolean;
    node.number = cursor->symbol == True ? 1 : 0;
  } else if (cursor->symbol == T) {
    node.kind = Kind::Time;
  } else if (cursor->symbol == Failure && !at_failure_statement(cursor)) {
    node.kind = Kind::Failure;
  } else {
    return false;
  }
  node.span = state.span(cursor++);
  return true;
}

constexpr x3::rule<struct ExpressionId, Node> expression{"expression"};
constexpr x3::rule<struct ConjunctionId, Node> conjunction{"conjunction"};
constexpr x3::rule<struct NegationId, Node> negation{"negation"};
constexpr x3::rule<struct SumId, Node> sum{"sum"};
constexpr x3::rule<struct ProductId, Node> product{"product"};
constexpr x3::rule<struct FactorId, Node> factor{"factor"};
constexpr x3::rule<struct OperandId, Node> operand{"operand"};
constexpr x3::rule<struct RangeId, syntax::Range> range{"range"};
constexpr x3::rule<struct BinderId, syntax::Binder> binder{"binder"};

// clang-format off
const auto inner = nested(expression);
const auto operands = inner[adopt] % comma;

const auto expression_def =
    InPlace(conjunction) >> *(infix(Or, Operator::Or) >> conjunction[adopt]);

const auto conjunction_def =
    InPlace(negation) >> *(infix(And, Operator::And) >> negation[adopt]);

const auto comparator =
    infix(Equal, Operator::Equal) | infix(NotEqual, Operator::NotEqual) |
    infix(Less, Operator::Less) | infix(LessEqual, Operator::LessEqual) |
    infix(Greater, Operator::Greater) | infix(GreaterEqual, Operator::GreaterEqual);

const auto no_chain =
    (!ahead(at_comparison)) | refuse("comparisons do not chain", "write 'a < b and b < c'");

const auto negation_def =
    (starts(Not, Kind::Unary, Operator::Not) >> nested(negation)[adopt]) |
    (InPlace(sum) >> -(comparator >> sum[adopt] >> no_chain));

const auto sum_def =
    InPlace(product) >>
    *((infix(Plus, Operator::Add) | infix(Minus, Operator::Subtract)) >> product[adopt]);

const auto product_def =
    InPlace(factor) >>
    *((infix(Star, Operator::Multiply) | infix(Slash, Operator::Divide) |
       infix(Div, Operator::Div) | infix(Mod, Operator::Mod)) >> factor[adopt]);

const auto factor_def =
    (starts(Minus, Kind::Unary, Operator::Negate) >> nested(factor)[adopt]) |
    (is(Plus) >> InPlace(nested(factor))) |
    (InPlace(operand) >> -(infix(Caret, Operator::Power) >> nested(factor)[adopt]));

const auto branch = inner[adopt] >> need(Then) >> inner[adopt] >> need(Else)[check_length];
const auto conditional = starts(If, Kind::If) >> (branch % is(If)) >> inner[end_conditional];

const auto fold =
    ahead(at_fold) >> named(Kind::Fold) >> is(OpenParen) >>
    (nested(binder)[bind] % comma) >> need(Colon) >> inner[adopt] >> need(CloseParen);

const auto call =
    ahead(at_call) >> named(Kind::Call) >> is(OpenParen) >>
    (is(CloseParen) | (operands >> need(CloseParen)));

const auto list =
    starts(OpenBracket, Kind::List) >> (is(CloseBracket) | (operands >> need(CloseBracket)));

const auto indexable =
    fold | call | (ahead(at_name) >> named(Kind::Name)) | list |
    (is(OpenParen) >> InPlace(inner) >> need(CloseParen));

const auto ends_here =
    ahead([](Cursor) { return true; })[([](auto& context) {
      x3::_val(context).span.end = cursor_of(context)[-1].end;
    })];

const auto indices =
    infix(OpenBracket, Operator::Add, Kind::Index) >> operands >> need(CloseBracket) >> ends_here;

const auto member =
    infix(Dot, Operator::Add, Kind::Member) >>
    Part<syntax::Name>(read_member_name)[([](auto& context) {
      x3::_val(context).name = std::move(x3::_attr(context).text);
    })] >>
    -(ahead(after_name) >> is(OpenParen) >> operands >> need(CloseParen)) >> ends_here;

const auto operand_def =
    InPlace(Part<Node>(read_literal)) |
    (located(indexable) >> *(indices | member)) |
    conditional |
    expected(Wanted::Operand);

const auto range_def =
    sum[into(&syntax::Range::low)] >> need(Dots) >> sum[into(&syntax::Range::high)];

const auto binder_def =
    name[into(&syntax::Binder::name)] >> need(In) >> range[into(&syntax::Binder::range)];
// clang-format on

BOOST_SPIRIT_DEFINE(expression, conjunction, negation, sum, product, factor, operand, range, binder)

}  // namespace
}  // namespace expressions

bool read_name(State& state, Cursor& cursor, syntax::Name& name) {
  if (!is_name(cursor->symbol)) fail(state, cursor, Wanted::Name);
  name = name_of(state, cursor++);
  return true;
}

bool read_member_name(State& state, Cursor& cursor, syntax::Name& name) {
  if (cursor->symbol != Symbol::Failure) return read_name(state, cursor, name);
  name = {"failure", state.span(cursor++)};
  return true;
}

bool read_expression(State& state, Cursor& cursor, syntax::Expr& expr) {
  expressions::Node node;
  const bool matched = run(expressions::expression, state, cursor, node);
  expr = std::move(node);
  return matched;
}

bool read_range(State& state, Cursor& cursor, syntax::Range& range) {
  return run(expressions::range, state, cursor, range);
}

bool read_binder(State& state, Cursor& cursor, syntax::Binder& binder) {
  return run(expressions::binder, state, cursor, binder);
}

}  // namespace sam::parsing
