// JSON whose values know where they stand in the file.
#pragma once

#include <cstdint>
#include <initializer_list>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "grammar/source.hpp"
#include "grammar/syntax.hpp"

namespace sam::exchange::jani {

// Each accessor throws InputError, at the value, if it is not what the caller expects.
struct Json {
  enum class Kind : std::uint8_t { Null, Boolean, Number, String, Array, Object };

  Kind kind = Kind::Null;
  double number = 0;  // 0 or 1 for a Boolean
  std::string text;
  std::string key;  // under which an object holds it
  std::vector<Json> items;
  Span span;

  // Null if the object has no such member.
  [[nodiscard]] const Json* find(std::string_view member) const;
  const Json& operator[](std::string_view member) const;
  // The elements of a member; none if it is missing.
  [[nodiscard]] std::span<const Json> list(std::string_view member) const;
  [[nodiscard]] bool flag(std::string_view member) const;
  [[nodiscard]] std::string comment() const;

  [[nodiscard]] const std::string& string() const;
  [[nodiscard]] syntax::Name name() const { return {string(), span}; }

  // A member that is misspelt, or that belongs to an extension, must not be passed over.
  // "comment" and "x-…" are always allowed.
  void allow_only(std::initializer_list<std::string_view> members) const;
};

// Throws InputError, or LimitError for a file that is nested too deeply or holds too much.
Json parse_json(const SourcePtr& source);

}  // namespace sam::exchange::jani
