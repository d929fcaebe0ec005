// What stands inside one frame of a plot, in gnuplot's language.
#pragma once

#include <string>
#include <vector>

#include "runtime/output/plot.hpp"

namespace sam::output {

// A panel's room on the page, in the units of gnuplot_axes.hpp.
struct Frame {
  double width = 0;
  double height = 0;
  double page_width = 0;
};

struct Drawing {
  struct Series {
    std::string plot;  // as in "using 1:2 with lines"
    std::string data;
    emit::RichText title;
    // The properties of what it has, which the legend shows too.
    std::string line, point, fill;
  };

  std::string settings;
  std::vector<Series> series;
  double tick_width = 0;         // of the longest label on the y axis
  double overhang = 0;           // of the last label on the x axis
  double colour_tick_width = 0;  // 0 without a colour bar
  double height = 0;             // that the frame needs; 0 if any will do
  double least_height = 0;
  double headroom = 0;  // over the frame
};

Drawing draw_panel(const Panel& panel, const Frame& frame, const emit::FigureStyle& style);

}  // namespace sam::output
