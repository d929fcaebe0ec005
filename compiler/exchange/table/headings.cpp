#include "compiler/exchange/table/headings.hpp"

#include <algorithm>
#include <array>
#include <map>
#include <vector>

#include "grammar/diagnostic.hpp"
#include "grammar/text.hpp"

namespace sam::table {
namespace {

// In the order of Heading. The first of each is the one that is written.
constexpr auto synonyms = std::to_array<std::string_view>({
    "Setting|Settings|Налаштування",
    "Parameter|Parameters|Formal parameter|Formal parameters|Параметр|Параметри|"
    "Формальний параметр|Формальні параметри",
    "Component|Components|State component|State variable|Variable|State vector|Компонента|"
    "Компонент|Компоненти|Компонента вектора стану|Вектор стану|Вектор станів|Змінна",
    "Formula|Formulas|Формула|Формули",
    "Event|Events|Basic event|Basic events|Base event|Подія|Події|Базова подія|Базові події",
    "Failure|Failure criterion|Failure criteria|Failure condition|Відмова|Критерій відмови|"
    "Критерії відмови|Умова відмови",
    "Requirement|Requirements|Вимога|Вимоги",
    "Target|Targets|Ціль|Цілі",
    "Measure|Measures|Показник|Показники",
    "Name|Назва|Ім'я|Найменування",
    "Symbol|Позначення",
    "Value|Values|Expression|Definition|Значення|Вираз",
    "Initial value|Initial values|Initial|Initial state|Початкове значення|Початкові значення|"
    "Початковий стан",
    "Range|Domain|Діапазон|Область значень",
    "Unit|Units|Одиниця|Одиниці|Одиниця виміру|Одиниці виміру|Одиниця вимірювання|Розмірність",
    "Condition|Conditions|Guard|Умова|Умови|Умови та обставини|Умови і обставини",
    "Rate|Rates|Intensity|Transition rate|Timing|Інтенсивність|Інтенсивності|"
    "Інтенсивність переходу|Формула розрахунку інтенсивності|ФРІБП|ФРІП",
    "Probability|Probabilities|Ймовірність|Імовірність|Ймовірності|Імовірності|"
    "Ймовірність переходу|Імовірність переходу|ФРІАП",
    "Modification|Modifications|Modification rule|Modification rules|Update|Updates|Модифікація|"
    "Модифікації|Правило модифікації|Правила модифікації|ПМВС|ПМКВС",
    "Mode|Failure mode|Вид відмови|Вид",
    "Description|Descriptions|Meaning|Опис",
    "Note|Notes|Comment|Comments|Remark|Remarks|Source|Reference|No|Nr|ID|#|№|№ з/п|№ п/п|"
    "Примітка|Примітки|Коментар|Коментарі|Джерело",
    "Title|Model|Модель|Заголовок",
    "Time unit|Одиниця часу",
    "Horizon|Горизонт",
});
static_assert(synonyms.size() == static_cast<std::size_t>(Heading::Unknown));

constexpr std::size_t longest_label = 400;

// Without letter case, spaces, hyphens and closing marks, and with one form for the Latin and
// Cyrillic letters that look alike.
std::u32string heading_key(std::string_view text) {
  constexpr std::u32string_view cyrillic = U"авсеніктморху’ʼ";
  constexpr std::u32string_view latin = U"abcehiktmopxy''";
  static_assert(cyrillic.size() == latin.size());
  std::u32string key;
  for (const char32_t written : to_utf32(text)) {
    const char32_t lower = to_lower(written);
    if (is_space(lower) || std::u32string_view(U"-‐‑_.:*").find(lower) != std::u32string::npos) {
      continue;
    }
    const std::size_t at = lower < 0x80 ? std::u32string_view::npos : cyrillic.find(lower);
    key += at == std::u32string_view::npos ? lower : latin[at];
  }
  return key;
}

struct Dictionary {
  std::map<std::u32string, Heading> by_key;
  std::vector<std::string> spellings;
};

Dictionary make_dictionary() {
  Dictionary dictionary;
  for (std::size_t i = 0; i < synonyms.size(); ++i) {
    for (std::size_t begin = 0; begin < synonyms[i].size();) {
      const std::string_view word = synonyms[i].substr(begin, synonyms[i].find('|', begin) - begin);
      dictionary.by_key.emplace(heading_key(word), static_cast<Heading>(i));
      if (static_cast<Heading>(i) < Heading::Note) dictionary.spellings.emplace_back(word);
      begin += word.size() + 1;
    }
  }
  return dictionary;
}

const Dictionary& dictionary() {
  static const Dictionary instance = make_dictionary();
  return instance;
}

Heading find_heading(std::string_view text) {
  // Every cell is asked about, and most hold a number or a formula.
  if (std::ranges::any_of(text, [](char c) { return is_digit(c) || c == '='; }))
    return Heading::Unknown;
  const auto found = dictionary().by_key.find(heading_key(text));
  return found == dictionary().by_key.end() ? Heading::Unknown : found->second;
}

}  // namespace

Label read_label(std::string_view text) {
  if (text.size() > longest_label) return {};
  const std::size_t cut = text.find_first_of(",([");
  if (cut == std::string_view::npos) return {find_heading(text)};
  std::string_view remark = text.substr(cut + 1);
  if (text[cut] != ',') {
    if (!remark.ends_with(')') && !remark.ends_with(']')) return {};
    remark.remove_suffix(1);
  }
  return {find_heading(text.substr(0, cut)), collapse_spaces(remark)};
}

bool is_heading(std::string_view text) { return read_label(text).heading < Heading::Note; }

bool starts_as_formula(std::string_view text) {
  if (text.starts_with('-')) text.remove_prefix(1);
  return !text.empty() && (text[0] == '(' || is_digit(text[0]));
}

bool is_usual_title(std::string_view text) {
  constexpr std::string_view titles =
      " rules transitions results outputs inputs constants variables states правила результати ";
  return titles.find(' ' + to_lower(text) + ' ') != std::string_view::npos ||
         find_heading(text) != Heading::Unknown;
}

bool marks_continuation(std::string_view text) {
  if (text.size() > longest_label) return false;
  const std::string lower = to_lower(text);
  const auto has = [&](std::string_view stem) { return lower.find(stem) != std::string::npos; };
  const bool goes_on = has("continu") || has("cont.") || has("cont'd") || has("продовження") ||
                       has("закінчення") || has("кінець");
  const bool of_table = lower.starts_with("table ") || has(" table") || has("табл");
  return (goes_on && of_table) || lower == "continued" || lower == "(continued)";
}

std::string_view spelling(Heading heading) {
  const std::string_view all = synonyms.at(static_cast<std::size_t>(heading));
  return all.substr(0, all.find('|'));
}

std::string suggest_heading(std::string_view text) {
  const std::string hint = suggest(collapse_spaces(text), dictionary().spellings);
  return hint.starts_with("did") ? hint : "";
}

}  // namespace sam::table
