#include "compiler/exchange/export/namer.hpp"

#include <fmt/core.h>

#include <array>

#include "compiler/exchange/import/builder.hpp"
#include "grammar/names.hpp"
#include "grammar/text.hpp"
#include "grammar/transcribe.hpp"

namespace sam::exchange {
namespace {

// PRISM's keywords and functions, and those that Storm adds to its language.
constexpr std::string_view kPrismKeywords =
    "A array bool ceil clock const ctmc ctmdp C double dtmc E endinit endinvariant endmodule "
    "endobservables endplayer endrewards endsystem false filter floor formula func F global G init "
    "invariant I int label log ma max maxmax maxmin mdp min minmax minmin mod module X "
    "nondeterministic observable observables of player Pmax Pmaxmax Pmaxmin Pmin Pminmax Pminmin "
    "P pomdp popta pow prob probabilistic pta rate rewards round Rmax Rmaxmax Rmaxmin Rmin Rminmax "
    "Rminmin R S smg stochastic system true U W";

// From а to я.
constexpr std::array kCyrillic = {"a",  "b",  "v",  "h",    "d", "e", "zh", "z", "y",  "i", "k",
                                  "l",  "m",  "n",  "o",    "p", "r", "s",  "t", "u",  "f", "kh",
                                  "ts", "ch", "sh", "shch", "",  "y", "",   "e", "iu", "ia"};
constexpr std::u32string_view kOtherLetters = U"àáâãäåçèéêëìíîïñòóôõöøùúûüýÿßіїєґё₀₁₂₃₄₅₆₇₈₉";
constexpr std::string_view kTheirAscii = "aaaaaaceeeeiiiinoooooouuuuyysiiege0123456789";

std::string small_letter_in_ascii(char32_t letter) {
  if (std::string name = greek_letter_name(letter); !name.empty()) return name;
  if (letter >= U'а' && letter <= U'я') return kCyrillic.at(letter - U'а');
  if (const std::size_t at = kOtherLetters.find(letter); at != std::u32string_view::npos) {
    return std::string(kTheirAscii.substr(at, 1));
  }
  return is_accent(letter) ? "" : fmt::format("u{:04x}", static_cast<std::uint32_t>(letter));
}

}  // namespace

std::string jani_spelling(std::string_view name) {
  std::string result;
  bool gap = false;
  for (const char32_t character : to_utf32(name)) {
    if (continues_name(character)) {
      result += (gap && !result.empty() ? "_" : "") + to_utf8(character);
    }
    gap = !continues_name(character);
  }
  // Storm keeps these names for itself.
  if (result.starts_with("__") || result.starts_with("_loc_")) return "x" + result;
  return result.empty() || is_digit(result[0]) ? "_" + result : result;
}

std::string prism_spelling(std::string_view name) {
  std::string result;
  for (const char32_t character : to_utf32(jani_spelling(name))) {
    if (character < 0x80) {
      result += static_cast<char>(character);
      continue;
    }
    std::string ascii = small_letter_in_ascii(to_lower(character));
    if (to_lower(character) != character && !ascii.empty()) ascii[0] += 'A' - 'a';
    result += ascii;
  }
  if (result.empty() || is_digit(result[0])) return "_" + result;
  return is_among(result, kPrismKeywords) ? result + "_" : result;
}

void Namer::reserve(const std::string& name) {
  if (spelling_(name) == name && taken_.insert(name).second) reserved_.insert(name);
}

std::string Namer::claim(const std::string& name) {
  return reserved_.erase(name) != 0 ? name : invent(name);
}

std::string Namer::invent(const std::string& name) {
  const std::string base = spelling_(name);
  std::string result = base;
  std::size_t& suffix = suffixes_.try_emplace(base, 1).first->second;
  while (!taken_.insert(result).second) result = fmt::format("{}_{}", base, ++suffix);
  return result;
}

}  // namespace sam::exchange
