// The grammar of rules and their updates.
#include <algorithm>
#include <iterator>

#include "grammar/parser/combinators.hpp"

namespace sam::parsing {
namespace rules {
namespace {

using enum Symbol;
using syntax::Alternative;
using syntax::Argument;
using syntax::Expr;
using syntax::Outcome;
using syntax::Rule;
using syntax::Timing;
using syntax::TimingKind;
using syntax::Update;

// `restart` and `at` are keywords only where they cannot be the target of an update.
bool at_target(Cursor token) {
  if (token->opens_statement) return false;
  if (token->symbol != Restart && token->symbol != At) return is_name(token->symbol);
  const Symbol next = token[1].symbol;
  return next == Assign || next == OpenBracket || next == Dot || next == Equal;
}

bool at_update(Cursor token) {
  const Symbol symbol = token->symbol;
  return at_target(token) || symbol == Restart || symbol == Skip || symbol == If || symbol == For ||
         symbol == OpenParen;
}

bool at_label(Cursor token) { return token[1].symbol == Colon; }
bool at_distribution(Cursor token) {
  return is_name(token->symbol) && token[1].symbol == OpenParen;
}

bool at_block_end(Cursor token) {
  return token->symbol == CloseBrace || token->symbol == End || is_statement_boundary(token);
}

bool resumes_rules(Cursor token) {
  return token->starts_line && token->symbol >= When && token->symbol <= Every;
}

bool resumes_alternatives(Cursor token) {
  return token->symbol == Prob || token->symbol == Otherwise;
}

// From the start of a broken item of a block to the next item, or to the end of the block.
Cursor next_item(Cursor start, Cursor error, bool (*resumes)(Cursor)) {
  int depth = 0;
  for (Cursor token = start;; ++token) {
    if (token >= error) {
      if (token->symbol == End || is_statement_boundary(token)) throw Abandoned{token};
      if (depth == 0 && (token->symbol == CloseBrace || (token > start && resumes(token)))) {
        return token;
      }
    }
    if (token->symbol == OpenBrace) ++depth;
    if (token->symbol == CloseBrace) --depth;
  }
}

// The items of a block up to its closing brace. An error in one does not hide those in the next.
template <typename Item>
auto block_of(const Item& item, bool (*resumes)(Cursor)) {
  const auto recovering =
      Wrapped(item, [resumes](State& state, Cursor& cursor, auto& /*value*/, const auto& parse) {
        const Cursor start = cursor;
        const std::size_t nesting = state.nesting;
        try {
          return parse();
        } catch (const Abandoned& error) {
          state.nesting = nesting;
          cursor = next_item(start, error.at, resumes);
          return true;
        }
      });
  return *(!ahead(at_block_end) >> recovering >> -is(Semicolon)) >> need(CloseBrace);
}

constexpr auto target_name = [](auto& context) {
  Expr& target = x3::_val(context);
  target.kind = Expr::Kind::Name;
  target.name = std::move(x3::_attr(context).text);
  target.span = x3::_attr(context).span;
};

constexpr auto index_target = [](auto& context) {
  Expr indexed;
  indexed.kind = Expr::Kind::Index;
  indexed.operands.push_back(std::move(x3::_val(context)));
  x3::_val(context) = std::move(indexed);
};

constexpr auto member_target = [](auto& context) {
  Expr member{.kind = Expr::Kind::Member, .name = std::move(x3::_attr(context).text)};
  member.operands.push_back(std::move(x3::_val(context)));
  x3::_val(context) = std::move(member);
};

// Gives the target so far its span, and keeps a long row of dots from making a deep tree.
constexpr auto extend_target = [](auto& context) {
  Expr& target = x3::_val(context);
  target.span = target.operands[0].span;
  target.span.end = cursor_of(context)[-1].end;
  std::size_t depth = 0;
  for (const Expr* link = &target; !link->operands.empty(); link = link->operands.data()) ++depth;
  if (depth > limits::nesting) {
    throw LimitError(target.span,
                     fmt::format("nesting is deeper than the limit of {}", limits::nesting));
  }
};

// An event is named as a target is.
constexpr auto restart_event = [](auto& context) {
  Update& update = x3::_val(context);
  Expr event = std::move(x3::_attr(context));
  if (event.kind == Expr::Kind::Index) {
    std::move(event.operands.begin() + 1, event.operands.end(), std::back_inserter(update.values));
    event = Expr(std::move(event.operands[0]));
  }
  update.event = {std::move(event.name), event.span};
  update.targets = std::move(event.operands);
};

constexpr auto check_tuple = [](auto& context) {
  const Update& update = x3::_val(context);
  if (update.targets.size() == update.values.size()) return;
  State& state = state_of(context);
  state.report({{state.source, update.values.front().span.begin, update.values.back().span.end},
                fmt::format("the two sides of ':=' have {} and {} items", update.targets.size(),
                            update.values.size()),
                "give one value for each target"});
};

constexpr auto add_alternative = [](auto& context) {
  std::vector<Alternative>& alternatives = x3::_val(context).alternatives;
  if (!alternatives.empty() && !alternatives.back().probability) {
    state_of(context).report({alternatives.back().outcome.span,
                              "'otherwise' must be the last alternative",
                              "it takes the probability that the others leave"});
  }
  alternatives.push_back(std::move(x3::_attr(context)));
};

constexpr Part<Expr> expression{read_expression};
constexpr Part<syntax::Binder> binder{read_binder};

constexpr x3::rule<struct TargetId, Expr> target{"target"};
constexpr x3::rule<struct UpdateId, Update> update{"update"};
constexpr x3::rule<struct UpdatesId, std::vector<Update>> updates{"updates"};
constexpr x3::rule<struct ArgumentId, Argument> argument{"argument"};
constexpr x3::rule<struct TimingId, Timing> timing{"timing"};
constexpr x3::rule<struct AlternativeId, Alternative> alternative{"alternative"};
constexpr x3::rule<struct OutcomeId, Outcome> outcome{"outcome"};
constexpr x3::rule<struct RuleId, Rule> rule{"rule"};

constexpr auto starts(Symbol symbol, Update::Kind kind) {
  return is(symbol)[set(&Update::kind, kind)];
}

constexpr auto starts(Symbol symbol, TimingKind kind) {
  return is(symbol)[set(&Timing::kind, kind)];
}

// clang-format off
const auto target_indices =
    -(is(OpenBracket)[index_target] >> (expression[onto(&Expr::operands)] % comma) >>
      need(CloseBracket)[extend_target]);

const auto target_def =
    name[target_name] >> target_indices >>
    *(is(Dot) >> name[([](auto& context) { member_target(context); extend_target(context); })] >>
      target_indices);

const auto value = expression[onto(&Update::values)];

const auto assignment =
    ahead(at_target)[set(&Update::kind, Update::Kind::Assign)] >>
    target[onto(&Update::targets)] >> need(Assign) >> value;

const auto tuple_assignment =
    starts(OpenParen, Update::Kind::Assign) >> (target[onto(&Update::targets)] % comma) >>
    need(CloseParen) >> need(Assign) >> need(OpenParen) >> (value % comma) >>
    need(CloseParen)[check_tuple];

const auto restart = starts(Restart, Update::Kind::Restart) >> target[restart_event];

const auto body = need(OpenBrace) >> nested(updates)[into(&Update::body)] >> need(CloseBrace);

const auto else_branch =
    (&is(If) >> nested(update)[onto(&Update::otherwise)]) |
    (need(OpenBrace) >> nested(updates)[into(&Update::otherwise)] >> need(CloseBrace));

const auto update_def = located(
    assignment | tuple_assignment | restart | starts(Skip, Update::Kind::Skip) |
    (starts(If, Update::Kind::If) >> value >> body >> -(is(Else) >> else_branch)) |
    (starts(For, Update::Kind::For) >> binder[into(&Update::binder)] >> body) |
    expected(Wanted::Update));

const auto updates_def =
    (update[push] % (comma | (is(Semicolon) >> ahead(at_update)))) >> -is(Semicolon);

const auto argument_def =
    -(ahead(at_label) >> name[into(&Argument::name)] >> is(Colon)) >>
    expression[into(&Argument::value)];

const auto amount = expression[into(&Timing::value)];

const auto immediate =
    starts(Immediate, TimingKind::Immediate) >> -(is(Weight) >> amount) >>
    -(is(Priority) >> expression[into(&Timing::priority)]);

const auto after =
    starts(After, TimingKind::After) >> (ahead(at_distribution) | expected(Wanted::Distribution)) >>
    name[into(&Timing::distribution)] >> is(OpenParen) >>
    (argument[onto(&Timing::arguments)] % comma) >> need(CloseParen) >>
    -(is(While) >> expression[into(&Timing::running)]);

const auto timing_def = located(
    (starts(Rate, TimingKind::Rate) >> amount) | immediate | after |
    (starts(Every, TimingKind::Every) >> amount >> -(is(From) >> expression[into(&Timing::from)])) |
    (starts(At, TimingKind::At) >> amount));

const auto alternative_def =
    ((is(Prob) >> expression[into(&Alternative::probability)]) | is(Otherwise) |
     expected(Wanted::Alternative)) >>
    nested(outcome)[into(&Alternative::outcome)];

const auto outcome_def = located(
    (is(Arrow) >> updates[into(&Outcome::updates)]) |
    (is(OpenBrace) >> ((!is(CloseBrace)) | expected(Wanted::Alternative)) >>
     block_of(alternative[add_alternative], resumes_alternatives)) |
    expected(Wanted::Outcome));

const auto consequence =
    (is(OpenBrace) >> block_of(nested(rule)[onto(&Rule::children)], resumes_rules)) |
    (timing[into(&Rule::timing)] >> outcome[into(&Rule::outcome)]);

const auto rule_def = located(
    (is(When) >> expression[into(&Rule::condition)] >> (consequence | expected(Wanted::Timing))) |
    consequence | expected(Wanted::Rule));
// clang-format on

BOOST_SPIRIT_DEFINE(target, update, updates, argument, timing, alternative, outcome, rule)

}  // namespace
}  // namespace rules

bool read_updates(State& state, Cursor& cursor, std::vector<syntax::Update>& updates) {
  return run(rules::updates, state, cursor, updates);
}

bool read_argument(State& state, Cursor& cursor, syntax::Argument& argument) {
  return run(rules::argument, state, cursor, argument);
}

bool read_timing(State& state, Cursor& cursor, syntax::Timing& timing) {
  if (!run(rules::timing, state, cursor, timing)) fail(state, cursor, Wanted::Timing);
  return true;
}

bool read_outcome(State& state, Cursor& cursor, syntax::Outcome& outcome) {
  return run(rules::outcome, state, cursor, outcome);
}

bool read_rule(State& state, Cursor& cursor, syntax::Rule& rule) {
  return run(rules::rule, state, cursor, rule);
}

}  // namespace sam::parsing
