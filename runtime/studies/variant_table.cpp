#include "runtime/studies/variant_table.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <map>
#include <set>
#include <utility>

#include "compiler/exchange/table/sections.hpp"
#include "compiler/exchange/workbook/sheets.hpp"
#include "grammar/csv.hpp"
#include "grammar/limits.hpp"
#include "grammar/names.hpp"
#include "grammar/text.hpp"
#include "grammar/written_unit.hpp"
#include "runtime/studies/missing_units.hpp"

namespace sam::studies {
namespace {

// Besides the Name of a rule table.
constexpr std::array<std::string_view, 7> kLabelHeadings = {
    "label", "variant", "case", "scenario", "варіант", "сценарій", "випадок"};

constexpr std::array<std::string_view, 6> kSummaryLabels = {"total", "totals", "grand total",
                                                            "sum",   "разом",  "всього"};

struct TableColumn {
  enum class Role { Unknown, Parameter, Label, Note, Blank };

  Role role = Role::Unknown;
  std::string name;
  std::string unit;  // as in "Tk (ms)"
};

// The declared name, if only the case of its letters differs and no other name is as near.
std::optional<std::string> declared_name(const syntax::Model& tree, const std::string& text) {
  std::vector<std::string> near;
  for (const syntax::Parameter& parameter : tree.parameters) {
    if (parameter.name.text == text) return text;
    if (to_lower(parameter.name.text) == to_lower(text)) near.push_back(parameter.name.text);
  }
  return near.size() == 1 ? std::optional(near.front()) : std::nullopt;
}

TableColumn read_heading(const syntax::Model& tree, const std::string& heading) {
  using enum TableColumn::Role;
  std::u32string letters = to_utf32(heading);
  std::ranges::replace(letters, U'（', U'(');
  std::ranges::replace(letters, U'）', U')');
  std::string text = collapse_spaces(to_utf8(letters));
  if (text.empty() || text.starts_with("Unnamed: ")) return {Blank};
  std::string unit;
  // The first round bracket, since a unit may hold more, as 1/(10^6 h) does.
  const std::size_t open = text.ends_with(')') ? text.find('(') : text.rfind('[');
  if (open != std::string::npos && (text.back() == ')' || text.back() == ']')) {
    const std::string inside = text.substr(open + 1, text.size() - open - 2);
    if (text.back() == ')' || inside.find_first_not_of("0123456789, ") != std::string::npos) {
      unit = to_lower(trim(inside));
      text = trim(text.substr(0, open));
    }
  }
  // "L, 1/h"
  if (const std::size_t comma = text.find(", ");
      unit.empty() && comma != std::string::npos && text.find(']', comma) == std::string::npos) {
    unit = to_lower(trim(text.substr(comma + 1)));
    text.erase(comma);
  }
  const std::size_t bracket = without_index(text).size();
  if (const auto name = declared_name(tree, std::string(trim(text.substr(0, bracket))))) {
    std::string index = text.substr(bracket);
    std::erase(index, ' ');
    return {Parameter, *name + index, unit};
  }
  const table::Heading known = table::read_label(text).heading;
  if (known == table::Heading::Name || std::ranges::count(kLabelHeadings, to_lower(text)) > 0) {
    return {Label};
  }
  if (known == table::Heading::Note || known == table::Heading::Description) return {Note};
  return {Unknown, text};
}

std::optional<WrittenUnit> heading_unit(const std::string& text, const Span& span) {
  WrittenUnit unit = read_written_unit(text);
  if (unit.kind == WrittenUnit::Kind::None) return std::nullopt;
  if (unit.kind == WrittenUnit::Kind::Time || unit.kind == WrittenUnit::Kind::Percent) return unit;
  throw InputError(span, fmt::format("'{}' is not a unit", abbreviate(text)),
                   "a heading may end in a unit such as (min), (per h), (FIT) or (%)");
}

class VariantReader {
 public:
  VariantReader(const workbook::Sheet& sheet, const syntax::Model& tree)
      : tree_(tree), table_(sheet.table), faults_(sheet.faults), result_{sheet.table.source} {
    for (const syntax::Parameter& parameter : tree.parameters)
      names_.push_back(parameter.name.text);
    readable_.insert(names_.begin(), names_.end());
    for (const syntax::Formula& formula : tree.formulas) readable_.insert(formula.name.text);
    for (const syntax::Component& component : tree.components) {
      for (const syntax::Name& value : component.domain.values) readable_.insert(value.text);
    }
  }

