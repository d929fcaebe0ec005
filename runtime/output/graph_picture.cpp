#include "runtime/output/graph_picture.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <sstream>
#include <utility>
#include <vector>

#include "compiler/emit/dot.hpp"
#include "compiler/emit/tikz.hpp"
#include "runtime/output/tools.hpp"

namespace sam::output {
namespace {

std::string run_dot(const std::string& dot, const std::vector<std::string>& arguments) {
  return run_tool({"dot", "Graphviz", "graphviz"}, arguments, dot);
}

std::string svg_attribute(const std::string& element, const std::string& name) {
  const std::size_t at = element.find(' ' + name + "=\"");
  if (at > element.find('>')) return "";
  const std::size_t start = at + name.size() + 3;
  return element.substr(start, element.find('"', start) - start);
}

// Graphviz writes each run of a line as a <text> of its own, which loses the spaces between them,
// and browsers do not shift its baseline. So they become the <tspan>s of one <text>.
std::string with_runs_joined(const std::string& svg) {
  std::istringstream lines(svg);
  std::string result;
  std::string baseline;  // of the open <text>
  double shift = 0;
  for (std::string line; std::getline(lines, line);) {
    const bool run = line.starts_with(R"(<text text-anchor="start")");
    if (!baseline.empty() && (!run || svg_attribute(line, "y") != baseline)) {
      result += "</text>\n";
      baseline.clear();
    }
    if (!run) {
      result += line + '\n';
      continue;
    }
    if (baseline.empty()) {
      baseline = svg_attribute(line, "y");
      shift = 0;
      const std::string fill = svg_attribute(line, "fill");
      result += fmt::format(R"(<text x="{}" y="{}" font-family="{}" {}xml:space="preserve">)",
                            svg_attribute(line, "x"), baseline, svg_attribute(line, "font-family"),
                            fill.empty() ? "" : "fill=\"" + fill + "\" ");
    }
    const std::string points = svg_attribute(line, "font-size");
    double size = 0;
    std::from_chars(points.data(), points.data() + points.size(), size);
    const std::string level = svg_attribute(line, "baseline-shift");
    const double wanted = size * (level == "sub" ? 0.25 : level == "super" ? -0.4 : 0);
    const std::size_t start = line.find('>') + 1;
    result += fmt::format(R"(<tspan font-size="{:.3g}" dy="{:.3g}"{}>{}</tspan>)",
                          level.empty() ? size : 0.78 * size, wanted - std::exchange(shift, wanted),
                          svg_attribute(line, "font-style").empty() ? "" : " font-style=\"italic\"",
                          line.substr(start, line.rfind('<') - start));
  }
  return result;
}

}  // namespace

GraphPicture draw_dot(const std::string& dot, const std::string& format,
                      const emit::FigureStyle& style, double magnification) {
  const int resolution = style.dots_per_inch(150);
  std::vector<std::string> arguments = {"-T" + format};
  if (format == "png") arguments.push_back(fmt::format("-Gdpi={}", resolution));
  GraphPicture picture;
  if (style.width || magnification != 1) {
    constexpr double kPadding = 0.06 * emit::kMillimetresPerInch;  // which the layout leaves out
    emit::DiagramLayout layout = emit::read_plain_layout(run_dot(dot, {"-Tplain"}));
    layout.size = {magnification * (layout.size.x + kPadding),
                   magnification * (layout.size.y + kPadding)};
    picture.scale = layout.scale_for(style);
    const double inches = picture.scale / emit::kMillimetresPerInch;
    arguments.push_back(
        fmt::format("-Gsize={},{}!", inches * layout.size.x, inches * layout.size.y));
  }
  picture.bytes = run_dot(dot, arguments);
  if (format == "svg") picture.bytes = with_runs_joined(picture.bytes);
  if (format == "png") set_png_resolution(picture.bytes, resolution);
  return picture;
}

GraphPicture draw_graph(const emit::StateDiagram& diagram, const std::string& format) {
  const emit::FigureStyle& style = diagram.options.style;
  if (format != "tikz" && format != "latex") {
    return draw_dot(emit::to_dot(diagram, emit::EdgeLabels::AsNodes), format, style);
  }
  // TeX sets the text in the document's font, for which a wide one leaves room.
  emit::StateDiagram measured = diagram;
  measured.options.style.font = "DejaVu Serif";
  measured.options.style.font_size = style.font_size.value_or(9);
  const emit::DiagramLayout layout = emit::read_plain_layout(
      run_dot(emit::to_dot(measured, emit::EdgeLabels::AsNodes), {"-Tplain"}));
  const std::string picture = emit::to_tikz(diagram, layout);
  return {format == "tikz" ? picture : emit::tikz_document(picture), layout.scale_for(style)};
}

}  // namespace sam::output
