// A measure's arithmetic: its value and error, from those of the measure functions that it calls.
#pragma once

#include <cstdint>
#include <functional>

#include "compiler/check/terms.hpp"
#include "runtime/measures/offset.hpp"
#include "runtime/measures/results.hpp"

namespace sam {

// The value of one of Model::queries, at the time in hand. It is known to lie between `low` and
// `high` if it has them, and otherwise within `error` of `value`.
using QueryValues = std::function<Value(std::uint32_t query)>;
// The same value as an offset, where that knows more digits of it.
using QueryOffsets = std::function<std::optional<Offset>(std::uint32_t query)>;
// The value of each slot, for a term that reads the state.
using SlotValues = std::function<double(std::uint32_t slot)>;

// Evaluates a term over parameters, t and queries, lazily. The result always has `low` and `high`,
// which enclose it for all the values that the queries may have, and its `error` is the farther of
// the two: infinite if it is 0 and need not be. A condition that could go either way gives both
// outcomes. It is NaN if a query that it needs is. Throws InputError at a fault.
Value evaluate_formula(const Terms& terms, TermId term, double time, const QueryValues& queries,
                       const QueryOffsets& offsets = {}, const SlotValues& slots = {});

// The term with each query replaced by its value, as a `c` or an `x` needs before states meet it.
TermId with_query_values(Terms& terms, TermId term, const QueryValues& queries);

}  // namespace sam
