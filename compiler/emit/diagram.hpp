// What a picture of the state graph shows, before it is laid out.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "compiler/emit/figure_style.hpp"
#include "compiler/emit/listing.hpp"
#include "compiler/emit/rich_text.hpp"

namespace sam::emit {

// Nobody can read more, and Graphviz would take minutes.
inline constexpr std::size_t kMaxDrawnStates = 250;
inline constexpr std::size_t kMaxDrawnTransitions = 1000;

struct DiagramOptions {
  bool numbers = false;    // rates as numbers rather than formulas
  bool landscape = false;  // from left to right rather than downwards
  bool typeset = true;     // λ for lambda, rather than names as they were typed
  bool events = true;      // their names on the edges
  bool vectors = true;     // in the states
  bool caption = true;
  std::optional<std::string> title;  // instead of the model's, as Typesetter::label reads it
  FigureStyle style;
};

struct StateDiagram {
  using Lines = std::vector<RichText>;

  struct Node {
    enum class Kind : std::uint8_t { Start, Working, Failed, LeftOut };
    std::string id;  // a state's number, or another name that DOT and TikZ take as it is
    Kind kind = Kind::Working;
    Lines label;
  };

  struct Arrow {
    enum class Kind : std::uint8_t { Rate, ToFailure, Clock, Calendar, Start, LeftOut };
    std::string source;
    std::string target;
    Kind kind = Kind::Rate;
    Lines label;
    bool backward = false;            // to an earlier state
    std::optional<std::size_t> edge;  // its place in the order of for_each_edge
  };

  std::vector<Node> nodes;
  std::vector<Arrow> arrows;
  Lines caption;
  DiagramOptions options;
};

StateDiagram state_diagram(const Listing& listing, const DiagramOptions& options = {});

}  // namespace sam::emit
