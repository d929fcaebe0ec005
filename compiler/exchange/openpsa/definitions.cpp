#include "compiler/exchange/openpsa/definitions.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <tuple>

#include "compiler/exchange/fault_tree/validate.hpp"
#include "grammar/text.hpp"

namespace sam::exchange::openpsa {
namespace {

constexpr std::size_t kLongestPath = 1'000;

std::string name_in(const Element& definition, const std::string& container) {
  std::string name = definition.get("name");
  if (name.find('.') != std::string::npos || name != collapse_spaces(printable(name))) {
    throw InputError(definition.span(), fmt::format("'{}' cannot be a name", abbreviate(name)),
                     "a name is one line of text, and a '.' only separates the parts of a path");
  }
  if (container.size() + name.size() > kLongestPath) {
    throw LimitError(definition.span(),
                     fmt::format("with its path, this name is over {} bytes long", kLongestPath));
  }
  return name;
}

bool has_private_role(const Element& definition, bool inherited) {
  const std::string role = definition.find("role").value_or(inherited ? "private" : "public");
  if (role == "private" || role == "public") return role == "private";
  throw InputError(definition.span(),
                   fmt::format("the role is 'public' or 'private', not '{}'", abbreviate(role)));
}

std::string_view type_of(const Definition& definition) {
  switch (definition.kind) {
    case Definition::Kind::Gate: return "gate";
    case Definition::Kind::HouseEvent: return "house-event";
    case Definition::Kind::Parameter: return "parameter";
    default: return "basic-event";
  }
}

std::string in_words(std::string_view type) {
  std::string words(type);
  std::ranges::replace(words, '-', ' ');
  return words;
}

}  // namespace

void Definitions::add_file(Element root) {
  if (root.tag() != "opsa-mef") root.refuse("<opsa-mef>, the root of an Open-PSA model");
  root.allow({"name"});
  for (const Element& element : root.contents()) {
    if (element.tag() == "define-fault-tree") {
      element.allow({"name"});
      add_container(element, "", false);
    } else if (element.tag() == "model-data") {
      element.allow({});
      add_contents(element, "", false);
    } else if (element.tag() == "define-CCF-group") {
      add_group(element, "", false);
    } else {
      element.refuse("<define-fault-tree>, <model-data> or <define-CCF-group>");
    }
  }
}

void Definitions::add_container(const Element& container, const std::string& outer,
                                bool is_private) {
  const std::string path = outer + name_in(container, outer);
  if (const auto [first, fresh] = containers_.emplace(path, container.span()); !fresh) {
    throw InputError(defined_twice({path, container.span()}, first->second));
  }
  add_contents(container, path + '.', has_private_role(container, is_private));
}

void Definitions::add_contents(const Element& container, const std::string& path, bool is_private) {
  using enum Definition::Kind;
  for (const Element& element : container.contents()) {
    const std::string_view tag = element.tag();
    if (tag == "define-gate" || tag == "define-basic-event" || tag == "define-house-event") {
      element.allow({"name", "role"});
      const auto kind = tag == "define-gate"          ? Gate
                        : tag == "define-house-event" ? HouseEvent
                                                      : BasicEvent;
      add(kind, element, path, is_private);
    } else if (tag == "define-parameter") {
      element.allow({"name", "role", "unit"});
      add(Parameter, element, path, is_private);
    } else if (tag == "define-CCF-group") {
      add_group(element, path, is_private);
    } else if (tag == "define-component" && !path.empty()) {
      element.allow({"name", "role"});
      add_container(element, path, is_private);
    } else {
      element.refuse("the definition of a gate, an event or a parameter");
    }
  }
}

void Definitions::add_group(const Element& group, const std::string& container, bool is_private) {
  group.allow({"name", "role", "model"});
  add(Definition::Kind::CcfGroup, group, container, is_private);
  for (const Element& members : group.contents()) {
    if (members.tag() != "members") continue;
    members.allow({});
    for (const Element& member : members.arguments(2)) {
      if (member.tag() != "basic-event") member.refuse("<basic-event>");
      member.allow({"name"});
      std::ignore = member.arguments(0, 0);
      add(Definition::Kind::Member, member, container, has_private_role(group, is_private));
    }
  }
}

void Definitions::add(Definition::Kind kind, const Element& element, const std::string& container,
                      bool is_private) {
  using enum Definition::Kind;
  const std::string bare = name_in(element, container);
  const std::string path = container + bare;
  const syntax::Name name{has_private_role(element, is_private) ? path : bare, element.span()};
  Namespace& names = kind == Parameter ? parameters_ : kind == CcfGroup ? groups_ : events_;
  const std::size_t first = std::min(names.by_name.emplace(name.text, all.size()).first->second,
                                     names.by_path.emplace(path, all.size()).first->second);
  if (first < all.size()) {
    Diagnostic error = defined_twice(name, all[first].name.span);
    if (kind == Member || all[first].kind == Member) {
      error.hint = "a common-cause group defines its members, and no event is in two groups";
    }
    throw InputError(error);
  }
  all.push_back({kind, name, path, container, element});
}

const Definition& Definitions::resolve(const Element& reference,
                                       const std::string& container) const {
  const std::string name = reference.get("name");
  const std::string type = reference.tag() == "event" ? reference.find("type").value_or("event")
                                                      : std::string(reference.tag());
  const Namespace& names = reference.tag() == "parameter" ? parameters_ : events_;
  const Definition* other = nullptr;
  const auto look_up = [&](const Index& index, const std::string& key) -> const Definition* {
    const auto found = index.find(key);
    if (found == index.end()) return nullptr;
    other = &all[found->second];
    return type == "event" || type == type_of(*other) ? other : nullptr;
  };
  if (const Definition* local = look_up(names.by_path, container + name)) return *local;
  const bool is_path = name.find('.') != std::string::npos;
  if (const Definition* found = look_up(is_path ? names.by_path : names.by_name, name)) {
    return *found;
  }
  std::vector<std::string> known;
  for (const Definition& each : all) {
    if (names.by_path.contains(each.path)) known.push_back(each.name.text);
  }
  std::string hint = other != nullptr ? "that name belongs to a " + in_words(type_of(*other))
                                      : suggest(name, known);
  throw InputError(
      reference.span(),
      fmt::format("the {} '{}' is not defined", in_words(abbreviate(type)), abbreviate(name)),
      hint.empty() ? "if another file defines it, add that with ⟦with=FILE⟧" : hint);
}

std::map<std::string, std::string> Definitions::separate_parameters() {
  std::map<std::string, std::string> aliases;
  for (Definition& each : all) {
    if (each.kind != Definition::Kind::Parameter) continue;
    const std::string own = each.name.text;
    if (events_.by_name.contains(own)) aliases[own] = each.name.text = own + ".value";
    if (each.path != own) aliases[each.path] = each.name.text;
  }
  return aliases;
}

}  // namespace sam::exchange::openpsa
