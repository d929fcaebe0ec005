#include "compiler/exchange/table/parts_list.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <iterator>
#include <map>
#include <set>
#include <utility>

#include "compiler/exchange/table/section_readers.hpp"
#include "grammar/limits.hpp"
#include "grammar/names.hpp"
#include "grammar/text.hpp"
#include "grammar/written_unit.hpp"

namespace sam {
namespace table {
namespace {

class PartsListReader {
 public:
  PartsListReader(const csv::Table& table, syntax::Model& model) : reader_(table), model_(model) {
    for (const syntax::Definition& definition : model.definitions) {
      components_.insert(definition.name.text);
      for (const auto& parameter : definition.body.parameters)
        parameters_.insert(parameter.name.text);
    }
    for (const std::string& name : parameters_) in_lower_case_.emplace(to_lower(name), name);
    for (const auto& parameter : model.parameters) reader_.declare(parameter.name.text);
    for (const auto& formula : model.formulas) reader_.declare(formula.name.text);
  }

  // None if the table has no headings.
  std::optional<std::vector<syntax::Part>> read(const Diagnostics& faults) {
    for (const csv::Row& row : reader_.table().rows) {
      if (!read_headings(row)) read_row(row);
    }
    if (section_.columns.empty()) return std::nullopt;
    if (!faults.empty()) throw InputError(faults);
    reader_.finish();
    return std::move(parts_);
  }

  // Throws if a table without headings has rows that name components.
  void finish() { reader_.finish(); }

 private:
  // What a column of arguments holds. Its heading may give a unit, as in "L, 1/h".
  struct ArgumentColumn {
    std::string parameter;  // empty for any other column
    WrittenUnit unit;
  };

  bool read_headings(const csv::Row& row) {
    Section section;
    std::vector<ArgumentColumn> arguments(row.cells.size());
    std::set<std::string> seen;
    const csv::Cell* repeated = nullptr;
    for (std::size_t i = 0; i < row.cells.size(); ++i) {
      const csv::Cell& cell = row.cells[i];
      Label label = read_label(cell.text);
      const std::string word(trim(cell.text.substr(0, cell.text.find_first_of(",(["))));
      const bool own = label.heading == Heading::Name || label.heading == Heading::Component ||
                       label.heading == Heading::Description;
      if (own) {
        auto& place = section.places.at(static_cast<std::size_t>(label.heading));
        if (std::exchange(place, i)) repeated = &cell;
      } else if (const auto parameter = parameter_headed(word, label.heading)) {
        arguments[i].parameter = *parameter;
        if (!seen.insert(*parameter).second) repeated = &cell;
      }
      if (!own && label.heading != Heading::Note) label.heading = Heading::Unknown;
      section.columns.push_back({std::move(label), &cell});
    }
    if (!section.place(Heading::Name) || !section.place(Heading::Component)) return false;
    if (repeated != nullptr) {
      reader_.report(repeated->span,
                     fmt::format("'{}' repeats a heading of this row", abbreviate(repeated->text)),
                     "keep one column for each heading");
    }
    for (std::size_t i = 0; i < arguments.size(); ++i) {
      if (!arguments[i].parameter.empty()) arguments[i].unit = unit_in(row.cells[i]);
    }
    section_ = std::move(section);
    arguments_ = std::move(arguments);
    doubted_.clear();
    return true;
  }

  // Letter case counts only where two parameters differ by nothing else.
  [[nodiscard]] std::optional<std::string> parameter_headed(const std::string& word,
                                                            Heading heading) const {
    if (parameters_.contains(word)) return word;
    const auto [first, last] = in_lower_case_.equal_range(to_lower(word));
    if (heading == Heading::Note || first == last || std::next(first) != last) return std::nullopt;
    return first->second;
  }

  WrittenUnit unit_in(const csv::Cell& heading) {
    const std::size_t open = heading.text.find_first_of(",([");
    if (open == std::string::npos) return {WrittenUnit::Kind::None};
    std::string_view text = std::string_view(heading.text).substr(open);
    if (text[0] != ',' && text.size() > 1) text.remove_suffix(1);
    WrittenUnit unit = read_written_unit(trim(text.substr(1)));
    if (unit.kind != WrittenUnit::Kind::Unclear && unit.kind != WrittenUnit::Kind::Other)
      return unit;
    reader_.report(heading.span, fmt::format("unknown unit in '{}'", abbreviate(heading.text)),
                   "write a unit such as h, 1/h, 1e-6/h, FIT or %");
    return {WrittenUnit::Kind::None};
  }

