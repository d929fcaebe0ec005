#include "runtime/output/report_assessment.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <cmath>

#include "compiler/emit/text.hpp"
#include "grammar/print_parts.hpp"
#include "runtime/output/numbers.hpp"
#include "runtime/output/results_text.hpp"
#include "runtime/output/shown_units.hpp"

namespace sam::output {
namespace {

// IEC 61508-1, tables 2 and 3. SIL n runs from limit n up to, but not including, limit n − 1.
using SilLimits = std::array<double, 5>;
constexpr SilLimits kPfdLimits = {1e-1, 1e-2, 1e-3, 1e-4, 1e-5};
constexpr SilLimits kPfhLimits = {1e-5, 1e-6, 1e-7, 1e-8, 1e-9};  // per hour

bool is_named(const std::string& name, std::string_view prefix) {
  return name.size() >= prefix.size() &&
         std::equal(prefix.begin(), prefix.end(), name.begin(),
                    [](char wanted, unsigned char own) { return std::toupper(own) == wanted; });
}

// The share of a mission, or of the long run, in which the system is failed.
bool is_mean_unavailability(const Model& model, const Measure& measure) {
  const Term& value = model.terms[measure.value];
  if (value.op != Op::Query) return false;
  const Query& call = model.queries[value.index];
  return (call.is<query::Average>() || call.is<query::LongRun>()) &&
         call.reward == RewardStructure{RewardStructure::Kind::Term, model.failure};
}

// A rate that comes of the system's failures alone.
bool is_failure_frequency(const Model& model, const Measure& measure) {
  const std::vector<std::uint32_t> calls = model.terms.leaves({&measure.value, 1}, Op::Query);
  const auto counts_failures = [&](std::uint32_t index) {
    const Query& call = model.queries[index];
    if (call.extent != query::Extent::UntilFailure) {
      return call.reward == RewardStructure{RewardStructure::Kind::Entries, model.failure};
    }
    return call.is<query::UntilAbsorption>() ||
           (call.is<query::Instantaneous>() && call.reward.kind == RewardStructure::Kind::Merged);
  };
  return measure.dimension == -1 && !calls.empty() && std::ranges::all_of(calls, counts_failures);
}

// The band, and the range that it stands for.
Row band_of(const Value& value, const SilLimits& limits) {
  if (std::isnan(value.value)) return {"none", "it has no value"};
  const double error = std::abs(value.value) * (value.error + (4 * kEpsilon));
  const auto under = [&](double number) {
    return std::ranges::count_if(limits, [&](double limit) { return number < limit; });
  };
  const auto level = static_cast<std::size_t>(under(value.high.value_or(value.value + error)));
  const auto best = static_cast<std::size_t>(under(value.low.value_or(value.value - error)));
  if (std::isnan(error) || std::min<std::size_t>(best, 4) != std::min<std::size_t>(level, 4)) {
    return {"open", "its error reaches into more than one band"};
  }
  if (level == 0) return {"none", short_number(limits[0]) + " or more"};
  if (best == limits.size()) return {"SIL 4", "under " + short_number(limits[3])};
  return {fmt::format("SIL {}", level),
          fmt::format("from {} to under {}", short_number(limits[level]),
                      short_number(limits[level - 1]))};
}

Table sil_table(const studies::Study& study, const Results& results) {
  const Model& model = study.model();
  const double hour = milliseconds_in(TimeUnit::Hour) / milliseconds_in(model.time_unit);
  const int digits = digits_for_tolerance(study.options().tolerance);
  Table table{{"Measure", "Mode of operation", "Value", "Band", "Range"}};
  for (std::size_t i = 0; i < model.measures.size(); ++i) {
    const Measure& measure = model.measures[i];
    const bool on_demand = is_named(measure.name, "PFD");
    if (measure.curve || !(on_demand || is_named(measure.name, "PFH"))) continue;
    const bool fit =
        measure.unsupported.empty() &&
        (on_demand ? is_mean_unavailability(model, measure) : is_failure_frequency(model, measure));
    if (!fit) continue;
    const Value value = scaled(results.measures.at(i).values.at(0), on_demand ? 1 : hour);
    Row band = band_of(value, on_demand ? kPfdLimits : kPfhLimits);
    table.rows.push_back({measure.name, on_demand ? "Low demand" : "High demand or continuous",
                          bounded_text(value, digits) + (on_demand ? "" : " per h"), band[0],
                          band[1]});
  }
  return table;
}

Table target_table(const studies::Study& study, const Results& results) {
  Table table{{"Target", "Condition", "Verdict", "Description"}};
  for (const MeasureResult& result : results.measures) {
    if (!result.target) continue;
    std::string condition;
    for (const syntax::Target& target : study.tree().targets) {
      if (target.name.text == result.name) condition = print(target.condition);
    }
    table.rows.push_back({result.name, condition, verdict_text(result),
                          result.description == condition ? "" : result.description});
  }
  return table;
}

}  // namespace

void describe_assessment(Page& page, const studies::Study& study, const Results& results) {
  const Table targets = target_table(study, results);
  const Table bands = sil_table(study, results);
  if (targets.rows.empty() && bands.rows.empty()) return;
  page.section("assessment", "Assessment");
  if (!targets.rows.empty()) {
    const auto met = static_cast<std::size_t>(
        std::ranges::count_if(targets.rows, [](const Row& row) { return row[2] == "met"; }));
    page.heading("Targets");
    page.paragraph(fmt::format("Targets met: {} of {}.", met, targets.rows.size()),
                   met == targets.rows.size() ? "" : "alert");
    page.table(targets, 0, 2);
  }
  if (!bands.rows.empty()) {
    page.heading("Safety integrity level");
    page.table(bands, 0, 1);
    page.paragraph(
        "The bands are those of IEC 61508-1, tables 2 and 3, for the failures that this model "
        "holds. A SIL also needs the architectural constraints and the systematic capability, "
        "which "
        "are not judged here.",
        "note");
  }
  page.signatures({"Prepared by", "Assessed by"});
}

}  // namespace sam::output
