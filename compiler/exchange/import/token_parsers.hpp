// Spirit X3 parsers over tokens, which leave their nodes with a Builder.
#pragma once

#include <boost/spirit/home/x3.hpp>
#include <string_view>

#include "compiler/exchange/import/builder.hpp"

namespace sam::exchange::token_parsers {

namespace x3 = boost::spirit::x3;

using Position = const Token*;

template <typename Context>
Builder& builder_of(const Context& context) {
  return x3::get<Builder>(context);
}

// A parser without an attribute, from a function of the builder and the position.
template <typename Match>
struct Primitive : x3::parser<Primitive<Match>> {
  using attribute_type = x3::unused_type;
  static constexpr bool has_attribute = false;

  constexpr explicit Primitive(Match match) : match(match) {}

  template <typename Context, typename RuleContext, typename Attribute>
  bool parse(Position& at, const Position& /*last*/, const Context& context, RuleContext& /*rule*/,
             Attribute& /*attribute*/) const {
    return match(builder_of(context), at);
  }

  Match match;
};

// One of the words or signs, left out of the tree and out of messages.
constexpr auto maybe(std::string_view words) {
  return Primitive([=](Builder& builder, Position& at) {
    if (!is_among(at->text, words)) return false;
    builder.pass(*at++);
    return true;
  });
}

// Fails, and says what would have done here.
constexpr auto wanted(std::string_view what, bool literal = false) {
  return Primitive([=](Builder& builder, Position& at) {
    builder.expect(*at, what, literal);
    return false;
  });
}

constexpr auto word(std::string_view text) {
  return Primitive([=](Builder& builder, Position& at) {
    return maybe(text).match(builder, at) || wanted(text, true).match(builder, at);
  });
}

// One of the words or signs, kept in the tree.
constexpr auto symbol(std::string_view words, Kind kind = Kind::Symbol) {
  return Primitive([=](Builder& builder, Position& at) {
    if (!is_among(at->text, words)) return false;
    builder.keep(*at++, kind);
    return true;
  });
}

constexpr auto token(Token::Kind token_kind, Kind kind) {
  return Primitive([=](Builder& builder, Position& at) {
    if (at->kind != token_kind || (kind == Kind::Name && !builder.is_name(*at))) return false;
    builder.keep(*at++, kind);
    return true;
  });
}

// Makes what the subject matches one node, and counts it as a level if it may hold itself.
template <typename Subject>
struct Gather : x3::parser<Gather<Subject>> {
  using attribute_type = x3::unused_type;
  static constexpr bool has_attribute = false;

  template <typename Context, typename RuleContext, typename Attribute>
  bool parse(Position& at, const Position& last, const Context& context, RuleContext& rule,
             Attribute& /*attribute*/) const {
    Builder& builder = builder_of(context);
    const Position first = at;
    if (nests) builder.descend(*at);
    const bool matched = subject.parse(at, last, context, rule, x3::unused);
    if (nests) builder.ascend();
    if (matched) builder.gather(kind, first, at, lone_passes);
    return matched;
  }

  Subject subject;
  Kind kind;
  bool lone_passes;
  bool nests;
};

template <typename Subject>
auto node(Kind kind, const Subject& subject) {
  return Gather<Subject>{{}, subject, kind, false, false};
}

template <typename Subject>
auto node_if_several(Kind kind, const Subject& subject) {
  return Gather<Subject>{{}, subject, kind, true, false};
}

// For a rule that gives one node.
template <typename Subject>
auto nested(const Subject& subject) {
  return Gather<Subject>{{}, subject, Kind::Chain, true, true};
}

template <typename Operand>
auto chain(const Operand& operand, std::string_view operators) {
  return node_if_several(Kind::Chain, operand >> *(symbol(operators) >> operand));
}

}  // namespace sam::exchange::token_parsers
