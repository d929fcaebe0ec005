#include "compiler/exchange/fault_tree/validate.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <string_view>
#include <unordered_map>
#include <unordered_set>

#include "compiler/exchange/fault_tree/cycle.hpp"
#include "grammar/parser/state.hpp"
#include "grammar/text.hpp"

namespace sam::exchange {
namespace {

using syntax::FaultTree;

constexpr std::size_t kListedTops = 20;

template <class Visit>
void each_input(const FaultTree::Formula& formula, const Visit& visit) {
  if (formula.connective == FaultTree::Connective::Event) visit(formula);
  for (const FaultTree::Formula& argument : formula.arguments) each_input(argument, visit);
}

// The gates come first.
std::vector<const syntax::Name*> event_names(const FaultTree& tree) {
  std::vector<const syntax::Name*> names;
  names.reserve(tree.gates.size() + tree.basic_events.size() + tree.house_events.size());
  for (const auto& gate : tree.gates) names.push_back(&gate.name);
  for (const auto& event : tree.basic_events) names.push_back(&event.name);
  for (const auto& event : tree.house_events) names.push_back(&event.name);
  return names;
}

std::string nearest_event(const FaultTree& tree, const std::string& name) {
  std::vector<std::string> known;
  for (const syntax::Name* each : event_names(tree)) known.push_back(each->text);
  return suggest(name, known);
}

}  // namespace

Diagnostic defined_twice(const syntax::Name& name, const Span& first) {
  Diagnostic error{name.span, fmt::format("'{}' is defined twice", abbreviate(name.text)),
                   "give one of them another name"};
  if (first.source) {
    const bool same_file = first.source == name.span.source;
    error.notes.push_back(fmt::format("the other is on line {}{}", locate(first).line,
                                      same_file ? "" : " of " + first.source->name));
  }
  return error;
}

void validate(const FaultTree& tree) {
  Diagnostics errors;
  const std::vector<const syntax::Name*> names = event_names(tree);
  std::unordered_map<std::string_view, std::size_t> places;
  for (std::size_t i = 0; i < names.size(); ++i) {
    const auto [place, fresh] = places.emplace(names[i]->text, i);
    if (fresh) continue;
    const bool later = names[i]->span.begin >= names[place->second]->span.begin;
    parsing::collect(errors, defined_twice(*names[later ? i : place->second],
                                           names[later ? place->second : i]->span));
  }
  const auto undefined = [&](const std::string& name, const Span& span) {
    parsing::collect(errors, {span, fmt::format("'{}' is not defined", abbreviate(name)),
                              errors.size() < 3 ? nearest_event(tree, name) : ""});
  };
  std::vector<std::vector<std::size_t>> uses(tree.gates.size());
  for (std::size_t i = 0; i < tree.gates.size(); ++i) {
    each_input(tree.gates[i].formula, [&](const FaultTree::Formula& input) {
      const auto found = places.find(input.event);
      if (found == places.end()) {
        undefined(input.event, input.span);
      } else if (found->second < uses.size()) {
        uses[i].push_back(found->second);
      }
    });
  }
  if (!tree.top.text.empty() && !places.contains(tree.top.text)) {
    undefined(tree.top.text, tree.top.span);
  }
  if (!errors.empty()) throw InputError(errors);
  topological_order(uses, names, "gates");
}

void choose_top(FaultTree& tree, const std::string& gate, const SourcePtr& source) {
  if (!gate.empty()) {
    const auto alias = tree.event_aliases.find(gate);
    const std::string& wanted = alias == tree.event_aliases.end() ? gate : alias->second;
    for (const syntax::Name* name : event_names(tree)) {
      if (name->text != wanted) continue;
      tree.top = *name;
      return;
    }
    throw UsageError(fmt::format("⟦gate⟧: the fault tree has no gate '{}'", gate),
                     nearest_event(tree, gate));
  }
  if (!tree.top.text.empty()) return;
  std::unordered_set<std::string_view> used;
  for (const FaultTree::Gate& each : tree.gates) {
    each_input(each.formula, [&](const FaultTree::Formula& input) { used.insert(input.event); });
  }
  std::vector<const syntax::Name*> tops;
  for (const FaultTree::Gate& each : tree.gates) {
    if (!each.is_member && !used.contains(each.name.text)) tops.push_back(&each.name);
  }
  if (tops.empty()) throw InputError(Span{source}, "the file defines no gate, so no top event");
  if (tops.size() > 1) {
    std::string list;
    for (std::size_t i = 0; i < std::min(tops.size(), kListedTops); ++i) {
      list += (i == 0 ? "" : ", ") + abbreviate(tops[i]->text);
    }
    throw InputError(tops[1]->span,
                     fmt::format("{} gates could be the top, as no other gate uses them: {}{}",
                                 tops.size(), list, tops.size() > kListedTops ? ", …" : ""),
                     fmt::format("choose one, as in ⟦gate={}⟧", abbreviate(tops[0]->text)));
  }
  tree.top = *tops[0];
}

}  // namespace sam::exchange
