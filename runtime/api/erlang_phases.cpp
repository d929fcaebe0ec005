#include "runtime/api/erlang_phases.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <set>
#include <utility>
#include <vector>

#include "runtime/process/delay.hpp"
#include "runtime/process/phase_graph.hpp"

namespace sam::api {
namespace {

// Gives each clock's slot. A clock of one phase needs none.
std::map<RuleId, SlotId> add_phase_components(Model& model, const process::PhaseGraph& phases) {
  std::map<RuleId, SlotId> slots;
  for (const auto& clocks : phases.phases) {
    for (const auto& [rule, phase] : clocks) {
      if (phase > 0) slots[rule];
    }
  }
  for (auto& [id, slot] : slots) {
    const Rule& rule = phases.model().rules[id];
    const std::string name = "phase of " + rule.name;
    const auto stages = static_cast<std::int64_t>(process::delay_of(phases.model(), rule).stages());
    slot = static_cast<SlotId>(model.slots.size());
    model.slots.push_back({name, static_cast<std::uint32_t>(model.components.size())});
    model.components.push_back({.name = name, .first = slot, .high = stages});
  }
  return slots;
}

}  // namespace

Model with_phase_rates(Model model) {
  for (Rule& rule : model.rules) {
    if (rule.timing != TimingKind::After) continue;
    const double stages = process::delay_of(model, rule).stages();
    if (stages == 0) continue;
    rule.timing = TimingKind::Rate;
    rule.rate = model.terms.make(Op::Divide, {model.terms.literal(stages), rule.arguments.back()});
  }
  return model;
}

emit::Listing with_erlang_phases(Session& session, emit::Listing listing, std::size_t max_states) {
  const Model& plain = *listing.model;
  if (!plain.has(TimingKind::After)) return listing;
  const Program program(plain);
  const StateGraph& before = listing.graph;
  const process::PhaseGraph phases =
      process::expand_phases(program, before, std::vector(plain.rules.size(), true), INFINITY,
                             static_cast<double>(max_states));

  // Each state's phases stand together, so the merged states stay last.
  std::vector<process::State> order(phases.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](process::State state) { return phases.origins[state]; });
  std::vector<StateId> numbers(order.size());
  for (StateId number = 0; number < order.size(); ++number) numbers[order[number]] = number;

  Model& model = session.keep(plain);
  model.terms = before.terms;
  model = with_phase_rates(std::move(model));
  const std::map<RuleId, SlotId> slots = add_phase_components(model, phases);
  emit::Listing result{&model, listing.stops_at_failure};
  StateGraph& graph = result.graph;
  graph.layout = Layout(model);
  graph.merged = before.merged;
  graph.terms = model.terms;
  graph.passages.resize(1);
  graph.start_formulas = before.start_formulas;
  for (const auto& [state, probability] : phases.start) {
    graph.start.emplace_back(numbers[state], probability);
  }
  graph.row_starts.push_back(0);
  for (const process::State state : order) {
    const StateId origin = phases.origins[state];
    result.failure.push_back(listing.failure[origin]);
    std::set<StateId> reached = {numbers[state]};
    std::map<StateId, double> row;
    for (const process::Edge& edge : phases.from(state)) {
      const StateId target = numbers[edge.target];
      graph.moves.push_back({numbers[state], target, process::rule_of(phases, edge), 0, edge.weight,
                             phases.profile(edge),
                             process::edge_formula(phases, edge, graph.terms)});
      graph.transitions += reached.insert(target).second;
      if (edge.target != state && !phases.profile(edge)) row[target] += edge.weight;
    }
    for (const auto& [target, rate] : row) {
      graph.targets.push_back(target);
      graph.rates.push_back(rate);
    }
    graph.row_starts.push_back(graph.targets.size());
    if (phases.is_merged(state)) continue;
    PackedState vector(graph.layout.words());
    for (SlotId slot = 0; slot < plain.slots.size(); ++slot) {
      graph.layout.set(vector.data(), slot, before.layout.get(before.vector(origin).data(), slot));
    }
    for (const auto& [rule, phase] : phases.phases[state]) {
      if (slots.contains(rule))
        graph.layout.set(vector.data(), slots.at(rule), static_cast<std::int64_t>(phase) + 1);
    }
    graph.vectors.append(vector);
  }
  result.explored = graph.unmerged();
  return result;
}

}  // namespace sam::api
