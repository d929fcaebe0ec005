#include "compiler/exchange/openpsa/read.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <deque>
#include <set>
#include <tuple>
#include <utility>

#include "compiler/check/limits.hpp"
#include "compiler/exchange/fault_tree/lower.hpp"
#include "compiler/exchange/fault_tree/validate.hpp"
#include "compiler/exchange/import/algebra.hpp"
#include "compiler/exchange/openpsa/common_causes.hpp"
#include "grammar/limits.hpp"

namespace sam {
namespace exchange::openpsa {
namespace {

using syntax::FaultTree;

constexpr double kMissionTime = 8760;

struct ConnectiveForm {
  std::string_view tag;
  FaultTree::Connective connective;
  std::size_t least;
  std::size_t most;
};

constexpr auto kConnectives = std::to_array<ConnectiveForm>({
    {"and", FaultTree::Connective::And, 1, Element::kMany},
    {"or", FaultTree::Connective::Or, 1, Element::kMany},
    {"not", FaultTree::Connective::Not, 1, 1},
    {"nand", FaultTree::Connective::Nand, 1, Element::kMany},
    {"nor", FaultTree::Connective::Nor, 1, Element::kMany},
    {"xor", FaultTree::Connective::Xor, 2, 2},
    {"iff", FaultTree::Connective::Iff, 2, 2},
    {"imply", FaultTree::Connective::Imply, 2, 2},
    {"atleast", FaultTree::Connective::AtLeast, 1, Element::kMany},
    {"cardinality", FaultTree::Connective::Cardinality, 1, Element::kMany},
});

bool constant_in(const Element& element) {
  if (element.tag() != "constant") element.refuse("<constant>");
  element.allow({"value"});
  std::ignore = element.arguments(0, 0);
  return element.truth("value");
}

class TreeReader {
 public:
  TreeReader(const Definitions& definitions, syntax::Model& model)
      : definitions_(definitions), model_(model), expressions_(definitions, model) {}

  FaultTree read() {
    using enum Definition::Kind;
    const std::span all(definitions_.all);
    for (auto each = all.begin(); each != all.end(); ++each) {
      const Element& element = each->element;
      if (each->kind == Gate) {
        tree_.gates.push_back(
            {each->name, formula(element.contents(1, 1)[0], each->container), element.label()});
      } else if (each->kind == HouseEvent) {
        const std::vector<Element> value = element.contents(0, 1);
        tree_.house_events.push_back(
            {each->name, !value.empty() && constant_in(value[0]), element.label()});
      } else if (each->kind == BasicEvent) {
        add_basic_event(*each);
      } else if (each->kind == CcfGroup) {
        const auto is_member = [](const Definition& next) { return next.kind == Member; };
        add_common_causes(*each, {each + 1, std::find_if_not(each + 1, all.end(), is_member)},
                          expressions_, tree_, model_);
      }
      if (each->kind < Parameter && each->path != each->name.text) {
        tree_.event_aliases[each->path] = each->name.text;
      }
    }
    return std::move(tree_);
  }

 private:
  void warn(const Span& span, std::string message) {
    if (model_.warnings.size() >= limits::errors) return;
    model_.warnings.push_back(warning(span, std::move(message)));
  }

  void add_basic_event(const Definition& definition) {
    const syntax::Name& name = definition.name;
    const std::vector<Element> probability = definition.element.contents(0, 1);
    if (probability.empty()) {
      warn(name.span,
           fmt::format("'{}' is left out: it has no probability, and no gate uses it", name.text));
      return;
    }
    if (tree_.basic_events.size() == kMaxParts) {
      throw LimitError(name.span, fmt::format("the tree has more than {} basic events", kMaxParts));
    }
    tree_.basic_events.push_back({.name = name, .description = definition.element.label()});
    expressions_.set_law(tree_.basic_events.back(), probability[0], definition.container);
  }

  FaultTree::Formula reference(const Element& element, const std::string& container) {
    if (element.tag() == "event") {
      element.allow({"name", "type"});
    } else {
      element.allow({"name"});
    }
    std::ignore = element.arguments(0, 0);
    const Definition& event = definitions_.resolve(element, container);
    if (event.kind == Definition::Kind::BasicEvent && event.element.contents().empty()) {
      throw InputError(event.name.span,
                       fmt::format("the basic event '{}' has no probability", event.name.text),
                       "give it one, as in <float value=\"0.01\"/>");
    }
    return {.span = element.span(), .event = event.name.text};
  }

  FaultTree::Formula formula(const Element& element, const std::string& container) {
    using enum FaultTree::Connective;
    const std::string_view tag = element.tag();
    if (tag == "event" || tag == "gate" || tag == "basic-event" || tag == "house-event") {
      return reference(element, container);
    }
    if (tag == "constant") return {constant_in(element) ? True : False, element.span()};
    const auto* form = std::ranges::find(kConnectives, tag, &ConnectiveForm::tag);
    if (form == kConnectives.end()) element.refuse("a formula");
    FaultTree::Formula found{form->connective, element.span()};
    if (found.connective == AtLeast) {
      element.allow({"min"});
      found.min = element.count("min");
    } else if (found.connective == Cardinality) {
      element.allow({"min", "max"});
      found.min = element.count("min");
      found.max = element.count("max");
      if (found.max < found.min) throw InputError(found.span, "min is greater than max");
    } else {
      element.allow({});
    }
    std::set<std::string> counted;
    for (const Element& each : element.arguments(std::max(form->least, found.min), form->most)) {
      const FaultTree::Formula& argument = found.arguments.emplace_back(formula(each, container));
      if (found.connective < AtLeast || argument.connective != Event) continue;
      if (counted.insert(argument.event).second) continue;
      warn(argument.span, fmt::format("'{}' stands here again, and counts again", argument.event));
    }
    return found;
  }

  const Definitions& definitions_;
  syntax::Model& model_;
  Expressions expressions_;
  FaultTree tree_;
};

}  // namespace
}  // namespace exchange::openpsa

syntax::Model read_open_psa(const std::vector<SourcePtr>& sources, const std::string& gate) {
  using namespace exchange;
  syntax::Model model{.source = sources.front()};
  std::deque<XmlDocument> documents;
  openpsa::Definitions definitions;
  std::size_t bytes = 0;
  std::size_t elements = 0;
  for (const SourcePtr& source : sources) {
    bytes += source->text.size();
    // An element has one tag that is no end tag.
    for (std::size_t at = 0; (at = source->text.find('<', at)) != std::string::npos;) {
      elements += source->text[++at] == '/' ? 0 : 1;
    }
    if (bytes > limits::file_bytes || elements > limits::tokens) {
      throw LimitError(Span{source},
                       fmt::format("the model has more than the limit of {} MiB, or of {} elements",
                                   limits::file_bytes >> 20, limits::tokens));
    }
    const XmlDocument& document = documents.emplace_back(source);
    const openpsa::Element root{&document, document.root()};
    definitions.add_file(root);
    if (source != model.source) {
      model.included.push_back(source);
    } else {
      model.title = root.label().empty() ? root.find("name").value_or("") : root.label();
    }
  }
  auto parameter_aliases = definitions.separate_parameters();
  syntax::FaultTree tree = openpsa::TreeReader(definitions, model).read();
  tree.parameter_aliases = std::move(parameter_aliases);
  validate(tree);
  choose_top(tree, gate, model.source);
  const Span& span = tree.top.span;
  model.measures.push_back(
      {{"P", span},
       syntax::call("unavailability", exprs(syntax::number(openpsa::kMissionTime, span)), span)});
  return lower(std::move(tree), std::move(model));
}

}  // namespace sam
