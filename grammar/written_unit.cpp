#include "grammar/written_unit.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <string>

#include "grammar/diagnostic.hpp"
#include "grammar/parser/token.hpp"
#include "grammar/text.hpp"

namespace sam {
namespace {

// In lower case, with one spelling for each sign, and without brackets or abbreviations' points.
std::string plainly_spelt(std::string_view text) {
  constexpr std::u32string_view raised = U"⁰¹²³⁴⁵⁶⁷⁸⁹⁻";
  constexpr std::u32string_view lowered = U"0123456789-";
  std::u32string result;
  char32_t before = ' ';
  for (const char32_t c : to_utf32(text)) {
    if (const std::size_t at = raised.find(c); at != std::u32string_view::npos) {
      if (raised.find(before) == std::u32string_view::npos) result += '^';
      result += lowered[at];
    } else if (std::u32string_view(U"×·⋅∙*()[]").find(c) != std::u32string_view::npos) {
      result += ' ';
    } else if (c != '.' || is_digit(before)) {
      result += parsing::is_dash(c) ? U'-' : to_lower(c);
    }
    before = c;
  }
  return collapse_spaces(to_utf8(result));
}

// Reads "[scale] [failures] per [scale] UNIT", "[scale] UNIT^-1" or "[scale] UNIT".
class UnitReader {
 public:
  explicit UnitReader(std::string_view text) : rest_(text) {}

  std::optional<WrittenUnit> read() {
    using enum syntax::Suffix;
    const bool percent = take({"%"});
    const int factor = percent ? -2 : scale();
    const bool counted = take({"failures", "failure", "events", "відмов", "f", "1"});
    const bool per = take({"/", "per", "на", "за"});
    const int divisor = per ? scale() : 0;
    const std::optional<TimeUnit> unit = take_unit();
    const bool inverse = !per && take({"^ -1", "^-1", "-1"});
    if (!unit || !rest_.empty() || divisor < 0 || (counted && !per && !inverse)) return {};
    // "% per year" may be a probability. "λ, 10^6/h" may as well mean that λ was multiplied.
    if (percent && divisor == 0) return {};
    if (per || inverse ? factor > 0 : factor < 0) return {};
    return WrittenUnit{WrittenUnit::Kind::Time, per || inverse ? Per : Duration, *unit,
                       factor - divisor};
  }

 private:
  void skip(std::size_t length) { rest_ = trim(rest_.substr(length)); }

  bool take(std::initializer_list<std::string_view> options) {
    const auto* found = std::ranges::find_if(
        options, [&](std::string_view option) { return rest_.starts_with(option); });
    if (found != options.end()) skip(found->size());
    return found != options.end();
  }

  std::optional<TimeUnit> take_unit() {
    const std::string_view word = rest_.substr(0, rest_.find_first_of(" ^-"));
    skip(word.size());
    return word == "annum" ? TimeUnit::Year : find_unit_by_any_name(word);
  }

  std::optional<int> take_exponent() {
    constexpr int largest = 18;
    take({"+"});
    int exponent = 0;
    const auto [end, fault] = std::from_chars(rest_.data(), rest_.data() + rest_.size(), exponent);
    if (fault != std::errc() || exponent < -largest || exponent > largest) return std::nullopt;
    skip(end - rest_.data());
    return exponent;
  }

  // The exponent of a power of ten. Anything else, such as "10e-6" or "106", is left unread.
  int scale() {
    const std::string_view start = rest_;
    take({"x"});
    std::optional<int> exponent;
    if (take({"1 10^", "1 x 10^", "1x10^", "10^", "1.00e", "1,00e", "1.0e", "1e", "e"}) ||
        (rest_.starts_with("10-") && take({"10"}))) {
      exponent = take_exponent();
    } else if (take({"billion", "млрд", "1000000000", "1,000,000,000", "1 000 000 000"})) {
      exponent = 9;
    } else if (take({"million", "1 million", "млн", "1000000", "1,000,000", "1 000 000"})) {
      exponent = 6;
    } else if (take({"thousand", "тис", "1000", "1,000", "1 000"})) {
      exponent = 3;
    }
    if (!exponent) rest_ = start;
    return exponent.value_or(0);
  }

