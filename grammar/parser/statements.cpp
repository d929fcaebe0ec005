// The grammar of statements.
#include <algorithm>

#include "grammar/parser/combinators.hpp"
#include "grammar/parser/literals.hpp"

namespace sam::parsing {
namespace statements {
namespace {

using syntax::Component;
using syntax::Definition;
using syntax::Domain;
using syntax::Event;
using syntax::Failure;
using syntax::Formula;
using syntax::Measure;
using syntax::Model;
using syntax::Parameter;
using syntax::Requirement;
using syntax::Target;

bool read_string(State& state, Cursor& cursor, std::string& text) {
  if (cursor->symbol != Symbol::String) return false;
  text = string_of(state, cursor++);
  return true;
}

bool read_unit(State& state, Cursor& cursor, TimeUnit& unit) {
  const std::optional<TimeUnit> found = unit_of(state, cursor);
  if (!found) fail(state, cursor, Wanted::Unit);
  unit = *found;
  ++cursor;
  return true;
}

bool read_shown_unit(State& state, Cursor& cursor, syntax::ShownUnit& shown) {
  if (state.text(cursor) == "FIT") {
    shown.suffix = syntax::Suffix::Fit;
    ++cursor;
    return true;
  }
  if (cursor->symbol == Symbol::Per) {
    shown.suffix = syntax::Suffix::Per;
    ++cursor;
  }
  return read_unit(state, cursor, shown.unit);
}

bool read_include(State& state, Cursor& cursor, syntax::Include& include) {
  if (!cursor->opens_statement || cursor[1].symbol != Symbol::String) return false;
  include = {state.text(cursor) == "parts", string_of(state, cursor + 1), state.span(cursor + 1)};
  cursor += 2;
  return true;
}

// The first word of a statement, where that word is not reserved.
constexpr auto word(std::string_view text) {
  return Step([text](State& state, Cursor& cursor) {
    if (!cursor->opens_statement || state.text(cursor) != text) return false;
    ++cursor;
    return true;
  });
}

bool may_stand_in_body(const State& state, Cursor first) {
  const Symbol symbol = first->symbol;
  return (symbol >= Symbol::Let && symbol <= Symbol::Failure) || symbol == Symbol::Semicolon ||
         state.text(first) == "part";
}

// A component's statements, after its opening brace and up to its closing one.
bool read_body(State& state, Cursor& cursor, Model& body) {
  Cursor close = cursor;
  for (int depth = 1; close != state.end(); ++close) {
    if (close->symbol == Symbol::OpenBrace) ++depth;
    if (close->symbol == Symbol::CloseBrace && --depth == 0) break;
  }
  if (close == state.end()) {
    state.abandon(cursor - 1, {state.span(cursor - 1), "this '{' is never closed",
                               "a component's statements stand between '{' and '}'"});
  }
  read_statements(state, cursor, close, body, [&](Cursor first) {
    if (may_stand_in_body(state, first)) return;
    state.report(
        {state.span(first), fmt::format("'{}' cannot stand in a component", state.text(first)),
         first->symbol == Symbol::Param
             ? "a component's parameters follow its name, as in: component unit(L, Tr = 8 h)"
             : "a component holds let, require, state, event, failure and part"});
  });
  cursor = std::max(cursor, close + 1);
  return true;
}

constexpr auto add_parameter = [](auto& context) {
  x3::_val(context).body.parameters.push_back({std::move(x3::_attr(context))});
};

constexpr auto add_default = [](auto& context) {
  x3::_val(context).body.parameters.back().value = std::move(x3::_attr(context));
};

constexpr auto add_body = [](auto& context) {
  x3::_attr(context).parameters = std::move(x3::_val(context).body.parameters);
  x3::_val(context).body = std::move(x3::_attr(context));
};

// Adds a statement whose rules stand where it does.
template <typename Statement>
constexpr auto in_place(std::vector<Statement> Model::* list) {
  return [list](auto& context) {
    Model& model = x3::_val(context);
    x3::_attr(context).place = model.end();
    (model.*list).push_back(std::move(x3::_attr(context)));
  };
}

bool at_mode(Cursor token) { return token[1].symbol == Symbol::Colon; }

// A lone name, as in `state x : int = 0`, is a type from another language.
bool at_range(Cursor token) {
  return token->symbol != Symbol::Equal &&
         (token->symbol != Symbol::Name || token[1].symbol != Symbol::Equal);
}

bool is_set(const std::string& text) { return !text.empty(); }

template <typename Value>
bool is_set(const std::optional<Value>& value) {
  return value.has_value();
}

// The keyword of a statement that a model has at most once.
template <typename Member>
constexpr auto once(Symbol keyword, Member Model::* member) {
  return is(keyword)[([keyword, member](auto& context) {
    if (!is_set(x3::_val(context).*member)) return;
    State& state = state_of(context);
    state.report({state.span(cursor_of(context) - 1),
                  fmt::format("'{}' is given twice", spelling(keyword)), "remove one of them"});
  })];
}

constexpr Part<syntax::Expr> expression{read_expression};
constexpr Part<syntax::Range> range{read_range};
constexpr Part<syntax::Binder> binder{read_binder};
constexpr Part<syntax::Rule> rule{read_rule};
constexpr Part<std::string> string{read_string};
constexpr Part<TimeUnit> unit{read_unit};
constexpr Part<syntax::ShownUnit> shown_unit{read_shown_unit};
constexpr Part<syntax::Argument> argument{read_argument};
constexpr Part<syntax::Include> include{read_include};
constexpr Part<Model> body{read_body};

constexpr x3::rule<struct DomainId, Domain> domain{"domain"};
constexpr x3::rule<struct FormulaHeadId, Formula> formula_head{"formula head"};
constexpr x3::rule<struct ComponentHeadId, Component> component_head{"component head"};
constexpr x3::rule<struct EventHeadId, Event> event_head{"event head"};
constexpr x3::rule<struct ParameterId, Parameter> parameter{"parameter"};
constexpr x3::rule<struct FormulaId, Formula> formula{"formula"};
constexpr x3::rule<struct RequirementId, Requirement> requirement{"requirement"};
constexpr x3::rule<struct ComponentId, Component> component{"component"};
constexpr x3::rule<struct EventId, Event> event{"event"};
constexpr x3::rule<struct FailureId, Failure> failure{"failure"};
constexpr x3::rule<struct MeasureId, Measure> measure{"measure"};
constexpr x3::rule<struct MeasureValueId, Measure> measure_value{"measure value"};
constexpr x3::rule<struct DefinitionId, Definition> definition{"definition"};
constexpr x3::rule<struct PartHeadId, syntax::Part> part_head{"part head"};
constexpr x3::rule<struct PartId, syntax::Part> part{"part"};
constexpr x3::rule<struct TargetStatementId, Target> target{"target"};
constexpr x3::rule<struct StatementId, Model> statement{"statement"};

// clang-format off
const auto domain_def =
    is(Symbol::Bool)[set(&Domain::kind, Domain::Kind::Boolean)] |
    (is(Symbol::OpenBrace)[set(&Domain::kind, Domain::Kind::Enumeration)] >>
     (name[onto(&Domain::values)] % comma) >> need(Symbol::CloseBrace)) |
    (ahead(at_range)[set(&Domain::kind, Domain::Kind::Range)] >> range[into(&Domain::range)]) |
    expected(Wanted::Domain);

const auto formula_head_def =
    name[into(&Formula::name)] >>
    -(is(Symbol::OpenParen) >> (name[onto(&Formula::arguments)] % comma) >>
      need(Symbol::CloseParen));

const auto component_head_def =
    name[into(&Component::name)] >>
    -(is(Symbol::OpenBracket) >> (range[onto(&Component::dimensions)] % comma) >>
      need(Symbol::CloseBracket));

const auto event_head_def =
    name[into(&Event::name)] >>
    -(is(Symbol::OpenBracket) >> (binder[onto(&Event::binders)] % comma) >>
      need(Symbol::CloseBracket));

const auto parameter_def =
    name[into(&Parameter::name)] >> need(Symbol::Equal) >> expression[into(&Parameter::value)] >>
    -string[into(&Parameter::description)];

const auto formula_def =
    formula_head[become] >> need(Symbol::Equal) >> expression[into(&Formula::body)] >>
    -string[into(&Formula::description)];

const auto requirement_def =
    expression[into(&Requirement::condition)] >> -string[into(&Requirement::description)];

const auto component_def =
    component_head[become] >> -(is(Symbol::Colon) >> domain[into(&Component::domain)]) >>
    need(Symbol::Equal) >> expression[into(&Component::initial)] >>
    -string[into(&Component::description)];

const auto event_def =
    event_head[become] >> -string[into(&Event::description)] >> rule[into(&Event::rule)];

const auto failure_def =
    -(ahead(at_mode) >> name[into(&Failure::mode)] >> is(Symbol::Colon)) >>
    expression[into(&Failure::condition)] >> -string[into(&Failure::description)];

const auto measure_value_def =
    expression[into(&Measure::value)] >> -(is(Symbol::In) >> shown_unit[into(&Measure::unit)]);

const auto measure_def =
    name[into(&Measure::name)] >> need(Symbol::Equal) >> InPlace(measure_value) >>
    -string[into(&Measure::description)];

const auto head_parameter = name[add_parameter] >> -(is(Symbol::Equal) >> expression[add_default]);

const auto definition_def =
    name[into(&Definition::name)] >>
    -(is(Symbol::OpenParen) >>
      (is(Symbol::CloseParen) | ((head_parameter % comma) >> need(Symbol::CloseParen)))) >>
    -string[into(&Definition::description)] >>
    (is(Symbol::OpenBrace) |
     refuse("expected '{' and the component's statements", "a variable is declared with 'state'")) >>
    nested(body)[add_body];

const auto part_head_def =
    name[into(&syntax::Part::name)] >>
    -(is(Symbol::OpenBracket) >> (binder[onto(&syntax::Part::binders)] % comma) >>
      need(Symbol::CloseBracket));

const auto part_def =
    part_head[become] >> need(Symbol::Equal) >> name[into(&syntax::Part::definition)] >>
    need(Symbol::OpenParen) >>
    (is(Symbol::CloseParen) |
     ((argument[onto(&syntax::Part::arguments)] % comma) >> need(Symbol::CloseParen))) >>
    -string[into(&syntax::Part::description)];

const auto target_def =
    name[into(&Target::name)] >> need(Symbol::Colon) >> expression[into(&Target::condition)] >>
    -string[into(&Target::description)];

const auto statement_def =
    (is(Symbol::Param) >> parameter[onto(&Model::parameters)]) |
    (is(Symbol::Let) >> formula[onto(&Model::formulas)]) |
    (is(Symbol::Require) >> requirement[onto(&Model::requirements)]) |
    (is(Symbol::StateWord) >> component[onto(&Model::components)]) |
    (is(Symbol::Event) >> event[onto(&Model::events)]) |
    (is(Symbol::Failure) >> failure[onto(&Model::failures)]) |
    (is(Symbol::Measure) >> measure[onto(&Model::measures)]) |
    (once(Symbol::Model, &Model::title) >> (string[into(&Model::title)] | expected(Wanted::Title))) |
    (once(Symbol::Timeunit, &Model::time_unit) >> unit[into(&Model::time_unit)]) |
    (once(Symbol::Horizon, &Model::horizon) >> expression[into(&Model::horizon)]) |
    (word("component") >> definition[onto(&Model::definitions)]) |
    (word("part") >> part[in_place(&Model::parts)]) |
    (word("target") >> target[onto(&Model::targets)]) |
    include[in_place(&Model::includes)] |
    is(Symbol::Semicolon) |
    expected(Wanted::Statement);
// clang-format on

BOOST_SPIRIT_DEFINE(domain, formula_head, component_head, event_head, parameter, formula,
                    requirement, component, event, failure, measure, measure_value, definition,
                    part_head, part, target, statement)

// Where to go on after an error: a statement, or a line such as `parm x` that is meant as one.
Cursor next_statement(const State& state, Cursor token, Cursor end) {
  for (; token < end; ++token) {
    if (is_statement_boundary(token)) return token;
    if (token->symbol == Symbol::Name && token[1].symbol == Symbol::Name && !token[1].starts_line &&
        state.source->text[token->begin - 1] == '\n') {
      return token;
    }
  }
  return end;
}

// After an error in a component's head, its body would be read as statements of the model.
Cursor past_body(Cursor error, Cursor end) {
  Cursor token = error;
  while (token < end && token->symbol != Symbol::OpenBrace && !is_statement_boundary(token))
    ++token;
  if (token->symbol != Symbol::OpenBrace) return error;
  for (int depth = 0; token < end; ++token) {
    if (token->symbol == Symbol::OpenBrace) ++depth;
    if (token->symbol == Symbol::CloseBrace && --depth == 0) return token;
  }
  return error;
}

}  // namespace
}  // namespace statements

bool read_domain(State& state, Cursor& cursor, syntax::Domain& domain) {
  return run(statements::domain, state, cursor, domain);
}

bool read_formula_head(State& state, Cursor& cursor, syntax::Formula& formula) {
  return run(statements::formula_head, state, cursor, formula);
}

bool read_component_head(State& state, Cursor& cursor, syntax::Component& component) {
  return run(statements::component_head, state, cursor, component);
}

bool read_part_head(State& state, Cursor& cursor, syntax::Part& part) {
  return run(statements::part_head, state, cursor, part);
}

bool read_measure_value(State& state, Cursor& cursor, syntax::Measure& measure) {
  return run(statements::measure_value, state, cursor, measure);
}

void read_statements(State& state, Cursor& cursor, Cursor end, syntax::Model& model,
                     const std::function<void(Cursor)>& after_each) {
  const std::size_t nesting = state.nesting;
  while (cursor < end) {
    const Cursor start = cursor;
    try {
      run(statements::statement, state, cursor, model);
      after_each(start);
    } catch (const Abandoned& error) {
      state.nesting = nesting;
      const bool in_head = start->opens_statement && state.text(start) == "component";
      const Cursor at = in_head ? statements::past_body(error.at, end) : error.at;
      // A keyword that was the error itself, as in `state state`, starts no statement.
      const bool misused = at == start || !at->starts_line;
      cursor = statements::next_statement(state, at + (misused ? 1 : 0), end);
    }
  }
}

}  // namespace sam::parsing
