#include "grammar/transcribe.hpp"

#include <fmt/core.h>

#include <array>

#include "grammar/text.hpp"

namespace sam {

std::string greek_letter_name(char32_t letter) {
  static constexpr std::array kFromAlphaToOmega = {
      "alpha", "beta",   "gamma",   "delta", "epsilon", "zeta",    "eta",  "theta", "iota",
      "kappa", "lambda", "mu",      "nu",    "xi",      "omicron", "pi",   "rho",   "sigma",
      "sigma", "tau",    "upsilon", "phi",   "chi",     "psi",     "omega"};
  if (letter == U'µ') return "mu";
  const char32_t small = to_lower(letter);
  if (small < U'α' || small > U'ω') return "";
  std::string name = kFromAlphaToOmega.at(small - U'α');
  if (small != letter) name[0] += 'A' - 'a';
  return name;
}

std::string json_string(std::string_view text) {
  constexpr std::u32string_view kEscaped = U"\"\\\b\f\n\r\t";
  constexpr std::string_view kEscapes = "\"\\bfnrt";
  std::string result = "\"";
  for (std::size_t at = 0; at < text.size();) {
    const char32_t character = next_character(text, at);
    if (const std::size_t place = kEscaped.find(character); place != std::u32string_view::npos) {
      result += {'\\', kEscapes[place]};
    } else if (character < ' ') {
      result += fmt::format("\\u{:04x}", static_cast<unsigned>(character));
    } else {
      result += to_utf8(character);
    }
  }
  return result + '"';
}

}  // namespace sam
