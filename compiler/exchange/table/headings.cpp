#include "compiler/exchange/table/headings.hpp"

#include <algorithm>
#include <array>
#include <map>
#include <vector>

#include "grammar/diagnostic.hpp"
#include "grammar/names.hpp"
#include "grammar/text.hpp"

namespace sam::table {
namespace {

// In the order of Heading. The first of each is the one that is written.
constexpr auto synonyms = std::to_array<std::string_view>({
    "Setting|Settings|Налаштування",
    "Parameter|Parameters|Formal parameter|Formal parameters|Параметр|Параметри|"
    "Формальний параметр|Формальні параметри",
    "Component|Components|State component|State variable|Variable|State vector|Компонента|"
    "Компонент|Компоненти|Компонента вектора стану|Вектор стану|Вектор "
    "станів|Змінна|Змінні|Variables|State variables|State components|State vector component|State "
    "vector components",
    "Formula|Formulas|Формула|Формули",
    "Event|Events|Basic event|Basic events|Base event|Base events|Подія|Події|Базова подія|Базові "
    "події",
    "Failure|Failure criterion|System failure criterion|Criterion of failure|Failure "
    "criteria|Failure condition|Відмова|Критерій відмови|"
    "Критерії відмови|Умова відмови|Умови відмови|Критерій катастрофічної відмови",
    "Requirement|Requirements|Вимога|Вимоги",
    "Target|Targets|Ціль|Цілі",
    "Measure|Measures|Показник|Показники",
    "Name|Назва|Ім'я|Найменування",
    "Symbol|Notation|Designation|Позначення|Умовне позначення",
    "Value|Values|Expression|Definition|Значення|Вираз",
    "Initial value|Initial values|Initial|Initial state|Початкове значення|Початкові значення|"
    "Початковий стан",
    "Range|Domain|Діапазон|Область значень",
    "Unit|Units|Одиниця|Одиниці|Одиниця виміру|Одиниці виміру|Одиниця вимірювання|Розмірність",
    "Condition|Conditions|Guard|Умова|Умови|Умови та обставини|Умови і обставини|Умови й "
    "обставини|Умова та обставини|Умова і обставини|Conditions and circumstances",
    "Rate|Rates|Intensity|Transition rate|Transition rates|Transition "
    "intensity|Timing|Інтенсивність|Інтенсивності|Інтенсивностей|"
    "ФРІБП|ФРІП|ФРІ",
    "Probability|Probabilities|Ймовірність|Імовірність|Ймовірності|Імовірності|"
    "Transition probability|Transition probabilities|Ймовірностей|Імовірностей|ФРІАП|ФРЙАП",
    "Modification|Modifications|Modification rule|Modification rules|Update|Updates|Update "
    "rule|Update rules|Rule of modification|Rules of modification|Rule for modifying|Rules for "
    "modifying|Модифікація|"
    "Модифікації|Правило модифікації|Правила модифікації|ПМВС|ПМКВС",
    "Mode|Failure mode|Вид відмови|Вид",
    "Description|Descriptions|Meaning|Опис|Зміст|Пояснення",
    "Note|Notes|Comment|Comments|Remark|Remarks|Source|Sources|Data "
    "source|Reference|References|Ref|No|Nr|ID|#|№|№ з/п|№ п/п|"
    "Примітка|Примітки|Коментар|Коментарі|Зауваження|Джерело|Джерела|Джерело даних",
    "Title|Model|Модель|Заголовок",
    "Time unit|Одиниця часу",
    "Horizon|Горизонт",
});
static_assert(synonyms.size() == static_cast<std::size_t>(Heading::Unknown));

// A journal's full headings add such words before and after those above, as in "Формула розрахунку
// інтенсивності базової події".
constexpr std::string_view leading_words =
    "Формула розрахунку|Формули розрахунку|Формула для розрахунку|Формули для розрахунку|"
    "Формула обчислення|Формула|Формули|Formula for calculating|Formulas for calculating|"
    "Formula for|Formulas for|Formula of|the|Model|Basic event|Event|Parameter|Alternative|"
    "State vector component|State vector";
constexpr std::string_view trailing_words =
    "моделі|системи|САМ|події|подій|базової|базових|БП|настання|виникнення|переходу|переходів|"
    "альтернативного|альтернативних|компонент|компоненти|компонента|компонентів|вектора|вектору|"
    "стану|станів|ВС|параметра|параметру|параметрів|of|the|a|an|model|system|basic|event|events|"
    "alternative|transition|transitions|state|vector|component|components|parameter|parameters|"
    "formula|formulas|calculation";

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

std::vector<std::string_view> split_words(std::string_view list, char separator = '|') {
  std::vector<std::string_view> words;
  for (std::size_t begin = 0; begin < list.size(); begin += words.back().size() + 1) {
    words.push_back(list.substr(begin, list.find(separator, begin) - begin));
  }
  return words;
}

struct Dictionary {
  std::map<std::u32string, Heading, std::less<>> by_key;
  std::vector<std::string> spellings;
  std::vector<std::u32string> leading;
  std::vector<std::u32string> trailing;
};

Dictionary make_dictionary() {
  Dictionary dictionary;
  for (std::size_t i = 0; i < synonyms.size(); ++i) {
    for (const std::string_view word : split_words(synonyms[i])) {
      dictionary.by_key.emplace(heading_key(word), static_cast<Heading>(i));
      if (static_cast<Heading>(i) < Heading::Note) dictionary.spellings.emplace_back(word);
    }
  }
  for (const auto word : split_words(leading_words))
    dictionary.leading.push_back(heading_key(word));
  for (const auto word : split_words(trailing_words))
    dictionary.trailing.push_back(heading_key(word));
  return dictionary;
}

const Dictionary& dictionary() {
  static const Dictionary instance = make_dictionary();
  return instance;
}

// For each length, whether that much of a key is made of the words, from its start or its end.
std::vector<bool> lengths_made_of(std::u32string_view key, const std::vector<std::u32string>& words,
                                  bool from_end) {
  std::vector<bool> made(key.size() + 1);
  made[0] = true;
  for (std::size_t length = 0; length < key.size(); ++length) {
    if (!made[length]) continue;
    const std::u32string_view rest = key.substr(from_end ? 0 : length, key.size() - length);
    for (const std::u32string& word : words) {
      if (from_end ? rest.ends_with(word) : rest.starts_with(word))
        made[length + word.size()] = true;
    }
  }
  return made;
}

// The heading that is left without the added words. In "Formula for the rate" and "Event
// description" it is the last that counts, and in "Rate of the event" the first.
Heading find_full_heading(std::u32string_view key) {
  const std::vector<bool> before = lengths_made_of(key, dictionary().leading, false);
  const std::vector<bool> after = lengths_made_of(key, dictionary().trailing, true);
  Heading found = Heading::Unknown;
  for (std::size_t begin = 0; begin < key.size(); ++begin) {
    for (std::size_t end = key.size(); before[begin] && end > begin; --end) {
      if (!after[key.size() - end]) continue;
      const std::u32string_view core = key.substr(begin, end - begin);
      const auto known = dictionary().by_key.find(core);
      if (known == dictionary().by_key.end() || known->second >= Heading::Note) continue;
      // "Відмова системи" and "Failure of a component" are events.
      if (core == heading_key("Failure") || core == heading_key("Відмова")) continue;
      if (found == Heading::Unknown || names_section(found)) found = known->second;
      break;
    }
  }
  return found;
}

Heading find_heading(std::string_view text) {
  // Every cell is asked about, and most hold a number or a formula.
  if (std::ranges::any_of(text, [](char c) { return is_digit(c) || c == '='; }))
    return Heading::Unknown;
  const std::u32string key = heading_key(text);
  const auto found = dictionary().by_key.find(key);
  if (found != dictionary().by_key.end()) return found->second;
  // One word, such as `rate_a`, is a name.
  const bool words = std::ranges::any_of(to_utf32(trim(text)), is_space);
  return words ? find_full_heading(key) : Heading::Unknown;
}

// In lower case, with a space for all that is no letter or digit.
std::string plain_words(std::string_view text) {
  std::u32string letters = to_utf32(to_lower(text));
  std::ranges::replace_if(letters, [](char32_t c) { return !is_letter(c) && !is_digit(c); }, U' ');
  return collapse_spaces(to_utf8(letters));
}

bool is_among(std::string_view word, std::string_view list) {
  const std::vector<std::string_view> words = split_words(list);
  return std::ranges::find(words, word) != words.end();
}

constexpr std::string_view continuing_words =
    "continued|continuation|continues|cont|contd|cont d|concluded|продовження|продовж|закінчення|"
    "кінець|продолжение|окончание";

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
  const std::string plain = plain_words(text);
  bool goes_on = plain.starts_with("end of tab");
  bool of_table = false;
  bool nothing_else = true;
  for (const std::string_view word : split_words(plain, ' ')) {
    if (is_among(word, continuing_words)) {
      goes_on = true;
    } else if (word.starts_with("табл") || word.starts_with("table") || word == "tab") {
      of_table = true;
    } else if (!is_digit(word[0]) &&
               !is_among(word, "on|from|the|next|previous|page|d|на|наступній|сторінці")) {
      nothing_else = false;
    }
  }
  // A bare "Table 2" stands above each page too, and a bare "cont" may be a name.
  if (of_table) return goes_on || (nothing_else && is_digit(plain.back()));
  return goes_on && nothing_else && (!is_valid_name(text) || count_characters(text) > 8);
}

std::string_view without_continuation(std::string_view text) {
  const std::size_t open = text.rfind('(');
  const bool marked = open != std::string_view::npos && open > 0 && text.ends_with(')') &&
                      is_among(plain_words(text.substr(open)), continuing_words);
  return marked ? trim(text.substr(0, open)) : text;
}

std::optional<parsing::Symbol> logical_operator(std::string_view word) {
  using enum parsing::Symbol;
  static const std::map<std::u32string, parsing::Symbol> operators = {
      {heading_key("або"), Or}, {heading_key("или"), Or}, {heading_key("і"), And},
      {heading_key("та"), And}, {heading_key("и"), And},  {heading_key("не"), Not}};
  if (word.size() > 6 || word.find('_') != std::string_view::npos) return std::nullopt;
  const auto found = operators.find(heading_key(word));
  return found == operators.end() ? std::nullopt : std::optional(found->second);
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