  void read_row(const csv::Row& row) {
    const std::vector<const csv::Cell*> cells = cells_in_use(row);
    if (section_.columns.empty()) {
      const auto names_component = [&](const csv::Cell* cell) {
        return components_.contains(cell->text);
      };
      if (cells.size() > 1 && std::ranges::any_of(cells, names_component)) {
        reader_.report(cells[0]->span, "this part stands under no headings",
                       "put a row with name, component and the parameters above it");
      }
      return;
    }
    if (numbers_columns(cells)) return;
    const Entry entry{&row};
    if (cells.size() == 1 && marks_continuation(cells[0]->text)) return;
    if (cells.size() == 1 && is_note(*cells[0], entry)) return;
    const csv::Cell* const name = section_.needed(entry, Heading::Name, reader_);
    const csv::Cell* const component = section_.needed(entry, Heading::Component, reader_);
    if (name == nullptr || component == nullptr) return;
    if (!reader_.try_read(*name, parsing::read_part_head) &&
        name->text.find('[') == std::string::npos) {
      reader_.report(name->span,
                     fmt::format("'{}' cannot be the name of a part", abbreviate(name->text)),
                     fmt::format("write {}, and keep the text as its description",
                                 make_name(abbreviate(name->text))));
      return;
    }
    std::optional<syntax::Part> part = reader_.read(*name, parsing::read_part_head);
    std::optional<syntax::Name> definition = reader_.read(*component, parsing::read_name);
    if (!part || !definition) return;
    part->definition = std::move(*definition);
    part->description = section_.description(entry);
    for (const csv::Cell* cell : cells) {
      if (!is_placeholder(*cell)) read_cell(*cell, cell - row.cells.data(), *part);
    }
    parts_.push_back(std::move(*part));
  }

  // A lone cell is a title or a note, unless it is a value or a component.
  bool is_note(const csv::Cell& cell, const Entry& entry) {
    if (&cell == section_.cell(entry, Heading::Name)) {
      if (is_valid_name(cell.text))
        pass_over(cell, "'{}' has no component, so it is taken for a title",
                  "start a title with '#'");
      return true;
    }
    const std::size_t column = &cell - entry.row->cells.data();
    const bool of_arguments = column < arguments_.size() && !arguments_[column].parameter.empty();
    return !components_.contains(cell.text) && !(of_arguments && reader_.is_formal(cell));
  }

  void read_cell(const csv::Cell& cell, std::size_t column, syntax::Part& part) {
    const bool headed = column < arguments_.size() && !section_.columns[column].title->text.empty();
    if (headed && !arguments_[column].parameter.empty()) {
      std::optional<syntax::Expr> value = reader_.expression(cell);
      if (!value) return;
      apply_heading_unit(arguments_[column].unit, *value);
      part.arguments.push_back(
          {syntax::Name{arguments_[column].parameter, cell.span}, std::move(*value)});
      return;
    }
    if (headed && section_.columns[column].label.heading != Heading::Unknown) return;
    const csv::Cell& place = headed ? *section_.columns[column].title : cell;
    const char* hint =
        "head the column with a parameter's name, or Note if it is no part of the model";
    if (!reader_.is_formal(cell)) {
      if (doubted_.emplace(column, false).second)
        pass_over(place, headed ? "the column '{}' is passed over" : "'{}' is passed over", hint);
    } else if (doubted_.emplace(column, true).second) {
      const std::string near =
          headed ? suggest(place.text, {parameters_.begin(), parameters_.end()}) : "";
      reader_.report(place.span,
                     headed
                         ? fmt::format("no component has a parameter '{}'", abbreviate(place.text))
                         : "this cell stands under no heading",
                     near.empty() ? hint : near);
    }
  }

  void apply_heading_unit(const WrittenUnit& unit, syntax::Expr& value) {
    const bool number = value.kind == syntax::Expr::Kind::Number;
    const bool has_own =
        number && (value.suffix != syntax::Suffix::None || value.span.text().ends_with('%'));
    if (unit.kind == WrittenUnit::Kind::None || (has_own && unit.exponent == 0)) return;
    if (number && !has_own) {
      apply_unit(unit, value);
    } else if (unit.kind == WrittenUnit::Kind::Percent || unit.exponent != 0 ||
               unit.suffix == syntax::Suffix::Fit ||
               unit.unit != model_.time_unit.value_or(TimeUnit::Hour)) {
      reader_.report(value.span,
                     "the unit in this column's heading could apply only to a plain number",
                     "take it out of the heading, and write it in the cells");
    }
  }

  void pass_over(const csv::Cell& cell, const char* message, const char* hint) {
    if (model_.warnings.size() >= limits::errors) return;
    model_.warnings.push_back(
        warning(cell.span, fmt::format(fmt::runtime(message), abbreviate(cell.text)), hint));
  }

  CellReader reader_;
  syntax::Model& model_;
  std::set<std::string> components_;
  std::set<std::string> parameters_;  // of all the components
  std::multimap<std::string, std::string> in_lower_case_;
  Section section_;
  std::vector<ArgumentColumn> arguments_;
  std::set<std::pair<std::size_t, bool>> doubted_;  // columns with a warning, or with an error
  std::vector<syntax::Part> parts_;
};

}  // namespace
}  // namespace table

std::vector<syntax::Part> read_parts_list(const std::vector<workbook::Sheet>& sheets,
                                          syntax::Model& model) {
  std::vector<syntax::Part> parts;
  bool headed = false;
  for (const workbook::Sheet& sheet : sheets) {
    table::PartsListReader reader(sheet.table, model);
    if (auto found = reader.read(sheet.faults)) {
      headed = true;
      model.included.push_back(sheet.table.source);
      std::ranges::move(*found, std::back_inserter(parts));
    } else if (sheets.size() > 1) {
      reader.finish();
    }
  }
  if (headed) return parts;
  throw InputError(Span{sheets.at(0).table.source},
                   "this is no list of parts: it has no row of headings",
                   "head the columns name, component, and the names of parameters");
}

}  // namespace sam
