#include "runtime/output/plot.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "compiler/emit/text.hpp"
#include "grammar/text.hpp"
#include "runtime/output/gnuplot_axes.hpp"
#include "runtime/output/tools.hpp"

namespace sam::output {
namespace {

// Sizes are in pixels of the SVG picture, which has 100 to the inch.
constexpr int kWidth = 720;
constexpr int kFrameHeight = 340;
constexpr int kLineHeight = 20;
constexpr std::size_t kLineLetters = 84;

// Okabe and Ito's colours, which the colour-blind can tell apart. Dashes do it in print.
constexpr std::array<const char*, 7> kColours = {"#0072B2", "#D55E00", "#009E73", "#CC79A7",
                                                 "#E69F00", "#56B4E9", "#000000"};
constexpr std::array<const char*, 5> kDashes = {"solid", "(8,4)", "(2,3)", "(9,3,2,3)", "(4,3)"};

// What one panel adds to the script.
struct Drawing {
  std::string settings;
  std::vector<std::string> plots;  // each reads one block of data
  std::string data;
  std::size_t margin_letters = 0;  // of the longest label on the y axis
  int height = kFrameHeight;
  int legend_height = 0;
  bool colour_bar = false;
};

// A value that its axis cannot show leaves a gap.
void add_point(std::string& data, std::initializer_list<double> values, bool drawable = true) {
  if (drawable && std::ranges::all_of(values, [](double v) { return std::isfinite(v); })) {
    for (const double value : values) data += fmt::format("{} ", value);
  } else if (data.ends_with("\n\n")) {
    return;
  }
  data += '\n';
}

void add_legend(const std::vector<Curve>& curves, Drawing& drawing) {
  std::size_t entries = 0;
  std::size_t longest = 0;
  for (const Curve& curve : curves) {
    entries += curve.name.empty() ? 0 : 1;
    longest = std::max(longest, display_width(curve.name));
  }
  if (entries == 0) return;
  const std::size_t columns = std::max<std::size_t>(1, (kLineLetters - 8) / (longest + 8));
  const std::size_t rows = (entries + columns - 1) / columns;
  drawing.legend_height = static_cast<int>(rows) * kLineHeight;
  drawing.settings +=
      fmt::format("set key vertical maxrows {} Left reverse noenhanced samplen 3 width 1\n", rows);
}

Drawing draw(const Panel& panel, const Curves& content) {
  std::vector<double> xs;
  std::vector<double> ys;
  for (const Curve& curve : content.curves) {
    xs.insert(xs.end(), curve.x.begin(), curve.x.end());
    for (const auto* values : {&curve.y, &curve.low, &curve.high}) {
      ys.insert(ys.end(), values->begin(), values->end());
    }
  }
  const AxisLayout x = lay_out_axis(panel.x, xs, Ends::Tight);
  const AxisLayout y = lay_out_axis(panel.y, ys, Ends::Round);
  Drawing drawing{axis_settings("x", x) + axis_settings("y", y)};
  drawing.margin_letters = y.label_letters;
  add_legend(content.curves, drawing);
  for (std::size_t k = 0; k < content.curves.size(); ++k) {
    const Curve& curve = content.curves[k];
    const char* colour = kColours[k % kColours.size()];
    if (!curve.low.empty()) {
      drawing.plots.push_back(fmt::format(
          "using 1:2:3 with filledcurves fc '{}' fs transparent solid 0.2 noborder notitle",
          colour));
      for (std::size_t i = 0; i < curve.x.size(); ++i) {
        add_point(drawing.data, {curve.x[i], std::max(curve.low[i], y.low), curve.high[i]},
                  x.shows(curve.x[i]) && y.shows(curve.high[i]));
      }
      drawing.data += "e\n";
    }
    drawing.plots.push_back(fmt::format(
        "using 1:2 with {} lc '{}' lw 2 dt {} title {}",
        curve.points ? fmt::format("linespoints pt {} ps 0.7", 5 + (2 * ((k + 1) % 5))) : "lines",
        colour, kDashes[k % kDashes.size()],
        gnuplot_text(abbreviate(curve.name, kLineLetters - 12))));
    for (std::size_t i = 0; i < curve.x.size(); ++i) {
      add_point(drawing.data, {curve.x[i], curve.y[i]}, x.shows(curve.x[i]) && y.shows(curve.y[i]));
    }
    drawing.data += "e\n";
  }
  return drawing;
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

Drawing draw(const Panel& panel, const HeatMap& map) {
  const auto lay_out = [](Axis axis, const std::vector<double>& values) {
    const bool log = is_logarithmic(axis.scale, values);
    axis.scale = log ? Scale::Log : Scale::Linear;
    const auto sides = cell_sides(values, log);
    std::vector<double> ends;
    for (const auto& [low, high] : sides) ends.insert(ends.end(), {low, high});
    AxisLayout layout = lay_out_axis(axis, ends, Ends::Tight);
    layout.whole = all_whole(values);
    return std::pair(layout, sides);
  };
  const auto [x, columns] = lay_out(panel.x, map.x);
  const auto [y, rows] = lay_out(panel.y, map.y);
  const AxisLayout z = lay_out_axis(map.colour, map.z, Ends::Tight);
  Drawing drawing{axis_settings("x", x) + axis_settings("y", y) + axis_settings("cb", z)};
  drawing.settings +=
      "unset grid\n"
      "set palette defined (0 '#440154', 1 '#3B528B', 2 '#21918C', 3 '#5EC962', 4 '#FDE725')\n";
  drawing.margin_letters = y.label_letters;
  drawing.colour_bar = true;
  drawing.plots = {"using 1:3:1:2:3:4:5 with boxxyerror fs solid 1 lc palette notitle"};
  for (std::size_t i = 0; i < columns.size(); ++i) {
    for (std::size_t j = 0; j < rows.size(); ++j) {
      const double value = map.z.at((i * rows.size()) + j);
      add_point(drawing.data,
                {columns[i].first, columns[i].second, rows[j].first, rows[j].second, value},
                z.shows(value));
    }
  }
  drawing.data += "e\n";
  return drawing;
}

Drawing draw(const Panel& panel, const Bars& content) {
  std::vector<double> ends;
  for (const Bars::Bar& bar : content.bars) ends.insert(ends.end(), {bar.from, bar.to});
  Axis axis = panel.x;
  if (axis.scale == Scale::Auto) axis.scale = Scale::Linear;
  const AxisLayout x = lay_out_axis(axis, ends, Ends::Round);
  Drawing drawing{axis_settings("x", x)};
  const std::size_t series = std::max<std::size_t>(1, content.legend.size());
  const double height = 0.66 / static_cast<double>(series);
  std::vector<std::string> data(series);
  std::vector<std::string> ticks;
  const std::string* last_name = nullptr;
  for (const Bars::Bar& bar : content.bars) {
    if (content.legend.empty() || last_name == nullptr || *last_name != bar.name) {
      const std::string name = abbreviate(bar.name, 32);
      ticks.push_back(fmt::format("{} {}", gnuplot_tick(name), ticks.size()));
      drawing.margin_letters = std::max(drawing.margin_letters, display_width(name));
    }
    last_name = &bar.name;
    const double top =
        static_cast<double>(ticks.size()) - 1.33 + (height * static_cast<double>(bar.series));
    add_point(data[bar.series],
              {std::max(bar.from, x.low), std::max(bar.to, x.low), top, top + height,
               bar.to < bar.from ? 1.0 * 0xD55E00 : 1.0 * 0x0072B2});
  }
  std::vector<Curve> entries;
  for (std::size_t k = 0; k < series; ++k) {
    if (content.legend.empty()) {
      drawing.plots = {"using 1:3:1:2:3:4:5 with boxxyerror fs solid 0.85 lc rgb variable notitle"};
    } else {
      entries.push_back({content.legend[k]});
      drawing.plots.push_back(
          fmt::format("using 1:3:1:2:3:4 with boxxyerror fs solid 0.85 lc '{}' title {}",
                      kColours[k % kColours.size()], gnuplot_text(content.legend[k])));
    }
    drawing.data += data[k] + "e\n";
  }
  add_legend(entries, drawing);
  drawing.settings += fmt::format(
      "set ytics ({}) scale 0 noenhanced\nset yrange [{}:-0.7]\nset ylabel {} noenhanced\n"
      "set grid noytics\nset yzeroaxis lt -1\n",
      emit::joined(ticks, ", "), static_cast<double>(ticks.size()) - 0.3,
      gnuplot_text(panel.y.label));
  drawing.height = std::max(3, static_cast<int>(ticks.size())) * 28;
  return drawing;
}

Drawing draw(const Panel& panel, const Histogram& content) {
  AxisLayout x = lay_out_axis(panel.x, content.samples, Ends::Tight);
  x.whole = false;
  std::vector<double> samples = content.samples;
  std::erase_if(samples, [&](double sample) { return !x.shows(sample); });
  // Rice's rule.
  const auto bins = static_cast<std::size_t>(std::clamp(2 * std::cbrt(samples.size()), 5.0, 60.0));
  const auto place = [&](double value) { return x.log ? std::log(value) : value; };
  const double step = (place(x.high) - place(x.low)) / static_cast<double>(bins);
  std::vector<double> shares(bins + 1, 0);  // the last stays 0, which the axis must reach
  for (const double sample : samples) {
    const auto bin = static_cast<std::size_t>(std::max(0.0, place(sample) - place(x.low)) / step);
    shares[std::min(bin, bins - 1)] += 1.0 / static_cast<double>(content.samples.size());
  }
  const AxisLayout y =
      lay_out_axis({panel.y.label.empty() ? "Share of samples" : panel.y.label, Scale::Linear},
                   shares, Ends::Round);
  Drawing drawing{axis_settings("x", x) + axis_settings("y", y)};
  drawing.margin_letters = y.label_letters;
  drawing.plots = {"using 1:3:1:2:3:4 with boxxyerror fs solid 0.45 lc '#0072B2' notitle"};
  const auto side = [&](std::size_t bin) {
    const double at = place(x.low) + (step * static_cast<double>(bin));
    return x.log ? std::exp(at) : at;
  };
  for (std::size_t bin = 0; bin < bins; ++bin) {
    add_point(drawing.data, {side(bin), side(bin + 1), 0, shares[bin]}, shares[bin] > 0);
  }
  drawing.data += "e\n";
  return drawing;
}

std::string marker_settings(const std::vector<Marker>& markers) {
  std::string text;
  for (std::size_t i = 0; i < markers.size(); ++i) {
    if (!std::isfinite(markers[i].x)) continue;
    text += fmt::format(
        "set arrow from first {0:e}, graph 0 to first {0:e}, graph 1 nohead front dt (4,4) lc -1\n"
        "set label {1} at first {0:e}, graph 1 offset 0.6, {2} front noenhanced\n",
        markers[i].x, gnuplot_text(markers[i].label), -0.9 - (1.1 * static_cast<double>(i % 4)));
  }
  return text;
}

std::string terminal_settings(const std::string& format, int height) {
  if (format == "svg") {
    return fmt::format("set terminal svg size {},{} font 'Helvetica,12' background 'white'\n",
                       kWidth, height);
  }
  if (format == "png") {
    return fmt::format(
        "set terminal pngcairo size {},{} font 'Helvetica,10' fontscale 2 lw 2 dl 1 "
        "pointscale 2\n",
        2 * kWidth, 2 * height);
  }
  return fmt::format("set terminal pdfcairo size {}in,{}in font 'Helvetica,14' lw 1.4\n",
                     kWidth / 100.0, height / 100.0);
}

constexpr const char* kPanelStyle =
    "reset\n"
    "set border lc '#333333'\n"
    "set tics out nomirror scale 0.6, 0.3\n"
    "set grid lt 1 lc '#DDDDDD' lw 0.7\n"
    "set clip two\n"
    "unset key\n";

}  // namespace

std::string gnuplot_script(const Plot& plot, const std::string& format) {
  constexpr int kAxisHeight = 62;
  constexpr int kGap = 14;
  const std::vector<std::string> title = emit::wrapped(emit::one_line(plot.title), kLineLetters);
  std::vector<Drawing> drawings;
  int height = kLineHeight * static_cast<int>(title.size());
  std::size_t margin_letters = 0;
  const auto heading = [](const Panel& panel) { return panel.title.empty() ? 0 : kLineHeight; };
  for (const Panel& panel : plot.panels) {
    Drawing& drawing = drawings.emplace_back(
        std::visit([&](const auto& content) { return draw(panel, content); }, panel.content));
    if (plot.panels.size() > 1 && !std::holds_alternative<Bars>(panel.content))
      drawing.height = std::min(drawing.height, 230 + drawing.height / 20);
    height += kGap + heading(panel) + drawing.height + kAxisHeight + drawing.legend_height;
    margin_letters = std::max(margin_letters, drawing.margin_letters);
  }
  height += kGap;

  // Places are given from the top, where gnuplot counts from the bottom.
  const auto screen = [height](int from_top) {
    return 1 - (static_cast<double>(from_top) / height);
  };
  const double left = (52.0 + (8.5 * static_cast<double>(margin_letters))) / kWidth;
  std::string script =
      "set encoding utf8\n" + terminal_settings(format, height) + "set multiplot\n";
  int top = kGap;
  const auto add_heading = [&](const std::string& line) {
    script += fmt::format("set label {} at screen 0.5, {} center noenhanced\n", gnuplot_text(line),
                          screen(top + (kLineHeight / 4)));
    top += kLineHeight;
  };
  for (std::size_t i = 0; i < drawings.size(); ++i) {
    const Drawing& drawing = drawings[i];
    script += kPanelStyle;
    if (i == 0) std::ranges::for_each(title, add_heading);
    if (!plot.panels[i].title.empty()) add_heading(abbreviate(plot.panels[i].title, kLineLetters));
    script +=
        fmt::format("set margins at screen {}, at screen {}, at screen {}, at screen {}\n", left,
                    drawing.colour_bar ? 0.8 : 0.95, screen(top + drawing.height), screen(top));
    top += drawing.height + kAxisHeight;
    if (drawing.legend_height > 0) {
      script += fmt::format("set key at screen 0.52, {} center top\n", screen(top));
    }
    top += drawing.legend_height + kGap;
    script += drawing.settings + marker_settings(plot.panels[i].markers);
    script += drawing.plots.empty()
                  ? "plot NaN notitle\n"
                  : "plot '-' " + emit::joined(drawing.plots, ", '-' ") + '\n' + drawing.data;
  }
  return script + "unset multiplot\n";
}

std::string draw_plot(const Plot& plot, const std::string& format) {
  std::string picture = run_tool({"gnuplot", "gnuplot", "gnuplot-nox"}, {"--default-settings"},
                                 gnuplot_script(plot, format));
  if (format != "svg") return picture;
  // gnuplot leaves ">" unescaped, which XML forbids after "]]". These pictures have no CDATA.
  for (std::size_t at = 0; (at = picture.find("]]>", at)) != std::string::npos;) {
    picture.replace(at + 2, 1, "&gt;");
  }
  return picture;
}

}  // namespace sam::output
