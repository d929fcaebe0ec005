// Graphviz has no shapes for gates, and its layouts know no bus under a gate. So every place is
// worked out here, in points from the top left, and the symbols are drawn as the graph's background
// in the xdot language.
#include "compiler/emit/fault_tree_dot.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cstddef>
#include <map>
#include <utility>

#include "compiler/emit/dot.hpp"
#include "compiler/emit/text.hpp"
#include "grammar/text.hpp"

namespace sam::emit {
namespace {

using Gate = syntax::FaultTree::Connective;

constexpr double kFontSize = 9;
constexpr double kLetter = 0.62 * kFontSize;  // the mean width of a letter, generously
constexpr double kLine = 1.25 * kFontSize;
constexpr std::size_t kBoxLetters = 18;
constexpr std::size_t kBoxText = 60;    // the most letters of a name or a description
constexpr double kGap = 10;             // between boxes
constexpr double kStem = 6;             // from a box to its symbol
constexpr double kSymbolRoom = 50;      // under a box, down to the bus of its inputs
constexpr std::size_t kLongestRow = 3;  // of leaves under one gate; more stand in columns
constexpr std::size_t kLongestColumn = 4;

struct Point {
  double x = 0;
  double y = 0;
};
using Points = std::vector<Point>;

// Cubic Bézier curves, from the middle of the symbol's top.
Points and_outline() {
  return {{-15, 30}, {-15, 30}, {-15, 15}, {-15, 15}, {-15, -5}, {15, -5}, {15, 15},
          {15, 15},  {15, 30},  {15, 30},  {15, 30},  {-15, 30}, {-15, 30}};
}
Points or_outline() {
  return {{-15, 30}, {-15, 14}, {-11, 6}, {0, 0},   {11, 6},
          {15, 14},  {15, 30},  {7, 23},  {-7, 23}, {-15, 30}};
}

// What stands inside a gate's outline.
std::string gate_mark(const TreeEvent& event) {
  if (event.gate == Gate::AtLeast) return fmt::format("{}/{}", event.min, event.inputs.size());
  if (event.gate == Gate::Cardinality) return fmt::format("{}–{}", event.min, event.max);
  if (event.gate == Gate::Spare) return "SPARE";
  return event.gate == Gate::Imply ? "⇒" : "";
}

class TreeDrawing {
 public:
  TreeDrawing(const std::vector<TreeEvent>& events, const std::vector<std::string>& probabilities)
      : events_(events), developed_(events.size()) {
    for (std::size_t i = 0; i < events.size(); ++i) {
      std::vector<RichText>& lines = texts_.emplace_back();
      for (const std::string& text : {events[i].name, events[i].description, probabilities[i]}) {
        if (text.empty()) continue;
        for (const std::string& line : wrapped(abbreviate(one_line(text), kBoxText), kBoxLetters)) {
          lines.emplace_back(line);
          box_.x = std::max(box_.x, (kLetter * static_cast<double>(display_width(line))) + 8);
        }
      }
      box_.y = std::max(box_.y, (kLine * static_cast<double>(lines.size())) + 6);
    }
    // A gate that feeds several others is developed where it stands highest.
    boxes_ = {{0}};
    developed_[0] = true;
    for (std::size_t i = 0; i < boxes_.size(); ++i) {
      if (boxes_[i].repeats) continue;
      for (const std::size_t input : events[boxes_[i].event].inputs) {
        const bool repeats = developed_[input] && !events[input].inputs.empty();
        developed_[input] = true;
        if (repeats) transfers_.try_emplace(input, transfers_.size() + 1);
        boxes_[i].inputs.push_back(boxes_.size());
        boxes_.push_back({input, repeats});
      }
    }
    size_.x = place(0, kGap, kGap);
    size_.y += kGap;
  }

