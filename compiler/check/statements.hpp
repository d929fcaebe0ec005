// The parts of checking that fill a Model from whole statements.
#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "compiler/check/conjuncts.hpp"
#include "compiler/check/elaborator.hpp"

namespace sam {

// A `restart` whose rules are not known until every event has been written out.
struct PendingRestart {
  RuleId rule = 0;
  std::size_t branch = 0;
  EventId event = 0;
  std::vector<TermId> indices;
  TermId condition = 0;
  Span span;
};

void declare_components(Elaborator& elaborator);

// The value as a component would hold it, or an error if it is of another type.
Operand as_value_of(Elaborator& elaborator, const Component& component, const Operand& value,
                    const Span& span, const std::string& fraction_message);

// Finds which parameters decide the number of parts, and why a range could not be evaluated.
void check_part_ranges(Elaborator& elaborator, Diagnostics& errors);

// Fills Model::parts.
void list_parts(Elaborator& elaborator);

std::vector<Measure> check_targets(Elaborator& elaborator);

void show_in_unit(Elaborator& elaborator, const syntax::ShownUnit& unit, Measure& measure);

// `conjuncts` may be null.
void unroll_events(Elaborator& elaborator, Conjuncts* conjuncts);

// Fills in a rule's rate, weight, clock or calendar.
void check_timing(Elaborator& elaborator, const syntax::Timing& timing, Rule& rule);

// Runs a branch's updates symbolically. `rule` is the one that will be added next.
Branch run_updates(Elaborator& elaborator, const std::vector<syntax::Update>& updates,
                   const Rule& rule, std::vector<PendingRestart>& restarts);

}  // namespace sam
