#include "runtime/cli/study.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "grammar/names.hpp"
#include "grammar/text.hpp"
#include "runtime/cli/values.hpp"

namespace sam::cli {

std::vector<std::pair<std::string, std::string>> varied(const Invocation& call,
                                                        std::string_view example) {
  std::vector<std::pair<std::string, std::string>> all;
  for (const std::string& argument : call.all("--vary")) {
    auto [name, text] = split_named(argument);
    std::erase(name, ' ');
    if (name.empty() || !text) {
      throw UsageError(fmt::format("--vary needs a name, '=' and its values, not '{}'", argument),
                       fmt::format("as in --vary {}", example));
    }
    all.emplace_back(name, *text);
  }
  if (all.empty() && !call.has("--table")) {
    throw UsageError("no parameter is varied", fmt::format("name one, as in --vary {}", example));
  }
  return all;
}

std::vector<std::string> varied_names(const Invocation& call) {
  std::vector<std::string> names;
  for (auto& [name, text] : varied(call, "")) names.push_back(std::move(name));
  return names;
}

std::vector<std::string> names_in(const Invocation& call, std::string_view option) {
  std::vector<std::string> names;
  for (const std::string& argument : call.all(option)) {
    for (std::string& name : split_outside_brackets(argument, ",")) {
      std::erase(name, ' ');
      names.push_back(std::move(name));
    }
  }
  return names;
}

std::vector<std::string> whole_names(const Invocation& call) {
  const std::vector<std::string> known = varied_names(call);
  std::vector<std::string> names = names_in(call, "--whole");
  for (const std::string& name : names) {
    if (std::ranges::count(known, name) > 0) continue;
    throw UsageError(fmt::format("--whole names '{}', which is not varied", name),
                     suggest(name, known));
  }
  return names;
}

void refuse_varied(const std::string& option, const std::string& text,
                   const std::vector<std::string>& varied_names) {
  const std::u32string letters = to_utf32(text + ' ');
  std::u32string word;
  bool after_number = false;  // a unit, such as the h of "5 h", may be spelled like a parameter
  for (const char32_t letter : letters) {
    if (continues_name(letter)) {
      word += letter;
      continue;
    }
    if (!after_number && std::ranges::count(varied_names, to_utf8(word)) > 0) {
      throw UsageError(fmt::format("{} reads '{}', which is varied", option, to_utf8(word)),
                       "it has one value for all points; a measure can follow a parameter, as in "
                       "--measure 'R=reliability(T)'");
    }
    if (!word.empty()) after_number = is_digit(word[0]) || word == U"per";
    if (!is_space(letter)) after_number = false;
    word.clear();
  }
}

}  // namespace sam::cli
