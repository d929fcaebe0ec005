// The calls of measure functions that a model's results need, in what order and with what
// arguments.
#pragma once

#include <cstdint>
#include <vector>

#include "compiler/check/model.hpp"
#include "runtime/measures/formula.hpp"

namespace sam {

// The queries in a query's own terms, ascending. They are all earlier than it.
std::vector<std::uint32_t> inner_queries(const Model& model, std::uint32_t query);

// The queries that a term needs, inner ones included, ascending.
std::vector<std::uint32_t> queries_under(const Model& model, TermId term);

// The queries that the supported measures need. Those of one stage hold only queries of earlier
// stages, so they can be solved together.
std::vector<std::vector<std::uint32_t>> query_stages(const Model& model);

// The queries in a query's stops and reward, ascending.
std::vector<std::uint32_t> queries_in_states(const Model& model, const Query& call);

// The values of Query::arguments, with `low` and `high`; NaN where one needs a value that is.
// Throws InputError for a negative time, or a level outside 0..1. A time may be infinite.
std::vector<Value> query_arguments(const Model& model, const Query& call, double time,
                                   const QueryValues& queries);

// The error for an x that is not finite in some state, or negative where it must not be.
Diagnostic invalid_reward(const Model& model, TermId term, double value);

}  // namespace sam