  VariantTable read() {
    const auto header = find_header();
    if (!faults_.empty()) throw InputError(faults_);
    read_header(*header);
    if (!errors_.empty()) throw InputError(errors_);
    for (auto row = header + 1; row != table_.rows.end(); ++row) {
      if (errors_.size() >= limits::errors) break;
      if (std::ranges::equal(row->cells, header->cells, {}, &csv::Cell::text, &csv::Cell::text)) {
        continue;
      }
      const std::vector<const csv::Cell*> cells = table::cells_in_use(*row);
      if (cells.size() > 1 || !table::marks_continuation(cells[0]->text)) read_row(*row);
    }
    if (!errors_.empty()) throw InputError(errors_);
    if (result_.rows.empty()) {
      throw InputError(header->cells.front().span, "the table has no rows under its headings",
                       "give each variant a row");
    }
    warn_of_plain_numbers();
    return std::move(result_);
  }

 private:
  using Role = TableColumn::Role;

  // Titles may stand above it.
  [[nodiscard]] std::vector<csv::Row>::const_iterator find_header() const {
    const auto names_parameter = [&](const csv::Cell& cell) {
      return read_heading(tree_, cell.text).role == Role::Parameter;
    };
    const auto header = std::ranges::find_if(table_.rows, [&](const csv::Row& row) {
      return std::ranges::any_of(row.cells, names_parameter);
    });
    if (header != table_.rows.end()) return header;
    const char* message = "no row of the table names a parameter of the model";
    for (std::size_t i = 0; !table_.rows.empty() && i < table_.rows[0].cells.size(); ++i) {
      const csv::Cell& cell = table_.rows[0].cells[i];
      const std::string near = suggest(cell.text, names_);
      if (!near.empty()) throw InputError(cell.span, message, near);
    }
    throw InputError(Span{table_.source}, message,
                     "head each column with a parameter's name, and give each variant a row");
  }

  void read_header(const csv::Row& header) {
    for (const csv::Cell& cell : header.cells) {
      TableColumn& column = columns_.emplace_back(read_heading(tree_, cell.text));
      units_.emplace_back();
      if (column.role == Role::Label && std::exchange(result_.labelled, true)) {
        column.role = Role::Note;
      } else if (column.role == Role::Unknown) {
        const std::string near = suggest(column.name, names_);
        errors_.push_back(
            {cell.span, fmt::format("the model has no parameter '{}'", abbreviate(column.name)),
             near.empty() ? "head a column of labels 'name', and one of remarks 'note'" : near});
      } else if (column.role == Role::Parameter) {
        if (std::ranges::count(result_.parameters, column.name) > 0) {
          errors_.push_back(
              {cell.span, fmt::format("'{}' has two columns", column.name), "remove one"});
        }
        result_.parameters.push_back(column.name);
        if (!column.unit.empty()) units_.back() = heading_unit(column.unit, cell.span);
      }
    }
  }

  // Such as the NA or NaN that a program writes for a missing value.
  void check_names(const syntax::Expr& expr, const csv::Cell& cell) const {
    if (expr.kind == syntax::Expr::Kind::Fold || expr.kind == syntax::Expr::Kind::Member) return;
    for (const syntax::Expr& operand : expr.operands) check_names(operand, cell);
    if (expr.kind != syntax::Expr::Kind::Name || readable_.contains(expr.name)) return;
    throw InputError(cell.span,
                     fmt::format("'{}' is neither a number nor a parameter", abbreviate(expr.name)),
                     find_unit_by_any_name(expr.name)
                         ? "a unit follows a number, or ends a heading as in 'L (1/h)'"
                         : "leave the cell empty to keep the model's value");
  }

  // A dash, or a cell of a row that gives each column's unit.
  void refuse_stand_in(const csv::Cell& cell) const {
    if (std::ranges::any_of(cell.text, is_digit) || readable_.contains(cell.text)) return;
    const std::string message = fmt::format("'{}' is no value", abbreviate(cell.text));
    if (cell.text == "-" || cell.text == "–" || cell.text == "—") {
      throw InputError(cell.span, message,
                       "write 0, or leave the cell empty to keep the model's value");
    }
    const WrittenUnit::Kind kind = read_written_unit(cell.text).kind;
    if (kind == WrittenUnit::Kind::Time || kind == WrittenUnit::Kind::Percent) {
      throw InputError(cell.span, message,
                       fmt::format("a column's unit ends its heading, as in 'T ({})'", cell.text));
    }
  }

