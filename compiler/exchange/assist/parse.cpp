#include "compiler/exchange/assist/parse.hpp"

#include <fmt/core.h>

#include <string>

#include "compiler/exchange/import/token_parsers.hpp"
#include "grammar/text.hpp"

namespace sam::exchange::assist {
namespace rules {

using namespace token_parsers;

constexpr std::string_view kSettings =
    "LIST ECHO COMMENT ONEDEATH PRUNE AUTOPRUNE TRUNC POINTS QTCALC WARNDIG TRIM";
constexpr std::string_view kReserved =
    "AND ARRAY ASSERT BOOLEAN BY C_OPTION CYC DEATHIF DIV ELSE ENDFOR ENDIF FALSE FAST FOR "
    "FUNCTION IF IMPLICIT IN INPUT MOD NOT OF OR PRUNEIF PRUNIF SPACE START THEN TRANTO TRUE "
    "VARIABLE XOR";

const Lexicon& lexicon() {
  static const std::string keywords = fmt::format("{} {} DEBUG", kReserved, kSettings);
  static const Lexicon words{.language = "ASSIST",
                             .long_signs = "** <> <= >= == ..",
                             .short_signs = "~&|:;,()[]=<>+*/^",
                             .block_comments = {{"(*", "*)"}, {"{", "}"}},
                             .reserved = kReserved,
                             .keywords = keywords,
                             .bare_points = true,
                             .quoted_lines = true};
  return words;
}

constexpr auto refused(std::string_view words, const char* message, const char* hint) {
  return Primitive([=](Builder& builder, Position& at) {
    if (is_among(at->text, words)) builder.refuse(*at, message, hint);
    return false;
  });
}

constexpr Primitive option_word([](Builder& builder, Position& at) {
  if (at == builder.end() || at->text == ";") return false;
  builder.pass(*at++);
  return true;
});

// NOLINTBEGIN(bugprone-chained-comparison)
const x3::rule<class ExpressionRule> expression;
const x3::rule<class SumRule> sum;
const x3::rule<class PowerRule> power;
const x3::rule<class OperandRule> operand;
const x3::rule<class NameRule> name;
const x3::rule<class PlaceRule> place;
const x3::rule<class ValuesRule> values;
const x3::rule<class TransitionRule> transition;
const x3::rule<class RuleRule> rule;

const auto bare_name = token(Token::Kind::Word, Kind::Name);
const auto quoted = token(Token::Kind::Quoted, Kind::Quoted);
const auto name_def = bare_name | wanted("a name");
const auto no_caret = !refused("^", "'^', which joins a number to a name, is not supported",
                               "use an array; a power is written **");
const auto one_index = !refused(",", "an array with two indices is not supported",
                                "number its elements with one index");

// Expressions, loosest first. NOT and a sign take one operand.
const auto expression_def = chain(chain(chain(sum, "= == <> < <= > >="), "AND &"), "OR | XOR");
const auto sum_def = chain(chain(power, "* / DIV MOD CYC"), "+ -");
const auto power_def = node_if_several(Kind::Chain, operand >> -(symbol("**") >> nested(power)));
const auto value_or_range =
    node_if_several(Kind::Range, nested(expression) >> -(maybe("..") >> nested(expression)));
const auto subscript = maybe("[") >> value_or_range >> one_index >> word("]");
const auto place_def = node_if_several(Kind::Index, bare_name >> no_caret >> -subscript);
const auto operand_def =
    token(Token::Kind::Number, Kind::Number) | symbol("TRUE FALSE", Kind::Truth) |
    node(Kind::Prefix, symbol("- + NOT ~") >> nested(operand)) |
    (maybe("(") >> nested(expression) >> word(")")) |
    node(Kind::Call, bare_name >> maybe("(") >> -(nested(expression) % word(",")) >> word(")")) |
    (place >> !maybe("(")) | wanted("an expression");

const auto repeated = node_if_several(Kind::Repetition, expression >> -(maybe("OF") >> expression));
const auto values_def = -repeated % (symbol(",") | wanted(",", true));
const auto vector = node(Kind::List, word("(") >> values >> word(")"));

// Declarations.
const auto truth_type = -(maybe(":") >> word("BOOLEAN"));
const auto constant =
    node(Kind::Constant, bare_name >> no_caret >> truth_type >> word("=") >>
                             ((maybe("ARRAY") >> vector) |
                              node(Kind::List, maybe("[") >> values >> word("]")) | expression));
const auto range = node(Kind::Range, sum >> word("..") >> sum);
const auto domain = symbol("BOOLEAN") | range;
const auto dimension =
    node(Kind::Index, maybe("ARRAY") >> word("[") >> range >> one_index >> word("]"));
const auto variable =
    node(Kind::Variable,
         name >> no_caret >> -(maybe(":") >> ((dimension >> -(maybe("OF") >> domain)) | domain)));
const auto names = -(name % word(","));
const auto declaration =
    (symbol("INPUT") >> ((-(quoted >> word(":")) >> name >> truth_type) % word(","))) |
    (symbol("SPACE") >> word("=") >> word("(") >> (variable % word(",")) >> word(")")) |
    (symbol("START") >> word("=") >> vector) |
    (symbol("IMPLICIT") >> name >> -node(Kind::List, maybe("[") >> names >> word("]")) >>
     word("=") >> expression) |
    (symbol("FUNCTION") >> name >> node(Kind::List, word("(") >> names >> word(")")) >> word("=") >>
     expression) |
    (symbol(kSettings) >> ((maybe("=") >> expression) | name)) |
    (((symbol("DEBUG") >> !maybe("=")) | symbol("C_OPTION")) >> *option_word);

// Rules.
const auto assignment =
    node(Kind::Assignment,
         (place | wanted("a name")) >>
             ((symbol("+") >> word("+")) | (symbol("-") >> word("-")) | (word("=") >> expression)));
const auto recovery =
    node(Kind::List, maybe("<") >> sum >> word(",") >> sum >> -(word(",") >> sum) >> word(">"));
const auto transition_def =
    node(Kind::Statement, symbol("TRANTO") >> (vector | (assignment % word(","))) >> word("BY") >>
                              (recovery | (-symbol("FAST") >> expression)) >> word(";"));
const auto body = *nested(rule);
const auto block = node(Kind::List, word("THEN") >> body) >>
                   -node(Kind::List, word("ELSE") >> body) >> word("ENDIF") >> word(";");
const auto loop_values =
    node(Kind::List, (word("IN") >> word("[") >> (value_or_range % word(",")) >> word("]")) |
                         (word("=") >> node(Kind::Range, expression >> word(",") >> expression)));
const auto rule_def =
    transition |
    node(Kind::Statement,
         (symbol("DEATHIF PRUNEIF PRUNIF ASSERT") >> expression >> word(";")) |
             (symbol("IF") >> expression >> (transition | wanted("TRANTO", true) | block)) |
             (symbol("FOR") >> name >> loop_values >> -maybe(";") >> body >> word("ENDFOR") >>
              word(";"))) |
    quoted | wanted("a rule");

const auto file =
    *(rule | maybe(";") | refused("VARIABLE", "'VARIABLE' is not supported", "use IMPLICIT") |
      ((node(Kind::Statement, declaration) | constant) >> word(";")) | wanted("a definition"));
// NOLINTEND(bugprone-chained-comparison)

BOOST_SPIRIT_DEFINE(expression, sum, power, operand, name, place, values, transition, rule)

}  // namespace rules

std::vector<Node> parse_file(const SourcePtr& source) {
  Builder builder(source, rules::lexicon());
  rules::Position at = builder.begin();
  rules::x3::parse(at, builder.end(), rules::x3::with<Builder>(builder)[rules::file]);
  return builder.finish(at);
}

bool looks_like_assist(std::string_view text) {
  return trim(text).starts_with("(*") ||
         is_among(first_token(text, rules::lexicon()).text, "INPUT SPACE C_OPTION");
}

}  // namespace sam::exchange::assist
