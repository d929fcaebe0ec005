#include "compiler/emit/diagram.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>
#include <utility>

#include "compiler/emit/notation.hpp"
#include "compiler/emit/text.hpp"
#include "grammar/text.hpp"

namespace sam::emit {
namespace {

class DiagramBuilder {
 public:
  DiagramBuilder(const Listing& listing, const DiagramOptions& options)
      : listing_(listing),
        model_(*listing.model),
        options_(options),
        formulas_(listing, options.numbers),
        printer_(formulas_, Notation::Text, 6) {
    std::vector<std::string> names;
    for (const Symbol& symbol : formulas_.symbols()) names.push_back(symbol.name);
    set_ = Typesetter(options.style.language, names);
  }

  StateDiagram build() {
    StateDiagram diagram{
        .nodes = {{"start", Node::Kind::Start}}, .caption = caption(), .options = options_};
    const StateGraph& graph = listing_.graph;
    for (StateId state = 0; state < graph.size(); ++state) {
      if (!listing_.unexplored(state)) diagram.nodes.push_back(node(state));
    }
    std::set<std::string> going_on;  // the nodes with a way to states that are left out
    for (std::size_t entry = 0; entry < graph.start.size(); ++entry) {
      const StateId state = graph.start[entry].first;
      if (listing_.unexplored(state)) {
        going_on.insert("start");
        continue;
      }
      Arrow& start = diagram.arrows.emplace_back(Arrow{"start", id(state), Arrow::Kind::Start});
      if (graph.start.size() == 1) continue;
      start.label = lines({formula(printer_.formula(formulas_.start(entry)))});
    }
    std::size_t edges = 0;
    for_each_edge(listing_, [&](const Edge& edge) {
      if (listing_.unexplored(edge.target)) {
        going_on.insert(id(edge.source));
      } else {
        diagram.arrows.emplace_back(arrow(edge)).edge = edges;
      }
      ++edges;
    });
    for (const std::string& from : going_on) {
      diagram.nodes.push_back({"more_" + from, Node::Kind::LeftOut, {"…"}});
      diagram.arrows.push_back({from, "more_" + from, Arrow::Kind::LeftOut});
    }
    return diagram;
  }

 private:
  using Node = StateDiagram::Node;
  using Arrow = StateDiagram::Arrow;
  using Lines = StateDiagram::Lines;

  static constexpr std::size_t kLabelWidth = 26;
  static constexpr std::size_t kCaptionWidth = 70;
  static constexpr std::size_t kLabelLetters = 400;  // Graphviz refuses strings of some thousands

  // Each paragraph starts a line.
  static Lines lines(const Lines& paragraphs, std::size_t width = kLabelWidth) {
    Lines all;
    for (const RichText& paragraph : paragraphs) {
      const bool fits = paragraph.width() <= kLabelLetters;
      for (RichText& line :
           wrapped_text(fits ? paragraph : abbreviate(paragraph.plain(), kLabelLetters), width)) {
        all.push_back(std::move(line));
      }
    }
    return all;
  }

  [[nodiscard]] std::string id(StateId state) const {
    return std::to_string(listing_.number(state));
  }

  [[nodiscard]] RichText formula(std::string text) const {
    if (options_.typeset) return set_.formula(text);
    for (std::size_t at = 0; (at = text.find(" - ", at)) != std::string::npos;) {
      text.replace(at, 3, " − ");
    }
    return localized(set_.language(), text);
  }

  // The values alone, as the caption names them. An array of conditions is a row of 0 and 1.
  [[nodiscard]] std::string short_vector(StateId state) const {
    const Word* words = listing_.graph.vector(state).data();
    std::vector<std::string> values;
    for (const Component& component : model_.components) {
      const bool array = !component.dimensions.empty();
      const bool bits = array && component.type == Type::Condition;
      std::string text;
      for (std::uint32_t i = 0; i < component.size; ++i) {
        const auto value =
            static_cast<double>(listing_.graph.layout.get(words, component.first + i));
        if (i > 0 && (!bits || i % component.dimensions.back().size == 0)) text += ' ';
        text += model_.show(value, bits ? Type::Number : component.type);
      }
      values.push_back(array ? '[' + text + ']' : text);
    }
    return localized(set_.language(), '(' + joined(values, ", ") + ')');
  }