  std::string_view rest_;
};

bool speaks_of_time_or_scale(std::string_view text) {
  std::u32string word;
  for (const char32_t c : to_utf32(to_lower(text)) + U' ') {
    if (is_digit(c) || c == '/' || c == '%' || c == U'‰') return true;
    if (is_letter(c)) {
      word += c;
      continue;
    }
    const std::string whole = to_utf8(word);
    if (find_unit_by_any_name(whole) || whole == "per" || whole == "fit" || whole == "fpmh" ||
        whole == "percent" || whole == "annual" || whole == "yearly") {
      return true;
    }
    word.clear();
  }
  return false;
}

// Moving the point keeps 2.3 FPMH the same double as 2.3e-6 per h, which dividing would not.
double times_power_of_ten(const syntax::Expr& number, int exponent) {
  double value = number.number;
  std::string digits = fmt::format("{}", value);
  const std::size_t mark = std::min(digits.find('e'), digits.size());
  const int own = mark < digits.size() ? std::stoi(digits.substr(mark + 1)) : 0;
  digits = fmt::format("{}e{}", digits.substr(0, mark), own + exponent);
  if (std::from_chars(digits.data(), digits.data() + digits.size(), value).ec != std::errc()) {
    throw InputError(number.span, "with its unit, the number is out of range");
  }
  return value;
}

}  // namespace

std::optional<TimeUnit> find_unit_by_any_name(std::string_view word) {
  // In the order of TimeUnit. A lone "m" is left out: it could be a minute or a month.
  constexpr auto names = std::to_array<std::string_view>({
      " ms msec millisecond milliseconds мс ",
      " s sec secs second seconds с сек ",
      " min mins minute minutes хв ",
      " h hr hrs hour hours год година години годин ",
      " d day days доба доби діб день дні днів ",
      " wk week weeks тиж тиждень тижні тижнів ",
      " mo month months міс місяць місяці місяців ",
      " y yr yrs year years рік роки років ",
  });
  // A single capital, as in `2 H` or `2 D`, is more likely a parameter with its `*` missing.
  const std::string lower = count_characters(word) == 1 ? std::string(word) : to_lower(word);
  if (lower.find(' ') != std::string::npos) return std::nullopt;
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (names[i].find(' ' + lower + ' ') != std::string_view::npos) return static_cast<TimeUnit>(i);
  }
  return std::nullopt;
}

WrittenUnit read_written_unit(std::string_view text) {
  using Kind = WrittenUnit::Kind;
  constexpr std::string_view no_unit =
      "||-|1|none|n/a|pc|pcs|pieces|units|items|count|number|probability|fraction|шт|од|$|€|£|₴|"
      "usd|eur|uah|грн|";
  const std::string plain = plainly_spelt(text);
  if (no_unit.find('|' + plain + '|') != std::string_view::npos) return {Kind::None};
  if (plain == "%") return {.kind = Kind::Percent, .exponent = -2};
  if (plain == "fit" || plain == "fits") return {Kind::Time, syntax::Suffix::Fit};
  if (plain == "fpmh") return {Kind::Time, syntax::Suffix::Per, TimeUnit::Hour, -6};
  if (auto unit = UnitReader(plain).read()) {
    if (unit->exponent == 0) unit->spelling = collapse_spaces(text);
    return *unit;
  }
  return {speaks_of_time_or_scale(text) ? Kind::Unclear : Kind::Other};
}

void apply_unit(const WrittenUnit& written, syntax::Expr& number) {
  number.suffix = written.suffix;
  number.unit = written.unit;
  number.name = written.spelling;
  number.number = times_power_of_ten(number, written.exponent);
}

}  // namespace sam
