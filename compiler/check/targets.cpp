// What a model asks of its measures: targets, and the units to show them in.
#include <fmt/core.h>

#include <set>

#include "compiler/check/statements.hpp"
#include "grammar/print_parts.hpp"

namespace sam {

std::vector<Measure> check_targets(Elaborator& elaborator) {
  std::vector<Measure> targets;
  std::set<std::string> taken;
  for (const syntax::Target& target : elaborator.tree.targets) {
    elaborator.attempt([&] {
      const auto& [name, span] = target.name;
      if (!taken.insert(name).second) {
        throw InputError(span, fmt::format("the target '{}' is declared twice", name),
                         "give one of them another name");
      }
      const Operand holds = elaborator.condition(target.condition);
      if ((holds.uses & kReadsTime) != 0) {
        throw InputError(target.condition.span, "a target cannot be a curve",
                         "give it a time, as in reliability(1 y) > 0.99");
      }
      Elaborator::allow(holds, kReadsQueries, target.condition.span, "a target");
      const std::string& description = target.description;
      targets.push_back({.name = name,
                         .description = description.empty() ? print(target.condition) : description,
                         .value = holds.term,
                         .span = span,
                         .target = true});
    });
  }
  return targets;
}

void show_in_unit(Elaborator& elaborator, const syntax::ShownUnit& unit, Measure& measure) {
  const double own = milliseconds_in(elaborator.model.time_unit);
  const double shown = unit.suffix == syntax::Suffix::Fit ? 1e9 * milliseconds_in(TimeUnit::Hour)
                                                          : milliseconds_in(unit.unit);
  const bool is_time = unit.suffix == syntax::Suffix::Duration;
  measure.unit = print(unit);
  measure.unit_scale = is_time ? own / shown : shown / own;
  // A product with a plain number may be a time, but a lone probability is none.
  const bool bare =
      measure.dimension == 0 && elaborator.terms[measure.value].op == Op::Query &&
      elaborator.model.queries[elaborator.terms[measure.value].index].reward.is_indicator(
          elaborator.terms);
  if (!bare && measure.dimension != (is_time ? -1 : 1)) return;
  const char* found = bare ? "has no unit" : is_time ? "is a rate" : "is a time";
  elaborator.warn(warning(
      measure.span, fmt::format("'{}' {}, but is shown in {}", measure.name, found, measure.unit),
      "'in' only converts; for the time in a year, multiply by 1 y"));
}

}  // namespace sam
