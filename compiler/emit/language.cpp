#include "compiler/emit/language.hpp"

#include <fmt/core.h>

#include <map>
#include <stdexcept>

#include "grammar/text.hpp"
#include "grammar/written_unit.hpp"

namespace sam::emit {
namespace {

using Catalogue = std::map<std::string_view, std::string_view>;

const Catalogue& ukrainian_phrases() {
  static const Catalogue kPhrases = {
      // Plots
      {"{} ({})", "{}, {}"},
      {"Reliability", "Ймовірність безвідмовної роботи"},
      {"MeanTimeToFailure", "Середній наробіток до відмови"},
      {"Time", "Час"},
      {"Value", "Значення"},
      {"{} at {}", "{} при {}"},
      {"Probability of the state", "Ймовірність стану"},
      {"The {} likeliest of {} states", "Найімовірніші стани: {} з {}"},
      {"{} of the {} curves", "Показано кривих: {} з {}"},
      {"{} of the {} points", "Показано точок: {} з {}"},
      {"{} of the {} state variables", "Показано компонент вектора стану: {} з {}"},
      {"Median, and 5 % to 95 %", "Медіана та смуга від 5 % до 95 %"},
      {"Mean", "Середнє"},
      {"mean", "середнє"},
      {"Share of runs", "Частка реалізацій"},
      {"What moves {}", "Вплив параметрів на {}"},
      {"Parameter 20 % lower", "Параметр менший на 20 %"},
      {"Parameter 20 % higher", "Параметр більший на 20 %"},
      {"lower", "менше"},
      {"higher", "більше"},
      {"invalid", "недопустимо"},
      {"not solved", "не обчислено"},
      {"Elasticity: % change for 1 % more of the parameter",
       "Еластичність: зміна у % на 1 % приросту параметра"},
      {"Importance of the parts", "Значущість елементів"},
      {"{} in the long run", "{} в усталеному режимі"},
      {"{} over the mission of {}", "{} за час роботи {}"},
      {"Criticality: the share of the system's down time that the part causes",
       "Критичність: частка простою системи через елемент"},
      {"System", "Система"},
      {"working", "працює"},
      {"failed", "відмова"},
      // The state table and the matrix
      {"State", "Стан"},
      {"Name", "Назва"},
      {"Vector", "Вектор стану"},
      {"Initial probability", "Початкова ймовірність"},
      {"Status", "Працездатність"},
      {"Rates {}, from the state of the row to that of the column.",
       "Інтенсивності переходів зі стану рядка до стану стовпця, {}."},
      // Graphs
      {"Probabilities", "Ймовірності"},
      {"Mean probabilities", "Середні ймовірності"},
      {"failure", "відмова"},
      {"Reliability graph", "Граф безвідмовності"},
      {"Availability graph", "Граф готовності"},
      {"{}: {}, {}", "{}: станів — {}, переходів — {}"},
      {"{}: its first {}", "{}: показано перших станів — {}"},
      {"State vector: ({})", "Вектор стану: ({})"},
      {"Rates are {}", "Інтенсивності, {}"},
      {"Dashed: when a clock runs out", "Штрихова лінія: після закінчення відліку"},
      {"Dotted: at set times", "Пунктирна лінія: у задані моменти"},
      {"prob {}", "ймовірність {}"}};
  return kPhrases;
}

const Catalogue& ukrainian_keywords() {
  static const Catalogue kKeywords = {{"true", "1"},
                                      {"false", "0"},
                                      {"and", "і"},
                                      {"or", "або"},
                                      {"not", "не"},
                                      {"if", "якщо"},
                                      {"then", "то"},
                                      {"else", "інакше"},
                                      {"after", "через"},
                                      {"every", "кожні"},
                                      {"from", "від"},
                                      {"at", "у момент"},
                                      {"fixed(", "час("},
                                      {"erlang(", "Ерланг("},
                                      {"weibull(", "Вейбулл("},
                                      {"inf", "∞"},
                                      {"gamma(", "гамма("},
                                      {"uniform(", "рівномірний("},
                                      {"lognormal(", "логнормальний("}};
  return kKeywords;
}

std::string_view entry_or_key(const Catalogue& catalogue, std::string_view key) {
  const auto found = catalogue.find(key);
  return found == catalogue.end() ? key : found->second;
}

}  // namespace

std::string translated(Language language, std::string_view english) {
  const auto found = ukrainian_phrases().find(english);
  if (found == ukrainian_phrases().end()) {
    throw std::logic_error(fmt::format("the phrase '{}' has no translation", english));
  }
  return std::string(language == Language::English ? english : found->second);
}

std::string localized(Language language, std::string_view formula) {
  if (language == Language::English) return std::string(formula);
  const std::u32string letters = to_utf32(formula);
  const auto in_name = [&](std::size_t at) {
    return at < letters.size() &&
           (is_letter(letters[at]) || is_digit(letters[at]) || letters[at] == '_');
  };
  std::string text;
  int indices = 0;  // the commas of x[1, 2] belong to its name
  for (std::size_t at = 0; at < letters.size();) {
    const std::size_t start = at++;
    const char32_t first = letters[start];
    if (first == '[' && start > 0 && in_name(start - 1)) ++indices;
    if (first == ']' && indices > 0) --indices;
    if (!in_name(start)) {
      text += indices == 0 && letters.compare(start, 2, U", ") == 0 ? ";" : to_utf8(first);
      continue;
    }
    while (in_name(at) || (in_name(at + 1) && letters[at] == '.')) ++at;
    // A distribution is known by its bracket, as `fixed` may also be a value of the user's.
    if (at < letters.size() && letters[at] == '(') ++at;
    std::string word = to_utf8(letters.substr(start, at - start));
    if (const std::size_t point = word.find('.'); is_digit(first) && point != std::string::npos) {
      word[point] = ',';
    }
    text += entry_or_key(ukrainian_keywords(), word);
  }
  return text;
}

std::string localized_unit(Language language, std::string_view unit) {
  static const Catalogue kUnits = {{"ms", "мс"},  {"s", "с"},     {"min", "хв"},  {"h", "год"},
                                   {"d", "доба"}, {"wk", "тиж."}, {"mo", "міс."}, {"y", "рік"}};
  if (language == Language::English) return std::string(unit);
  const WrittenUnit written = read_written_unit(unit);
  const bool rate = written.suffix == syntax::Suffix::Per;
  if ((!rate && written.suffix != syntax::Suffix::Duration) || written.exponent != 0)
    return std::string(unit);
  return fmt::format("{}{}", rate ? "1/" : "", entry_or_key(kUnits, unit_name(written.unit)));
}

std::string unit_after_number(Language language, std::string_view unit) {
  // These abbreviations do not decline.
  static const Catalogue kAfterNumber = {{"доба", "дн."}, {"рік", "р."}};
  return std::string(entry_or_key(kAfterNumber, localized_unit(language, unit)));
}

}  // namespace sam::emit
