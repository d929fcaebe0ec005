// What a journal prescribes for any figure, be it a plot or a graph.
#pragma once

#include <optional>
#include <string>

#include "compiler/emit/language.hpp"

namespace sam::emit {

inline constexpr double kMillimetresPerInch = 25.4;
inline constexpr double kPointsPerInch = 72;

struct FigureStyle {
  Language language = Language::English;
  std::optional<double> width;  // in millimetres
  std::optional<double> height;
  std::string font;                 // letters, digits, spaces and hyphens; empty for the default
  std::optional<double> font_size;  // in points
  bool monochrome = false;

  // What is not given to a size is for the screen.
  [[nodiscard]] int dots_per_inch(int on_screen) const { return width ? 600 : on_screen; }
};

}  // namespace sam::emit
