// The grammar of PRISM's models and properties, in Spirit X3 over tokens.
#include "compiler/exchange/prism/parse.hpp"

#include <fmt/core.h>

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
const auto property_file =
    *(definition | maybe(";") |
      node(Kind::Property, -node(Kind::Title, quoted >> maybe(":")) >> expression));
// NOLINTEND(bugprone-chained-comparison)

BOOST_SPIRIT_DEFINE(path, temporal, expression, implication, disjunction, negation, sum, power,
                    signed_operand, query, bound, name, definition, variable, command, process,
                    relabelled)

template <typename File>
std::vector<Node> parse_file(const File& file, const SourcePtr& source, bool properties) {
  Builder builder(source, lexicon, properties);
  Position at = builder.begin();
  x3::parse(at, builder.end(), x3::with<Builder>(builder)[file]);
  return builder.finish(at);
}

}  // namespace rules

std::vector<Node> parse_model_file(const SourcePtr& source) {
  return rules::parse_file(rules::model_file, source, false);
}

std::vector<Node> parse_property_file(const SourcePtr& source) {
  return rules::parse_file(rules::property_file, source, true);
}

bool looks_like_prism(std::string_view text) {
  return is_among(first_token(text, rules::lexicon).text,
                  "ctmc stochastic dtmc mdp pta const module formula global label rewards");
}

}  // namespace sam::exchange::prism