  [[nodiscard]] RichText summary() const {
    const RichText view =
        set_.phrase(listing_.stops_at_failure ? "Reliability graph" : "Availability graph");
    // Only English counts with a noun after the number.
    const auto count = [&](std::size_t number, std::string_view noun) {
      return set_.language() == Language::English ? counted(number, noun) : std::to_string(number);
    };
    if (!listing_.complete())
      return set_.phrase("{}: its first {}", {view, count(listing_.explored, "state")});
    return set_.phrase("{}: {}, {}", {view, count(listing_.graph.size(), "state"),
                                      count(listing_.graph.transitions, "transition")});
  }

  [[nodiscard]] Lines caption() const {
    Lines text;
    if (options_.title || options_.caption) {
      text.push_back(options_.title ? set_.label(*options_.title) : model_.title);
    }
    if (!options_.caption) return lines(text, kCaptionWidth);
    text.push_back(summary());
    Lines names;
    for (const Component& component : model_.components) {
      names.push_back(options_.typeset ? set_.name(component.name) : component.name);
    }
    if (!names.empty() && options_.vectors) {
      text.push_back(set_.phrase("State vector: ({})", {joined_text(names, formula(", "))}));
    }
    if (options_.numbers) {
      const std::string unit = localized_unit(set_.language(), unit_text(-1, model_.time_unit));
      text.push_back(set_.phrase("Rates are {}", {unit}));
    }
    if (model_.has(TimingKind::After)) text.push_back(set_.phrase("Dashed: when a clock runs out"));
    if (model_.has(TimingKind::Every) || model_.has(TimingKind::At)) {
      text.push_back(set_.phrase("Dotted: at set times"));
    }
    return lines(text, kCaptionWidth);
  }

  [[nodiscard]] Node node(StateId state) const {
    const bool merged = state >= listing_.graph.unmerged();
    const std::optional<ModeId> mode = listing_.failure[state];
    Lines text = {listing_.label(state)};
    if (options_.vectors && !merged && !model_.components.empty()) {
      text.emplace_back(short_vector(state));
    }
    if (mode && (model_.modes.size() > 1 || (merged && options_.vectors))) {
      const std::string& name = model_.modes[*mode].name;
      text.push_back(name.empty() ? set_.phrase("failure") : name);
    }
    return {id(state), mode ? Node::Kind::Failed : Node::Kind::Working, lines(text)};
  }

  // A rule table's event is any text, from which its name was made. A picture shows the text.
  [[nodiscard]] std::string events(const Edge& edge) const {
    const auto letters = [](const std::string& text) {
      std::u32string kept = to_utf32(text);
      std::erase_if(kept, [](char32_t each) { return !is_letter(each) && !is_digit(each); });
      return kept;
    };
    std::vector<std::string> names = event_names(model_, edge);
    for (const Move* move : edge.moves) {
      const Rule& rule = model_.rules[move->rule];
      const Event& event = model_.events[rule.event];
      if (!options_.typeset || event.description.empty() ||
          letters(event.description) != letters(event.name))
        continue;
      std::ranges::replace(names, rule.name,
                           event.description + rule.name.substr(event.name.size()));
    }
    return joined(names, ", ");
  }

  Arrow arrow(const Edge& edge) {
    Lines text;
    if (options_.events) text.emplace_back(events(edge));
    const std::string weight = printer_.formula(formulas_.weight(edge));
    using enum Arrow::Kind;
    Arrow::Kind kind = edge.target >= listing_.graph.unmerged() ? ToFailure : Rate;
    if (edge.clock == nullptr) {
      text.push_back(formula(weight));
    } else {
      text.push_back(formula(clock_text(*edge.clock, formulas_, printer_)));
      if (weight != "1") text.push_back(set_.phrase("prob {}", {formula(weight)}));
      kind = edge.clock->timing == TimingKind::After ? Clock : Calendar;
    }
    return {id(edge.source), id(edge.target), kind, lines(text), edge.target < edge.source};
  }

  const Listing& listing_;
  const Model& model_;
  const DiagramOptions& options_;
  Formulas formulas_;
  Printer printer_;
  Typesetter set_;
};

}  // namespace

StateDiagram state_diagram(const Listing& listing, const DiagramOptions& options) {
  return DiagramBuilder(listing, options).build();
}

}  // namespace sam::emit
