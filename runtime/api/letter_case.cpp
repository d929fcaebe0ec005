#include "runtime/api/letter_case.hpp"

#include <map>

#include "grammar/names.hpp"
#include "grammar/text.hpp"

namespace sam::api {
namespace {

class Spellings {
 public:
  explicit Spellings(const syntax::Model& tree) {
    for (const auto& it : tree.parameters) add(values_, it.name);
    for (const auto& it : tree.components) add(values_, it.name);
    for (const auto& it : tree.formulas) add(it.arguments.empty() ? values_ : functions_, it.name);
    for (const auto& it : tree.measures) add(values_, it.name);
    for (const auto& it : tree.failures) {
      if (it.mode) add(values_, *it.mode);
    }
  }

  // Units and the time `t` stay as they are. With `named`, the first word is a name in any case.
  [[nodiscard]] std::string of(std::string_view text, bool named) const {
    std::string result;
    bool after_number = false;
    for (std::size_t at = 0, end = 0; at < text.size(); at = end) {
      for (std::size_t next = at;
           end < text.size() && continues_name(next_character(text, next));) {
        end = next;
      }
      if (end == at) {
        after_number = is_space(next_character(text, end)) && after_number;
        result += text.substr(at, end - at);
        continue;
      }
      const std::string_view word = text.substr(at, end - at);
      const ByName& names = trim(text.substr(end)).starts_with('(') ? functions_ : values_;
      const auto found = names.find(to_lower(word));
      const bool stays = found == names.end() || after_number || (word == "t" && !named);
      result += stays ? word : found->second;
      after_number = is_digit(word[0]) || (after_number && word == "per");
      named = false;
    }
    return result;
  }

 private:
  using ByName = std::map<std::string, std::string>;

  static void add(ByName& names, const syntax::Name& name) {
    names.emplace(to_lower(name.text), name.text);
  }

  ByName values_;
  ByName functions_;
};

}  // namespace

Request with_declared_spellings(Request request, const Document& document) {
  if (!document.tree || !document.tree->ignores_case) return request;
  const Spellings spellings(*document.tree);
  for (auto* texts : {&request.set, &request.vary, &request.whole, &request.parameter,
                      &request.state, &request.keep, &request.small}) {
    for (std::string& text : *texts) text = spellings.of(text, true);
  }
  for (auto* texts : {&request.time, &request.maximize, &request.minimize, &request.target,
                      &request.subject_to}) {
    for (std::string& text : *texts) text = spellings.of(text, false);
  }
  if (request.to) request.to = spellings.of(*request.to, false);
  // A new measure or a state keeps the name that it is given.
  for (auto* texts : {&request.measure, &request.state_name}) {
    for (std::string& text : *texts) {
      const std::size_t value = text.find('=') + 1;
      text = text.substr(0, value) + spellings.of(std::string_view(text).substr(value), false);
    }
  }
  return request;
}

}  // namespace sam::api
