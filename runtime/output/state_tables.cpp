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

// How a format writes its cells, in a language.
struct CellStyle {
  enum Format { Plain, Latex, Csv } format;
  emit::Language language;

  [[nodiscard]] std::string text(std::string_view words) const {
    return format == Plain   ? emit::one_line(words)
           : format == Latex ? emit::latex_text(words)
                             : csv_text(words);
  }
  [[nodiscard]] std::string word(std::string_view english) const {
    return text(emit::translated(language, english));
  }
  // Of a number or a formula. The braces keep TeX from setting a space after the comma.
  [[nodiscard]] std::string localized(std::string math) const {
    if (format == Plain) return emit::localized(language, math);
    if (format == Csv || language == emit::Language::English) return math;
    for (std::size_t at = 1; at + 1 < math.size(); ++at) {
      if (math[at] == '.' && is_digit(math[at - 1]) && is_digit(math[at + 1]))
        math.replace(at, 1, "{,}");
    }
    return math;
  }
  [[nodiscard]] std::string formula(const std::string& math) const {
    return format == Csv     ? csv_formula(math)
           : format == Latex ? '$' + localized(math) + '$'
                             : localized(math);
  }
};

Table dense_matrix(const Listing& listing, const emit::IntensityMatrix& matrix, CellStyle style) {
  Table table{{style.word("State")}};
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
                    CellStyle style) {
  const bool latex = style.format == CellStyle::Latex;
  const emit::IntensityMatrix plain =
      latex ? emit::intensity_matrix(listing, Notation::Text, numbers, kMatrixDigits) : matrix;
  Row definitions;
  for (StateId state = 0; state < matrix.size(); ++state) {
    for (auto& [target, entry] : matrix[state]) {
      if (display_width(plain[state].at(target)) <= kWidestMatrixEntry) continue;
      const emit::MathSymbol symbol{"q", {listing.label(state), listing.label(target)}};
      std::string name = latex ? emit::latex_symbol(symbol)
                               : fmt::format("q({})", emit::joined(symbol.subscripts, ","));
      definitions.push_back(
          fmt::format("{} {}= {}", name, latex ? "&" : "", style.localized(entry)));
      entry = std::move(name);
    }
  }
  return definitions;
}

std::string matrix_legend(const Listing& listing, emit::Language language) {
  return fmt::format(fmt::runtime(emit::translated(
                         language, "Rates {}, from the state of the row to that of the column.")),
                     emit::localized_unit(language, emit::unit_text(-1, listing.model->time_unit)));
}

Table state_rows(const Listing& listing, CellStyle style, const Row& variables, bool one_column) {
  const Model& model = *listing.model;
  const StateGraph& graph = listing.graph;
  const bool named = !listing.names.empty();
  Table table{{style.word("State")}};
  if (named) table.header.push_back(style.word("Name"));
  if (one_column) table.header.push_back(style.word("Vector"));
  if (!one_column) table.header.insert(table.header.end(), variables.begin(), variables.end());
  table.header.push_back(style.word("Initial probability"));
  if (!model.modes.empty()) table.header.push_back(style.word("Status"));

  std::map<StateId, double> start(graph.start.begin(), graph.start.end());
  const int digits = style.format == CellStyle::Csv ? 0 : kMatrixDigits;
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
      // In Ukrainian a condition is 1 or 0, as in a graph.
      const bool digit = type == Type::Condition && style.language != emit::Language::English;
      row.push_back(type == Type::Number || digit
                        ? style.formula(std::to_string(value))
                        : style.text(model.show(static_cast<double>(value), type)));
    }
    row.push_back(
        style.formula(emit::number_text(start.contains(state) ? start[state] : 0, digits)));
    if (model.modes.empty()) continue;
    const std::string mode = emit::failure_text(listing, state);
    const std::string status =
        emit::translated(style.language, mode.empty() ? "working" : "failed");
    row.push_back(style.text(
        mode.empty() || mode == "failure" ? status : fmt::format("{}: {}", status, mode)));
  }
  return table;
}

Row slot_names(const Listing& listing) {
  Row names;
  for (const Slot& slot : listing.model->slots) names.push_back(slot.name);
  return names;
}

std::string table_summary(const Listing& listing, emit::Language language) {
  if (language == emit::Language::English) return emit::graph_summary(listing);
  return fmt::format(fmt::runtime(emit::translated(language, "{}: {}, {}")),
                     emit::translated(language, listing.stops_at_failure ? "Reliability graph"
                                                                         : "Availability graph"),
                     listing.graph.size(), listing.graph.transitions);
}

