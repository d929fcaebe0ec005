// The grammar of PRISM's models and properties, in Spirit X3 over tokens.
#include "compiler/exchange/prism/parse.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <iterator>
#include <utility>

#include "compiler/exchange/import/token_parsers.hpp"

namespace sam::exchange::prism {
namespace rules {

using namespace token_parsers;

// PRISM reserves more, but other tools that read its language do not.
const Lexicon lexicon{
    .language = "PRISM",
    .long_signs = "<=> => <= >= != ..",
    .short_signs = "!&|:;,()[]{}=<>+*/^'?",
    .line_comment = "//",
    .block_comments = {{"/*", "*/"}},
    .reserved =
        "bool const double endinit endmodule endrewards endsystem false formula global "
        "init int label module rewards system true"};

// Ends the parse at any of the words. The message has {} for the word.
constexpr auto refused(std::string_view words, std::string_view message) {
  return Primitive([=](Builder& builder, Position& at) {
    if (is_among(at->text, words)) {
      builder.refuse(*at, fmt::format(fmt::runtime(message), at->text),
                     "samc reads continuous-time Markov chains, which start with 'ctmc'");
    }
    return false;
  });
}

constexpr Primitive in_properties([](Builder& builder, Position&) {
  return builder.in_properties();
});

// `T > …` is tried as a query and then as a comparison. Trying the query once at each place keeps
// that from taking exponential time.
constexpr Primitive may_be_query([](Builder& builder, Position& at) {
  return builder.in_properties() && !builder.failed_queries.contains(at);
});
constexpr Primitive is_no_query([](Builder& builder, Position& at) {
  builder.failed_queries.insert(at);
  return false;
});

// NOLINTBEGIN(bugprone-chained-comparison)
const x3::rule<class PathId> path;
const x3::rule<class TemporalId> temporal;
const x3::rule<class ExpressionId> expression;
const x3::rule<class ImplicationId> implication;
const x3::rule<class DisjunctionId> disjunction;
const x3::rule<class NegationId> negation;
const x3::rule<class SumId> sum;
const x3::rule<class PowerId> power;
const x3::rule<class SignedId> signed_operand;
const x3::rule<class QueryId> query;
const x3::rule<class BoundId> bound;
const x3::rule<class NameId> name;
const x3::rule<class DefinitionId> definition;
const x3::rule<class VariableId> variable;
const x3::rule<class CommandId> command;
const x3::rule<class ProcessId> process;
const x3::rule<class RelabelledId> relabelled;

const auto bare_name = token(Token::Kind::Word, Kind::Name);
const auto quoted = token(Token::Kind::Quoted, Kind::Quoted);
const auto name_def = bare_name | wanted("a name");

// Expressions, loosest first. Unlike in .sam, `-` binds more tightly than `^`.
const auto expression_def = node_if_several(
    Kind::Conditional, implication >> *(maybe("?") >> implication >> word(":") >> implication));
const auto implication_def = chain(chain(disjunction, "<=>"), "=>");
const auto disjunction_def = chain(chain(negation, "&"), "|");
const auto negation_def =
    node(Kind::Prefix, symbol("!") >> nested(negation)) | chain(chain(sum, "< <= > >="), "= !=");
const auto sum_def = chain(chain(power, "* /"), "+ -");
const auto power_def = chain(signed_operand, "^");
const auto arguments = maybe("(") >> ((symbol("+ & |") | nested(path)) % word(",")) >> word(")");
const auto signed_operand_def =
    token(Token::Kind::Number, Kind::Number) | symbol("true false", Kind::Truth) |
    node(Kind::Prefix, symbol("-") >> nested(signed_operand)) |
    (maybe("(") >> nested(path) >> word(")")) | (may_be_query >> (quoted | query | is_no_query)) |
    node_if_several(Kind::Call, bare_name >> -arguments) | wanted("an expression");

// Properties. In `F<=T (x)` the bound is T, not a call.
const auto limit = (bare_name >> &maybe("(")) | nested(expression);
const auto bound_def = node(
    Kind::Bound, (symbol("<= < >= > =") >> limit) | (symbol("[") >> nested(expression) >>
                                                     word(",") >> nested(expression) >> word("]")));
const auto temporal_def =
    node(Kind::Temporal, in_properties >> symbol("F G X") >> -bound >> nested(temporal)) |
    expression;
const auto path_def = node_if_several(
    Kind::Until, temporal >> -(in_properties >> symbol("U W R") >> -bound >> temporal));
const auto structure = node(Kind::Structure, maybe("{") >> nested(expression) >> word("}"));
const auto reward = node(Kind::Reward, (symbol("C") >> maybe("<=") >> nested(expression)) |
                                           (symbol("I") >> maybe("=") >> nested(expression)) |
                                           (symbol("C S LRA") >> &maybe("] {")));
const auto question =
    (maybe("=") >> maybe("?")) |
    node(Kind::Threshold, symbol("< <= > >=") >> nested(expression) >> &maybe("["));
const auto query_def =
    node(Kind::Query,
         symbol("P Pmin Pmax S LRA R Rmin Rmax T Tmin Tmax") >> -(structure % maybe("/")) >>
             -maybe("min max") >> question >> word("[") >> (reward | nested(path)) >>
             *node(Kind::Filter, maybe("{") >> nested(expression) >> word("}")) >> word("]")) |
    node(Kind::Quantifier, symbol("E A") >> maybe("[") >> nested(path) >> word("]"));

// What both kinds of file may hold.
const auto value = node(Kind::Value, expression);
const auto definition_def =
    node(Kind::Constant, ((maybe("const") >> -symbol("int double bool")) | symbol("rate prob")) >>
                             name >> -(word("=") >> value) >> word(";")) |
    node(Kind::Formula, maybe("formula") >> name >> word("=") >> expression >> word(";")) |
    node(Kind::Label, maybe("label") >> (quoted | wanted("a name in double quotes")) >> word("=") >>
                          expression >> word(";"));

// Models.
const auto title = node(Kind::Title, quoted);
const auto range =
    node(Kind::Range, word("[") >> expression >> word("..") >> expression >> word("]"));
const auto variable_def =
    node(Kind::Variable, name >> word(":") >>
                             (range | symbol("bool int") | wanted("bool", true) |
                              refused("clock double", "{} variables are not supported")) >>
                             -(word("init") >> value) >> word(";"));
const auto action = node(Kind::Action, word("[") >> -name >> word("]"));
const auto assignment = node(
    Kind::Assignment, word("(") >> bare_name >> word("'") >> word("=") >> expression >> word(")"));
const auto update = word("true") | (assignment % word("&"));
const auto command_def =
    node(Kind::Command, action >> expression >> word("->") >>
                            !refused("[", "rates that are intervals are not supported") >>
                            (node(Kind::Choice, update >> &word(";")) |
                             (node(Kind::Choice, value >> word(":") >> update) % word("+"))) >>
                            word(";"));
const auto copied_module = node(
    Kind::Copy, maybe("module") >> name >> maybe("=") >> name >> word("[") >>
                    ((name >> word("=") >> name) % word(",")) >> word("]") >> word("endmodule"));
const auto plain_module =
    node(Kind::Module, maybe("module") >> name >>
                           *(refused("invariant", "'{}' is not supported") | variable | command) >>
                           word("endmodule"));
const auto rewards = node(
    Kind::Rewards,
    maybe("rewards") >> -title >>
        *node(Kind::RewardItem, -action >> expression >> word(":") >> expression >> word(";")) >>
        word("endrewards"));

const auto names = name % word(",");
const auto link = node(Kind::Link, (maybe("|") >> maybe("[") >> names >> word("]") >> word("|")) |
                                       (symbol("|") >> symbol("|") >> -symbol("|")));
const auto relabelled_def = node_if_several(
    Kind::Relabelled,
    (name | quoted | (word("(") >> nested(process) >> word(")"))) >>
        *(node(Kind::Hiding, maybe("/") >> word("{") >> names >> word("}")) |
          node(Kind::Renaming,
               maybe("{") >> ((name >> word("<") >> word("-") >> name) % word(",")) >> word("}"))));
const auto process_def = node_if_several(Kind::Parallel, relabelled % link);
const auto system =
    node(Kind::System, maybe("system") >> ((title >> process) | process) >> word("endsystem"));

const auto model_file = *(
    symbol("ctmc stochastic", Kind::ModelType) | definition | (maybe("global") >> variable) |
    copied_module | plain_module | rewards | system |
    node(Kind::Initial, maybe("init") >> expression >> word("endinit")) |
    refused("dtmc probabilistic mdp nondeterministic pta pomdp popta ma ctmdp smg csg tsg tptg lts",
            "the model type '{}' is not supported") |
    refused("observable observables player", "'{}' is not supported") |
    wanted("ctmc, const, formula, label, global, module, rewards, init or system"));
const auto property_statement =
    definition | maybe(";") |
    node(Kind::Property, -node(Kind::Title, quoted >> maybe(":")) >> expression);
// NOLINTEND(bugprone-chained-comparison)

BOOST_SPIRIT_DEFINE(path, temporal, expression, implication, disjunction, negation, sum, power,
                    signed_operand, query, bound, name, definition, variable, command, process,
                    relabelled)

template <typename Rule>
bool parse_with(const Rule& rule, Builder& builder, Position& at) {
  return x3::parse(at, builder.end(), x3::with<Builder>(builder)[rule]);
}

// A property needs no semicolon, so the lines must tell where one that does not parse ends.
class Boundaries {
 public:
  explicit Boundaries(std::string_view text) : text_(text) {}

