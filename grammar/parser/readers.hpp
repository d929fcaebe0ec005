// The grammar's entry points. Each moves the cursor past what it reads, or throws Abandoned.
#pragma once

#include <functional>
#include <vector>

#include "grammar/parser/state.hpp"
#include "grammar/syntax.hpp"

namespace sam::parsing {

template <typename Value>
using Reader = bool (*)(State& state, Cursor& cursor, Value& value);

bool read_name(State& state, Cursor& cursor, syntax::Name& name);
bool read_member_name(State& state, Cursor& cursor, syntax::Name& name);  // or `failure`
bool read_expression(State& state, Cursor& cursor, syntax::Expr& expr);
bool read_range(State& state, Cursor& cursor, syntax::Range& range);
bool read_binder(State& state, Cursor& cursor, syntax::Binder& binder);

bool read_updates(State& state, Cursor& cursor, std::vector<syntax::Update>& updates);
bool read_argument(State& state, Cursor& cursor, syntax::Argument& argument);
bool read_timing(State& state, Cursor& cursor, syntax::Timing& timing);
bool read_outcome(State& state, Cursor& cursor, syntax::Outcome& outcome);
bool read_rule(State& state, Cursor& cursor, syntax::Rule& rule);

bool read_domain(State& state, Cursor& cursor, syntax::Domain& domain);

// A declared name with what is attached to it: `f(a, b)`, `x[1..n]` or `p[i in 1..n]`.
bool read_formula_head(State& state, Cursor& cursor, syntax::Formula& formula);
bool read_component_head(State& state, Cursor& cursor, syntax::Component& component);
bool read_part_head(State& state, Cursor& cursor, syntax::Part& part);

// What follows a measure's `=`: its expression, and perhaps its unit.
bool read_measure_value(State& state, Cursor& cursor, syntax::Measure& measure);

// Adds the statements up to `end`, and records their errors. `after_each` gets the first token of
// each one that was read.
void read_statements(State& state, Cursor& cursor, Cursor end, syntax::Model& model,
                     const std::function<void(Cursor)>& after_each);

}  // namespace sam::parsing
