#include "grammar/names.hpp"

#include <algorithm>

#include "grammar/parser/token.hpp"
#include "grammar/text.hpp"

namespace sam {

bool starts_name(char32_t character) { return character == '_' || is_letter(character); }

bool continues_name(char32_t character) {
  const bool subscript_digit = character >= U'₀' && character <= U'₉';
  return starts_name(character) || is_digit(character) || is_accent(character) || subscript_digit;
}

bool is_reserved(std::string_view word) {
  return parsing::is_reserved_word(parsing::classify_word(word));
}

bool is_valid_name(std::string_view text) {
  const std::u32string characters = to_utf32(text);
  return !characters.empty() && starts_name(characters[0]) &&
         std::all_of(characters.begin(), characters.end(), continues_name) && !is_reserved(text);
}

std::string spelled_name(std::string_view name) {
  if (is_valid_name(name)) return std::string(name);
  std::string text = "`";
  for (const char byte : name) text.append(byte == '`' ? 2 : 1, byte);
  return text + '`';
}

std::string plain_name(std::string_view text) {
  std::string name;
  bool in_index = false;
  const auto is_sign = [&](char c) {
    return c == '[' || c == ']' || c == '.' || (in_index && c == ',');
  };
  for (const char byte : trim(text)) {
    if (byte == '[' || byte == ']') in_index = byte == '[';
    const bool after_sign = !name.empty() && is_sign(name.back());
    if (byte == '`' || (byte == ' ' && after_sign)) continue;
    if (is_sign(byte)) name.erase(name.find_last_not_of(' ') + 1);
    name += byte;
  }
  return name;
}

std::string without_index(std::string_view name) {
  return std::string(name.substr(0, name.ends_with(']') ? name.rfind('[') : name.size()));
}

std::string make_name(std::string_view text) {
  std::u32string characters;
  bool gap = false;
  for (const char32_t character : to_utf32(text)) {
    if (continues_name(character)) {
      if (gap && !characters.empty()) characters += '_';
      characters += character;
    }
    gap = !continues_name(character);
  }
  if (characters.empty()) return "unnamed";
  const std::string name = (starts_name(characters[0]) ? "" : "_") + to_utf8(characters);
  return is_reserved(name) ? name + '_' : name;
}

std::string make_unique_name(std::string_view text, std::set<std::string>& taken) {
  std::string base = make_name(text);
  if (taken.insert(base).second) return base;
  const auto numbered = [&](std::size_t number) { return base + '_' + std::to_string(number); };
  // Doubling and then bisecting finds a free number without trying each that is taken.
  std::size_t used = 1;
  std::size_t free = 2;
  for (; taken.contains(numbered(free)); free *= 2) used = free;
  while (free - used > 1) {
    const std::size_t middle = used + (free - used) / 2;
    (taken.contains(numbered(middle)) ? used : free) = middle;
  }
  return *taken.insert(numbered(free)).first;
}

}  // namespace sam
