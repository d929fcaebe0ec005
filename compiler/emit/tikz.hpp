// The state diagram as a TikZ picture, in the places that Graphviz has chosen.
#pragma once

#include <cstddef>
#include <map>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "compiler/emit/diagram.hpp"

namespace sam::emit {

// Few would edit more by hand, and TeX's dimensions end at 5.7 m.
inline constexpr std::size_t kMaxTikzStates = 60;

// In millimetres from the lower left corner.
struct DiagramLayout {
  struct Point {
    double x = 0;
    double y = 0;
  };
  struct Box {
    Point centre;
    Point size;
  };

  Point size;
  std::map<std::string, Box> nodes;
  // By tail and head: the points of cubic Bézier curves that share their ends.
  std::map<std::pair<std::string, std::string>, std::vector<Point>> splines;

  // The factor, up to 1, by which it fits the style's size.
  [[nodiscard]] double scale_for(const FigureStyle& style) const;
};

// From what `dot -Tplain` makes of the diagram with EdgeLabels::AsNodes.
DiagramLayout read_plain_layout(std::string_view plain);

// A tikzpicture, which needs no library of TikZ.
std::string to_tikz(const StateDiagram& diagram, const DiagramLayout& layout);
// A LaTeX document whose one page is that picture.
std::string tikz_document(const std::string& picture);

}  // namespace sam::emit
