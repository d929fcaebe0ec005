// A plot as a plain description, and its picture through gnuplot.
#pragma once

#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "compiler/emit/figure_style.hpp"
#include "compiler/emit/rich_text.hpp"
#include "runtime/measures/results.hpp"

namespace sam::output {

// Auto is logarithmic where positive values span decades.
enum class Scale { Auto, Linear, Log };

struct Axis {
  emit::RichText label;  // with its unit
  Scale scale = Scale::Auto;
  std::optional<double> low;  // none: as the values need
  std::optional<double> high;
  std::vector<emit::RichText> categories;  // if any, these label 0, 1, 2 … instead of numbers
};

// Values that are not finite leave a gap.
struct Curve {
  emit::RichText name;  // for the legend; may be empty
  std::vector<double> x;
  std::vector<double> y;
  std::vector<double> low;  // a band around the curve, or empty
  std::vector<double> high;
  bool points = false;  // mark each point, as for whole numbers
};

struct Curves {
  std::vector<Curve> curves;
  bool steps = false;  // each value holds until the next, as in a timing diagram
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
    emit::RichText name;
    double from = 0;
    double to = 0;
    std::size_t series = 0;  // in `legend`
  };
  std::vector<Bar> bars;
  // Empty: the colour tells a bar's direction. Otherwise neighbours of one name share a row.
  std::vector<emit::RichText> legend;
};

// The bins are chosen when it is drawn. The y axis is the share of the samples in each.
struct Histogram {
  std::vector<double> samples;
};

// A labelled vertical line, such as an optimum or a percentile.
struct Marker {
  emit::RichText label;
  double x = 0;
};

struct Panel {
  emit::RichText title;  // may be empty
  Axis x;
  Axis y;
  std::variant<Curves, HeatMap, Bars, Histogram> content;
  std::vector<Marker> markers;
};

enum class LegendPosition { Below, TopRight, TopLeft, BottomRight, BottomLeft, None };

struct Plot {
  emit::RichText title;       // may be empty
  std::vector<Panel> panels;  // one above the other
  emit::FigureStyle style;
  LegendPosition legend = LegendPosition::Below;
};

// The bytes of an "svg", "png" or "pdf" picture, or for "gp" the script that draws the last, with
// its data. Throws LimitError if gnuplot is missing or fails, and UsageError if the style's size
// leaves no room.
std::string draw_plot(const Plot& plot, const std::string& format);

// "Time (h)"
emit::RichText time_label(TimeUnit unit, const emit::Typesetter& set = {});
// "500 h" or "10 y"
emit::RichText duration_label(double time, TimeUnit unit, const emit::Typesetter& set);
// "MTTF (h)"
emit::RichText measure_label(const Results& results, const MeasureResult& measure,
                             const emit::Typesetter& set);
// The same, or for a curve "R at t = 100 h".
emit::RichText value_label(const Results& results, const MeasureResult& measure, std::size_t time,
                           const emit::Typesetter& set);

// With a band, if the values have bounds.
Curve time_curve(emit::RichText name, const std::vector<double>& times,
                 const std::vector<Value>& values);

// The curves of the results, and their states' probabilities, against time. Curves of like size
// and unit share a panel. No panels if there are no curves.
Plot results_plot(const Results& found, const emit::Typesetter& set = {});

// A grid fine enough to draw curves over the span of `times`, or from 0 to a single time. It has
// points on both sides of the instants of `every` and `at`, so that a jump is drawn upright.
std::vector<double> plot_times(const Model& model, const std::vector<double>& times,
                               bool logarithmic = false);

// Whether an axis with these values is logarithmic.
bool is_logarithmic(Scale scale, const std::vector<double>& values);

}  // namespace sam::output
