#include "runtime/output/plot.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <string_view>
#include <variant>

#include "compiler/emit/text.hpp"
#include "runtime/output/gnuplot_axes.hpp"
#include "runtime/output/gnuplot_panel.hpp"
#include "runtime/output/tools.hpp"

namespace sam::output {
namespace {

constexpr int kScreenResolution = 192;

constexpr const char* kPanelStyle =
    "reset\n"
    "set border lc 'black'\n"
    "set tics out nomirror scale 0.6, 0.3\n"
    "set grid lt 1 lc '#DDDDDD' lw 0.7\n"
    "set clip two\n"
    "unset key\n";

void replace_in_svg(std::string& svg, std::string_view old, std::string_view fresh) {
  for (std::size_t at = 0; (at = svg.find(old, at)) != std::string::npos; at += fresh.size()) {
    svg.replace(at, old.size(), fresh);
  }
}

// Places the panels and their text on the page. Lengths are those of gnuplot_axes.hpp, so a larger
// font makes a smaller page. They count from the top, where gnuplot counts from the bottom.
class PlotPage {
 public:
  explicit PlotPage(const Plot& plot)
      : plot_(plot),
        unit_(plot.style.font_size.value_or(9) / kFontUnits * emit::kMillimetresPerInch /
              emit::kPointsPerInch),
        width_(plot.style.width ? *plot.style.width / unit_ : 720),
        title_(lines_within(plot.title, width_ - kGap)),
        places_(plot.panels.size()) {
    // The ticks depend on the frames' size, and the margins on the ticks.
    for (int pass = 0; pass < 3; ++pass) lay_out();
    const auto cramped = [&](const Place& place) {
      const double legend = plot.legend == LegendPosition::Below
                                ? 0
                                : kLineHeight * static_cast<double>(place.legend_rows + 1);
      return place.height < std::max({30.0, legend, place.drawing.least_height});
    };
    const bool narrow = plot.style.width && width_ - left_ - right_ < 50;
    if (narrow || (plot.style.height && std::ranges::any_of(places_, cramped))) {
      throw UsageError(
          fmt::format("⟦size⟧ is too {} for this plot and its text", narrow ? "narrow" : "low"),
          "make it larger, give a smaller ⟦font_size⟧, or draw one ⟦measure⟧");
    }
  }

  [[nodiscard]] std::string script(const std::string& format) const {
    std::string data;
    std::string commands;
    std::size_t blocks = 0;
    double top = kGap;
    for (std::size_t i = 0; i < places_.size(); ++i) {
      const Place& place = places_[i];
      // The terminals differ in how far under an axis they put its numbers.
      commands +=
          fmt::format("{}set xtics offset 0, {}\n", kPanelStyle, format == "svg" ? 0.45 : 0.25);
      if (i == 0) commands += labels_down(title_, width_ / 2, top);
      commands += frame_settings(plot_.panels[i], place, top);
      std::vector<std::string> plots;
      for (const Drawing::Series& series : place.drawing.series) {
        data += fmt::format("$data{} << EOD\n{}EOD\n", ++blocks, series.data);
        plots.push_back(fmt::format("$data{} {} {}{} {}", blocks, series.plot, series.line,
                                    series.fill, series.point));
      }
      commands +=
          "plot " + (plots.empty() ? "NaN notitle" : emit::joined(plots, ", \\\n  ")) + '\n';
    }
    return fmt::format("set encoding utf8\n{}{}set multiplot\n{}unset multiplot\n",
                       terminal(format), data, commands);
  }

  // For the root of an SVG picture.
  [[nodiscard]] std::string size_attributes() const {
    return fmt::format(R"(width="{:.5g}mm" height="{:.5g}mm")", width_ * unit_, height_ * unit_);
  }

 private:
  static constexpr double kGap = 8;
  static constexpr double kTickRoom = 24;     // under a frame
  static constexpr double kSampleWidth = 50;  // in the legend, with its gaps
  static constexpr double kColourBar = 14;

  struct Place {
    Drawing drawing;
    double height = 300;  // of the frame
    std::vector<emit::RichText> title, x_label, y_label, colour_label;
    std::size_t legend_rows = 0, legend_columns = 0;
    double column_width = 0;  // in the legend
  };

  static double height_of(const std::vector<emit::RichText>& lines) {
    return kLineHeight * static_cast<double>(lines.size());
  }

  [[nodiscard]] std::vector<emit::RichText> legend_lines(const emit::RichText& entry) const {
    if (plot_.legend == LegendPosition::None) return {};
    const bool below = plot_.legend == LegendPosition::Below;
    return lines_within(entry, width_ - kSampleWidth - kGap - (below ? 0 : left_ + right_));
  }

