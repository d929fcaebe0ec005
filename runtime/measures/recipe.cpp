#include "runtime/measures/recipe.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <unordered_map>

#include "runtime/measures/queries.hpp"

namespace sam::measures {
namespace {

using Kind = RewardStructure::Kind;

TermId negation(Terms& terms, TermId condition) {
  if (terms[condition].op == Op::Not) return terms[condition].operands[0];
  return terms.make(Op::Not, {condition});
}

GraphId graph_for(GraphCache& graphs, const Query& call, bool listed) {
  const Extent extent = extent_of(call.function);
  if (extent == Extent::Endless) return graphs.graph_of(View::Availability);
  if (extent == Extent::UntilFailure) return graphs.graph_of(View::Reliability);
  const Model& model = graphs.model();
  std::vector<TermId> stops = {*call.condition};
  if (call.function == Function::Stays) stops[0] = negation(graphs.extended().terms, stops[0]);
  if (call.avoided) {
    stops.push_back(*call.avoided);
  } else if (stops[0] == model.failure && !model.modes.empty()) {
    return graphs.graph_of(View::Reliability);
  }
  std::string name = call.span.text();
  if (name.empty() || name.find('\n') != std::string::npos) name = function_name(call.function);
  return graphs.graph_until(stops, listed ? name : "");
}

RewardStructure reward_for(const Model& model, const Query& call) {
  switch (call.function) {
    case Function::Unreliability:
      return call.mode ? RewardStructure{Kind::Stop, *call.mode} : RewardStructure{Kind::Merged};
    case Function::Reach: return {Kind::Merged};
    case Function::ReachBefore: return {Kind::Stop, 0};
    case Function::Availability:
    case Function::Mut: return {Kind::Unless, model.failure};
    case Function::Unavailability:
    case Function::Mdt: return {Kind::Term, model.failure};
    case Function::Probability: return {Kind::Term, *call.condition};
    case Function::Mean:
    case Function::Total:
    case Function::Average:
    case Function::TotalUntil: return {Kind::Term, *call.reward};
    case Function::Failures: return {Kind::Failures};
    case Function::Firings:
    case Function::Frequency: return {Kind::Firings, *call.event};
    default: return {Kind::Unmerged};
  }
}

TermId at_time_zero(Terms& terms, TermId term) {
  return terms.substitute(term, [&](const Term& leaf) -> std::optional<TermId> {
    if (leaf.op != Op::Time) return std::nullopt;
    return terms.literal(0);
  });
}

std::optional<Query> complement_of(Model& model, Query call) {
  using enum Function;
  switch (call.function) {
    case Reliability: call.function = Unreliability; break;
    case Unreliability: call.function = Reliability; break;
    case Availability: call.function = Unavailability; break;
    case Unavailability: call.function = Availability; break;
    case Reach: call.function = Stays; break;
    case Stays: call.function = Reach; break;
    case Probability: break;
    default: return std::nullopt;
  }
  if (call.mode) return std::nullopt;
  if (call.condition) call.condition = negation(model.terms, *call.condition);
  return call;
}

bool is_one_less_query(const Terms& terms, const Term& term) {
  return term.op == Op::Subtract && terms[term.operands[1]].op == Op::Query &&
         terms[term.operands[0]].constant && terms[term.operands[0]].value == 1;
}

TermId without_complements(Model& model, TermId id, std::unordered_map<TermId, TermId>& done) {
  Terms& terms = model.terms;
  if ((terms[id].reads & kReadsQueries) == 0 || terms[id].op == Op::Query) return id;
  if (const auto known = done.find(id); known != done.end()) return known->second;
  Term term = terms[id];
  if (is_one_less_query(terms, term)) {
    if (auto call = complement_of(model, model.queries[terms[term.operands[1]].index])) {
      model.queries.push_back(std::move(*call));
      return done[id] = terms.query(model.queries.size() - 1, (term.reads & kReadsTime) != 0);
    }
  }
  for (TermId& operand : term.operands) operand = without_complements(model, operand, done);
  if (term.operands == terms[id].operands) return done[id] = id;
  return done[id] = terms.make(term.op, term.operands, term.index);
}

}  // namespace

Recipe recipe_for(GraphCache& graphs, const Query& call, std::optional<double> argument,
                  bool listed) {
  const Model& model = graphs.model();
  const GraphId graph = graph_for(graphs, call, listed);
  const RewardStructure reward = reward_for(model, call);
  const auto query = [&](Primitive primitive, double at = 0) {
    return RewardQuery{graph, primitive, reward, at + 0.0};
  };
  const bool in_t = call.reward && (model.terms[*call.reward].reads & kReadsTime) != 0;
  const RewardQuery failure_frequency{graph, Primitive::LongRun, {Kind::Failures}};
  switch (call.function) {
    case Function::Mttf:
    case Function::TimeTo:
    case Function::TotalUntil: return {query(Primitive::UntilAbsorption)};
    case Function::Life: return {query(Primitive::Life, *argument)};
    case Function::Mtbf: return {std::nullopt, failure_frequency};
    case Function::Mut:
    case Function::Mdt: return {query(Primitive::LongRun), failure_frequency};
    default: break;
  }
  const bool accumulates = call.function == Function::Total || call.function == Function::Firings ||
                           call.function == Function::Failures;
  if (!argument || std::isinf(*argument)) {
    const bool endless = extent_of(call.function) == Extent::Endless;
    const bool averages = !argument || call.function == Function::Average;
    if (accumulates || in_t || call.function == Function::Hazard ||
        (endless && !averages && model.has_clocks())) {
      throw LimitError(call.span,
                       fmt::format("'{}' is given an infinite time", function_name(call.function)),
                       "bound the time, as in min(mttf(), 100 y)");
    }
    return {query(endless ? Primitive::LongRun : Primitive::Absorption)};
  }
  if (call.function == Function::Hazard) return {query(Primitive::Hazard, *argument)};
  if (accumulates) return {query(Primitive::Cumulative, *argument)};
  if (call.function != Function::Average) return {query(Primitive::Instantaneous, *argument)};
  if (*argument > 0) return {query(Primitive::Cumulative, *argument), std::nullopt, *argument};
  // An average over no time is the limit of those over a short one.
  return {RewardQuery{graph,
                      Primitive::Instantaneous,
                      {Kind::Term, at_time_zero(graphs.extended().terms, reward.index)},
                      0}};
}

Codomain codomain_of(const Model& model, const Query& call) {
  switch (call.function) {
    case Function::Reliability:
    case Function::Unreliability:
    case Function::Availability:
    case Function::Unavailability:
    case Function::Probability:
    case Function::Reach:
    case Function::ReachBefore:
    case Function::Stays: return Codomain::Probability;
    default: break;
  }
  if (!call.reward) return Codomain::NeverNegative;
  if (model.terms[*call.reward].type != Type::Condition) return Codomain::Any;
  const bool is_mean = call.function == Function::Mean || call.function == Function::Average;
  return is_mean ? Codomain::Probability : Codomain::NeverNegative;
}

std::string_view why_undefined(Function function) {
  switch (function) {
    case Function::Hazard: return "the system has surely failed by then, so it has no hazard rate";
    case Function::Mut: return "in the long run the system is never up and never fails";
    case Function::Mdt: return "in the long run the system is never down";
    case Function::TotalUntil:
      return "the target may never be reached, and gains and losses both go on for ever";
    default: return "one of the functions that it calls has no value";
  }
}

bool needs_more_terms(const Model& model) {
  for (TermId id = 0; id < model.terms.size(); ++id) {
    if (is_one_less_query(model.terms, model.terms[id])) return true;
  }
  return std::ranges::any_of(model.queries, [&](const Query& call) {
    using enum Function;
    return call.function == Stays || call.function == Average ||
           !state_terms_with_queries(model, call).empty();
  });
}

std::vector<TermId> state_terms_with_queries(const Model& model, const Query& call) {
  std::vector<TermId> terms;
  for (const auto& term : {call.condition, call.avoided, call.reward}) {
    if (term && (model.terms[*term].reads & kReadsQueries) != 0) terms.push_back(*term);
  }
  return terms;
}

void replace_complements(Model& model) {
  std::unordered_map<TermId, TermId> done;
  for (Measure& measure : model.measures) {
    if (measure.unsupported.empty())
      measure.value = without_complements(model, measure.value, done);
  }
}

}  // namespace sam::measures
