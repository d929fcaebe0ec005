// Graphs as pictures, through Graphviz.
#pragma once

#include <string>

#include "compiler/emit/diagram.hpp"

namespace sam::output {

struct GraphPicture {
  std::string bytes;
  double scale = 1;  // by which it was shrunk to the style's size, with its text
};

// An "svg", "png" or "pdf" picture of any graph, magnified as far as the style's size allows.
GraphPicture draw_dot(const std::string& dot, const std::string& format,
                      const emit::FigureStyle& style = {}, double magnification = 1);

// The format is "svg", "png", "pdf", "tikz" or "latex". Throws LimitError if Graphviz is missing or
// fails.
GraphPicture draw_graph(const emit::StateDiagram& diagram, const std::string& format);

}  // namespace sam::output
