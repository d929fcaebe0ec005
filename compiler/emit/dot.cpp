#include "compiler/emit/dot.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <vector>

#include "compiler/emit/text.hpp"

namespace sam::emit {
namespace {

// Graphviz expands \N and &lt; even between quotes.
std::string dot_escaped(const std::string& text) {
  std::string escaped;
  for (const char letter : text) {
    if (letter == '\\' || letter == '"') escaped += '\\';
    escaped += letter == '&' ? "&amp;" : std::string(1, letter);
  }
  return escaped;
}

std::string dot_html_escaped(const std::string& text) {
  std::string escaped;
  for (const char letter : text) {
    escaped += letter == '&'    ? "&amp;"
               : letter == '<'  ? "&lt;"
               : letter == '>'  ? "&gt;"
               : letter == '\\' ? "\\\\"
                                : std::string(1, letter);
  }
  return escaped;
}

std::string dot_defaults(const StateDiagram& diagram, bool picture) {
  const FigureStyle& style = diagram.options.style;
  const double size = style.font_size.value_or(11);
  const double small = style.font_size.value_or(9);
  const double scale = small / 9;
  StateDiagram::Lines caption = diagram.caption;
  if (!caption.empty()) caption.insert(caption.begin(), " ");
  const bool bare = std::ranges::all_of(diagram.nodes, [](const StateDiagram::Node& node) {
    return node.label.empty() || (node.label.size() == 1 && node.label[0].width() <= 3);
  });
  const std::string shape =
      bare ? fmt::format(R"(shape=circle, style=filled, margin=0, width={:.3g})", 0.03 * size)
           : R"(shape=box, style="rounded,filled", margin="0.1,0.05")";
  return fmt::format(
      "  graph [label={0}, fontname=\"{1}\", fontsize={2}, rankdir={4}, nodesep={5:.3g}, "
      "ranksep={6:.3g}, pad={7}, margin=0]\n"
      "  node [{8}, fillcolor=\"{9}\", fontname=\"{1}\", fontsize={2}, penwidth={12}]\n"
      "  edge [fontname=\"{1}\", fontsize={3}, arrowsize={10:.3g}, color=\"{11}\", "
      "penwidth={12}]\n",
      dot_label(caption), dot_font(style), size, small, diagram.options.landscape ? "LR" : "TB",
      (picture ? 0.14 : 0.25) * scale, (picture ? 0.14 : 0.3) * scale, style.width ? 0.03 : 0.15,
      shape, style.monochrome ? "#FFFFFF" : "#F5F7FA", 0.6 * scale,
      style.monochrome ? "#000000" : "#444444", style.monochrome ? 0.7 : 1);
}

std::string dot_node(const StateDiagram::Node& node, bool monochrome) {
  using enum StateDiagram::Node::Kind;
  if (node.kind == Start) return "  start [shape=point, width=0.08, fillcolor=black]\n";
  if (node.kind == LeftOut) {
    return fmt::format("  {} [label={}, shape=plain, style=\"\"]\n", node.id,
                       dot_label(node.label));
  }
  const std::string failed =
      fmt::format(R"(, peripheries=2, fillcolor="{}")", monochrome ? "#DDDDDD" : "#F4CCC8");
  return fmt::format("  {0} [label={1}{2}, id=\"state-{0}\"]\n", node.id, dot_label(node.label),
                     node.kind == Failed ? failed : "");
}

std::vector<std::string> dot_line_style(StateDiagram::Arrow::Kind kind, bool monochrome) {
  using enum StateDiagram::Arrow::Kind;
  std::vector<std::string> style;
  if (kind == Clock) style = {"style=dashed"};
  if (kind == Calendar) style = {"style=dotted", "penwidth=1.6"};
  const char* colour = kind == ToFailure  ? "#B03A2E"
                       : kind == Clock    ? "#0072B2"
                       : kind == Calendar ? "#007A59"
                       : kind == LeftOut  ? "#A0A0A0"
                                          : nullptr;
  if (colour != nullptr && !monochrome) style.push_back(fmt::format(R"(color="{}")", colour));
  return style;
}

std::string dot_edge(const std::string& from, const std::string& to,
                     std::vector<std::string> attributes, const char* direction) {
  if (direction != nullptr) attributes.push_back(fmt::format("dir={}", direction));
  return fmt::format("  {} -> {}{}\n", from, to,
                     attributes.empty() ? "" : " [" + joined(attributes, ", ") + ']');
}

std::string dot_arrow(const StateDiagram& diagram, std::size_t index, bool picture) {
  const StateDiagram::Arrow& arrow = diagram.arrows[index];
  const FigureStyle& style = diagram.options.style;
  // Layout is far quicker when every edge is written in the order of the states.
  const std::string& first = arrow.backward ? arrow.target : arrow.source;
  const std::string& last = arrow.backward ? arrow.source : arrow.target;
  std::vector<std::string> line = dot_line_style(arrow.kind, style.monochrome);
  if (arrow.label.empty() || !picture) {
    // The spaces keep a label off its own line and its neighbour's.
    if (!arrow.label.empty()) line.insert(line.begin(), "label=" + dot_label(arrow.label, " "));
    return dot_edge(first, last, line, arrow.backward ? "back" : nullptr);
  }
  // By its class a program finds the pieces of an edge in an SVG picture.
  const std::string piece =
      arrow.edge ? fmt::format(R"(class="edge-{}")", *arrow.edge) : R"(class="start")";
  line.push_back(piece);
  const bool red = arrow.kind == StateDiagram::Arrow::Kind::ToFailure && !style.monochrome;
  const std::string middle = label_node(index);
  return fmt::format(
             "  {} [label={}, shape=none, style=\"\", width=0, height=0, margin=0.01, "
             "fontsize={}, fontcolor=\"{}\", {}]\n",
             middle, dot_label(arrow.label), style.font_size.value_or(9),
             red ? "#8E2A20" : "#000000", piece) +
         dot_edge(first, middle, line, arrow.backward ? "back" : "none") +
         dot_edge(middle, last, line, arrow.backward ? "none" : nullptr);
}

}  // namespace

std::string dot_label(const std::vector<RichText>& lines, const std::string& pad) {
  constexpr Markup kHtml{dot_html_escaped, "<i>{}</i>", "<sub>{}</sub>", "<sup>{}</sup>"};
  const bool words = std::ranges::all_of(lines, &RichText::only_words);
  std::vector<std::string> texts;
  texts.reserve(lines.size());
  for (const RichText& line : lines) {
    texts.push_back(
        fmt::format("{0}{1}{0}", pad, words ? dot_escaped(line.plain()) : marked_up(line, kHtml)));
  }
  if (words) return '"' + joined(texts, "\\n") + '"';
  // After <br/> a line would touch the subscripts of the one before.
  return R"(<<table border="0" cellspacing="0" cellpadding="1"><tr><td>)" +
         joined(texts, "</td></tr><tr><td>") + "</td></tr></table>>";
}

// Pango would take the last word of "Times New Roman" for a style, but not within a list.
std::string dot_font(const FigureStyle& style) {
  return style.font.empty() ? "Helvetica" : style.font + ",serif";
}

std::string label_node(std::size_t arrow) { return fmt::format("label_{}", arrow); }

std::string to_dot(const StateDiagram& diagram, EdgeLabels labels) {
  const bool picture = labels == EdgeLabels::AsNodes;
  std::string dot = "digraph states {\n" + dot_defaults(diagram, picture);
  for (const StateDiagram::Node& node : diagram.nodes) {
    dot += dot_node(node, diagram.options.style.monochrome);
  }
  for (std::size_t i = 0; i < diagram.arrows.size(); ++i) dot += dot_arrow(diagram, i, picture);
  return dot + "}\n";
}

}  // namespace sam::emit