  [[nodiscard]] syntax::Expr read_value(const csv::Cell& cell, std::size_t column) const {
    refuse_stand_in(cell);
    syntax::Expr value = csv::parse_cell(table_, cell);
    check_names(value, cell);
    const std::optional<WrittenUnit>& unit = units_[column];
    const bool is_number = value.kind == syntax::Expr::Kind::Number;
    if (!unit || (is_number && value.suffix != syntax::Suffix::None)) return value;
    if (unit->suffix == syntax::Suffix::None && cell.text.ends_with('%')) return value;
    if (!is_number) {
      throw InputError(cell.span,
                       fmt::format("under the unit '{}' a cell must hold one number, at least 0",
                                   columns_[column].unit),
                       "or take the unit out of the heading, and write it in the cells");
    }
    apply_unit(*unit, value);
    return value;
  }

  void warn_of_plain_numbers() {
    std::map<std::string_view, std::vector<const syntax::Expr*>> columns;
    for (const VariantTable::Row& row : result_.rows) {
      for (const auto& [name, value] : row.variant) columns[name].push_back(&value);
    }
    for (const std::string& name : result_.parameters) {
      const auto doubt = find_missing_unit(tree_, name, columns[name]);
      if (!doubt) continue;
      const Span& span = doubt->numbers[0]->span;
      result_.warnings.push_back(
          warning(span, doubt->message(),
                  fmt::format("head the column '{0} ({1})', or '{0} ({2})' if that is meant", name,
                              doubt->meant, doubt->taken)));
    }
  }

  void read_row(const csv::Row& row) {
    VariantTable::Row& read = result_.rows.emplace_back(VariantTable::Row{row.number});
    for (std::size_t i = 0; i < row.cells.size(); ++i) {
      const csv::Cell& cell = row.cells[i];
      const Role role = i < columns_.size() ? columns_[i].role : Role::Blank;
      // A first column without a heading numbers the rows, as R and pandas write it.
      if (cell.text.empty() || role == Role::Note || (role == Role::Blank && i == 0)) continue;
      if (role == Role::Label) {
        read.label = collapse_spaces(cell.text);
        if (&row == &table_.rows.back() &&
            std::ranges::count(kSummaryLabels, to_lower(read.label)) > 0) {
          result_.warnings.push_back(
              warning(cell.span, fmt::format("the row '{}' is solved as a variant too", read.label),
                      "if it only sums up the others, remove it or start it with '#'"));
        }
      } else if (role == Role::Blank) {
        errors_.push_back(
            {cell.span, fmt::format("'{}' stands under no heading", abbreviate(cell.text)),
             table_.delimiter == ',' ? "a number with a comma in it needs quotes, or a point"
                                     : "head its column with a parameter's name, or 'note'"});
      } else {
        try {
          read.variant.push_back({columns_[i].name, read_value(cell, i)});
        } catch (const InputError& error) {
          errors_.push_back(error.diagnostics.front());
        }
      }
    }
  }

  const syntax::Model& tree_;
  const csv::Table& table_;
  const Diagnostics& faults_;
  VariantTable result_;
  std::vector<std::string> names_;  // of the parameters
  std::set<std::string> readable_;  // all the names that a cell may read
  std::vector<TableColumn> columns_;
  std::vector<std::optional<WrittenUnit>> units_;
  Diagnostics errors_;
};

}  // namespace

VariantTable read_variant_table(const File& file, const std::string& encoding,
                                const syntax::Model& tree) {
  const auto is_heading = [&](std::string_view text) {
    const TableColumn::Role role = read_heading(tree, std::string(text)).role;
    return role != TableColumn::Role::Unknown && role != TableColumn::Role::Blank;
  };
  const std::vector<workbook::Sheet> sheets = workbook::read_sheets(file, encoding, is_heading);
  const auto names_parameter = [&](const csv::Row& row) {
    return std::ranges::any_of(row.cells, [&](const csv::Cell& cell) {
      return read_heading(tree, cell.text).role == TableColumn::Role::Parameter;
    });
  };
  // The model's own sheets name its parameters too.
  std::vector<const workbook::Sheet*> found;
  for (const workbook::Sheet& sheet : sheets) {
    const std::vector<csv::Row>& rows = sheet.table.rows;
    const auto header = std::ranges::find_if(rows, names_parameter);
    if (header != rows.end() && std::none_of(rows.begin(), header, table::starts_section)) {
      found.push_back(&sheet);
    }
  }
  if (found.size() > 1) {
    throw InputError(fmt::format("the sheets '{}' and '{}' could both hold the variants",
                                 abbreviate(found[0]->name), abbreviate(found[1]->name)),
                     fmt::format("name one, as in '{}'", found[0]->table.source->name));
  }
  return VariantReader(found.empty() ? sheets[0] : *found[0], tree).read();
}

}  // namespace sam::studies