  std::string dot(const std::vector<RichText>& caption, const FigureStyle& style) && {
    double widest = 0;
    for (const RichText& line : caption) {
      widest = std::max(widest, kLetter * static_cast<double>(line.width()));
    }
    const double caption_height = kLine * static_cast<double>(caption.size());
    margin_ = std::max(0.0, widest - size_.x) / 2;
    size_.y += caption_height;
    if (!caption.empty())
      add_text({size_.x / 2, size_.y - (caption_height / 2)}, caption, kFontSize);
    for (std::size_t i = 0; i < boxes_.size(); ++i) draw(i);
    return fmt::format(
        "digraph fault_tree {{\n"
        "  graph [layout=nop2, notranslate=true, pad=0.03, margin=0, bb=\"0,0,{:.1f},{:.1f}\",\n"
        "    _background=\"c 5 -black C 5 -white\"{}]\n"
        "  node [shape=box, fixedsize=true, width={:.3f}, height={:.3f}, fontname=\"{}\", "
        "fontsize={}]\n"
        "  edge [dir=none]\n{}}}\n",
        size_.x + (2 * margin_), size_.y, symbols_, box_.x / 72, box_.y / 72, dot_font(style),
        kFontSize, body_);
  }

 private:
  struct Box {
    std::size_t event = 0;
    bool repeats = false;  // a gate that is developed elsewhere
    bool in_column = false;
    std::vector<std::size_t> inputs;
    Point top;  // the middle of its upper side
  };

  // Gives the left edge of what comes next.
  double place(std::size_t index, double left, double top) {
    const std::vector<std::size_t> inputs = boxes_[index].inputs;
    const double below = top + box_.y + kSymbolRoom + kGap;
    size_.y = std::max(size_.y, below - (2 * kGap));
    const auto is_leaf = [&](std::size_t box) { return boxes_[box].inputs.empty(); };
    const auto leaves = static_cast<std::size_t>(std::ranges::count_if(inputs, is_leaf));
    // The order of a dynamic gate's inputs is part of its meaning.
    const bool columns =
        leaves > kLongestRow && events_[boxes_[index].event].gate < Gate::PriorityAnd;
    const std::size_t count = (leaves + kLongestColumn - 1) / kLongestColumn;
    double next = left;
    for (const std::size_t input : inputs) {
      if (!columns || !is_leaf(input)) next = place(input, next, below);
    }
    std::size_t done = 0;
    for (const std::size_t input : inputs) {
      if (!columns || !is_leaf(input)) continue;
      const std::size_t height = (leaves + count - 1) / count;
      const auto row = static_cast<double>(done++ % height);
      boxes_[input].in_column = true;
      const double end = place(input, next + kGap, below + (row * (box_.y + kSymbolRoom - kGap)));
      if (done % height == 0 || done == leaves) next = end;
    }
    if (inputs.empty()) next += box_.x + kGap;
    double middle = (left + next - kGap) / 2;
    if (!inputs.empty() && !columns)
      middle = (boxes_[inputs.front()].top.x + boxes_[inputs.back()].top.x) / 2;
    boxes_[index].top = {middle, top};
    return next;
  }

  [[nodiscard]] std::string coordinates(Point at, char separator = ',') const {
    return fmt::format("{:.1f}{}{:.1f}", margin_ + at.x, separator, size_.y - at.y);
  }

  // Graphviz refuses one long string, so each operation is a string of its own.
  void add_shape(char operation, Point origin, const Points& points) {
    symbols_ += fmt::format("\n      + \" {} {}", operation, points.size());
    for (const auto& [x, y] : points)
      symbols_ += ' ' + coordinates({origin.x + x, origin.y + y}, ' ');
    symbols_ += '"';
  }

  void add_circle(Point centre, double radius) {
    symbols_ += fmt::format("\n      + \" E {0} {1} {1}\"", coordinates(centre, ' '), radius);
  }

  void add_text(Point centre, const std::vector<RichText>& lines, double size) {
    body_ += fmt::format(
        "  text{} [shape=none, fixedsize=false, width=0, height=0, margin=0, pos=\"{}\", "
        "fontsize={}, label={}]\n",
        ++labels_, coordinates(centre), size, dot_label(lines));
  }

