// A fault tree with its events' probabilities, as DOT and as JSON.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "compiler/emit/diagram.hpp"
#include "compiler/emit/fault_tree.hpp"
#include "runtime/measures/results.hpp"

namespace sam::output {

struct SolvedTree {
  std::optional<double> time;  // none: the long run
  bool mean = false;           // over 0..time
  std::vector<emit::TreeEvent> events;
  Results results;  // a measure for each event
};

std::string fault_tree_dot(const SolvedTree& tree, const emit::DiagramOptions& options);
std::string fault_tree_json(const SolvedTree& tree);

}  // namespace sam::output
