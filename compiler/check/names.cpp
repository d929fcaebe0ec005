#include "compiler/check/names.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace sam {
namespace {

// Finding a place's line takes time, so only the first errors name the other declaration.
constexpr std::size_t kErrorsWithPlaces = 50;

template <class Map>
std::optional<std::uint32_t> look_up(const Map& map, std::string_view name) {
  const auto found = map.find(name);
  return found == map.end() ? std::nullopt : std::optional(found->second);
}

}  // namespace

Names::Names(const syntax::Model& tree, Diagnostics& errors, const Expansion* expansion)
    : expansion(expansion), tree_(tree), read_(tree.parameters.size()) {
  using enum Declaration::Kind;
  for (std::size_t i = 0; i < tree.parameters.size(); ++i) {
    declare(tree.parameters[i].name, Parameter, i, errors);
  }
  for (std::size_t i = 0; i < tree.formulas.size(); ++i) {
    declare(tree.formulas[i].name, Formula, i, errors);
  }
  for (std::size_t i = 0; i < tree.components.size(); ++i) {
    declare(tree.components[i].name, Component, i, errors);
    for (const syntax::Name& value : tree.components[i].domain.values) {
      const Declaration* earlier = find(value.text);
      if (earlier != nullptr && earlier->kind == Symbol) continue;
      declare(value, Symbol, symbols.size(), errors);
      symbols.push_back(value.text);
    }
  }
  for (std::size_t i = 0; i < tree.parts.size(); ++i) declare(tree.parts[i].name, Part, i, errors);
  for (const syntax::Measure& measure : tree.measures) {
    if (!tree.foreign_names || find_measure(measure.name.text)) {
      declare(measure.name, Measure, measures.size(), errors);
    }
    add_measure(measure);
  }
  for (EventId id = 0; id < tree.events.size(); ++id) {
    const syntax::Name& name = tree.events[id].name;
    if (!events_.emplace(name.text, id).second) {
      errors.push_back({name.span, fmt::format("the event '{}' is declared twice", name.text),
                        "rename one, or put both rules in one block: event NAME { … }"});
    }
  }
  for (const syntax::Failure& failure : tree.failures) {
    const std::string_view name = failure.mode ? std::string_view(failure.mode->text) : "";
    if (mode_indices_.emplace(name, modes.size()).second) modes.emplace_back(name);
  }
}

void Names::declare(const syntax::Name& name, Declaration::Kind kind, std::size_t index,
                    Diagnostics& errors) {
  const Declaration declaration{kind, static_cast<std::uint32_t>(index), name.span};
  const auto [place, fresh] = values_.emplace(name.text, declaration);
  if (fresh) return;
  const bool later = name.span.begin >= place->second.span.begin;
  const Span& first = later ? place->second.span : name.span;
  errors.push_back({later ? name.span : place->second.span,
                    fmt::format("'{}' is already declared as {}", name.text,
                                kind_name(later ? place->second.kind : kind)),
                    "give one of them another name"});
  if (first.source && errors.size() < kErrorsWithPlaces) {
    const bool same_file = first.source == errors.back().span.source;
    errors.back().notes.push_back(fmt::format("the other is on line {}{}", locate(first).line,
                                              same_file ? "" : " of " + first.source->name));
  }
}

std::uint32_t Names::add_measure(const syntax::Measure& measure) {
  const auto index = static_cast<std::uint32_t>(measures.size());
  measures.push_back(&measure);
  measure_indices_.emplace(measure.name.text, index);
  values_.emplace(measure.name.text,
                  Declaration{Declaration::Kind::Measure, index, measure.name.span});
  return index;
}

bool Names::is_read(std::uint32_t parameter) const {
  if (read_[parameter] || expansion == nullptr) return read_[parameter];
  const std::string& name = tree_.parameters[parameter].name.text;
  const std::size_t dot = name.rfind('.');
  return dot == std::string::npos ? expansion->scopes->mentioned.contains(name)
                                  : members_read_.contains(name.substr(dot + 1));
}

const Declaration* Names::find(std::string_view name) const {
  const auto found = values_.find(name);
  return found == values_.end() ? nullptr : &found->second;
}

std::optional<std::uint32_t> Names::find_measure(std::string_view name) const {
  return look_up(measure_indices_, name);
}

std::optional<EventId> Names::find_event(std::string_view name) const {
  return look_up(events_, name);
}

std::optional<ModeId> Names::find_mode(std::string_view name) const {
  return look_up(mode_indices_, name);
}

}  // namespace sam
