#include "runtime/output/gnuplot_panel.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <utility>
#include <variant>

#include "runtime/output/gnuplot_axes.hpp"

namespace sam::output {
namespace {

// Okabe and Ito's colours, which the colour-blind can tell apart. Dashes do it in print.
constexpr std::array<const char*, 7> kColours = {"#0072B2", "#D55E00", "#009E73", "#CC79A7",
                                                 "#E69F00", "#56B4E9", "#000000"};
constexpr std::array<const char*, 5> kDashes = {"solid", "(8,4)", "(2,3)", "(9,3,2,3)", "(4,3)"};

// gnuplot's numbers for a circle, a square, two triangles and a diamond, open and filled by turns.
constexpr std::array<int, 10> kPointTypes = {6, 5, 8, 13, 10, 7, 4, 9, 12, 11};

// A value that its axis cannot show leaves a gap.
void add_point(std::string& data, std::initializer_list<double> values, bool drawable = true) {
  if (drawable && std::ranges::all_of(values, [](double v) { return std::isfinite(v); })) {
    for (const double value : values) data += fmt::format("{} ", value);
  } else if (data.ends_with("\n\n")) {
    return;
  }
  data += '\n';
}

// The sides of the cell around each value, half-way to its neighbours on the axis.
std::vector<std::pair<double, double>> cell_sides(const std::vector<double>& values, bool log) {
  std::vector<double> places = values;
  for (double& place : places) place = log ? std::log(place) : place;
  std::vector<double> sorted = places;
  std::erase_if(sorted, [](double place) { return !std::isfinite(place); });
  std::ranges::sort(sorted);
  std::vector<std::pair<double, double>> sides;
  for (const double place : places) {
    const auto [from, to] = std::equal_range(sorted.begin(), sorted.end(), place);
    double below = from == sorted.begin() ? NAN : place - *(from - 1);
    double above = to == sorted.end() ? below : *to - place;
    if (std::isnan(above)) above = place == 0 ? 1 : std::abs(place);
    if (std::isnan(below)) below = above;
    const double low = place - (below / 2);
    const double high = place + (above / 2);
    sides.emplace_back(log ? std::exp(low) : low, log ? std::exp(high) : high);
  }
  return sides;
}

class PanelPainter {
 public:
  PanelPainter(const Panel& panel, const Frame& frame, const emit::FigureStyle& style)
      : panel_(panel),
        frame_(frame),
        monochrome_(style.monochrome),
        across_{frame.width, false, style.language},
        upright_{frame.height, true, style.language} {}

  Drawing operator()(const Curves& content) const {
    std::vector<double> xs;
    for (const Curve& curve : content.curves) xs.insert(xs.end(), curve.x.begin(), curve.x.end());
    const AxisLayout x =
        lay_out_axis(panel_.x, xs, all_whole(xs) ? Ends::Whole : Ends::Tight, across_);
    const AxisLayout y = lay_out_axis(panel_.y, values_in_range(content), Ends::Round, upright_);
    Drawing drawing = with_axes(x, y);
    for (std::size_t k = 0; k < content.curves.size(); ++k) {
      const Curve& curve = content.curves[k];
      std::string band;
      std::string line;
      for (std::size_t i = 0; i < curve.x.size(); ++i) {
        const bool shown = x.shows(curve.x[i]);
        if (content.steps && i > 0) add_point(line, {curve.x[i], curve.y[i - 1]}, shown);
        add_point(line, {curve.x[i], curve.y[i]}, shown && y.shows(curve.y[i]));
        if (curve.low.empty()) continue;
        add_point(band, {curve.x[i], std::max(curve.low[i], y.low), curve.high[i]},
                  shown && y.shows(curve.high[i]));
      }
      if (!band.empty()) {
        drawing.series.push_back(
            {fmt::format("using 1:2:3 with filledcurves fc '{}' fs transparent solid 0.2 noborder",
                         colour(k)),
             band});
      }
      drawing.series.push_back(curve_series(content, k, line));
    }
    if (content.steps) {
      const auto levels = static_cast<double>(y.ticks.size());
      drawing.least_height = kFontUnits * levels;
      drawing.height = panel_.y.categories.empty() ? 120 : 26 + (20 * levels);
    }
    return drawing;
  }

