#include "runtime/output/studies/importance_text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

#include "compiler/emit/text.hpp"
#include "runtime/output/numbers.hpp"
#include "runtime/output/shown_units.hpp"

namespace sam::output {
namespace {

using studies::Importance;

constexpr int kImportanceDigits = 4;
constexpr std::size_t kMostImportanceBars = 40;

std::string basis_text(const Importance& found, TimeUnit unit) {
  switch (found.basis) {
    case Importance::Basis::LongRun: return " in the long run";
    case Importance::Basis::Moment: return " at t = " + duration_text(found.time, unit);
    case Importance::Basis::Mission:
      return " over the mission of " + duration_text(found.time, unit);
    case Importance::Basis::None: break;
  }
  return "";
}

emit::RichText parts_title(const Importance& found, TimeUnit unit, const emit::Typesetter& set) {
  emit::RichText title = set.phrase("Importance of the parts");
  if (found.basis == Importance::Basis::None) return title;
  if (found.basis == Importance::Basis::LongRun) return set.phrase("{} in the long run", {title});
  const emit::RichText time = duration_label(found.time, unit, set);
  return found.basis == Importance::Basis::Moment
             ? set.phrase("{} at {}", {title, set.formula("t = ") + time})
             : set.phrase("{} over the mission of {}", {title, time});
}

Block parts_block(const Importance& found, TimeUnit unit, std::size_t most_parts) {
  Block block{"Importance of the parts" + basis_text(found, unit)};
  std::vector<std::string> notes;
  if (!found.parts.empty()) {
    block.table.header = {"Part", "Failed"};
    for (const ImportanceColumn& column : kImportanceColumns) {
      block.table.header.emplace_back(column.title);
    }
    block.table.header.emplace_back();
    notes.push_back(fmt::format("The system is failed with the {}probability {}.",
                                found.basis == Importance::Basis::Mission ? "mean " : "",
                                known_digits(found.failure)));
  }
  for (const auto& part : std::span(found.parts).first(std::min(most_parts, found.parts.size()))) {
    Row& row = block.table.rows.emplace_back(
        Row{part.name, known_digits(part.probability, kImportanceDigits)});
    for (const ImportanceColumn& column : kImportanceColumns) {
      row.push_back(known_digits(part.*column.value, kImportanceDigits));
    }
    row.push_back(part.description);
  }
  if (found.parts.size() > most_parts) {
    notes.push_back(fmt::format("These are the most critical of {} parts.", found.parts.size()));
  }
  notes.insert(notes.end(), found.notes.begin(), found.notes.end());
  block.note = emit::joined(notes, " ");
  return block;
}

Block part_cut_sets_block(const Importance& found, TimeUnit unit) {
  Block block{"Minimal cut sets of parts" + basis_text(found, unit)};
  const bool weighed = found.basis != Importance::Basis::None;
  const std::vector<studies::PartCutSet> sets =
      found.cut_sets.value_or(std::vector<studies::PartCutSet>{});
  if (!sets.empty()) {
    block.table.header = weighed ? Row{"Share", "Probability", "Parts"} : Row{"Parts"};
  }
  for (const studies::PartCutSet& set : sets) {
    Row& row = block.table.rows.emplace_back();
    if (weighed) row = {percent_text(set.share.value), known_digits(set.probability)};
    row.push_back(set.parts.empty() ? "(none need fail)" : emit::joined(set.parts, ", "));
  }
  std::vector<std::string> notes;
  if (const std::optional<double> count = found.cut_set_count) {
    const std::string number =
        *count <= kMostExactCount ? fmt::format("{:.0f}", *count) : "about " + short_number(*count);
    notes.push_back(
        *count > static_cast<double>(sets.size())
            ? fmt::format("These are the {} of {}.", weighed ? "likeliest" : "smallest", number)
            : "There are no others.");
  }
  notes.insert(notes.end(), found.cut_set_notes.begin(), found.cut_set_notes.end());
  block.note = emit::joined(notes, " ");
  return block;
}

}  // namespace

Blocks importance_blocks(const Importance& found, const Results& results, std::size_t most_parts) {
  Blocks blocks = {parts_block(found, results.time_unit, most_parts)};
  if (found.cut_sets || !found.cut_set_notes.empty()) {
    blocks.push_back(part_cut_sets_block(found, results.time_unit));
  }
  return blocks;
}

Plot importance_plot(const studies::Explanation& found, std::size_t most_parts,
                     const emit::Typesetter& set) {
  Plot plot{found.results.model};
  if (!found.importance) return plot;
  Bars bars;
  for (const studies::PartImportance& part : found.importance->parts) {
    if (bars.bars.size() == std::min(most_parts, kMostImportanceBars)) break;
    if (!std::isnan(part.criticality.value)) {
      bars.bars.push_back({part.name, 0, part.criticality.value});
    }
  }
  if (bars.bars.empty()) return plot;
  plot.panels.push_back(
      {parts_title(*found.importance, found.results.time_unit, set),
       {set.phrase("Criticality: the share of the system's down time that the part causes"),
        Scale::Linear},
       {},
       std::move(bars)});
  return plot;
}

}  // namespace sam::output
