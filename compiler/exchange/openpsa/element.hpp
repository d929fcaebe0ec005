// An element of an Open-PSA file. Whatever it holds is either read or refused.
#pragma once

#include <cstddef>
#include <cstdint>
#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "grammar/diagnostic.hpp"
#include "grammar/xml.hpp"

namespace sam::exchange::openpsa {

// All that is wrong is thrown as InputError.
struct Element {
  static constexpr std::size_t kMany = SIZE_MAX;

  const XmlDocument* document = nullptr;
  pugi::xml_node node;

  [[nodiscard]] std::string_view tag() const { return node.name(); }
  [[nodiscard]] Span span() const { return document->span(node); }

  // It may have no other attributes, apart from those of XML's namespaces and schemas.
  void allow(std::initializer_list<std::string_view> attributes) const;
  // Without the spaces around it.
  [[nodiscard]] std::optional<std::string> find(const char* attribute) const;
  [[nodiscard]] std::string get(const char* attribute) const;
  [[nodiscard]] double number(const char* attribute) const;
  [[nodiscard]] std::size_t count(const char* attribute) const;
  [[nodiscard]] bool truth(const char* attribute) const;

  // It may hold no text.
  [[nodiscard]] std::vector<Element> arguments(std::size_t least = 0,
                                               std::size_t most = kMany) const;
  // The same for a definition, without its <label> and <attributes>.
  [[nodiscard]] std::vector<Element> contents(std::size_t least = 0,
                                              std::size_t most = kMany) const;
  [[nodiscard]] std::string label() const;

  // For an element that does not belong here. `expected` is such as "a formula".
  [[noreturn]] void refuse(std::string_view expected) const;
};

}  // namespace sam::exchange::openpsa
