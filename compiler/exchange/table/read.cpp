#include <algorithm>
#include <span>

#include "compiler/exchange/table/rule_table.hpp"
#include "compiler/exchange/table/section_readers.hpp"
#include "compiler/exchange/workbook/sheets.hpp"
#include "grammar/text.hpp"

namespace sam {
namespace table {
namespace {

// The merged cells that lead a rule continue the row above, as blank ones do. Any other is
// repeated.
void blank_leading_merged_cells(Section& section, workbook::Sheet& sheet) {
  std::vector<Entry> kept;
  for (const Entry& entry : section.entries) {
    csv::Row& row = sheet.table.rows[entry.row - sheet.table.rows.data()];
    bool blanked = false;
    bool has_own = false;
    for (const Heading heading : {Heading::Event, Heading::Condition, Heading::Rate,
                                  Heading::Probability, Heading::Modification}) {
      if (has_own || section.cell(entry, heading) == nullptr) continue;
      const std::size_t place = section.place(heading).value_or(0);
      has_own = !sheet.merged.contains({row.number, place});
      if (!has_own) row.cells[place].text.clear();
      blanked = blanked || !has_own;
    }
    if (has_own || !blanked) kept.push_back(entry);
  }
  section.entries = std::move(kept);
}

// A sheet without sections is no part of the model, but its text is checked as any note is.
Outline outline_of(std::span<workbook::Sheet> sheets, CellReader& reader, syntax::Model& model) {
  Outline outline;
  Diagnostics faults;
  for (workbook::Sheet& sheet : sheets) {
    const std::size_t before = outline.sections.size();
    const std::size_t titles = outline.titles.size();
    reader.turn_to(sheet.table);
    find_sections(reader, sheet.name, outline);
    if (outline.sections.size() == before) continue;
    faults.insert(faults.end(), sheet.faults.begin(), sheet.faults.end());
    if (before == 0) model.source = sheet.table.source;
    if (before > 0) model.included.push_back(sheet.table.source);
    if (before == 0 && outline.titles.size() > titles) {
      model.title = collapse_spaces(outline.titles[titles]->text);
    }
    for (Section& section : std::span(outline.sections).subspan(before)) {
      if (section.kind == Heading::Event) blank_leading_merged_cells(section, sheet);
    }
  }
  if (!faults.empty()) throw InputError(std::move(faults));
  return outline;
}

syntax::Model read_model_sheets(std::span<workbook::Sheet> sheets) {
  CellReader reader(sheets[0].table);
  syntax::Model model;
  const Outline outline = outline_of(sheets, reader, model);
  if (outline.sections.empty()) {
    throw InputError(Span{sheets[0].table.source},
                     "this is no rule table: it has no row of headings",
                     "the rules stand under 'Event, Condition, Rate, Probability, Modification'");
  }
  read_statements(outline.sections, reader, model);
  read_events(outline.sections, reader, model);
  check_lone_cells(outline, reader, model);
  for (const Section& section : outline.sections) check_columns(section, reader);
  reader.finish();
  check_unread_cells(outline, reader, model);
  reader.finish();
  // The first mode that holds counts, so criteria keep the order of their rows.
  std::ranges::stable_sort(model.failures, {}, [&](const syntax::Failure& one) {
    return reader.order(one.condition.span);
  });
  return model;
}

// As a table is copied from a PDF file, where an empty cell leaves no trace.
bool has_spaced_headings(const csv::Row& row) {
  if (row.cells.size() != 1) return false;
  const std::string text = collapse_spaces(row.cells[0].text) + ' ';
  csv::Row words;
  for (std::size_t at = 0; at < text.size(); at += words.cells.back().text.size() + 1) {
    words.cells.push_back({text.substr(at, text.find(' ', at) - at)});
    if (!is_heading(words.cells.back().text)) return false;
  }
  return words.cells.size() > 2 && starts_section(words);
}

}  // namespace
}  // namespace table

syntax::Model read_rule_table(const SourcePtr& source) {
  workbook::Sheet sheet{csv::read(source, table::is_heading)};
  return table::read_model_sheets({&sheet, 1});
}

syntax::Model read_rule_workbook(const File& file) {
  std::vector<workbook::Sheet> sheets = workbook::read_sheets(file, "", table::is_heading);
  return table::read_model_sheets(sheets);
}

bool looks_like_rule_table(const SourcePtr& source) {
  constexpr std::size_t sampled_bytes = 16'000;
  std::string start = source->text.substr(0, sampled_bytes);
  // A quote may be left open where the sample ends.
  std::erase(start, '"');
  const auto sample = std::make_shared<const Source>(Source{source->name, std::move(start)});
  const csv::Table cells = csv::read(sample, table::is_heading);
  const auto heads = [](const csv::Row& row) {
    // The comments of a .sam model may hold any words.
    const std::string& first = row.cells[0].text;
    return first.find("//") == std::string::npos && first.find(" #") == std::string::npos &&
           table::starts_section(row);
  };
  if (std::ranges::any_of(cells.rows, heads)) return true;
  const auto spaced = std::ranges::find_if(cells.rows, table::has_spaced_headings);
  if (spaced == cells.rows.end()) return false;
  throw InputError(Span{sample, spaced->cells[0].span.begin, spaced->cells[0].span.end},
                   "only spaces part the columns of this table",
                   "put a tab or a '|' between its cells, or copy it from a spreadsheet");
}

}  // namespace sam
