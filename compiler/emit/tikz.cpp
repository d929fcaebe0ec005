#include "compiler/emit/tikz.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <locale>
#include <sstream>

#include "compiler/emit/dot.hpp"
#include "compiler/emit/text.hpp"

namespace sam::emit {
namespace {

std::string tikz_point(const DiagramLayout::Point& point) {
  return fmt::format("({:.1f},{:.1f})", point.x, point.y);
}

std::string tikz_lines(const StateDiagram::Lines& lines) {
  std::vector<std::string> texts;
  for (const RichText& line : lines) texts.push_back(rich_latex(line));
  return '{' + joined(texts, "\\\\") + '}';
}

std::string tikz_node(const StateDiagram::Node& node, const DiagramLayout::Box& box) {
  using enum StateDiagram::Node::Kind;
  std::string style = node.kind == Start ? "start" : "rate";
  if (node.kind == Working || node.kind == Failed) {
    style = fmt::format(
        "{}, {}", node.kind == Failed ? "failed" : "state",
        box.size.x == box.size.y
            ? fmt::format("circle, minimum size={:.1f}mm", box.size.x)
            : fmt::format("rounded corners, minimum width={:.1f}mm, minimum height={:.1f}mm",
                          box.size.x, box.size.y));
  }
  return fmt::format("  \\node[{}] ({}) at {} {};\n", style, node.id, tikz_point(box.centre),
                     tikz_lines(node.label));
}

// Graphviz ends a spline where the arrowhead starts, so a straight piece leads on to the node.
std::string tikz_path(const DiagramLayout& layout, const StateDiagram::Arrow& arrow,
                      const std::string& from, const std::string& to) {
  std::vector<DiagramLayout::Point> points =
      layout.splines.at(arrow.backward ? std::pair(to, from) : std::pair(from, to));
  if (arrow.backward) std::ranges::reverse(points);
  std::string path = tikz_point(points.at(0));
  for (std::size_t i = 1; i + 2 < points.size(); i += 3) {
    path += fmt::format(" .. controls {} and {} .. {}", tikz_point(points[i]),
                        tikz_point(points[i + 1]), tikz_point(points[i + 2]));
  }
  using enum StateDiagram::Arrow::Kind;
  const char* style = arrow.kind == Clock ? "clock" : arrow.kind == Calendar ? "calendar" : "move";
  if (to != arrow.target) return fmt::format("  \\draw[{}] {};\n", style, path);
  return fmt::format("  \\draw[{}, ->] {} -- ({});\n", style, path, to);
}

}  // namespace

double DiagramLayout::scale_for(const FigureStyle& style) const {
  return std::min(
      {1.0, style.width.value_or(size.x) / size.x, style.height.value_or(size.y) / size.y});
}

DiagramLayout read_plain_layout(std::string_view plain) {
  DiagramLayout layout;
  std::istringstream lines{std::string(plain)};
  for (std::string line; std::getline(lines, line);) {
    std::istringstream words(line);
    words.imbue(std::locale::classic());
    const auto point = [&] {
      DiagramLayout::Point inches;
      words >> inches.x >> inches.y;
      return DiagramLayout::Point{inches.x * kMillimetresPerInch, inches.y * kMillimetresPerInch};
    };
    std::string kind;
    std::string name;
    words >> kind >> name;
    if (kind == "graph") layout.size = point();
    if (kind == "node") layout.nodes[name] = {point(), point()};
    if (kind != "edge") continue;
    std::string head;
    std::size_t count = 0;
    words >> head >> count;
    for (; count > 0 && words; --count) layout.splines[{name, head}].push_back(point());
  }
  return layout;
}

std::string to_tikz(const StateDiagram& diagram, const DiagramLayout& layout) {
  const FigureStyle& style = diagram.options.style;
  const double size = style.font_size.value_or(9);
  std::string text = fmt::format(
      "\\begin{{tikzpicture}}[x=1mm, y=1mm, scale={:.3f}, transform shape, >=latex,\n"
      "    every node/.style={{align=center, inner sep=0pt, "
      "font=\\fontsize{{{}}}{{{:.3g}}}\\selectfont}},\n"
      "    start/.style={{circle, fill, minimum size=2mm}}, state/.style={{draw}},\n"
      "    failed/.style={{draw, double, fill={}}}, rate/.style={{}},\n"
      "    move/.style={{}}, clock/.style={{dashed}}, calendar/.style={{dotted, thick}}]\n",
      layout.scale_for(style), size, 1.2 * size, style.monochrome ? "black!13" : "red!18");
  for (const StateDiagram::Node& node : diagram.nodes) {
    text += tikz_node(node, layout.nodes.at(node.id));
  }
  for (std::size_t i = 0; i < diagram.arrows.size(); ++i) {
    const StateDiagram::Arrow& arrow = diagram.arrows[i];
    const std::string from = arrow.label.empty() ? arrow.source : label_node(i);
    if (!arrow.label.empty()) {
      text += tikz_path(layout, arrow, arrow.source, from) +
              fmt::format("  \\node[rate] at {} {};\n", tikz_point(layout.nodes.at(from).centre),
                          tikz_lines(arrow.label));
    }
    text += tikz_path(layout, arrow, from, arrow.target);
  }
  if (!diagram.caption.empty()) {
    text += fmt::format("  \\node[above] at {} {};\n", tikz_point({layout.size.x / 2, 0}),
                        tikz_lines(diagram.caption));
  }
  return text + "\\end{tikzpicture}\n";
}

std::string tikz_document(const std::string& picture) {
  return fmt::format(
      "\\documentclass{{article}}\n\\usepackage[{}]{{fontenc}}\n\\usepackage[utf8]{{inputenc}}\n"
      "\\usepackage{{amsmath, tikz}}\n\\begin{{document}}\n\\setbox0=\\hbox{{%\n{}\\unskip}}\n"
      "\\pdfpagewidth=\\dimexpr\\wd0+2pt\\relax \\pdfpageheight=\\dimexpr\\ht0+\\dp0+2pt\\relax\n"
      "\\hoffset=\\dimexpr1pt-1in\\relax \\voffset=\\hoffset\n\\shipout\\box0\n\\end{{document}}\n",
      has_cyrillic(picture) ? "T1,T2A" : "T1", picture);
}

}  // namespace sam::emit
