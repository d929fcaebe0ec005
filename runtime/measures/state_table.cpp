#include "runtime/measures/state_table.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "runtime/measures/accuracy_check.hpp"
#include "runtime/process/limits.hpp"
#include "runtime/process/lint.hpp"

namespace sam::measures {
namespace {

// Passes the probabilities that may be shown, and remembers the worst of the others.
struct Sieve {
  double tolerance;
  double worst_error = 0;
  bool tiny = false;

  Value operator()(const Estimate& estimate) {
    const Solution solution = solution_from(estimate, tolerance);
    if (solution.error == 0) return {solution.value};
    const double error = solution.error / solution.value;
    if (error <= tolerance) return {std::min(solution.value, 1.0), error};
    if (solution.value + solution.error < 2 * kSmallestAccurate) {
      tiny = true;
      return {solution.value, std::min(error, 1.0)};
    }
    worst_error = std::max(worst_error, std::isnan(error) ? kInfinity : error);
    return {};
  }
};

std::vector<StateResult> named_states(const ExploredModel& explored, std::size_t times) {
  const StateGraph& graph = explored.graph;
  const Model& model = explored.program.model();
  const std::vector<double> failed = state_values(explored.program, graph, model.failure);
  std::vector<StateResult> states;
  states.reserve(graph.size());
  for (StateId state = 0; state < graph.unmerged(); ++state) {
    states.push_back({describe_state(model, graph.layout, graph.vector(state)), failed[state] != 0,
                      std::vector<Value>(times)});
  }
  for (const MergedState& merged : graph.merged) {
    states.push_back({merged.name, true, std::vector<Value>(times)});
  }
  return states;
}

void fill_states(GraphCache& graphs, GraphId graph, Sieve& sieve, Results& results) {
  const ExploredModel explored = graphs.explored(graph);
  results.states = named_states(explored, results.times.size());
  const auto process =
      make_process(explored.program, explored.graph, graphs.solver_options(sieve.tolerance));
  std::vector<double> times = results.times;
  std::ranges::sort(times);
  times.erase(std::ranges::unique(times).begin(), times.end());
  process::Table table;
  if (!times.empty())
    table = process->transient({process->state_rewards(), times}, sieve.tolerance);
  for (std::size_t i = 0; i < results.times.size(); ++i) {
    const auto place = std::ranges::lower_bound(times, results.times[i]) - times.begin();
    for (std::size_t state = 0; state < results.states.size(); ++state) {
      results.states[state].at_times[i] = sieve(table[place][state]);
    }
  }
  Estimates limits;
  // Nobody asked for the long run by name, so a model that has none is not at fault.
  if (const Refusal reason = refusal_of([&] { limits = long_run_distribution(*process); })) {
    results.warnings.push_back(
        warning(reason->span, "the states have no long-run probabilities: " + reason->message));
  }
  for (std::size_t state = 0; state < limits.size(); ++state) {
    results.states[state].long_run = sieve(limits[state]);
  }
  if (explored.program.model().has_clocks()) {
    std::ranges::move(process::graph_traps(explored.program, explored.graph),
                      std::back_inserter(graphs.warnings()));
  }
}

}  // namespace

void report_states(GraphCache& graphs, GraphId graph, double tolerance, Results& results) {
  Sieve sieve{tolerance};
  if (const Refusal reason = refusal_of([&] { fill_states(graphs, graph, sieve, results); })) {
    report_refusal(*reason, "the states' probabilities", results);
  }
  if (sieve.worst_error > 0) {
    results.refusals.push_back(
        {{},
         fmt::format("some states' probabilities cannot be computed to the tolerance {:g}",
                     tolerance),
         accuracy_hint(sieve.worst_error)});
  }
  if (sieve.tiny) {
    results.warnings.push_back(warning({},
                                       "some states' probabilities are under 1e-100: they may miss "
                                       "the tolerance, and a 0 is not exact"));
  }
}

}  // namespace sam::measures
