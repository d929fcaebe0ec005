// Axes and text in gnuplot's language.
#pragma once

#include <cmath>
#include <string>
#include <vector>

#include "runtime/output/plot.hpp"

namespace sam::output {

// Lengths are in twelfths of the font's size.
inline constexpr double kFontUnits = 12;
inline constexpr double kLetterWidth = 7.2;  // on average, in a wide font
inline constexpr double kLineHeight = 17;

// A string that gnuplot neither runs nor expands, and the word that turns its markup on or off.
std::string gnuplot_text(const emit::RichText& text);
double text_width(const emit::RichText& text);
// Lines of at most that length, and at least a few letters.
std::vector<emit::RichText> lines_within(const emit::RichText& text, double length);

// Whole ends are tight, and only whole numbers get a tick.
enum class Ends { Tight, Whole, Round };

// Where an axis stands.
struct AxisPlace {
  double length = 0;
  bool upright = false;
  emit::Language language = emit::Language::English;
};

struct Tick {
  double value = 0;
  emit::RichText label;  // empty for a minor tick
};

struct AxisLayout {
  bool log = false;
  double low = 0;
  double high = 1;
  std::vector<Tick> ticks;

  [[nodiscard]] double tick_width() const;  // of the longest label
  // From 0 at the low end to 1 at the high.
  [[nodiscard]] double share(double value) const;
  [[nodiscard]] bool shows(double value) const {
    return std::isfinite(value) && (!log || value > 0);
  }
};

bool all_whole(const std::vector<double>& values);

AxisLayout lay_out_axis(const Axis& axis, const std::vector<double>& values, Ends ends,
                        const AxisPlace& place);

// `name` is "x", "y" or "cb".
std::string axis_settings(const std::string& name, const AxisLayout& layout);

}  // namespace sam::output
