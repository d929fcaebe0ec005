// The equations for people: as text, as LaTeX and as MathML.
#include <fmt/core.h>

#include <algorithm>

#include "compiler/emit/mathml.hpp"
#include "compiler/emit/spelling.hpp"
#include "compiler/emit/system.hpp"
#include "compiler/emit/text.hpp"
#include "grammar/text.hpp"

namespace sam::emit {
namespace {

// The addends of one side of an equation. Only the first may be negative.
using Addends = std::vector<std::string>;

// "P1", or with a name "P_ok".
std::string probability_symbol(const System& system, StateId state) {
  const Listing& listing = system.listing;
  const MathSymbol symbol{"P", {listing.label(state)}};
  if (system.printer.notation() == Notation::Latex) return latex_symbol(symbol);
  if (system.printer.notation() == Notation::MathMl) return mathml::symbol(symbol);
  return (listing.names.contains(state) ? "P_" : "P") + listing.label(state);
}

std::string probability_of(const System& system, StateId state, const std::string& time = "t") {
  const bool markup = system.printer.notation() == Notation::MathMl;
  return probability_symbol(system, state) +
         (markup ? mathml::bracketed(mathml::identifier(time)) : '(' + time + ')');
}

std::vector<Addends> right_sides(const System& system) {
  const Notation notation = system.printer.notation();
  const bool markup = notation == Notation::MathMl;
  const std::string times = markup ? mathml::sign("·") : notation == Notation::Latex ? "\\," : "·";
  const auto flow_from = [&](StateId state, TermId rate) {
    const std::string factor = system.printer.factor(rate);
    return (factor == system.printer.number(1) ? "" : factor + times) +
           probability_of(system, state);
  };
  std::vector<Addends> sides(system.outflows.size());
  for (StateId state = 0; state < sides.size(); ++state) {
    if (const auto outflow = system.outflows[state])
      sides[state] = {(markup ? mathml::sign("-") : "-") + flow_from(state, *outflow)};
  }
  for (const System::Flow& flow : system.flows) {
    sides[flow.target].push_back(flow_from(flow.source, flow.rate));
  }
  return sides;
}

// A long run of numbered states shows only its ends.
Addends probabilities_of(const System& system, const std::vector<StateId>& states) {
  const Notation notation = system.printer.notation();
  const std::string dots = notation == Notation::MathMl  ? mathml::sign("…")
                           : notation == Notation::Latex ? "\\dots"
                                                         : "…";
  Addends addends;
  for (std::size_t first = 0, last = 0; first < states.size(); first = ++last) {
    while (last + 1 < states.size() && states[last + 1] == states[last] + 1) ++last;
    for (std::size_t i = first; i <= last; ++i) {
      if (i == first + 2 && last > first + 7 && system.listing.names.empty()) {
        addends.push_back(dots);
        i = last;
      }
      addends.push_back(probability_of(system, states[i]));
    }
  }
  return addends;
}

std::string sum_in_lines(const Addends& addends, std::size_t width, const std::string& line_break) {
  if (addends.empty()) return "0";
  std::string text = addends.front();
  std::size_t used = display_width(text);
  for (std::size_t i = 1; i < addends.size(); ++i) {
    const std::size_t more = display_width(addends[i]) + 3;
    const bool fits = used + more <= width;
    text += (fits ? " " : line_break) + "+ " + addends[i];
    used = (fits ? used : 0) + more;
  }
  return text;
}

std::string value_text(const System& system, const System::Definition& definition) {
  const std::string value = system.printer.number(definition.symbol.value);
  return definition.derived ? system.printer.formula(definition.formula) + " = " + value : value;
}

std::string latex_body(const System& system) {
  const Listing& listing = system.listing;
  const auto equation = [](const std::string& left, const Addends& right) {
    return left + " &= " + sum_in_lines(right, 130, " \\\\\n  &\\quad ");
  };
  const auto aligned = [](const std::vector<std::string>& rows) {
    return "\\begin{align*}\n" + joined(rows, " \\\\\n") + "\n\\end{align*}\n";
  };
  std::string body =
      fmt::format("\\section*{{{}}}\nThe {}. Time is in {}.\n", latex_text(listing.model->title),
                  graph_summary(listing), unit_name(listing.model->time_unit));

  body += "\n\\subsection*{States}\n\\begin{longtable}[l]{rp{0.85\\linewidth}}\n";
  for (StateId state = 0; state < listing.graph.size(); ++state) {
    body += fmt::format("{} & {} \\\\\n", latex_text(listing.label(state)),
                        latex_text(system.describe(state)));
  }
  body += "\\end{longtable}\n";
  if (!system.definitions.empty()) {
    body += "\n\\subsection*{Parameters}\n\\begin{longtable}[l]{lp{0.5\\linewidth}}\n";
    for (const System::Definition& each : system.definitions) {
      body += fmt::format("${} = {}$ {} & {} \\\\\n", system.printer.name(each.index),
                          value_text(system, each), latex_text(each.unit),
                          latex_text(each.symbol.description));
    }
    body += "\\end{longtable}\n";
  }

  std::vector<std::string> rows;
  for (const Addends& side : right_sides(system)) {
    rows.push_back(equation("\\frac{d" + probability_of(system, rows.size()) + "}{dt}", side));
  }
  body += "\n\\subsection*{Equations}\n" + aligned(rows);
  rows.clear();
  for (const auto& [state, probability] : system.start) {
    rows.push_back(
        equation(probability_of(system, state, "0"), {system.printer.formula(probability)}));
  }
  if (system.start.size() < listing.graph.size()) {
    rows.emplace_back(R"(P_i(0) &= 0 \quad \text{for every other state})");
  }
  body += "\n\\subsection*{Initial condition}\n" + aligned(rows);
  if (!system.judges_failure()) return body;
  return body + fmt::format("\n\\subsection*{{The {}}}\n", listing.view()) +
         aligned({equation(system.up_name() + std::string("(t)"),
                           probabilities_of(system, system.working)),
                  equation(system.down_name() + std::string("(t)"),
                           probabilities_of(system, system.failed))});
}

}  // namespace

std::string text_equations(const System& system) {
  const Listing& listing = system.listing;
  const auto equation = [](const std::string& left, const Addends& right) {
    const std::string margin = '\n' + std::string(display_width(left) + 5, ' ');
    return fmt::format("  {} = {}\n", left, sum_in_lines(right, 84, margin));
  };
  std::string text = fmt::format("{}\n{}; time in {}\n\nStates\n", one_line(listing.model->title),
                                 graph_summary(listing), unit_name(listing.model->time_unit));
  std::size_t widest = 0;
  for (StateId state = 0; state < listing.graph.size(); ++state) {
    widest = std::max(widest, display_width(listing.label(state)));
  }
  for (StateId state = 0; state < listing.graph.size(); ++state) {
    text += fmt::format("  {:>{}}  {}\n", listing.label(state), widest, system.describe(state));
  }

  if (!system.definitions.empty()) text += "\nParameters\n";
  std::vector<std::string> values;
  std::size_t width = 0;
  for (const System::Definition& each : system.definitions) {
    values.push_back(each.symbol.name + " = " + value_text(system, each) + ' ' + each.unit);
    width = std::max(width, std::min<std::size_t>(display_width(values.back()), 40));
  }
  for (std::size_t i = 0; i < values.size(); ++i) {
    const std::string about = one_line(system.definitions[i].symbol.description);
    text += fmt::format("  {}\n", trim(pad_right(values[i], width) + "  " + about));
  }

  text += "\nEquations\n";
  StateId number = 0;
  for (const Addends& side : right_sides(system)) {
    text += equation('d' + probability_symbol(system, number++) + "/dt", side);
  }
  text += "\nInitial condition\n";
  for (const auto& [state, probability] : system.start) {
    text += equation(probability_of(system, state, "0"), {system.printer.formula(probability)});
  }
  if (system.start.size() < listing.graph.size()) text += "  every other probability is 0\n";
  if (!system.judges_failure()) return text;
  return text + (listing.stops_at_failure ? "\nReliability\n" : "\nAvailability\n") +
         equation(system.up_name() + std::string("(t)"), probabilities_of(system, system.working)) +
         equation(system.down_name() + std::string("(t)"), probabilities_of(system, system.failed));
}

std::string latex_equations(const System& system) { return latex_document(latex_body(system)); }

// Word takes one <math> element at a time, so the tables of states and parameters are left out.
std::string mathml_equations(const System& system) {
  std::vector<std::string> rows;
  const auto add = [&](const std::string& left, const Addends& right) {
    rows.push_back(left + mathml::sign("=") +
                   (right.empty() ? mathml::number("0") : joined(right, mathml::sign("+"))));
  };
  const std::string d = mathml::identifier("d");
  const std::string t = mathml::identifier("t");
  for (const Addends& side : right_sides(system)) {
    add(mathml::fraction(d + probability_of(system, rows.size()), d + t), side);
  }
  for (const auto& [state, probability] : system.start) {
    add(probability_of(system, state, "0"), {system.printer.formula(probability)});
  }
  if (system.judges_failure()) {
    add(mathml::identifier(system.up_name()) + mathml::bracketed(t),
        probabilities_of(system, system.working));
    add(mathml::identifier(system.down_name()) + mathml::bracketed(t),
        probabilities_of(system, system.failed));
  }
  return mathml::math(rows) + '\n';
}

std::string latex_document(const std::string& body) {
  return fmt::format(
      "\\documentclass{{article}}\n\\usepackage[{}]{{fontenc}}\n\\usepackage[utf8]{{inputenc}}\n"
      "\\usepackage[margin=2cm]{{geometry}}\n\\usepackage[fleqn]{{amsmath}}\n"
      "\\usepackage{{longtable}}\n\\allowdisplaybreaks\n\\begin{{document}}\n{}\\end{{document}}\n",
      has_cyrillic(body) ? "T1,T2A" : "T1", body);
}

}  // namespace sam::emit
