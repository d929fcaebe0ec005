#include "runtime/measures/queries.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <iterator>
#include <set>

namespace sam {
namespace {

std::vector<std::uint32_t> queries_in(const Terms& terms, std::vector<TermId> roots) {
  std::erase_if(roots, [&](TermId id) { return (terms[id].reads & kReadsQueries) == 0; });
  return roots.empty() ? std::vector<std::uint32_t>{} : terms.leaves(roots, Op::Query);
}

// The error of a value may take it out of its range.
void keep_within(Value& argument, double least, double most) {
  for (double* value : {&argument.value, &*argument.low, &*argument.high}) {
    *value = std::clamp(*value, least, most);
  }
}

}  // namespace

std::vector<std::uint32_t> inner_queries(const Model& model, std::uint32_t query) {
  std::vector<TermId> roots = model.queries[query].state_terms();
  std::ranges::copy(model.queries[query].arguments(), std::back_inserter(roots));
  return queries_in(model.terms, std::move(roots));
}

std::vector<std::uint32_t> queries_in_states(const Model& model, const Query& call) {
  return queries_in(model.terms, call.state_terms());
}

std::vector<std::uint32_t> queries_under(const Model& model, TermId term) {
  std::vector<std::uint32_t> pending = model.terms.leaves({&term, 1}, Op::Query);
  std::set<std::uint32_t> found;
  while (!pending.empty()) {
    const std::uint32_t query = pending.back();
    pending.pop_back();
    if (!found.insert(query).second) continue;
    for (const std::uint32_t inner : inner_queries(model, query)) pending.push_back(inner);
  }
  return {found.begin(), found.end()};
}

std::vector<std::vector<std::uint32_t>> query_stages(const Model& model) {
  std::set<std::uint32_t> needed;
  for (const Measure& measure : model.measures) {
    if (!measure.unsupported.empty()) continue;
    for (const std::uint32_t query : queries_under(model, measure.value)) needed.insert(query);
  }
  std::vector<std::size_t> stage_of(model.queries.size(), 0);
  std::vector<std::vector<std::uint32_t>> stages;
  for (const std::uint32_t query : needed) {
    for (const std::uint32_t inner : inner_queries(model, query)) {
      stage_of[query] = std::max(stage_of[query], stage_of[inner] + 1);
    }
    stages.resize(std::max(stages.size(), stage_of[query] + 1));
    stages[stage_of[query]].push_back(query);
  }
  return stages;
}

std::vector<Value> query_arguments(const Model& model, const Query& call, double time,
                                   const QueryValues& queries) {
  const std::string when = call.is_curve(model.terms) ? fmt::format(" at t = {}", time) : "";
  std::vector<Value> values;
  for (const TermId term : call.arguments()) {
    Value& argument = values.emplace_back(evaluate_formula(model.terms, term, time, queries));
    if (std::isnan(argument.value) || (values.size() == 2 && call.is<query::Exceeds>())) continue;
    const bool level = call.is<query::Life>();
    if (level && (*argument.high < 0 || *argument.low > 1)) {
      throw InputError(call.span, fmt::format("'life' is given {}{}", argument.value, when),
                       "it takes a reliability between 0 and 1, as in life(0.9)");
    }
    if (*argument.high < 0) {
      throw InputError(
          call.span,
          fmt::format("'{}' is given the time {}{}", call.function, argument.value, when),
          "time runs from 0; max(0, …) keeps an expression from going below it");
    }
    keep_within(argument, 0, level ? 1 : INFINITY);
  }
  if (call.is<query::Window>() && *values[1].low * (1 - 1e-12) > *values[0].high) {
    throw InputError(call.span, "the stretch of time ends before it begins" + when,
                     fmt::format("'{}' takes the earlier time first", call.function));
  }
  return values;
}

Diagnostic invalid_reward(const Model& model, TermId term, double value) {
  const auto call = std::ranges::find_if(model.queries, [&](const Query& each) {
    return each.reward == RewardStructure{RewardStructure::Kind::Term, term} &&
           (!std::isfinite(value) || each.is<query::Exceeds>());
  });
  const Span span = call == model.queries.end() ? Span{} : call->span;
  if (std::isfinite(value)) {
    return {span, fmt::format("the x of 'exceeds' is {}, which is negative", value),
            "add a constant k to x, and k * T to the bound"};
  }
  return {span,
          fmt::format("the quantity to be measured is {}",
                      std::isnan(value) ? "undefined" : "infinite"),
          "give it a value in every state, as in 'if n > 0 then 1 / n else 0'"};
}

}  // namespace sam
