#include "runtime/output/state_tables.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <utility>
#include <vector>

#include "compiler/emit/equations.hpp"
#include "compiler/emit/intensity_matrix.hpp"
#include "compiler/emit/spelling.hpp"
#include "compiler/emit/text.hpp"
#include "grammar/text.hpp"
#include "runtime/output/table.hpp"

namespace sam::output {
namespace {

using emit::Listing;
using emit::Notation;

constexpr int kMatrixDigits = 6;
constexpr std::size_t kWidestMatrixEntry = 14;
constexpr std::size_t kMostVariableColumns = 12;  // on a page; more share one column

// How a format writes a text, and a number or a formula.
struct CellStyle {
  std::string (*text)(std::string_view);
  std::string (*formula)(const std::string&);
};

constexpr CellStyle kPlainCells{emit::one_line, [](const std::string& text) { return text; }};
constexpr CellStyle kCsvCells{csv_text, csv_formula};
constexpr CellStyle kLatexCells{emit::latex_text,
                                [](const std::string& text) { return '$' + text + '$'; }};

Table dense_matrix(const Listing& listing, const emit::IntensityMatrix& matrix, CellStyle style) {
  Table table{{"State"}};
  for (StateId state = 0; state < matrix.size(); ++state) {
    const std::string label = listing.label(state);
    table.header.push_back(listing.names.contains(state) ? style.text(label) : label);
    Row& row = table.rows.emplace_back(matrix.size() + 1, "0");
    row[0] = table.header.back();
    for (const auto& [target, entry] : matrix[state]) row[target + 1] = style.formula(entry);
  }
  return table;
}

// Puts symbols in place of the long entries, and gives their definitions.
Row shorten_entries(const Listing& listing, emit::IntensityMatrix& matrix, bool numbers,
                    bool latex) {
  const emit::IntensityMatrix plain =
      latex ? emit::intensity_matrix(listing, Notation::Text, numbers, kMatrixDigits) : matrix;
  Row definitions;
  for (StateId state = 0; state < matrix.size(); ++state) {
    for (auto& [target, entry] : matrix[state]) {
      if (display_width(plain[state].at(target)) <= kWidestMatrixEntry) continue;
      const emit::MathSymbol symbol{"q", {listing.label(state), listing.label(target)}};
      std::string name = latex ? emit::latex_symbol(symbol)
                               : fmt::format("q({})", emit::joined(symbol.subscripts, ","));
      definitions.push_back(fmt::format("{} {}= {}", name, latex ? "&" : "", entry));
      entry = std::move(name);
    }
  }
  return definitions;
}

std::string matrix_legend(const Listing& listing) {
  return fmt::format("Rates per {}, from the state of the row to that of the column.",
                     unit_name(listing.model->time_unit));
}

Table state_rows(const Listing& listing, CellStyle style, const Row& variables, bool one_column) {
  const Model& model = *listing.model;
  const StateGraph& graph = listing.graph;
  const bool named = !listing.names.empty();
  Table table{{"State"}};
  if (named) table.header.emplace_back("Name");
  if (one_column) table.header.emplace_back("Vector");
  if (!one_column) table.header.insert(table.header.end(), variables.begin(), variables.end());
  table.header.emplace_back("Initial probability");
  if (!model.modes.empty()) table.header.emplace_back("Status");

  std::map<StateId, double> start(graph.start.begin(), graph.start.end());
  const int digits = style.text == kCsvCells.text ? 0 : kMatrixDigits;
  for (StateId state = 0; state < graph.size(); ++state) {
    Row& row = table.rows.emplace_back(Row{std::to_string(listing.number(state))});
    if (named) row.push_back(listing.names.contains(state) ? style.text(listing.label(state)) : "");
    const bool merged = state >= graph.unmerged();
    if (one_column) row.push_back(merged ? "" : style.text(emit::state_text(listing, state)));
    for (SlotId slot = 0; !one_column && slot < model.slots.size(); ++slot) {
      if (merged) {
        row.emplace_back();
        continue;
      }
      const Type type = model.component_of(slot).type;
      const auto value = graph.layout.get(graph.vector(state).data(), slot);
      row.push_back(type == Type::Number
                        ? style.formula(std::to_string(value))
                        : style.text(model.show(static_cast<double>(value), type)));
    }
    row.push_back(emit::number_text(start.contains(state) ? start[state] : 0, digits));
    if (model.modes.empty()) continue;
    const std::string mode = emit::failure_text(listing, state);
    row.push_back(style.text(mode.empty()        ? "working"
                             : mode == "failure" ? "failed"
                                                 : "failed: " + mode));
  }
  return table;
}

Row slot_names(const Listing& listing) {
  Row names;
  for (const Slot& slot : listing.model->slots) names.push_back(slot.name);
  return names;
}

std::string text_heading(const Listing& listing) {
  return fmt::format("{}\n{}\n", emit::one_line(listing.model->title),
                     emit::graph_summary(listing));
}

std::string latex_heading(const Listing& listing) {
  return fmt::format("\\section*{{{}}}\nThe {}.\n", emit::latex_text(listing.model->title),
                     emit::graph_summary(listing));
}

// The braces keep a row's first cell from being read as the argument of the \\ before it.
std::string latex_row(const Row& row) {
  const bool like_argument = row[0].starts_with('[') || row[0].starts_with('*');
  return (like_argument ? "{}" : "") + emit::joined(row, " & ") + " \\\\\n";
}

}  // namespace

std::string matrix_text(const Listing& listing, bool numbers) {
  emit::IntensityMatrix matrix =
      emit::intensity_matrix(listing, Notation::Text, numbers, kMatrixDigits);
  const Row definitions = shorten_entries(listing, matrix, numbers, false);
  Table table = dense_matrix(listing, matrix, kPlainCells);
  // Set to the right, whether they are numbers or formulas.
  for (std::size_t column = 0; column < table.header.size(); ++column) {
    std::size_t width = display_width(table.header[column]);
    for (const Row& row : table.rows) width = std::max(width, display_width(row[column]));
    table.header[column] = pad_left(table.header[column], width);
    for (Row& row : table.rows) row[column] = pad_left(row[column], width);
  }
  return text_heading(listing) + matrix_legend(listing) + "\n\n" + render_table(table) +
         (definitions.empty() ? "" : '\n' + emit::joined(definitions, "\n") + '\n');
}

std::string matrix_latex(const Listing& listing, bool numbers) {
  if (listing.graph.size() > kMostLatexMatrixStates) {
    throw LimitError(fmt::format("a matrix of more than {} states is too large for a page",
                                 kMostLatexMatrixStates),
                     "write it as csv or xlsx");
  }
  emit::IntensityMatrix matrix =
      emit::intensity_matrix(listing, Notation::Latex, numbers, kMatrixDigits);
  const Row definitions = shorten_entries(listing, matrix, numbers, true);
  const Table table = dense_matrix(listing, matrix, kLatexCells);
  std::string rows = latex_row(table.header) + "\\hline\n";
  for (const Row& row : table.rows) rows += latex_row(row);
  std::string body = fmt::format(
      "\\renewcommand{{\\arraystretch}}{{1.3}}\n"
      "\\newsavebox{{\\intensities}}\n\\sbox{{\\intensities}}{{\\begin{{tabular}}[b]{{c|*{{{}}}{{c}"
      "}}}\n{}\\end{{tabular}}}}\n"
      "% The page grows to hold the matrix.\n"
      "\\ifdim\\wd\\intensities>\\textwidth "
      "\\pdfpagewidth=\\dimexpr\\wd\\intensities+4cm\\relax\\fi\n"
      "\\ifdim\\ht\\intensities>0.8\\textheight "
      "\\pdfpageheight=\\dimexpr\\ht\\intensities+9cm\\relax\n"
      "\\enlargethispage{{\\dimexpr\\ht\\intensities+5cm-\\textheight}}\\fi\n"
      "{}{}\n\n\\bigskip\\noindent\\rlap{{\\usebox{{\\intensities}}}}\n",
      matrix.size(), rows, latex_heading(listing), matrix_legend(listing));
  if (!definitions.empty()) {
    body += "\\begin{align*}\n" + emit::joined(definitions, " \\\\\n") + "\n\\end{align*}\n";
  }
  return emit::latex_document(body);
}

std::string matrix_csv(const Listing& listing, bool numbers) {
  return csv_table(dense_matrix(
      listing, emit::intensity_matrix(listing, Notation::Text, numbers, 0), kCsvCells));
}

std::string states_text(const Listing& listing) {
  const Row variables = slot_names(listing);
  return text_heading(listing) + '\n' +
         render_table(
             state_rows(listing, kPlainCells, variables, variables.size() > kMostVariableColumns));
}

std::string states_latex(const Listing& listing) {
  Row variables = emit::latex_symbols(slot_names(listing));
  for (std::string& symbol : variables) symbol = kLatexCells.formula(symbol);
  const bool one_column = variables.size() > kMostVariableColumns;
  const Table table = state_rows(listing, kLatexCells, variables, one_column);
  std::string columns(table.header.size(), 'c');
  if (one_column) columns.replace(listing.names.empty() ? 1 : 2, 1, "p{0.45\\linewidth}");
  // In one chunk, the columns line up after a single run of LaTeX.
  std::string body = fmt::format(
      "{}\\setcounter{{LTchunksize}}{{500}}\n\\begin{{longtable}}[l]{{{}}}\n\\hline\n{}\\hline\n",
      latex_heading(listing), columns, latex_row(table.header));
  for (const Row& row : table.rows) body += latex_row(row);
  return emit::latex_document(body + "\\hline\n\\end{longtable}\n");
}

std::string states_csv(const Listing& listing) {
  Row variables = slot_names(listing);
  for (std::string& name : variables) name = csv_text(name);
  return csv_table(state_rows(listing, kCsvCells, variables, false));
}

}  // namespace sam::output
