// A fault tree in Graphviz's DOT language, with the symbols of the Fault Tree Handbook.
#pragma once

#include <string>
#include <vector>

#include "compiler/emit/fault_tree.hpp"
#include "compiler/emit/figure_style.hpp"
#include "compiler/emit/rich_text.hpp"

namespace sam::emit {

// `probabilities` has a text for each event. Each line of the caption stands under the tree.
// The text is in 9 points, whatever the style's size.
std::string fault_tree_dot(const std::vector<TreeEvent>& events,
                           const std::vector<std::string>& probabilities,
                           const std::vector<RichText>& caption, const FigureStyle& style);

}  // namespace sam::emit
