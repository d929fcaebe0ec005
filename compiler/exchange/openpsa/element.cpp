#include "compiler/exchange/openpsa/element.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include "grammar/text.hpp"

namespace sam::exchange::openpsa {
namespace {

struct Refused {
  std::string_view tag;
  std::string_view what;
  std::string_view hint;
};

constexpr std::string_view kOnlyFaultTrees =
    "samc reads fault trees, and leaving this out would answer another question";
constexpr std::string_view kNoCode = "a model never loads code; write the value as an expression";
constexpr std::string_view kWith = "name the other file with ⟦with=FILE⟧";

constexpr auto kRefused = std::to_array<Refused>({
    {"define-event-tree", "an event tree", kOnlyFaultTrees},
    {"define-initiating-event", "the initiating event of an event tree", kOnlyFaultTrees},
    {"define-rule", "a rule of an event tree", kOnlyFaultTrees},
    {"test-initiating-event", "a test of an event tree", kOnlyFaultTrees},
    {"test-functional-event", "a test of an event tree", kOnlyFaultTrees},
    {"define-substitution", "a substitution", kOnlyFaultTrees},
    {"define-alignment", "an alignment", kOnlyFaultTrees},
    {"define-extern-library", "an extern library", kNoCode},
    {"define-extern-function", "an extern function", kNoCode},
    {"extern-function", "an extern function", kNoCode},
    {"include", "an include", kWith},
    {"xi:include", "an include", kWith},
});

[[noreturn]] void refuse_value(const Element& element, const char* attribute,
                               std::string_view wanted) {
  throw InputError(element.span(), fmt::format("{}=\"{}\" is not {}", attribute,
                                               abbreviate(element.get(attribute)), wanted));
}

std::vector<Element> children_of(const Element& parent, bool definition, std::size_t least,
                                 std::size_t most) {
  std::vector<Element> children;
  for (const pugi::xml_node node : parent.node.children()) {
    const Element child{parent.document, node};
    if (node.type() != pugi::node_element) {
      if (trim(node.value()).empty()) continue;
      throw InputError(
          child.span(),
          fmt::format("<{}> cannot hold the text '{}'", parent.tag(),
                      abbreviate(collapse_spaces(node.value()))),
          "a description stands in <label>, and a number as in <float value=\"0.1\"/>");
    }
    if (definition && (child.tag() == "label" || child.tag() == "attributes")) continue;
    children.push_back(child);
  }
  if (children.size() >= least && children.size() <= most) return children;
  const std::string wanted = least == most            ? std::to_string(least)
                             : most == Element::kMany ? fmt::format("at least {}", least)
                                                      : fmt::format("{} to {}", least, most);
  throw InputError(parent.span(),
                   fmt::format("<{}> has the wrong number of arguments: it takes {}, not {}",
                               parent.tag(), wanted, children.size()));
}

}  // namespace

void Element::allow(std::initializer_list<std::string_view> attributes) const {
  for (const pugi::xml_attribute attribute : node.attributes()) {
    const std::string_view name = attribute.name();
    if (std::ranges::count(attributes, name) > 0 || name.starts_with("xml") ||
        name.starts_with("xsi:")) {
      continue;
    }
    throw InputError(span(), fmt::format("<{}> has no attribute '{}'", tag(), abbreviate(name)),
                     suggest(name, {attributes.begin(), attributes.end()}));
  }
}

std::optional<std::string> Element::find(const char* attribute) const {
  const pugi::xml_attribute found = node.attribute(attribute);
  return found.empty() ? std::nullopt : std::optional<std::string>(trim(found.value()));
}

std::string Element::get(const char* attribute) const {
  std::string value = find(attribute).value_or("");
  if (!value.empty()) return value;
  throw InputError(span(), fmt::format("<{}> needs {}=\"…\"", tag(), attribute));
}

double Element::number(const char* attribute) const {
  const std::string text = get(attribute);
  const char* const end = text.data() + text.size();
  const bool plus = text.starts_with('+') && !text.starts_with("+-");
  double value = 0;
  const auto [stop, fault] = std::from_chars(text.data() + (plus ? 1 : 0), end, value);
  if (fault == std::errc() && stop == end && std::isfinite(value)) return value;
  refuse_value(*this, attribute, "a finite number, written as in 0.001 or 1e-3");
}

std::size_t Element::count(const char* attribute) const {
  const double value = number(attribute);
  if (value >= 0 && value <= 1e9 && value == std::floor(value)) {
    return static_cast<std::size_t>(value);
  }
  refuse_value(*this, attribute, "a whole number from 0 to 1e9");
}

bool Element::truth(const char* attribute) const {
  const std::string text = get(attribute);
  if (text == "true" || text == "1") return true;
  if (text == "false" || text == "0") return false;
  refuse_value(*this, attribute, "true or false");
}

std::vector<Element> Element::arguments(std::size_t least, std::size_t most) const {
  return children_of(*this, false, least, most);
}

std::vector<Element> Element::contents(std::size_t least, std::size_t most) const {
  return children_of(*this, true, least, most);
}

std::string Element::label() const {
  std::string text;
  for (const pugi::xml_node label : node.children("label")) {
    for (const pugi::xml_node piece : label.children()) {
      if (piece.type() == pugi::node_element) Element{document, piece}.refuse("text");
      text += piece.value();
    }
    text += ' ';
  }
  return collapse_spaces(text);
}

void Element::refuse(std::string_view expected) const {
  if (const auto* known = std::ranges::find(kRefused, tag(), &Refused::tag);
      known != kRefused.end()) {
    throw InputError(span(), fmt::format("{} (<{}>) is not supported", known->what, tag()),
                     std::string(known->hint));
  }
  throw InputError(span(), fmt::format("expected {}, not <{}>", expected, abbreviate(tag())));
}

}  // namespace sam::exchange::openpsa
