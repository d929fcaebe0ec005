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

}  // namespace sam
