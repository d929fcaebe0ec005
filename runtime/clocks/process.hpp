// A state graph with its Erlang clocks written out as phases, and rewards carried over to it.
#pragma once

#include <cstdint>
#include <limits>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "runtime/clocks/calendar.hpp"
#include "runtime/clocks/clocks.hpp"
#include "runtime/ctmc/transient/transient.hpp"

namespace sam::clocks {

using ctmc::State;
using Sparse = std::vector<std::pair<State, double>>;

inline constexpr std::uint32_t kNone = std::numeric_limits<std::uint32_t>::max();

struct Edge {
  State source = 0;
  State target = 0;
  double weight = 0;           // a rate, or with a trigger a probability
  std::uint32_t move = kNone;  // none from one phase to the next
  RuleId trigger = kNone;      // an `every` or `at` rule, or an `after` rule without phases
};

struct Process {
  const Program* program = nullptr;
  const StateGraph* graph = nullptr;
  std::vector<StateId> origins;  // each state's, in the graph
  ctmc::Start start;
  std::vector<std::size_t> row_starts;
  std::vector<Edge> edges;          // by source, then in file order
  std::vector<Schedule> schedules;  // of the rules that trigger an edge, in file order
  // For each state of the graph, the enabled `after` rules that have neither phases nor a schedule.
  std::vector<std::vector<RuleId>> clocks;

  [[nodiscard]] const Model& model() const { return program->model(); }
  [[nodiscard]] std::size_t size() const { return origins.size(); }
  [[nodiscard]] std::span<const Edge> from(State state) const {
    return {edges.data() + row_starts[state], edges.data() + row_starts[state + 1]};
  }
  // Its index in StateGraph::merged, or kNone.
  [[nodiscard]] std::uint32_t merged_index(State state) const;
  [[nodiscard]] std::optional<TermId> profile(const Edge& edge) const;
  [[nodiscard]] bool restarts(const Edge& edge, RuleId clock) const;
  [[nodiscard]] const std::vector<RuleId>& clocks_in(State state) const {
    return clocks[origins[state]];
  }
  [[nodiscard]] bool runs(State state, RuleId clock) const;        // or pauses
  [[nodiscard]] bool keeps(const Edge& edge, RuleId clock) const;  // the clock keeps its age
  [[nodiscard]] bool has_clocks() const;
  [[nodiscard]] const Schedule* repeating() const;  // the first with a period, or null
  [[nodiscard]] std::string describe(State state) const;
};

// Clocks of up to `most_stages` exponential stages become phases.
Process expand(const Program& program, const StateGraph& graph, double most_stages);

// The process's rates in t. Their profiles point into the graph.
std::vector<ctmc::VaryingRates> varying_rates(const Process& process);
ctmc::OwnedChain constant_rates(const Process& process);

// A reward on the process, never negative. The impulses of edges with a rate count as weights.
struct Gain {
  Sparse weights;
  std::vector<ctmc::VaryingWeights> varying;
  std::vector<double> impulses;  // by move, or empty

  [[nodiscard]] double impulse(const Edge& edge) const {
    return impulses.empty() ? 0 : impulses[edge.move];
  }
  [[nodiscard]] bool empty() const {
    return weights.empty() && varying.empty() && impulses.empty();
  }
};

// The part of sign × reward that is above 0.
Gain gain_of(const Process& process, const Reward& reward, double sign);

// The gain's weight in each of so many states, at one time.
std::vector<double> weights_at(const Gain& gain, double time, std::size_t size);
ctmc::Observable observable_of(const Gain& gain, std::size_t size, bool integrated);
ctmc::Start start_of(const std::vector<double>& distribution);

double dot(const Sparse& weights, std::span<const double> values);

}  // namespace sam::clocks
