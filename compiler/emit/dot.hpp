// The state diagram in Graphviz's DOT language.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "compiler/emit/diagram.hpp"

namespace sam::emit {

// Graphviz draws lines through the labels of edges, but around nodes. So in a picture each label
// is a node that parts its arrow in two.
enum class EdgeLabels : std::uint8_t { OnEdges, AsNodes };

std::string to_dot(const StateDiagram& diagram, EdgeLabels labels = EdgeLabels::OnEdges);

// The value of a label, with `pad` at both ends of each line.
std::string dot_label(const std::vector<RichText>& lines, const std::string& pad = "");
std::string dot_font(const FigureStyle& style);

// The node that holds the label of the arrow with this index.
std::string label_node(std::size_t arrow);

}  // namespace sam::emit
