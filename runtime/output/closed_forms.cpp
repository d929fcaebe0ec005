#include "runtime/output/closed_forms.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>
#include <set>

#include "compiler/emit/equations.hpp"
#include "compiler/emit/mathml.hpp"
#include "compiler/emit/notation.hpp"
#include "compiler/emit/spelling.hpp"
#include "grammar/names.hpp"
#include "grammar/text.hpp"
#include "runtime/output/numbers.hpp"
#include "runtime/output/results_json.hpp"

namespace sam::output {
namespace {

using emit::Notation;
using symbolic::ClosedForm;
using symbolic::ClosedForms;
using symbolic::Formula;
namespace mathml = emit::mathml;

constexpr std::size_t kFormulaWidth = 92;
constexpr std::size_t kLongestSingularity = 80;  // in characters

std::vector<const Formula*> formulas_of(const ClosedForm& form) {
  std::vector<const Formula*> all;
  if (form.formula) all.push_back(&*form.formula);
  if (form.transform) all.push_back(&*form.transform);
  return all;
}

// Writes the parts of the results in one notation.
class FormulaWriter {
 public:
  FormulaWriter(const ClosedForms& forms, Notation notation) : forms_(forms), notation_(notation) {
    const std::vector<Parameter>& parameters = forms.model.parameters;
    std::set<std::uint32_t> read;
    for (const ClosedForm& form : forms.measures) {
      for (const Formula* formula : formulas_of(form)) {
        for (const auto index : formula->terms.leaves({&formula->root, 1}, Op::Parameter))
          read.insert(index);
      }
    }
    read.erase(parameters.size());
    symbols.assign(read.begin(), read.end());
    for (const Parameter& parameter : parameters) {
      // A part's name is a path, and an index stands outside the backquotes.
      const bool path = !forms.model.parts.empty() && parameter.name.find('.') != std::string::npos;
      const bool spelled = notation == Notation::Text && !path;
      names_.push_back(spelled ? spelled_name(parameter.declared) +
                                     parameter.name.substr(parameter.declared.size())
                               : parameter.name);
    }
    names_.push_back(forms.variable);
    // A Python function must not take the name of a parameter.
    for (const ClosedForm& form : forms.measures) {
      if (notation != Notation::Python) break;
      names_.insert(names_.end(), {form.measure.name, form.measure.name + "_transform"});
    }
    plain_.emplace(no_terms_, names_, notation, 14);
  }
  FormulaWriter(const FormulaWriter&) = delete;

  [[nodiscard]] const std::string& name(std::size_t index) const { return plain_->name(index); }
  [[nodiscard]] const std::string& variable() const { return name(forms_.model.parameters.size()); }
  [[nodiscard]] std::string number(double value) const { return plain_->number(value); }

  [[nodiscard]] std::string right_side(const Formula& formula) const {
    return emit::Printer(formula.terms, names_, notation_, 0).formula(formula.root);
  }

  // "R(t) = …", or for the transform "R*(s) = …".
  [[nodiscard]] std::string equation(const ClosedForm& form, const Formula& formula) const {
    const bool transform = form.transform && &formula == &*form.transform;
    const std::string& own = form.measure.name;
    const char* sign = forms_.approximate ? "≈" : "=";
    std::string left;
    if (notation_ == Notation::MathMl) {
      left = mathml::symbol(emit::math_symbol(own));
      if (transform) left = mathml::raised(left, mathml::sign("*"));
      if (form.measure.curve)
        left += mathml::bracketed(transform ? variable() : mathml::identifier("t"));
      return left + mathml::sign(sign) + right_side(formula);
    }
    const bool latex = notation_ == Notation::Latex;
    left = latex ? emit::latex_symbol(emit::math_symbol(own)) : own;
    if (transform) left += latex ? "^{*}" : "*";
    if (form.measure.curve) left += '(' + (transform ? variable() : "t") + ')';
    return fmt::format("{} {} {}", left, latex && forms_.approximate ? "\\approx" : sign,
                       right_side(formula));
  }

