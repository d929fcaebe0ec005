#include <algorithm>

#include "compiler/exchange/table/rule_table.hpp"
#include "compiler/exchange/table/section_readers.hpp"
#include "grammar/text.hpp"

namespace sam {

syntax::Model read_rule_table(const SourcePtr& source) {
  const csv::Table cells = csv::read(source, table::is_heading);
  table::CellReader reader(cells);
  const table::Outline outline = table::find_sections(reader);
  if (outline.sections.empty()) {
    throw InputError(Span{source, 0, 0}, "this is no rule table: it has no row of headings",
                     "the rules stand under 'Event, Condition, Rate, Probability, Modification'");
  }

  syntax::Model model;
  model.source = cells.source;
  if (!outline.titles.empty()) model.title = collapse_spaces(outline.titles[0]->text);
  table::read_statements(outline.sections, reader, model);
  table::read_events(outline.sections, reader, model);
  table::check_lone_cells(outline, reader, model);
  for (const table::Section& section : outline.sections) table::check_columns(section, reader);
  reader.finish();
  table::check_unread_cells(outline, reader, model);
  reader.finish();
  // The first mode that holds counts, so criteria keep the order of their rows.
  std::ranges::stable_sort(model.failures, {},
                           [](const syntax::Failure& one) { return one.condition.span.begin; });
  return model;
}

}  // namespace sam