  void lay_out_legend(Place& place) const {
    std::size_t lines = 0;
    bool wraps = false;
    place.column_width = kSampleWidth;
    for (const Drawing::Series& series : place.drawing.series) {
      const std::vector<emit::RichText> own = legend_lines(series.title);
      lines += own.size();
      wraps = wraps || own.size() > 1;
      for (const emit::RichText& line : own)
        place.column_width = std::max(place.column_width, text_width(line) + kSampleWidth);
    }
    const bool one = wraps || plot_.legend != LegendPosition::Below;
    const auto columns =
        static_cast<std::size_t>(one ? 1 : std::max(1.0, width_ / place.column_width));
    place.legend_rows = (lines + columns - 1) / columns;
    place.legend_columns = lines == 0 ? 0 : (lines + place.legend_rows - 1) / place.legend_rows;
  }

  [[nodiscard]] std::string legend_sample(const Drawing::Series& series, double x, double y) const {
    if (!series.fill.empty()) {
      return fmt::format("set object rect from {} to {} front {}\n", screen(x + 14, y - 5),
                         screen(x + 38, y + 5), series.fill);
    }
    std::string text = fmt::format("set arrow from {} to {} nohead front {}\n", screen(x + 6, y),
                                   screen(x + 38, y), series.line);
    if (series.point.empty()) return text;
    return text + fmt::format("set label '' at {} front point {} {}\n", screen(x + 22, y),
                              series.point, series.line);
  }

  // gnuplot's own key misjudges the width of symbols and Cyrillic, and each terminal differently.
  // `under` is the first free place under the frame.
  [[nodiscard]] std::string legend(const Place& place, double frame_top, double under) const {
    if (place.legend_rows == 0) return "";
    const double width = place.column_width * static_cast<double>(place.legend_columns);
    const double height = (kLineHeight * static_cast<double>(place.legend_rows)) + 6;
    double left = (width_ - width) / 2;
    double top = under - 4;
    std::string text;
    using enum LegendPosition;
    if (const LegendPosition at = plot_.legend; at != Below) {
      left = at == TopLeft || at == BottomLeft ? left_ + 6 : width_ - right_ - width - 6;
      top = frame_top + (at == TopLeft || at == TopRight ? 6 : place.height - height - 6);
      text = fmt::format(
          "set object rect from {} to {} front fc 'white' fs solid 1 border lc 'black' lw 0.7\n",
          screen(left, top), screen(left + width, top + height));
    }
    std::size_t count = 0;
    for (const Drawing::Series& series : place.drawing.series) {
      const std::size_t first = count;
      for (const emit::RichText& line : legend_lines(series.title)) {
        const std::size_t column = count / place.legend_rows;
        const double x = left + (place.column_width * static_cast<double>(column));
        const double y =
            top + 3 + (kLineHeight * (0.5 + static_cast<double>(count % place.legend_rows)));
        if (count++ == first) text += legend_sample(series, x, y);
        text +=
            fmt::format("set label {} at {} left front\n", gnuplot_text(line), screen(x + 44, y));
      }
    }
    return text;
  }

  [[nodiscard]] double legend_height(const Place& place) const {
    if (plot_.legend != LegendPosition::Below || place.legend_rows == 0) return 0;
    return kLineHeight * static_cast<double>(place.legend_rows) + 4;
  }

  void lay_out() {
    const double across = std::max(10.0, width_ - left_ - right_);
    // A label is centred on its frame, and must end within the page.
    const double text_room = across + (2 * std::min(left_, right_)) - kGap;
    const double usual = std::clamp(0.55 * width_, 150.0, places_.size() > 1 ? 247.0 : 340.0);
    double text = kGap + height_of(title_);
    double frames = 0;
    left_ = right_ = 0;
    for (std::size_t i = 0; i < places_.size(); ++i) {
      const Panel& panel = plot_.panels[i];
      Place& place = places_[i];
      place.drawing =
          draw_panel(panel, {across, std::max(10.0, place.height), width_}, plot_.style);
      place.title = lines_within(panel.title, text_room);
      place.x_label = lines_within(panel.x.label, text_room);
      place.y_label = lines_within(panel.y.label, place.height + (2 * kGap));
      lay_out_legend(place);
      left_ = std::max({left_, place.drawing.overhang,
                        height_of(place.y_label) + place.drawing.tick_width + 16});
      right_ = std::max(right_, place.drawing.overhang + 4);
      if (const auto* map = std::get_if<HeatMap>(&panel.content)) {
        place.colour_label = lines_within(map->colour.label, place.height + (2 * kGap));
        right_ = std::max(right_, kColourBar + place.drawing.colour_tick_width +
                                      height_of(place.colour_label) + 28);
      }
      place.height = place.drawing.height > 0 ? place.drawing.height : usual;
      frames += place.height;
      text += height_of(place.title) + place.drawing.headroom + kTickRoom +
              height_of(place.x_label) + legend_height(place) + kGap;
    }
    height_ = plot_.style.height ? *plot_.style.height / unit_ : std::ceil(text + frames);
    for (Place& place : places_) place.height *= (height_ - text) / frames;
  }

