// A fault tree in Graphviz's DOT language, with the symbols of the Fault Tree Handbook.
#pragma once

#include <string>
#include <vector>

#include "compiler/emit/fault_tree.hpp"

namespace sam::emit {

// `probabilities` has a text for each event. Each line of the caption stands under the tree.
std::string fault_tree_dot(const std::vector<TreeEvent>& events,
                           const std::vector<std::string>& probabilities,
                           const std::vector<std::string>& caption);

}  // namespace sam::emit