  // Equations, and one remark for those that are too long to show.
  [[nodiscard]] std::vector<std::string> singularities(const ClosedForm& form) const {
    std::vector<std::string> all;
    bool more = false;
    const bool latex = notation_ == Notation::Latex;
    for (const Formula* formula : formulas_of(form)) {
      const emit::Printer text(formula->terms, names_, Notation::Text, 0);
      const emit::Printer own(formula->terms, names_, latex ? notation_ : Notation::Text, 0);
      for (const TermId id : formula->singular) {
        const bool fits = display_width(text.formula(id)) <= kLongestSingularity;
        const std::string shown = latex ? '$' + own.formula(id) + '$' : own.formula(id);
        if (fits && std::ranges::count(all, shown) == 0) all.push_back(shown);
        more = more || !fits;
      }
    }
    if (more) all.emplace_back("a long factor of the denominator is 0");
    return all;
  }

  // As in "L" and "1/Tf".
  [[nodiscard]] std::vector<std::string> small_parameters() const {
    std::vector<std::string> all;
    for (std::size_t i = 0; i < forms_.orders.size(); ++i) {
      if (forms_.orders[i] != 0) all.push_back((forms_.orders[i] < 0 ? "1/" : "") + name(i));
    }
    return all;
  }

  std::vector<std::uint32_t> symbols;  // the parameters that some formula reads

