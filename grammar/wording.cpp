#include "grammar/wording.hpp"

#include <algorithm>
#include <optional>

namespace sam {
namespace {

std::optional<Mention> mention_in(std::string_view inside) {
  const std::string_view name =
      inside.substr(0, inside.find_first_not_of("abcdefghijklmnopqrstuvwxyz_"));
  const std::string_view rest = inside.substr(name.size());
  if (name.empty()) return {};
  if (rest.empty() || rest == "()") return Mention{name, {}, !rest.empty()};
  if (rest.starts_with('=')) return Mention{name, rest.substr(1)};
  return {};
}

}  // namespace

std::string command_line_wording(const Mention& mention) {
  std::string text(mention.name);
  std::ranges::replace(text, '_', '-');
  text.insert(0, mention.command ? "samc " : "--");
  return mention.value.empty() ? text : text.append(" ").append(mention.value);
}

std::string worded(std::string_view text, const Wording& wording) {
  constexpr std::string_view open = "⟦";
  constexpr std::string_view close = "⟧";
  std::string result;
  for (auto end = text.find(close); end != std::string_view::npos; end = text.find(close)) {
    const std::string_view head = text.substr(0, end);
    const std::size_t begin = head.rfind(open);
    const auto mention = begin == std::string_view::npos
                             ? std::nullopt
                             : mention_in(head.substr(begin + open.size()));
    if (mention) {
      result.append(head.substr(0, begin)).append(wording(*mention));
    } else {
      result.append(head).append(close);
    }
    text.remove_prefix(end + close.size());
  }
  return result.append(text);
}

}  // namespace sam
