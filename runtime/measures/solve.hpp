// A model's measures, each to the tolerance or not at all.
#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "compiler/check/model.hpp"
#include "compiler/explore/explore.hpp"
#include "runtime/ctmc/chain.hpp"
#include "runtime/measures/results.hpp"

namespace sam {

enum class View { Reliability, Availability };

// Gives the graph that `explore` would. The program's model is the solved one with terms added, and
// lives only as long as the call; equal models ask with equal requests.
using GraphSource =
    std::function<std::shared_ptr<const StateGraph>(const Program&, const ExploreRequest&)>;

struct SolveOptions {
  std::optional<std::vector<double>> times;  // in any order; none: a grid is chosen for curves
  std::size_t grid_points = 11;              // of a chosen grid
  double tolerance = 1e-6;
  Method method = Method::Auto;
  bool keep_inaccurate =
      false;  // a value that misses it keeps its larger error, and is not refused
  bool verify = false;
  bool states = false;
  std::optional<View> view;  // the graph for `states`, and one to build even if none needs it
  bool prune = false;
  bool use_symmetry = true;
  std::optional<bool> split;  // into independent groups; none: if the whole graph is large
  std::size_t max_states = kDefaultMaxStates;
  GraphSource graph_source;  // empty: explore
  Progress progress;
};

// A measure that cannot be solved is NaN, with its reason in Results::refusals. Throws InputError
// for a fault in the model, and LimitError for a tolerance that doubles cannot reach.
Results solve(const Model& model, const SolveOptions& options = {});

// The availability graph if a measure needs it.
View default_view(const Model& model);

}  // namespace sam