  Drawing operator()(const HeatMap& map) const {
    const auto lay_out = [](Axis axis, const std::vector<double>& values, const AxisPlace& place) {
      const bool log = is_logarithmic(axis.scale, values);
      axis.scale = log ? Scale::Log : Scale::Linear;
      const auto sides = cell_sides(values, log);
      std::vector<double> ends;
      for (const auto& [low, high] : sides) ends.insert(ends.end(), {low, high});
      return std::pair(
          lay_out_axis(axis, ends, all_whole(values) ? Ends::Whole : Ends::Tight, place), sides);
    };
    const auto [x, columns] = lay_out(panel_.x, map.x, across_);
    const auto [y, rows] = lay_out(panel_.y, map.y, upright_);
    const AxisLayout z =
        lay_out_axis(map.colour, map.z, all_whole(map.z) ? Ends::Whole : Ends::Tight, upright_);
    Drawing drawing = with_axes(x, y);
    drawing.settings += fmt::format(
        "{}unset grid\nset palette defined ({})\n", axis_settings("cb", z),
        monochrome_ ? "0 '#101010', 1 '#F0F0F0'"
                    : "0 '#440154', 1 '#3B528B', 2 '#21918C', 3 '#5EC962', 4 '#FDE725'");
    drawing.colour_tick_width = std::max(z.tick_width(), kLetterWidth);
    std::string cells;
    for (std::size_t i = 0; i < columns.size(); ++i) {
      for (std::size_t j = 0; j < rows.size(); ++j) {
        const double value = map.z.at((i * rows.size()) + j);
        add_point(cells,
                  {columns[i].first, columns[i].second, rows[j].first, rows[j].second, value},
                  z.shows(value));
      }
    }
    drawing.series = {{"using 1:3:1:2:3:4:5 with boxxyerror fs solid 1 lc palette", cells}};
    return drawing;
  }

  Drawing operator()(const Bars& content) const {
    std::vector<double> ends;
    for (const Bars::Bar& bar : content.bars) ends.insert(ends.end(), {bar.from, bar.to});
    Axis axis = panel_.x;
    if (axis.scale == Scale::Auto) axis.scale = Scale::Linear;
    const AxisLayout x = lay_out_axis(axis, ends, Ends::Round, across_);
    Drawing drawing = with_axes(x, {});
    const bool directed = content.legend.empty();
    for (std::size_t k = 0; k < (directed ? 2 : content.legend.size()); ++k) {
      drawing.series.push_back(box_series(k, 0.85));
      if (!directed) drawing.series.back().title = content.legend[k];
    }
    const double height = 0.66 / (directed ? 1 : static_cast<double>(content.legend.size()));
    double rows = 0;
    double most_lines = 1;
    const emit::RichText* last_name = nullptr;
    for (const Bars::Bar& bar : content.bars) {
      if (directed || last_name == nullptr || *last_name != bar.name) {
        most_lines = std::max(most_lines, add_bar_name(bar.name, rows++, drawing));
      }
      last_name = &bar.name;
      const double top = rows - 1.33 + (height * static_cast<double>(bar.series));
      add_point(drawing.series[directed ? bar.to < bar.from : bar.series].data,
                {std::clamp(bar.from, x.low, x.high), std::clamp(bar.to, x.low, x.high), top,
                 top + height},
                std::isfinite(bar.to));
    }
    drawing.settings += fmt::format(
        "unset ytics\nset yrange [{}:-0.7]\nset grid noytics\nset yzeroaxis lt -1\n", rows - 0.3);
    drawing.least_height = rows * most_lines * kFontUnits;
    drawing.height = std::max(3.0, rows) * (11 + (most_lines * kLineHeight));
    return drawing;
  }

  Drawing operator()(const Histogram& content) const {
    const AxisLayout x = lay_out_axis(panel_.x, content.samples, Ends::Tight, across_);
    const bool ranged = panel_.x.low || panel_.x.high;
    std::vector<double> samples = content.samples;
    std::erase_if(samples, [&](double sample) {
      return !x.shows(sample) || (ranged && (sample < x.low || sample > x.high));
    });
    // Rice's rule.
    const auto bins =
        static_cast<std::size_t>(std::clamp(2 * std::cbrt(samples.size()), 5.0, 60.0));
    const auto place = [&](double value) { return x.log ? std::log(value) : value; };
    const double step = (place(x.high) - place(x.low)) / static_cast<double>(bins);
    std::vector<double> shares(bins + 1, 0);  // the last stays 0, which the axis must reach
    for (const double sample : samples) {
      const auto bin = static_cast<std::size_t>(std::max(0.0, place(sample) - place(x.low)) / step);
      shares[std::min(bin, bins - 1)] += 1.0 / static_cast<double>(content.samples.size());
    }
    Axis share = panel_.y;
    share.scale = Scale::Linear;
    Drawing drawing = with_axes(x, lay_out_axis(share, shares, Ends::Round, upright_));
    const auto side = [&](std::size_t bin) {
      const double at = place(x.low) + (step * static_cast<double>(bin));
      return x.log ? std::exp(at) : at;
    };
    std::string boxes;
    for (std::size_t bin = 0; bin < bins; ++bin) {
      add_point(boxes, {side(bin), side(bin + 1), 0, shares[bin]}, shares[bin] > 0);
    }
    drawing.series = {box_series(monochrome_ ? 1 : 0, 0.45)};
    drawing.series[0].data = boxes;
    return drawing;
  }

 private:
  [[nodiscard]] const char* colour(std::size_t k) const {
    return monochrome_ ? "#000000" : kColours[k % kColours.size()];
  }