 private:
  const ClosedForms& forms_;
  Notation notation_;
  std::vector<std::string> names_;
  Terms no_terms_;
  std::optional<emit::Printer> plain_;
};

// Breaks before an operator: outside as many brackets as it can, and in a sum rather than a
// product.
std::string in_lines(std::string_view rest, const std::string& line_break) {
  constexpr std::size_t kShortestLine = 16;
  std::string text;
  for (int depth = 0; display_width(rest) > kFormulaWidth;) {
    std::optional<std::pair<std::size_t, int>>
        cut;  // and twice the depth there, plus 1 in a product
    std::size_t width = 0;
    for (std::size_t i = 0; i < rest.size() && (width < kFormulaWidth || !cut); ++i) {
      const auto at = [&](std::string_view sign) { return rest.substr(i).starts_with(sign); };
      width += (rest[i] & 0xC0) != 0x80;
      const bool multiplies = at("·") || at("/(") || at(" * ") || at(" / ");
      const int cost = (2 * depth) + multiplies;
      if ((multiplies || at(" + ") || at(" - ")) && i >= kShortestLine &&
          (!cut || cost <= cut->second)) {
        cut = {i, cost};
      }
      depth += at("(") - at(")");
    }
    if (!cut) break;
    text += std::string(rest.substr(0, cut->first)) + line_break;
    rest = trim(rest.substr(cut->first));
    depth = cut->second / 2;
  }
  return text + std::string(rest);
}

// Sentences that follow a measure's formulas.
std::vector<std::string> remarks_on(const ClosedForm& form, const ClosedForms& forms,
                                    const FormulaWriter& writer) {
  const auto shown = [&](double value) {
    const Measure& measure = form.measure;
    const std::string unit =
        measure.unit.empty() ? unit_text(measure.dimension, forms.model.time_unit) : measure.unit;
    return std::string(trim(known_digits({value * measure.unit_scale}) + ' ' + unit));
  };
  std::vector<std::string> remarks;
  if (form.transform) remarks.emplace_back("The star marks the Laplace transform.");
  if (form.value && !std::isnan(*form.value)) {
    remarks.push_back(
        fmt::format("At the present values it is {}{}.", shown(*form.value),
                    form.exact_value ? ", and the exact value " + shown(*form.exact_value) : ""));
  }
  if (const auto singular = writer.singularities(form); !singular.empty()) {
    remarks.push_back("It is singular where " + emit::joined(singular, ", or ") + '.');
  }
  if (formulas_of(form).empty()) remarks.emplace_back("It has no formula.");
  return remarks;
}

std::string title_of(const Measure& measure) {
  return emit::one_line(measure.name +
                        (measure.description.empty() ? "" : ": " + measure.description));
}

// The text's notation is that of a .sam file, but programs expect ASCII.
std::string sam_expression(const FormulaWriter& writer, const Formula& formula) {
  if (std::isinf(formula.terms[formula.root].value) &&
      formula.terms[formula.root].op == Op::Literal)
    return "1/0";
  std::string text;
  bool quoted = false;
  for (const char32_t letter : to_utf32(writer.right_side(formula))) {
    quoted = quoted != (letter == '`');
    text += letter == U'·' && !quoted ? "*" : to_utf8(letter);
  }
  return text;
}

}  // namespace

std::string closed_forms_text(const ClosedForms& forms, const emit::TypedUnits& units) {
  const Model& model = forms.model;
  const FormulaWriter writer(forms, Notation::Text);
  std::string text =
      fmt::format("{}\ntime in {}", emit::one_line(model.title), unit_name(model.time_unit));
  if (const auto small = writer.small_parameters(); !small.empty()) {
    text += "; leading terms for small " + emit::joined(small, ", ");
  }
  text += writer.symbols.empty() ? "\n" : "\n\nParameters\n";
  std::vector<std::string> values;
  std::size_t width = 0;
  for (const std::uint32_t index : writer.symbols) {
    const Parameter& each = model.parameters[index];
    values.push_back(fmt::format("{} = {} {}", each.name, writer.number(each.value),
                                 units.after_value(each.name, each.dimension, each.value)));
    width = std::max(width, display_width(values.back()));
  }
  for (std::size_t i = 0; i < values.size(); ++i) {
    const std::string about = emit::one_line(model.parameters[writer.symbols[i]].description);
    text += fmt::format("  {}\n", trim(pad_right(values[i], width) + "  " + about));
  }
  for (const ClosedForm& form : forms.measures) {
    text += '\n' + title_of(form.measure) + '\n';
    for (const Formula* formula : formulas_of(form)) {
      text += "  " + in_lines(writer.equation(form, *formula), "\n      ") + '\n';
    }
    for (const std::string& remark : remarks_on(form, forms, writer)) {
      text += "  " + emit::joined(emit::wrapped(remark, kFormulaWidth), "\n  ") + '\n';
    }
  }
  return text;
}

// Formulas are set in line, where TeX breaks them by itself.
std::string closed_forms_latex(const ClosedForms& forms, const emit::TypedUnits& units) {
  const Model& model = forms.model;
  const FormulaWriter writer(forms, Notation::Latex);
  std::string body = fmt::format("\\raggedright\n\\section*{{{}}}\nTime is in {}.\n",
                                 emit::latex_text(model.title), unit_name(model.time_unit));
  if (const auto small = writer.small_parameters(); !small.empty()) {
    body += "These are the leading terms for small $" + emit::joined(small, "$, $") + "$.\n";
  }
  if (!writer.symbols.empty()) {
    body += "\n\\subsection*{Parameters}\n\\begin{longtable}[l]{lp{0.5\\linewidth}}\n";
    for (const std::uint32_t index : writer.symbols) {
      const Parameter& each = model.parameters[index];
      body +=
          fmt::format("${} = {}$ {} & {} \\\\\n", writer.name(index), writer.number(each.value),
                      emit::latex_text(units.after_value(each.name, each.dimension, each.value)),
                      emit::latex_text(each.description));
    }
    body += "\\end{longtable}\n";
  }
  for (const ClosedForm& form : forms.measures) {
    body += "\n\\subsection*{" + emit::latex_text(title_of(form.measure)) + "}\n";
    for (const Formula* formula : formulas_of(form)) {
      body += "{\\lineskip=6pt $\\displaystyle " +
              in_lines(writer.equation(form, *formula), "\n  ") + "$\\par}\\medskip\n";
    }
    for (const std::string& remark : remarks_on(form, forms, writer)) body += remark + '\n';
  }
  return emit::latex_document(body);
}

std::string closed_forms_mathml(const ClosedForms& forms) {
  const FormulaWriter writer(forms, Notation::MathMl);
  std::vector<std::string> rows;
  for (const ClosedForm& form : forms.measures) {
    for (const Formula* formula : formulas_of(form))
      rows.push_back(writer.equation(form, *formula));
  }
  return mathml::math(rows) + '\n';
}

std::string closed_forms_python(const ClosedForms& forms) {
  const Model& model = forms.model;
  const FormulaWriter writer(forms, Notation::Python);
  const FormulaWriter words(forms, Notation::Text);
  // After a first line that is code, no comment can declare an encoding.
  std::string head = "import numpy as np\n\n";
  std::string text = fmt::format("# {}\n# Time is in {}.\n", emit::one_line(model.title),
                                 unit_name(model.time_unit));
  if (const auto small = writer.small_parameters(); !small.empty()) {
    text += "# These are the leading terms for small " + emit::joined(small, ", ") + ".\n";
  }
  for (const std::uint32_t index : writer.symbols) {
    const Parameter& each = model.parameters[index];
    const std::string about(
        trim(unit_text(each.dimension, model.time_unit) + "  " + emit::one_line(each.description)));
    text += fmt::format("{} = {}{}\n", writer.name(index), exact_number(each.value),
                        about.empty() ? "" : "  # " + about);
  }
  std::size_t name = model.parameters.size() + 1;
  for (const ClosedForm& form : forms.measures) {
    text += "\n\n# " + title_of(form.measure) + '\n';
    for (const std::string& remark : remarks_on(form, forms, words)) {
      if (remark.starts_with("The star")) continue;
      text +=
          "# " + emit::joined(emit::wrapped(emit::one_line(remark), kFormulaWidth), "\n# ") + '\n';
    }
    for (const Formula* formula : formulas_of(form)) {
      const bool transform = form.transform && formula == &*form.transform;
      std::vector<std::string> arguments;
      if (form.measure.curve) arguments.push_back(transform ? writer.variable() : "t");
      for (const auto index : formula->terms.leaves({&formula->root, 1}, Op::Parameter)) {
        if (index < model.parameters.size())
          arguments.push_back(writer.name(index) + '=' + writer.name(index));
      }
      const std::string body = writer.right_side(*formula);
      if (body.find("scipy.") != std::string::npos)
        head = "import numpy as np\nimport scipy.special\n\n";
      text += fmt::format("{}def {}({}):\n    return ({})\n",
                          transform && form.formula ? "\n\n" : "", writer.name(name + transform),
                          emit::joined(arguments, ", "), in_lines(body, "\n            "));
    }
    name += 2;
  }
  return head + text;
}

std::string closed_forms_json(const ClosedForms& forms) {
  const Model& model = forms.model;
  const FormulaWriter text(forms, Notation::Text);
  const FormulaWriter latex(forms, Notation::Latex);
  const FormulaWriter markup(forms, Notation::MathMl);
  Json json = json_head(model.title, model.time_unit);
  json["parameters"] = parameters_json({.parameters = model.parameters, .symbols = model.symbols});
  json["symbols"] = Json::array();
  for (const std::uint32_t index : text.symbols) json["symbols"].push_back(text.name(index));
  if (forms.approximate) json["small"] = text.small_parameters();
  for (const char* key :
       {"formulas", "transforms", "singular", "values", "descriptions", "typeset"}) {
    json[key] = Json::object();
  }
  for (const ClosedForm& form : forms.measures) {
    const std::string& name = form.measure.name;
    if (!form.transform) json["formulas"][name] = nullptr;
    if (form.formula) json["formulas"][name] = sam_expression(text, *form.formula);
    if (form.transform) {
      json["transforms"][name] = {{"variable", forms.variable},
                                  {"formula", sam_expression(text, *form.transform)}};
    }
    if (form.value) json["values"][name] = json_number(*form.value);
    if (form.exact_value) json["exact_values"][name] = json_number(*form.exact_value);
    if (!form.measure.description.empty()) json["descriptions"][name] = form.measure.description;
    if (formulas_of(form).empty()) continue;
    json["singular"][name] = text.singularities(form);
    const Formula& first = *formulas_of(form).front();
    json["typeset"][name] = {{"mathml", mathml::math({markup.equation(form, first)})},
                             {"latex", latex.equation(form, first)}};
  }
  json["warnings"] = messages_json(forms.warnings);
  json["refusals"] = messages_json(forms.refusals);
  return json_text(json);
}

}  // namespace sam::output