  // Gives the depth at which the line to the inputs starts.
  double draw_gate(const TreeEvent& event, Point at) {
    const Gate gate = event.gate;
    if (gate == Gate::Event) return 0;
    const bool inverts =
        gate == Gate::Not || gate == Gate::Nand || gate == Gate::Nor || gate == Gate::Iff;
    if (inverts) add_circle({at.x, at.y + 1}, 3);
    const double shift = inverts ? 4 : 0;
    at.y += shift;
    const std::string mark = gate_mark(event);
    if (!mark.empty()) add_text({at.x, at.y + 16}, {mark}, mark.size() > 4 ? 6.5 : 8);
    if (gate == Gate::Not) {
      add_shape('p', at, {{0, 0}, {13, 24}, {-13, 24}});
      return shift + 24;
    }
    if (gate == Gate::Spare || gate == Gate::Imply) {
      add_shape('p', at, {{-17, 0}, {17, 0}, {17, 30}, {-17, 30}});
      return 30;
    }
    const bool conjunction = gate == Gate::And || gate == Gate::Nand || gate == Gate::PriorityAnd;
    add_shape('B', at, conjunction ? and_outline() : or_outline());
    if (gate == Gate::PriorityAnd) add_shape('L', at, {{-15, 25}, {15, 25}});
    if (gate == Gate::PriorityOr) add_shape('L', at, {{-13, 19}, {13, 19}});
    if (gate == Gate::Xor || gate == Gate::Iff) add_shape('L', at, {{-15, 30}, {0, 0}, {15, 30}});
    return shift + (conjunction ? 30 : 24.75);
  }

  void draw_transfer(std::size_t event, Point at) {
    add_shape('p', at, {{0, 0}, {13, 22}, {-13, 22}});
    const auto known = transfers_.find(event);
    add_text({at.x, at.y + 15}, {known == transfers_.end() ? "…" : std::to_string(known->second)},
             8);
  }

  void draw(std::size_t index) {
    const Box& box = boxes_[index];
    const TreeEvent& event = events_[box.event];
    const Point at{box.top.x, box.top.y + box_.y + kStem};
    const std::string gate = box.repeats || event.cut ? "transfer" : gate_name(event);
    body_ += fmt::format("  {} [pos=\"{}\", label={}, class=\"{}\"]\n", index + 1,
                         coordinates({at.x, box.top.y + (box_.y / 2)}),
                         dot_label(texts_[box.event]), gate.empty() ? kind_name(event) : gate);
    add_shape('L', at, {{0, -kStem}, {0, 0}});
    if (box.repeats || event.cut) {
      draw_transfer(box.event, at);
      return;
    }
    using enum TreeEvent::Kind;
    if (event.kind == Basic) add_circle({at.x, at.y + 12}, 12);
    if (event.kind == House) add_shape('p', at, {{0, 0}, {11, 9}, {11, 24}, {-11, 24}, {-11, 9}});
    if (event.kind == Undeveloped) add_shape('p', at, {{0, 0}, {18, 12}, {0, 24}, {-18, 12}});
    if (event.kind != Intermediate) return;
    if (transfers_.contains(box.event)) {
      add_shape('L', at, {{0, -3}, {30, -3}, {30, 0}});
      draw_transfer(box.event, {at.x + 30, at.y});
    }
    const Point start{at.x, at.y + draw_gate(event, at)};
    const double bus = box.top.y + box_.y + kSymbolRoom;
    for (const std::size_t input : box.inputs) {
      const Point end = boxes_[input].top;
      const double side = end.x - (box_.x / 2);
      const double level = end.y + (box_.y / 2);
      const Points corners =
          boxes_[input].in_column
              ? Points{{at.x, bus}, {side - kGap + 2, bus}, {side - kGap + 2, level}, {side, level}}
              : Points{{at.x, bus}, {end.x, bus}, end};
      // A straight piece of a spline has its control points at its ends.
      std::string spline = coordinates(start);
      Point last = start;
      for (const Point& corner : corners) {
        spline += fmt::format(" {0} {1} {1}", coordinates(std::exchange(last, corner)),
                              coordinates(corner));
      }
      body_ += fmt::format("  {} -> {} [pos=\"{}\"]\n", index + 1, input + 1, spline);
    }
  }

  const std::vector<TreeEvent>& events_;
  std::vector<bool> developed_;
  std::vector<std::vector<RichText>> texts_;      // of each event
  std::map<std::size_t, std::size_t> transfers_;  // the number of each gate that repeats
  std::vector<Box> boxes_;
  Point box_{78, 0};  // the size of them all, wide enough for a gate and a transfer symbol
  Point size_;
  double margin_ = 0;  // on each side, for a caption wider than the tree
  std::string symbols_;
  std::string body_;
  std::size_t labels_ = 0;
};

}  // namespace

std::string fault_tree_dot(const std::vector<TreeEvent>& events,
                           const std::vector<std::string>& probabilities,
                           const std::vector<RichText>& caption, const FigureStyle& style) {
  return TreeDrawing(events, probabilities).dot(caption, style);
}

}  // namespace sam::emit
