#include "runtime/measures/chain_process.hpp"

#include <algorithm>
#include <cmath>

#include "runtime/clocks/profiles.hpp"
#include "runtime/ctmc/steady_state/first_passage.hpp"
#include "runtime/measures/hazard.hpp"

namespace sam::measures {
namespace {

Estimates all_named(const std::vector<ctmc::Estimate>& estimates) {
  Estimates result;
  result.reserve(estimates.size());
  for (const ctmc::Estimate& estimate : estimates) result.push_back(named(estimate));
  return result;
}

ctmc::StateWeights state_weights(std::span<const Weights> rewards) {
  ctmc::StateWeights weights;
  for (const Weights& reward : rewards) weights.emplace_back(reward.weights);
  return weights;
}

// The states of the closed classes in which the chain can stay without ever being merged.
ctmc::StateSet traps_of(const ctmc::Chain& chain, std::size_t unmerged) {
  const ctmc::Components components = ctmc::strong_components(chain);
  ctmc::StateSet traps(chain.size());
  for (std::size_t state = 0; state < unmerged; ++state) {
    traps[state] = components.closed[components.of_state[state]];
  }
  return traps;
}

}  // namespace

Estimate named(const ctmc::Estimate& estimate) {
  const bool by_structure = estimate.method == Method::Auto;
  return {estimate.value, estimate.error, by_structure ? Method::Exact : estimate.method};
}

ChainProcess::ChainProcess(const StateGraph& graph, SolverOptions solver)
    : graph_(graph),
      solver_(std::move(solver)),
      generator_{{graph.row_starts, graph.targets, graph.rates}} {}

ctmc::Options ChainProcess::transient_options(const ctmc::TransientQuery& query) const {
  ctmc::Options options = solver_.options;
  for (const Method first : {Method::Cvode, Method::Uniformization, Method::Squaring}) {
    if (first != solver_.unlike) continue;
    options.method = ctmc::second_method(generator_, query, first);
  }
  return options;
}

ctmc::Options ChainProcess::limit_options() const {
  ctmc::Options options = solver_.options;
  if (solver_.unlike == Method::Auto) return options;
  options.method = Method::Iteration;
  for (const Method first : {Method::Iteration, Method::Aggregation}) {
    if (first != solver_.unlike) continue;
    options.method = ctmc::second_long_run_method(generator_.constant, first);
  }
  return options;
}

std::vector<bool> ChainProcess::merged_states() const {
  std::vector<bool> merged(graph_.unmerged(), false);
  merged.resize(graph_.size(), true);
  return merged;
}

ctmc::Observable ChainProcess::observable(Weights reward, bool integrated) {
  ctmc::Observable result{std::move(reward.weights), integrated};
  for (const Weights::Varying& part : reward.varying) {
    ctmc::VaryingWeights& varying = result.varying.emplace_back();
    varying.profile = clocks::checked_integrand(*part.terms, part.term);
    for (StateId state = 0; state < part.weights.size(); ++state) {
      if (part.weights[state] != 0) varying.weights.emplace_back(state, part.weights[state]);
    }
  }
  return result;
}

Curves ChainProcess::in_time(std::vector<Weights> rewards, std::size_t instants,
                             std::span<const double> times) {
  ctmc::TransientQuery query{{times.begin(), times.end()}};
  for (std::size_t i = 0; i < rewards.size(); ++i) {
    query.observables.push_back(observable(std::move(rewards[i]), i >= instants));
  }
  const ctmc::TransientResult result =
      ctmc::solve_transient(generator_, graph_.start, query, transient_options(query));
  Curves curves;
  for (const auto& values : result.values) curves.push_back(all_named(values));
  return curves;
}

Estimates ChainProcess::long_run(std::span<const Weights> rewards) {
  const auto [chain, start] = tail();
  return all_named(ctmc::with_relative_errors(
      ctmc::long_run_means(chain, start, state_weights(rewards), limit_options())));
}

Estimates ChainProcess::until_merged(std::span<const Weights> rewards) {
  const ctmc::Chain& chain = generator_.constant;
  ctmc::StateSet ends = merged_states();
  Estimates totals = all_named(ctmc::with_relative_errors(
      ctmc::totals_until(chain, graph_.start, ends, state_weights(rewards), limit_options())));
  const auto earns_everywhere = [&](const Weights& reward) {
    return std::all_of(reward.weights.begin(), reward.weights.begin() + graph_.unmerged(),
                       [](double weight) { return weight > 0; });
  };
  if (!std::isinf(totals.front().value) || std::ranges::all_of(rewards, earns_everywhere)) {
    return totals;
  }
  // A history that never ends still has a finite total if it ends up earning nothing.
  const ctmc::StateSet traps = traps_of(chain, graph_.unmerged());
  for (StateId state = 0; state < graph_.unmerged(); ++state) ends[state] = traps[state];
  const Estimates until_trapped = all_named(ctmc::with_relative_errors(
      ctmc::totals_until(chain, graph_.start, ends, state_weights(rewards), limit_options())));
  for (std::size_t i = 0; i < rewards.size(); ++i) {
    bool earns = false;
    for (StateId state = 0; state < graph_.unmerged(); ++state) {
      earns = earns || (traps[state] && rewards[i].weights[state] != 0);
    }
    if (!earns) totals[i] = until_trapped[i];
  }
  return totals;
}

Estimates ChainProcess::endings() {
  const auto [chain, start] = tail();
  std::vector<ctmc::StateSet> ends;
  for (std::size_t state = graph_.unmerged(); state < graph_.size(); ++state) {
    ends.emplace_back(graph_.size())[state] = true;
  }
  ends.push_back(traps_of(chain, graph_.unmerged()));
  if (ends.size() == 2 && std::ranges::find(ends[1], true) == ends[1].end()) {
    return {{1, 0, Method::Exact}, {0, 0, Method::Exact}};
  }
  return all_named(ctmc::with_relative_errors(
      ctmc::first_entry_probabilities(chain, start, ends, limit_options())));
}

Estimates ChainProcess::hazard(std::span<const double> times) {
  ctmc::Options options = transient_options({{times.begin(), times.end()}});
  options.tolerance /= 2;
  return all_named(hazard_rates(generator_, graph_.start, graph_.unmerged(), times, options));
}

Estimate ChainProcess::life(double level) {
  // The time is not known yet, so a second method has to be one that can take any.
  const ctmc::Options options = transient_options({{1e30}});
  return named(ctmc::time_to_fall_to(generator_, graph_.start, merged_states(), level, options));
}

Curves ChainProcess::states_at(std::span<const double> times) {
  ctmc::TransientQuery query{{times.begin(), times.end()}};
  query.distributions = true;
  const ctmc::TransientResult result =
      ctmc::solve_transient(generator_, graph_.start, query, transient_options(query));
  Curves curves(graph_.size());
  for (const auto& distribution : result.distributions) {
    for (StateId state = 0; state < graph_.size(); ++state) {
      curves[state].push_back(named(distribution[state]));
    }
  }
  return curves;
}

Estimates ChainProcess::states_in_long_run() {
  const auto [chain, start] = tail();
  return all_named(
      ctmc::with_relative_errors(ctmc::long_run_distribution(chain, start, limit_options())));
}

}  // namespace sam::measures
