// Spirit X3 parsers over tokens, and the actions that fill in the syntax tree.
//
// The grammar looks at most three tokens ahead and never backs up, so parsing takes linear time.
// A part that must be there throws Abandoned when it is not.
#pragma once

#include <fmt/core.h>

#include <boost/spirit/home/x3/core.hpp>
#include <boost/spirit/home/x3/directive/with.hpp>
#include <boost/spirit/home/x3/nonterminal.hpp>
#include <boost/spirit/home/x3/operator.hpp>
#include <type_traits>
#include <utility>

#include "grammar/limits.hpp"
#include "grammar/parser/complaints.hpp"
#include "grammar/parser/readers.hpp"

namespace sam::parsing {

namespace x3 = boost::spirit::x3;

template <typename Context>
State& state_of(const Context& context) {
  return x3::get<State>(context);
}

// In an action: the first token after the match.
template <typename Context>
Cursor cursor_of(const Context& context) {
  return x3::_where(context).begin();
}

template <typename Parser, typename Value>
bool run(const Parser& parser, State& state, Cursor& cursor, Value& value) {
  return x3::parse(cursor, state.end(), x3::with<State>(state)[parser], value);
}

// A parser without a value, made from a function of the state and the cursor.
template <typename Function>
struct Step : x3::parser<Step<Function>> {
  using attribute_type = x3::unused_type;
  static constexpr bool has_attribute = false;

  constexpr explicit Step(Function function) : function(function) {}

  template <typename Context, typename... Unused>
  bool parse(Cursor& first, Cursor /*last*/, const Context& context,
             const Unused&... /*unused*/) const {
    return function(state_of(context), first);
  }

  Function function;
};

// One token, if it is this symbol.
constexpr auto is(Symbol symbol) {
  return Step([symbol](State& /*state*/, Cursor& cursor) {
    if (cursor->symbol != symbol) return false;
    ++cursor;
    return true;
  });
}

// One token, which must be this symbol.
constexpr auto need(Symbol symbol) {
  return Step([symbol](State& state, Cursor& cursor) {
    if (cursor->symbol != symbol) fail(state, cursor, Wanted::Sign, symbol);
    ++cursor;
    return true;
  });
}

// Matches nothing, where the tokens ahead pass a test.
constexpr auto ahead(bool (*test)(Cursor)) {
  return Step([test](State& /*state*/, Cursor& cursor) { return test(cursor); });
}

// The last of several alternatives: none of them was there.
constexpr auto expected(Wanted wanted) {
  return Step([wanted](State& state, Cursor& cursor) -> bool { fail(state, cursor, wanted); });
}

// An error with its own wording, about the next token.
constexpr auto refuse(const char* message, const char* hint) {
  return Step([message, hint](State& state, Cursor& cursor) -> bool {
    state.abandon(cursor, {state.span(cursor), message, hint});
  });
}

// A part of the grammar that is compiled in another file.
template <typename Value>
struct Part : x3::parser<Part<Value>> {
  using attribute_type = Value;
  static constexpr bool has_attribute = true;

  constexpr explicit Part(Reader<Value> reader) : reader(reader) {}

  template <typename Context, typename Parent>
  bool parse(Cursor& first, Cursor /*last*/, const Context& context, const Parent& /*parent*/,
             Value& value) const {
    return reader(state_of(context), first, value);
  }

  Reader<Value> reader;
};

// Runs a parser inside `around(state, cursor, the rule's value, parse)`.
template <typename Subject, typename Around>
struct Wrapped : x3::unary_parser<Subject, Wrapped<Subject, Around>> {
  static constexpr bool is_pass_through_unary = true;

  constexpr Wrapped(const Subject& subject, Around around)
      : x3::unary_parser<Subject, Wrapped>(subject), around(around) {}

  template <typename Context, typename Parent, typename Attribute>
  bool parse(Cursor& first, Cursor last, const Context& context, Parent& parent,
             Attribute& attribute) const {
    return around(state_of(context), first, parent,
                  [&] { return this->subject.parse(first, last, context, parent, attribute); });
  }

  Around around;
};

// Gives the rule's value the span of the match.
template <typename Subject>
constexpr auto located(const Subject& subject) {
  return Wrapped(subject, [](State& state, Cursor& cursor, auto& value, const auto& parse) {
    const Cursor start = cursor;
    if (!parse()) return false;
    value.span = state.span(start, cursor - 1);
    return true;
  });
}

// Every cycle in the grammar passes through this, which keeps the stack from overflowing.
// Whoever catches Abandoned restores the count.
template <typename Subject>
constexpr auto nested(const Subject& subject) {
  return Wrapped(subject, [](State& state, Cursor& cursor, auto& /*value*/, const auto& parse) {
    if (++state.nesting > limits::nesting) {
      throw LimitError(state.span(cursor - 1),
                       fmt::format("nesting is deeper than the limit of {}", limits::nesting),
                       "name the inner parts with 'let'");
    }
    const bool matched = parse();
    --state.nesting;
    return matched;
  });
}

// Reads straight into the rule's value, which must still be empty. An operand passes through every
// level of precedence, and moving it at each would take most of the parser's time.
template <typename Subject>
struct InPlace : x3::unary_parser<Subject, InPlace<Subject>> {
  using attribute_type = x3::unused_type;
  static constexpr bool has_attribute = false;

  constexpr explicit InPlace(const Subject& subject)
      : x3::unary_parser<Subject, InPlace>(subject) {}

  template <typename Context, typename Parent, typename Unused>
  bool parse(Cursor& first, Cursor last, const Context& context, Parent& parent,
             const Unused& /*unused*/) const {
    return this->subject.parse(first, last, context, parent, parent);
  }
};

inline constexpr auto become = [](auto& context) {
  x3::_val(context) = std::move(x3::_attr(context));
};

inline constexpr auto push = [](auto& context) {
  x3::_val(context).push_back(std::move(x3::_attr(context)));
};

template <typename Owner, typename Member>
constexpr auto into(Member Owner::* member) {
  return [member](auto& context) { x3::_val(context).*member = std::move(x3::_attr(context)); };
}

template <typename Owner, typename Member>
constexpr auto onto(Member Owner::* member) {
  return [member](auto& context) {
    (x3::_val(context).*member).push_back(std::move(x3::_attr(context)));
  };
}

template <typename Owner, typename Member>
constexpr auto set(Member Owner::* member, Member value) {
  return [member, value](auto& context) { x3::_val(context).*member = value; };
}

inline constexpr Part<syntax::Name> name{read_name};
inline constexpr auto comma = is(Symbol::Comma);

}  // namespace sam::parsing
