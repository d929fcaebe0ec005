#include "compiler/emit/notation.hpp"

#include <fmt/core.h>

#include <array>
#include <cmath>
#include <span>

#include "compiler/emit/mathml.hpp"
#include "compiler/emit/spelling.hpp"
#include "compiler/emit/text.hpp"
#include "grammar/text.hpp"

namespace sam::emit {
namespace {

// An operator's sign, or a function's pattern around its arguments, in each notation.
std::array<const char*, 4> forms_of(Op op) {
  switch (op) {
    case Op::Not: return {"not ", "\\lnot ", "not ", "~"};
    case Op::And: return {" and ", " \\land ", " and ", " && "};
    case Op::Or: return {" or ", " \\lor ", " or ", " || "};
    case Op::Equal: return {" = ", " = ", " == ", " == "};
    case Op::NotEqual: return {" ≠ ", " \\ne ", " != ", " ~= "};
    case Op::Less: return {" < ", " < ", " < ", " < "};
    case Op::LessEqual: return {" ≤ ", " \\le ", " <= ", " <= "};
    case Op::Greater: return {" > ", " > ", " > ", " > "};
    case Op::GreaterEqual: return {" ≥ ", " \\ge ", " >= ", " >= "};
    case Op::Add: return {" + ", " + ", " + ", " + "};
    case Op::Subtract: return {" - ", " - ", " - ", " - "};
    case Op::Multiply: return {"·", " \\cdot ", " * ", " * "};
    case Op::Divide: return {"/", "/", " / ", " / "};
    case Op::Div: return {" div ", " \\mathbin{\\mathrm{div}} ", " // ", "floor({0} / ({1}))"};
    case Op::Mod: return {" mod ", " \\bmod ", " % ", "mod({0}, {1})"};
    case Op::Power: return {"^", "^", "**", "^"};
    case Op::Min: return {"min({})", "\\min({})", "min({})", "min([{}])"};
    case Op::Max: return {"max({})", "\\max({})", "max({})", "max([{}])"};
    case Op::Abs: return {"abs({})", "\\lvert {} \\rvert", "abs({})", "abs({})"};
    case Op::Floor: return {"floor({})", "\\lfloor {} \\rfloor", "np.floor({})", "floor({})"};
    case Op::Ceil: return {"ceil({})", "\\lceil {} \\rceil", "np.ceil({})", "ceil({})"};
    case Op::Exp: return {"exp({})", "\\exp({})", "np.exp({})", "exp({})"};
    case Op::Ln: return {"ln({})", "\\ln({})", "np.log({})", "log({})"};
    case Op::Log10: return {"log10({})", "\\log_{{10}}({})", "np.log10({})", "log10({})"};
    case Op::Sqrt: return {"sqrt({})", "\\sqrt{{{}}}", "np.sqrt({})", "sqrt({})"};
    case Op::Sin: return {"sin({})", "\\sin({})", "np.sin({})", "sin({})"};
    case Op::Cos: return {"cos({})", "\\cos({})", "np.cos({})", "cos({})"};
    case Op::Gamma: return {"gamma({})", "\\Gamma({})", "scipy.special.gamma({})", "gamma({})"};
    case Op::Binomial:
      return {"binomial({0}, {1})", "\\binom{{{0}}}{{{1}}}", "scipy.special.comb({0}, {1})",
              "nchoosek({0}, {1})"};
    case Op::Whole: return {"{}", "{}", "round({})", "round({})"};
    default: throw std::logic_error("a tidy term has no such operator");
  }
}

// LaTeX cannot break a line inside a fraction, or between brackets that grow.
constexpr std::size_t kLongestUnbroken = 320;

std::string in_brackets(const std::string& text, Notation notation) {
  if (notation == Notation::MathMl) return mathml::bracketed(text);
  const bool grows = notation == Notation::Latex && text.size() <= kLongestUnbroken;
  return grows ? "\\left(" + text + "\\right)" : '(' + text + ')';
}

std::vector<std::string> names_of(const Formulas& formulas) {
  std::vector<std::string> names;
  for (const Symbol& symbol : formulas.symbols()) names.push_back(symbol.name);
  return names;
}

}  // namespace

Printer::Printer(const Formulas& formulas, Notation notation, int digits)
    : Printer(formulas.terms(), names_of(formulas), notation, digits) {}

Printer::Printer(const Terms& terms, std::vector<std::string> names, Notation notation, int digits)
    : terms_(&terms), notation_(notation), digits_(digits), names_(std::move(names)) {
  if (notation == Notation::Latex) names_ = latex_symbols(names_);
  if (notation == Notation::MathMl) names_ = mathml::symbols(names_);
  if (notation == Notation::Python || notation == Notation::Matlab) names_ = identifiers(names_);
}

// MathML has the signs and the functions of the text.
std::string Printer::form(Op op) const {
  if (notation_ != Notation::MathMl) return forms_of(op).at(static_cast<std::size_t>(notation_));
  const std::string text = forms_of(op).front();
  if (op == Op::Sqrt) return "<msqrt>{}</msqrt>";
  if (op == Op::Whole) return "{}";
  const std::size_t bracket = text.find('(');
  if (bracket == std::string::npos) return mathml::sign(trim(text));
  return mathml::identifier(op == Op::Gamma ? "Γ" : text.substr(0, bracket)) +
         mathml::bracketed("{}");
}

std::string Printer::formula(TermId id) const { return piece(id).text; }

std::string Printer::factor(TermId id) const {
  const bool fraction = (*terms_)[id].op == Op::Divide && notation_ == Notation::Text;
  return operand(id, fraction ? Binding::Atom : Binding::Product);
}

std::string Printer::number(double value) const {
  if (notation_ == Notation::MathMl) {
    return mathml::number(Printer(*terms_, {}, Notation::Text, digits_).number(value));
  }
  if (!std::isfinite(value)) {
    const char* infinity = notation_ == Notation::Latex    ? "\\infty"
                           : notation_ == Notation::Python ? "np.inf"
                                                           : "inf";
    if (std::isnan(value)) return notation_ == Notation::Python ? "np.nan" : "nan";
    return fmt::format("{}{}", value < 0 ? "-" : "", infinity);
  }
  std::string text = number_text(value, digits_);
  if (text == "1") text = number_text(value);  // a probability near 1 is not 1
  const std::size_t mark = text.find('e');
  if (notation_ != Notation::Latex || mark == std::string::npos) return text;
  const std::string power = fmt::format("10^{{{}}}", text.substr(mark + 1));
  return text.starts_with("1e") ? power : text.substr(0, mark) + " \\cdot " + power;
}

std::string Printer::operand(TermId id, Binding least) const {
  const Piece inner = piece(id);
  return inner.binding >= least ? inner.text : in_brackets(inner.text, notation_);
}

Printer::Piece Printer::literal(const Term& term) const {
  const std::string text = number(term.value);
  const bool has_power = text.find('^') != std::string::npos || text.ends_with("</msup>");
  if (term.value < 0 || has_power) return {text, Binding::Product};
  return {text};
}

Printer::Piece Printer::infix(const Term& term, Binding binding) const {
  const auto tighter = static_cast<Binding>(static_cast<int>(binding) + 1);
  const bool chains = binding != Binding::Comparison;
  std::string text = operand(term.operands[0], chains ? binding : tighter);
  const bool typeset = notation_ == Notation::Latex || notation_ == Notation::MathMl;
  const bool associative = term.op == Op::Multiply && typeset;
  for (const TermId id : std::span(term.operands).subspan(1)) {
    if (term.op == Op::Add && (*terms_)[id].op == Op::Negate) {
      text += form(Op::Subtract) + operand((*terms_)[id].operands[0], tighter);
      continue;
    }
    if (term.op == Op::Add && (*terms_)[id].op == Op::Literal && (*terms_)[id].value < 0) {
      text += form(Op::Subtract) + number(-(*terms_)[id].value);
      continue;
    }
    const bool plain_number = associative && (*terms_)[id].op == Op::Literal;
    text += form(term.op) + operand(id, plain_number ? binding : tighter);
  }
  return {text, binding};
}

Printer::Piece Printer::choice(const Term& term) const {
  std::vector<std::string> parts;
  parts.reserve(term.operands.size());
  for (const TermId id : term.operands) parts.push_back(operand(id, Binding::Or));
  const std::string first = parts.front();
  parts.erase(parts.begin());
  if (notation_ == Notation::Matlab) {
    if (term.op == Op::If) std::swap(parts[0], parts[1]);
    return {fmt::format("pick({}, {})", first, joined(parts, ", "))};
  }
  if (notation_ == Notation::MathMl) {
    if (term.op == Op::Select) {
      return {mathml::subscripted(mathml::bracketed(joined(parts, mathml::sign(","))),
                                  first + mathml::sign("+") + number(1))};
    }
    return {parts[0] + mathml::text(" if ") + first + mathml::text(", else ") + parts[1],
            Binding::Choice};
  }
  if (term.op == Op::Select) {
    const std::string index = notation_ == Notation::Python ? "int(" + first + ')' : first + " + 1";
    return {fmt::format("[{}][{}]", joined(parts, ", "), index)};
  }
  const char* pattern = notation_ == Notation::Python ? "{1} if {0} else {2}"
                        : notation_ == Notation::Text
                            ? "if {0} then {1} else {2}"
                            : R"({1} \text{{ if }} {0} \text{{, else }} {2})";
  return {fmt::format(fmt::runtime(pattern), first, parts[0], parts[1]), Binding::Choice};
}

// −a · b needs no brackets, but −(a mod b) does.
Printer::Piece Printer::negation(const Term& term) const {
  const Term* first = &(*terms_)[term.operands[0]];
  while (first->op == Op::Multiply || first->op == Op::Divide)
    first = &(*terms_)[first->operands[0]];
  const bool rounds = first->op == Op::Div || first->op == Op::Mod || first->value < 0;
  return {(notation_ == Notation::MathMl ? mathml::sign("-") : "-") +
              operand(term.operands[0], rounds ? Binding::Power : Binding::Product),
          Binding::Sum};
}

Printer::Piece Printer::fraction(const Term& term) const {
  if (notation_ == Notation::Latex || notation_ == Notation::MathMl) {
    const std::string above = formula(term.operands[0]);
    const std::string below = formula(term.operands[1]);
    if (notation_ == Notation::MathMl) return {mathml::fraction(above, below), Binding::Power};
    if (std::max(above.size(), below.size()) <= kLongestUnbroken) {
      return {fmt::format("\\frac{{{}}}{{{}}}", above, below), Binding::Power};
    }
  }
  return infix(term, Binding::Product);
}

Printer::Piece Printer::power(const std::string& base, TermId exponent) const {
  if (notation_ == Notation::MathMl)
    return {mathml::raised(base, formula(exponent)), Binding::Power};
  return {base + form(Op::Power) +
              (notation_ == Notation::Latex ? '{' + formula(exponent) + '}'
                                            : operand(exponent, Binding::Atom)),
          Binding::Power};
}

Printer::Piece Printer::call(const Term& term) const {
  const std::string pattern = form(term.op);
  std::vector<std::string> arguments;
  arguments.reserve(term.operands.size());
  const bool bare = term.op == Op::Whole || term.op == Op::Div;
  for (const TermId id : term.operands) {
    arguments.push_back(operand(id, bare ? Binding::Atom : Binding::Choice));
  }
  if (pattern.find("{1}") == std::string::npos) {
    arguments = {joined(arguments, notation_ == Notation::MathMl ? mathml::sign(",") : ", ")};
  }
  return {fmt::format(fmt::runtime(pattern), arguments.front(), arguments.back())};
}

Printer::Piece Printer::piece(TermId id) const {
  const Term& term = (*terms_)[id];
  const bool markup = notation_ == Notation::MathMl;
  if (term.op >= Op::Equal && term.op <= Op::GreaterEqual) return infix(term, Binding::Comparison);
  switch (term.op) {
    case Op::Literal: return literal(term);
    case Op::Parameter: return {names_[term.index]};
    case Op::Time: return {markup ? mathml::identifier("t") : "t"};
    case Op::Or: return infix(term, Binding::Or);
    case Op::And: return infix(term, Binding::And);
    case Op::Not: return {form(term.op) + operand(term.operands[0], Binding::Atom), Binding::Not};
    case Op::Add:
    case Op::Subtract: return infix(term, Binding::Sum);
    case Op::Multiply: return infix(term, Binding::Product);
    case Op::Divide: return fraction(term);
    case Op::Div:
    case Op::Mod: return notation_ == Notation::Matlab ? call(term) : infix(term, Binding::Product);
    case Op::Negate: return negation(term);
    case Op::Power: return power(operand(term.operands[0], Binding::Atom), term.operands[1]);
    case Op::Exp:
      if (!markup && notation_ != Notation::Latex) return call(term);
      // A fraction or a root would be too small to read as an exponent.
      if (const std::string exponent = formula(term.operands[0]);
          exponent.find("frac") != std::string::npos ||
          exponent.find("sqrt") != std::string::npos) {
        const std::string name = markup ? mathml::identifier("exp") : "\\exp";
        return {name + in_brackets(exponent, notation_)};
      }
      return power(markup ? "<mi mathvariant=\"normal\">e</mi>" : "\\mathrm{e}", term.operands[0]);
    case Op::If:
    case Op::Select: return choice(term);
    default: return call(term);
  }
}

std::string clock_text(const Rule& rule, Formulas& formulas, const Printer& printer) {
  const auto text = [&](TermId id) { return printer.formula(formulas.tidy(id)); };
  if (rule.timing == TimingKind::At) return "at " + text(rule.first);
  if (rule.timing == TimingKind::Every) {
    return "every " + text(rule.period) +
           (rule.first == rule.period ? "" : " from " + text(rule.first));
  }
  constexpr std::array kNames = {"fixed", "erlang", "gamma", "weibull", "lognormal", "uniform"};
  std::vector<std::string> arguments;
  arguments.reserve(rule.arguments.size());
  for (const TermId id : rule.arguments) arguments.push_back(text(id));
  return fmt::format("after {}({})", kNames.at(static_cast<std::size_t>(rule.distribution)),
                     joined(arguments, ", "));
}

}  // namespace sam::emit