  static bool starts_definition(Position at) { return is_among(at->text, "const formula label"); }
  static bool is_title(Position at) { return at->kind == Token::Kind::Quoted && at[1].text == ":"; }

  // Whether what stands before the token is complete, so that an error from here on leaves it be.
  [[nodiscard]] bool is_at(Position at) const {
    const Token& before = at[-1];
    if (at->kind == Token::Kind::End || before.text == ";" || starts_definition(at)) return true;
    const bool ends = before.kind == Token::Kind::Sign ? is_among(before.text, ") ] }")
                                                       : !is_among(before.text, "F G U W X");
    const bool starts = at->kind != Token::Kind::Sign || at->text == "!" ||
                        (at->text == "(" && before.kind != Token::Kind::Word);
    return ends && starts &&
           text_.substr(before.end(), at->begin - before.end()).find('\n') !=
               std::string_view::npos;
  }

  // Inside brackets that were never closed, only a title or a line that is not indented further
  // begins another.
  [[nodiscard]] Position after(Position first) const {
    const std::size_t indentation = column(first);
    int depth = 0;
    for (Position at = first;;) {
      depth += is_among(at->text, "( [ {") ? 1 : is_among(at->text, ") ] }") ? -1 : 0;
      if (!is_at(++at)) continue;
      if (depth <= 0 || at->kind == Token::Kind::End || at[-1].text == ";" ||
          starts_definition(at) || is_title(at) || column(at) <= indentation) {
        return at;
      }
    }
  }