  // Their labels stand over the frame, each in the lowest row that has room for it.
  void add_markers(const AxisLayout& x, Drawing& drawing) const {
    std::vector<std::vector<std::pair<double, double>>> rows;
    for (const auto& [label, at] : panel_.markers) {
      if (!x.shows(at) || at < x.low || at > x.high) continue;
      drawing.settings += fmt::format(
          "set arrow from first {0:e}, graph 0 to first {0:e}, graph 1 nohead front dt (4,4) lc "
          "-1\n",
          at);
      if (label.empty()) continue;
      const double half = text_width(label) / 2;
      const double centre =
          std::max(half, std::min(x.share(at) * frame_.width, frame_.width - half));
      const auto apart = [&](const auto& other) {
        return std::abs(other.first - centre) > other.second + half;
      };
      auto row = std::ranges::find_if(
          rows, [&](const auto& taken) { return std::ranges::all_of(taken, apart); });
      if (row == rows.end()) row = rows.emplace(rows.end());
      row->emplace_back(centre, half);
      const double rise = kLineHeight * (0.6 + static_cast<double>(row - rows.begin()));
      drawing.settings +=
          fmt::format("set label {} at graph {:.4f}, {:.4f} center\n", gnuplot_text(label),
                      centre / frame_.width, 1 + (rise / frame_.height));
    }
    drawing.headroom = kLineHeight * static_cast<double>(rows.size());
  }

  [[nodiscard]] Drawing with_axes(const AxisLayout& x, const std::optional<AxisLayout>& y) const {
    Drawing drawing{.settings = axis_settings("x", x) + (y ? axis_settings("y", *y) : ""),
                    .tick_width = y ? y->tick_width() : 0,
                    .overhang = x.tick_width() / 2};
    add_markers(x, drawing);
    return drawing;
  }

  // Those that the y axis must span.
  [[nodiscard]] std::vector<double> values_in_range(const Curves& content) const {
    std::vector<double> ys;
    for (const Curve& curve : content.curves) {
      for (std::size_t i = 0; i < curve.x.size(); ++i) {
        // A line goes on to the first point outside the range.
        const double next = curve.x[std::min(i + 1, curve.x.size() - 1)];
        const double before = curve.x[i == 0 ? 0 : i - 1];
        if (std::max(next, curve.x[i]) < panel_.x.low.value_or(-INFINITY) ||
            std::min(before, curve.x[i]) > panel_.x.high.value_or(INFINITY)) {
          continue;
        }
        ys.push_back(curve.y[i]);
        if (!curve.low.empty()) ys.insert(ys.end(), {curve.low[i], curve.high[i]});
      }
    }
    return ys;
  }

  // Without colour, several curves have markers as well as dashes.
  [[nodiscard]] Drawing::Series curve_series(const Curves& content, std::size_t k,
                                             const std::string& data) const {
    const Curve& curve = content.curves[k];
    // gnuplot's SVG changes the dashes of a line only with its colour or its width.
    const double width = (monochrome_ ? 1.3 : 2) + (k % 2 == 0 ? 0 : 0.02);
    Drawing::Series series{
        "using 1:2 with lines", data, curve.name,
        fmt::format("lc '{}' lw {} dt {}", colour(k), width, kDashes[k % kDashes.size()])};
    if (!curve.points && (!monochrome_ || content.curves.size() == 1)) return series;
    const auto shown = std::ranges::count_if(curve.x, [&](double x) {
      return x >= panel_.x.low.value_or(x) && x <= panel_.x.high.value_or(x);
    });
    // The steps differ, so that the markers of curves that coincide do not.
    const std::size_t interval = curve.points ? 1 : 1 + (shown * (12 + k) / 120);
    series.plot = fmt::format("using 1:2 with linespoints pi {}", interval);
    series.point = fmt::format("pt {} ps 0.65", kPointTypes[k % kPointTypes.size()]);
    return series;
  }

  [[nodiscard]] Drawing::Series box_series(std::size_t k, double density) const {
    return {.plot = "using 1:3:1:2:3:4 with boxxyerror",
            .fill = monochrome_
                        ? fmt::format("fc '{}' fs solid 1 border lc 'black'",
                                      k % 2 == 0 ? "#505050" : "#E0E0E0")
                        : fmt::format("fc '{0}' fs solid {1} border lc '{0}'", colour(k), density)};
  }

  // A long name takes several lines, whose number this gives.
  double add_bar_name(const emit::RichText& name, double row, Drawing& drawing) const {
    const std::vector<emit::RichText> lines = lines_within(name, 0.42 * frame_.page_width);
    const auto count = static_cast<double>(lines.size());
    double rise = (count - 1) / 2;
    for (const emit::RichText& line : lines) {
      drawing.settings +=
          fmt::format("set label {} at graph 0, first {} right offset -0.8, {:.2f}\n",
                      gnuplot_text(line), row, 0.85 * rise--);
      drawing.tick_width = std::max(drawing.tick_width, text_width(line));
    }
    return count;
  }

  const Panel& panel_;
  Frame frame_;
  bool monochrome_;
  AxisPlace across_;
  AxisPlace upright_;
};

}  // namespace

Drawing draw_panel(const Panel& panel, const Frame& frame, const emit::FigureStyle& style) {
  return std::visit(PanelPainter(panel, frame, style), panel.content);
}

}  // namespace sam::output