std::string text_heading(const Listing& listing, emit::Language language) {
  return fmt::format("{}\n{}\n", emit::one_line(listing.model->title),
                     table_summary(listing, language));
}

std::string latex_heading(const Listing& listing, emit::Language language) {
  return fmt::format("\\section*{{{}}}\n{}{}.\n", emit::latex_text(listing.model->title),
                     language == emit::Language::English ? "The " : "",
                     table_summary(listing, language));
}

// The braces keep a row's first cell from being read as the argument of the \\ before it.
std::string latex_row(const Row& row) {
  const bool like_argument = row[0].starts_with('[') || row[0].starts_with('*');
  return (like_argument ? "{}" : "") + emit::joined(row, " & ") + " \\\\\n";
}

}  // namespace

std::string matrix_text(const Listing& listing, const TableOptions& options) {
  const CellStyle style{CellStyle::Plain, options.language};
  emit::IntensityMatrix matrix =
      emit::intensity_matrix(listing, Notation::Text, options.numbers, kMatrixDigits);
  const Row definitions = shorten_entries(listing, matrix, options.numbers, style);
  Table table = dense_matrix(listing, matrix, style);
  // Set to the right, whether they are numbers or formulas.
  for (std::size_t column = 0; column < table.header.size(); ++column) {
    std::size_t width = display_width(table.header[column]);
    for (const Row& row : table.rows) width = std::max(width, display_width(row[column]));
    table.header[column] = pad_left(table.header[column], width);
    for (Row& row : table.rows) row[column] = pad_left(row[column], width);
  }
  return text_heading(listing, options.language) + matrix_legend(listing, options.language) +
         "\n\n" + render_table(table) +
         (definitions.empty() ? "" : '\n' + emit::joined(definitions, "\n") + '\n');
}

std::string matrix_latex(const Listing& listing, const TableOptions& options) {
  const CellStyle style{CellStyle::Latex, options.language};
  if (listing.graph.size() > kMostLatexMatrixStates) {
    throw LimitError(fmt::format("a matrix of more than {} states is too large for a page",
                                 kMostLatexMatrixStates),
                     "write it as csv or xlsx");
  }
  emit::IntensityMatrix matrix =
      emit::intensity_matrix(listing, Notation::Latex, options.numbers, kMatrixDigits);
  const Row definitions = shorten_entries(listing, matrix, options.numbers, style);
  const Table table = dense_matrix(listing, matrix, style);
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
      matrix.size(), rows, latex_heading(listing, options.language),
      matrix_legend(listing, options.language));
  if (!definitions.empty()) {
    body += "\\begin{align*}\n" + emit::joined(definitions, " \\\\\n") + "\n\\end{align*}\n";
  }
  return emit::latex_document(body);
}

std::string matrix_csv(const Listing& listing, const TableOptions& options) {
  const CellStyle style{CellStyle::Csv, options.language};
  return csv_table(dense_matrix(
      listing, emit::intensity_matrix(listing, Notation::Text, options.numbers, 0), style));
}

std::string states_text(const Listing& listing, const TableOptions& options) {
  const CellStyle style{CellStyle::Plain, options.language};
  const Row variables = slot_names(listing);
  return text_heading(listing, options.language) + '\n' +
         render_table(
             state_rows(listing, style, variables, variables.size() > kMostVariableColumns));
}

std::string states_latex(const Listing& listing, const TableOptions& options) {
  const CellStyle style{CellStyle::Latex, options.language};
  Row variables = emit::latex_symbols(slot_names(listing));
  for (std::string& symbol : variables) symbol = fmt::format("${}$", symbol);
  const bool one_column = variables.size() > kMostVariableColumns;
  const Table table = state_rows(listing, style, variables, one_column);
  std::string columns(table.header.size(), 'c');
  if (one_column) columns.replace(listing.names.empty() ? 1 : 2, 1, "p{0.45\\linewidth}");
  // In one chunk, the columns line up after a single run of LaTeX.
  std::string body = fmt::format(
      "{}\\setcounter{{LTchunksize}}{{500}}\n\\begin{{longtable}}[l]{{{}}}\n\\hline\n{}\\hline\n",
      latex_heading(listing, options.language), columns, latex_row(table.header));
  for (const Row& row : table.rows) body += latex_row(row);
  return emit::latex_document(body + "\\hline\n\\end{longtable}\n");
}

std::string states_csv(const Listing& listing, const TableOptions& options) {
  const CellStyle style{CellStyle::Csv, options.language};
  Row variables = slot_names(listing);
  for (std::string& name : variables) name = csv_text(name);
  return csv_table(state_rows(listing, style, variables, false));
}

}  // namespace sam::output