  [[nodiscard]] std::string screen(double x, double y) const {
    return fmt::format("screen {:.5f}, {:.5f}", x / width_, 1 - (y / height_));
  }

  // This moves `top` under them.
  std::string labels_down(const std::vector<emit::RichText>& lines, double x, double& top) const {
    std::string text;
    for (const emit::RichText& line : lines) {
      text += fmt::format("set label {} at {} center\n", gnuplot_text(line), screen(x, top + 5));
      top += kLineHeight;
    }
    return text;
  }

  [[nodiscard]] std::string labels_upright(const std::vector<emit::RichText>& lines, double left,
                                           double y) const {
    std::string text;
    for (const emit::RichText& line : lines) {
      text += fmt::format("set label {} at {} center rotate by 90\n", gnuplot_text(line),
                          screen(left + (kLineHeight / 2), y));
      left += kLineHeight;
    }
    return text;
  }

  // This moves `top` to the next panel.
  std::string frame_settings(const Panel& panel, const Place& place, double& top) const {
    const double centre = (left_ + width_ - right_) / 2;
    std::string text = labels_down(place.title, centre, top);
    top += place.drawing.headroom;
    const double bottom = top + place.height;
    const double middle = (top + bottom) / 2;
    text += fmt::format(
        "set margins at screen {:.5f}, at screen {:.5f}, at screen {:.5f}, at screen {:.5f}\n",
        left_ / width_, 1 - (right_ / width_), 1 - (bottom / height_), 1 - (top / height_));
    // The panels' labels are in line, unless the names of bars have made the margin wide.
    const double slack = left_ - height_of(place.y_label) - place.drawing.tick_width - 16;
    text += labels_upright(place.y_label, slack > 60 ? slack : 1, middle);
    if (std::holds_alternative<HeatMap>(panel.content)) {
      text += fmt::format("set colorbox user origin {} size {:.5f}, {:.5f}\n",
                          screen(width_ - right_ + kGap, bottom), kColourBar / width_,
                          place.height / height_);
      text +=
          labels_upright(place.colour_label, width_ - height_of(place.colour_label) - 2, middle);
    }
    top = bottom + kTickRoom + 4;
    text += labels_down(place.x_label, centre, top);
    text += legend(place, bottom - place.height, top);
    top += legend_height(place) + kGap - 4;
    return text + place.drawing.settings;
  }

  // The factors make Cairo's fonts, lines, dashes and markers as large as those of SVG.
  [[nodiscard]] std::string terminal(const std::string& format) const {
    const std::string font = plot_.style.font.empty() ? "Helvetica" : plot_.style.font;
    if (format == "svg") {
      return fmt::format("set terminal svg size {:.0f},{:.0f} font '{},12' background 'white'\n",
                         width_, height_, font);
    }
    const double inches = unit_ / emit::kMillimetresPerInch;
    if (format == "png") {
      const double pixels = inches * plot_.style.dots_per_inch(kScreenResolution);
      return fmt::format(
          "set terminal pngcairo size {0:.0f},{1:.0f} font '{2},9' fontscale {3:.4f} lw {3:.4f} "
          "dl 2 pointscale {4:.4f}\n",
          width_ * pixels, height_ * pixels, font, pixels, 1.5 * pixels);
    }
    const double points = inches * emit::kPointsPerInch;
    return fmt::format(
        "set terminal pdfcairo size {0:.4f}in,{1:.4f}in font '{2},9' fontscale {3:.4f} lw {4:.4f} "
        "dl 2 pointscale {5:.4f}\n",
        width_ * inches, height_ * inches, font, points, 1.7 * points, 1.5 * points);
  }

  const Plot& plot_;
  double unit_;  // in millimetres
  double width_;
  double height_ = 0;
  double left_ = 60;  // the margins beside the frames
  double right_ = 20;
  std::vector<emit::RichText> title_;
  std::vector<Place> places_;
};

}  // namespace

std::string draw_plot(const Plot& plot, const std::string& format) {
  const PlotPage page(plot);
  if (format == "gp") return "# To draw it: gnuplot FILE.gp > FILE.pdf\n" + page.script("pdf");
  std::string picture =
      run_tool({"gnuplot", "gnuplot", "gnuplot-nox"}, {"--default-settings"}, page.script(format));
  if (format == "png") set_png_resolution(picture, plot.style.dots_per_inch(kScreenResolution));
  if (format != "svg") return picture;
  const std::size_t size = picture.find("width=");
  const std::size_t view = picture.find("viewBox=");
  if ((plot.style.width || plot.style.font_size) && size < view && view != std::string::npos) {
    picture.replace(size, view - size, page.size_attributes() + ' ');
  }
  // gnuplot leaves ">" unescaped, which XML forbids after "]]". These pictures have no CDATA.
  replace_in_svg(picture, "]]>", "]]&gt;");
  // Some viewers drop the space after a symbol.
  replace_in_svg(picture, "<text><tspan", R"(<text xml:space="preserve"><tspan)");
  return picture;
}

}  // namespace sam::output