 private:
  [[nodiscard]] std::size_t column(Position at) const {
    return at->begin - (text_.substr(0, at->begin).rfind('\n') + 1);
  }

  std::string_view text_;
};

Node unparsed_property(const SourcePtr& source, Position first, Position last) {
  const Span span{source, first->begin, last[-1].end()};
  const std::string_view text =
      std::string_view(source->text).substr(span.begin, span.end - span.begin);
  Node property{Kind::Property, span, text};
  if (Boundaries::is_title(first)) {
    const Node name{Kind::Quoted, {source, first->begin, first->end()}, unquoted(*first)};
    property.children.push_back({Kind::Title, name.span, first->text, {name}});
  }
  property.children.push_back({Kind::Value, span, text});
  return property;
}

}  // namespace rules

std::vector<Node> parse_model_file(const SourcePtr& source) {
  Builder builder(source, rules::lexicon);
  const Token* at = builder.begin();
  rules::parse_with(rules::model_file, builder, at);
  return builder.finish(at);
}

PropertyFile parse_property_file(const SourcePtr& source) {
  // With more than these it is no property file.
  constexpr std::size_t kMostErrors = 100;
  Builder builder(source, rules::lexicon, true);
  const rules::Boundaries boundaries(source->text);
  PropertyFile file;
  for (const Token* at = builder.begin(); at != builder.end();) {
    const Token* const first = at;
    bool parsed = rules::parse_with(rules::property_statement, builder, at);
    while (parsed && !boundaries.is_at(at)) {
      parsed = rules::parse_with(rules::property_statement, builder, at);
    }
    if (parsed) {
      std::ranges::move(builder.restart(at), std::back_inserter(file.statements));
      continue;
    }
    if (rules::Boundaries::starts_definition(first)) throw InputError(builder.syntax_error());
    file.errors.emplace(first->begin, builder.syntax_error());
    if (file.errors.size() > kMostErrors) throw InputError(file.errors.begin()->second);
    at = boundaries.after(first);
    builder.restart(at);
    file.statements.push_back(rules::unparsed_property(source, first, at));
  }
  const auto properties = std::ranges::count(file.statements, Kind::Property, &Node::kind);
  if (properties > 0 && std::cmp_equal(properties, file.errors.size())) {
    throw InputError(file.errors.begin()->second);
  }
  return file;
}

bool looks_like_prism(std::string_view text) {
  return is_among(first_token(text, rules::lexicon).text,
                  "ctmc stochastic dtmc mdp pta const module formula global label rewards");
}

}  // namespace sam::exchange::prism
