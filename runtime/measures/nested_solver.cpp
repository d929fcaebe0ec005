#include "runtime/measures/nested_solver.hpp"

#include <algorithm>
#include <string>
#include <utility>

namespace sam::measures {
namespace {

Model measuring(Model model, std::span<const TermId> terms) {
  model.measures.clear();
  for (const TermId term : terms) model.measures.push_back({.value = term, .curve = true});
  return model;
}

SolveOptions for_derived_model(SolveOptions options) {
  options.graph_source = nullptr;  // it knows the graphs of the given model
  options.states = false;
  return options;
}

// Gives the flag. Its rule comes last, so that the state at `time` is the one just after it.
TermId add_flag(Model& model, const std::string& name, double time) {
  Terms& terms = model.terms;
  const auto slot = static_cast<SlotId>(model.slots.size());
  const TermId always = terms.condition(true);
  model.slots.push_back(
      {name, static_cast<std::uint32_t>(model.components.size()), 0, terms.condition(false)});
  model.components.push_back({.name = name, .first = slot, .type = Type::Condition, .high = 1});
  model.rules.push_back({.event = static_cast<EventId>(model.events.size()),
                         .name = name,
                         .guard = always,
                         .timing = TimingKind::At,
                         .rate = terms.literal(1),
                         .first = terms.literal(time),
                         .running = always,
                         .branches = {{terms.literal(1), {{slot, always}}}}});
  model.events.push_back({name});
  return terms.slot(slot, Type::Condition);
}

}  // namespace

NestedSolver::NestedSolver(Model model, std::span<const TermId> terms, SolveOptions options)
    : model_(measuring(std::move(model), terms)),
      options_(for_derived_model(std::move(options))),
      graphs_(model_, true, options_) {}

std::vector<std::vector<Value>> NestedSolver::at(std::span<const double> times, double tolerance) {
  QueryEvaluator evaluator(graphs_, times, false);
  evaluator.solve(std::vector(model().queries.size(), tolerance));
  std::vector<std::vector<Value>> values(times.size());
  for (std::size_t time = 0; time < times.size(); ++time) {
    for (const Measure& measure : model().measures) {
      const Evaluation found = evaluator.of_term(measure.value, time, Opinion::First);
      if (found.refusal) throw LimitError(*found.refusal);
      for (const Method used : found.methods) {
        if (method_ == Method::Exact) method_ = used;
      }
      values[time].push_back(found.value);
    }
  }
  return values;
}

NestedSolution solve_window(const Model& model, std::span<const Stop> stops,
                            const RewardQuery& query, const SolveOptions& options,
                            double tolerance) {
  const std::string name = "the start of the window";
  Model flagged = model;
  Terms& terms = flagged.terms;
  std::vector<TermId> conditions;
  for (const Stop& stop : stops) conditions.push_back(stop.condition);
  const TermId flag = add_flag(flagged, name, query.second);
  if (query.reward.kind == RewardStructure::Kind::Stop) {
    conditions[query.reward.index] = terms.make(Op::And, {flag, conditions[query.reward.index]});
  } else {
    conditions = {terms.make(Op::And, {flag, terms.make(Op::Or, conditions)})};
  }
  flagged.queries.push_back(
      {query::Instantaneous{terms.literal(std::max(query.argument, query.second))}, query.reward,
       query::Extent::UntilPassage, std::move(conditions),
       query.reward.kind == RewardStructure::Kind::Unmerged ? "stays" : "reach"});
  const TermId asked = terms.query(static_cast<std::uint32_t>(model.queries.size()), false);
  NestedSolver solver(std::move(flagged), {&asked, 1}, options);
  const Value found = solver.at(std::vector{0.0}, tolerance)[0][0];
  NestedSolution solution{
      {found.value, std::max(*found.high - found.value, found.value - *found.low), solver.method()},
      solver.graphs().summaries(),
      solver.graphs().warnings(),
      solver.graphs().groups()};
  std::erase_if(solution.warnings, [&](const Diagnostic& warning) {
    return warning.message.find(name) != std::string::npos;
  });
  return solution;
}

}  // namespace sam::measures
