#include "compiler/emit/spelling.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <set>

#include "compiler/emit/text.hpp"
#include "grammar/text.hpp"
#include "grammar/transcribe.hpp"

namespace sam::emit {
namespace {

constexpr std::string_view kWordsOfPrograms =
    "False None True and as assert async await break case catch class classdef continue def del do "
    "elif else elseif end end_try_catch end_unwind_protect endfor endfunction endif endswitch "
    "endwhile except finally for from function global if import in is lambda nonlocal not or "
    "otherwise parfor pass persistent raise return spmd switch try until unwind_protect while with "
    "yield abs ceil cos diag error exp float floor fprintf full gamma generator inf int ismember "
    "jumps len list log log10 main max min mod nan nchoosek np numel ode15s odeset ones options "
    "pick print probabilities rates round scipy set sin sorted sources sparse sqrt start stop sum "
    "t targets times transitions tuple unique working zeros zip failed states from_time slope "
    "repmat advance jacobian SystemExit dict ends steps step norm";

// "lambda" or "Lambda"; empty for a letter that is not Greek.
std::string greek_name(char32_t letter) {
  return letter == U'ς' ? "varsigma" : greek_letter_name(letter);
}

// LaTeX has no command for the letters that look Latin.
bool has_command(const std::string& name) {
  static const std::set<std::string> kCapitals = {
      "Gamma", "Delta", "Theta", "Lambda", "Xi", "Pi", "Sigma", "Upsilon", "Phi", "Psi", "Omega"};
  for (char32_t letter = U'α'; letter <= U'ω'; ++letter) {
    if (letter != U'ο' && greek_name(letter) == name) return true;
  }
  return kCapitals.contains(name);
}

bool is_cyrillic(char32_t letter) {
  return (letter >= U'Ё' && letter <= U'џ' && letter != U'Ѝ' && letter != U'ѐ' && letter != U'ѝ') ||
         letter == U'Ґ' || letter == U'ґ';
}

std::string latex_character(char32_t letter) {
  static const std::map<char32_t, std::string> kSigns = {{'\\', "\\textbackslash{}"},
                                                         {'~', "\\textasciitilde{}"},
                                                         {'^', "\\textasciicircum{}"},
                                                         {'<', "\\textless{}"},
                                                         {'>', "\\textgreater{}"},
                                                         {'|', "\\textbar{}"},
                                                         {'[', "{[}"},
                                                         {']', "{]}"},
                                                         {'*', "{*}"},
                                                         {U'≤', "\\ensuremath{\\le}"},
                                                         {U'≥', "\\ensuremath{\\ge}"},
                                                         {U'≠', "\\ensuremath{\\ne}"},
                                                         {U'−', "\\ensuremath{-}"},
                                                         {U'→', "\\ensuremath{\\to}"}};
  if (const auto sign = kSigns.find(letter); sign != kSigns.end()) return sign->second;
  if (std::u32string_view(U"#$%&_{}").find(letter) != std::u32string_view::npos) {
    return '\\' + to_utf8(letter);
  }
  const std::string greek = greek_name(letter);
  if (has_command(greek)) return "\\ensuremath{\\" + greek + '}';
  if (!greek.empty()) return greek == "Eta" ? "H" : greek == "Rho" ? "P" : greek.substr(0, 1);
  const auto among = [letter](std::u32string_view set) {
    return set.find(letter) != std::u32string_view::npos;
  };
  const bool known =
      (letter < 0x17F && !among(U"ĦħĸĿŀŉŦŧ")) || is_cyrillic(letter) || among(U"–—‘’“”„…№");
  return known ? to_utf8(letter) : fmt::format("(U+{:04X})", static_cast<unsigned>(letter));
}

// One part of a name, between its underscores.
std::string latex_word(const std::string& word) {
  if (has_command(word)) return '\\' + word;
  const std::u32string letters = to_utf32(word);
  if (letters.size() == 1 && has_command(greek_name(letters[0]))) {
    return '\\' + greek_name(letters[0]);
  }
  const bool ascii = letters.size() == word.size();
  if (ascii && (word.size() == 1 || std::ranges::all_of(letters, is_digit))) return word;
  return ascii ? "\\mathit{" + word + '}' : "\\textit{" + latex_text(word) + '}';
}

std::string latex_symbol(std::string name) {
  // A part's name becomes a subscript: pump[2].L is written as L_pump_2 would be.
  if (const std::size_t dot = name.rfind('.'); dot != std::string::npos) {
    name = name.substr(dot + 1) + '_' + name.substr(0, dot);
    std::ranges::replace(name, '.', '_');
  }
  std::vector<std::string> parts(1);
  for (const char32_t letter : to_utf32(name)) {
    const std::u32string last = to_utf32(parts.back());
    const bool after_greek = parts.size() == 1 && last.size() == 1 && !greek_name(last[0]).empty();
    const bool first_digit = parts.size() == 1 && !last.empty() && is_digit(letter);
    const bool separator = letter == '_' || letter == '[' || letter == ']' || letter == ',';
    if (separator || after_greek || first_digit) parts.emplace_back();
    if (!separator && letter != ' ') parts.back() += to_utf8(letter);
  }
  std::erase(parts, "");
  if (parts.empty()) return "";
  for (std::string& part : parts) part = latex_word(part);
  if (parts.size() == 1) return parts.front();
  return parts.front() + "_{" + joined({parts.begin() + 1, parts.end()}, ",") + '}';
}

}  // namespace

std::vector<std::string> identifiers(const std::vector<std::string>& names) {
  constexpr std::size_t kLongest = 50;  // MATLAB reads only 63 characters of a name
  const std::vector<std::string> reserved = wrapped(kWordsOfPrograms, 0);
  std::set<std::string> taken(reserved.begin(), reserved.end());
  std::vector<std::string> result;
  for (const std::string& name : names) {
    std::string word;
    bool spelt = true;
    for (const char32_t letter : to_utf32(name)) {
      if (letter == ']' || letter == ' ') continue;
      const bool plain = letter < 0x80 && (is_letter(letter) || is_digit(letter));
      word += plain ? to_utf8(letter) : letter < 0x80 ? "_" : greek_name(letter);
      spelt = spelt && (letter < 0x80 || !greek_name(letter).empty());
    }
    const std::string number = std::to_string(result.size() + 1);
    if (!spelt || word.empty() || word.size() > kLongest || !is_letter(word[0])) {
      word = "param" + number;
    }
    if (taken.contains(word)) word += '_';
    while (!taken.insert(word).second) word += number;
    result.push_back(word);
  }
  return result;
}

std::vector<std::string> latex_symbols(const std::vector<std::string>& names) {
  std::vector<std::string> symbols;
  std::map<std::string, int> uses = {{"", 1}};
  for (const std::string& name : names) ++uses[symbols.emplace_back(latex_symbol(name))];
  for (std::size_t i = 0; i < names.size(); ++i) {
    // P with a number is a state's probability.
    if (uses[symbols[i]] > 1 || symbols[i].starts_with("P_")) {
      symbols[i] = "\\textit{" + latex_text(names[i]) + '}';
    }
  }
  return symbols;
}

std::string latex_text(std::string_view text) {
  std::string escaped;
  for (const char32_t letter : to_utf32(one_line(text))) escaped += latex_character(letter);
  return escaped;
}

bool has_cyrillic(std::string_view text) {
  return std::ranges::any_of(to_utf32(text), is_cyrillic);
}

}  // namespace sam::emit
