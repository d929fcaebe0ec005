// A plot as a plain description, and its picture through gnuplot. All text is shown as it is.
#pragma once

#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "runtime/measures/results.hpp"

namespace sam::output {

// Auto is logarithmic where positive values span decades.
enum class Scale { Auto, Linear, Log };

struct Axis {
  std::string label;  // with its unit
  Scale scale = Scale::Auto;
};

// Values that are not finite leave a gap.
struct Curve {
  std::string name;  // for the legend; may be empty
  std::vector<double> x;
  std::vector<double> y;
  std::vector<double> low;  // a band around the curve, or empty
  std::vector<double> high;
  bool points = false;  // mark each point, as for whole numbers
};

struct Curves {
  std::vector<Curve> curves;
};

struct HeatMap {
  std::vector<double> x;
  std::vector<double> y;
  std::vector<double> z;  // z[i * y.size() + j] belongs to x[i] and y[j]
  Axis colour;
};

// Horizontal bars from the top down, as in a tornado plot. The y axis shows their names.
struct Bars {
  struct Bar {
    std::string name;
    double from = 0;
    double to = 0;
    std::size_t series = 0;  // in `legend`
  };
  std::vector<Bar> bars;
  // Empty: the colour tells a bar's direction. Otherwise neighbours of one name share a row.
  std::vector<std::string> legend;
};

// The bins are chosen when it is drawn. The y axis is the share of the samples in each.
struct Histogram {
  std::vector<double> samples;
};

// A labelled vertical line, such as an optimum or a percentile.
struct Marker {
  std::string label;
  double x = 0;
};

struct Panel {
  std::string title;  // may be empty
  Axis x;
  Axis y;
  std::variant<Curves, HeatMap, Bars, Histogram> content;
  std::vector<Marker> markers;
};

struct Plot {
  std::string title;          // may be empty
  std::vector<Panel> panels;  // one above the other
};

// The bytes of an "svg", "png" or "pdf" picture. Throws LimitError if gnuplot is missing or fails.
std::string draw_plot(const Plot& plot, const std::string& format);

// What gnuplot is given.
std::string gnuplot_script(const Plot& plot, const std::string& format);

// The curves of the results, and their states' probabilities, against time. Curves of like size
// and unit share a panel. No panels if there are no curves.
Plot results_plot(const Results& found);

// A grid fine enough to draw curves over the span of `times`, or from 0 to a single time. It has
// points on both sides of the instants of `every` and `at`, so that a jump is drawn upright.
std::vector<double> plot_times(const Model& model, const std::vector<double>& times,
                               bool logarithmic = false);

// Whether an axis with these values is logarithmic.
bool is_logarithmic(Scale scale, const std::vector<double>& values);

}  // namespace sam::output
