// A state graph with all that it takes to show it: its moves, their formulas and what has failed.
#pragma once

#include <cstddef>
#include <functional>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "compiler/explore/explore.hpp"

namespace sam::emit {

struct ListingRequest {
  bool stop_at_failure = true;  // the reliability graph, or else the availability graph
  Detail detail = Detail::Formulas;
  std::optional<std::size_t> first;  // explore from only this many states
  std::size_t max_states = kDefaultMaxStates;
  Progress progress;
};

struct Listing {
  const Model* model = nullptr;
  bool stops_at_failure = true;
  StateGraph graph;
  std::vector<std::optional<ModeId>> failure;  // for each state
  // States from this one up to the merged ones were reached but not explored.
  std::size_t explored = 0;
  std::size_t first_number = 1;
  std::map<StateId, std::string> names;  // those that the user gave

  [[nodiscard]] std::size_t number(StateId state) const { return first_number + state; }
  // The state's name, or else its number.
  [[nodiscard]] std::string label(StateId state) const {
    const auto named = names.find(state);
    return named != names.end() ? named->second : std::to_string(number(state));
  }
  [[nodiscard]] bool complete() const { return explored == graph.unmerged(); }
  [[nodiscard]] bool unexplored(StateId state) const {
    return state >= explored && state < graph.unmerged();
  }
  [[nodiscard]] const char* view() const {
    return stops_at_failure ? "reliability" : "availability";
  }
};

// The model must outlive the result. Throws as explore does.
Listing list_graph(const Model& model, const ListingRequest& request);

// "reliability graph: 13 states, 35 transitions"
std::string graph_summary(const Listing& listing);

// "(up = 1, spares = 0)", or the name of a merged state.
std::string state_text(const Listing& listing, StateId state);

// The name of a failed state's mode, "failure" for the mode without one, or "" if it works.
std::string failure_text(const Listing& listing, StateId state);

// All the rates from one state to another, or one clocked rule's way between them.
struct Edge {
  StateId source = 0;
  StateId target = 0;
  const Rule* clock = nullptr;
  std::vector<const Move*> moves;
  std::span<const Move> siblings;  // every move from the source

  // The rate, or with a clock the probability. NaN if it depends on t.
  [[nodiscard]] double weight() const;
};

// By source, then by target. The listing needs Detail::Moves or more.
void for_each_edge(const Listing& listing, const std::function<void(const Edge&)>& visit);

// The names of an edge's rules, each once, in file order.
std::vector<std::string> event_names(const Model& model, const Edge& edge);

}  // namespace sam::emit
