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
                                                         {U'∞', "\\ensuremath{\\infty}"},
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

// The letter for "lambda" or "Lambda", and any other word as it is.
std::string greek_letter(const std::string& word) {
  if (word == "µ") return "μ";
  if (!has_command(word)) return word;
  for (char32_t letter = U'ω'; letter >= U'Α'; --letter) {
    if (greek_name(letter) == word) return to_utf8(letter);
  }
  return word;
}

// How many letters of a name's first word stand on the line, as the P of Pk, Psw and P1 does.
std::size_t base_length(const std::u32string& word) {
  const auto small = [](char32_t letter) {
    return is_letter(letter) && to_lower(letter) == letter;
  };
  if (!greek_name(word[0]).empty()) return 1;
  const std::size_t digit =
      std::ranges::find_if(word.begin() + 1, word.end(), is_digit) - word.begin();
  // As in lambdaD.
  const std::size_t capital =
      std::ranges::find_if_not(word.begin() + 1, word.end(), small) - word.begin();
  if (has_command(to_utf8(word.substr(0, capital)))) return capital;
  // Longer endings, or two letters with a vowel, make a word such as Cost or Age.
  const bool ending =
      digit == 2 || (digit == 3 && word.find_first_of(U"aeiouyаеєиіїоуюяыэ", 1) >= digit);
  return is_letter(word[0]) && !small(word[0]) && capital >= digit && ending ? 1 : digit;
}

// The base or one subscript.
std::string latex_word(const std::string& word) {
  const std::u32string letters = to_utf32(word);
  if (letters.size() == 1 && has_command(greek_name(letters[0]))) {
    return '\\' + greek_name(letters[0]);
  }
  const auto plain = [](char32_t letter) {
    return letter < 0x80 && (is_letter(letter) || is_digit(letter));
  };
  if (!std::ranges::all_of(letters, plain)) return "\\textit{" + latex_text(word) + '}';
  return word.size() == 1 || std::ranges::all_of(letters, is_digit) ? word
                                                                    : "\\mathit{" + word + '}';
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

MathSymbol math_symbol(const std::string& name) {
  // A name in backquotes may be any text.
  const std::u32string letters = to_utf32(name);
  for (std::size_t i = 0; i < letters.size(); ++i) {
    const char32_t letter = letters[i];
    const bool in_index = (letter == ' ' && i > 0 && letters[i - 1] == ',');
    if (!is_letter(letter) && !is_digit(letter) && !in_index &&
        std::u32string_view(U"_[],.").find(letter) == std::u32string_view::npos)
      return {name};
  }
  // A part's name becomes a subscript: pump[2].L is set as L_pump_2 would be.
  const std::size_t dot = name.rfind('.');
  const bool in_part = dot != std::string::npos;
  const std::string own = in_part ? name.substr(dot + 1) + '_' + name.substr(0, dot) : name;
  std::vector<std::u32string> words(1);
  for (const char32_t letter : to_utf32(own)) {
    if (std::u32string_view(U"_[],. ").find(letter) == std::u32string_view::npos) {
      words.back() += letter;
    } else if (!words.back().empty()) {
      words.emplace_back();
    }
  }
  std::erase(words, U"");
  if (words.empty()) return {name};
  const std::u32string first = words.front();
  const std::size_t length = base_length(first);
  MathSymbol symbol{greek_letter(to_utf8(first.substr(0, length)))};
  words.front().erase(0, length);
  std::erase(words, U"");
  // Words, as in repair_time, are no symbol.
  const auto is_word = [](const std::u32string& word) {
    return word.size() > 2 && !is_digit(word[0]);
  };
  const std::string ending = to_utf8(to_utf32(symbol.base).substr(1));
  if (!in_part && !ending.empty() && to_lower(ending) == ending &&
      std::ranges::any_of(words, is_word)) {
    return {name};
  }
  for (const std::u32string& word : words) symbol.subscripts.push_back(greek_letter(to_utf8(word)));
  return symbol;
}

std::vector<MathSymbol> math_symbols(const std::vector<std::string>& names) {
  std::vector<MathSymbol> symbols;
  std::map<std::pair<std::string, std::vector<std::string>>, int> uses;
  for (const std::string& name : names) {
    const auto& [base, subscripts] = symbols.emplace_back(math_symbol(name));
    ++uses[{base, subscripts}];
  }
  for (std::size_t i = 0; i < names.size(); ++i) {
    const auto& [base, subscripts] = symbols[i];
    const bool of_state =
        base == "P" && subscripts.size() == 1 && std::ranges::all_of(subscripts[0], is_digit);
    if (uses[{base, subscripts}] > 1 || of_state) symbols[i] = {names[i]};
  }
  return symbols;
}

std::string latex_symbol(const MathSymbol& symbol) {
  std::vector<std::string> subscripts = symbol.subscripts;
  for (std::string& word : subscripts) word = latex_word(word);
  return latex_word(symbol.base) + (subscripts.empty() ? "" : "_{" + joined(subscripts, ",") + '}');
}

std::vector<std::string> latex_symbols(const std::vector<std::string>& names) {
  std::vector<std::string> symbols;
  for (const MathSymbol& symbol : math_symbols(names)) symbols.push_back(latex_symbol(symbol));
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
