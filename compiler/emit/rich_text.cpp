#include "compiler/emit/rich_text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "compiler/emit/text.hpp"
#include "grammar/text.hpp"

namespace sam::emit {
namespace {

std::string_view take(std::string_view& rest, std::size_t bytes) {
  const std::string_view front = rest.substr(0, bytes);
  rest.remove_prefix(front.size());
  return front;
}

bool digit_at(std::string_view text, std::size_t at) {
  return at < text.size() && is_digit(static_cast<unsigned char>(text[at]));
}

// In bytes.
std::size_t word_length(std::string_view text) {
  std::size_t length = 0;
  for (std::size_t at = 0; at < text.size(); length = at) {
    const char32_t letter = next_character(text, at);
    if (!is_letter(letter) && !is_digit(letter) && letter != '_') break;
  }
  return length;
}

// A word of several letters, such as MTTF, stays upright.
RichText symbol_text(const MathSymbol& symbol) {
  RichText text;
  text.add({symbol, !symbol.subscripts.empty() || count_characters(symbol.base) == 1});
  return text;
}

RichText raised_text(RichText text) {
  for (RichText::Run& run : text.runs) run.raised = true;
  return text;
}

}  // namespace

RichText::RichText(const std::string& words) { add({{one_line(words)}}); }

RichText::RichText(const char* words) : RichText(std::string(words)) {}

void RichText::add(Run run) {
  if (run.text.base.empty()) return;
  if (!empty() && !run.symbol && !runs.back().symbol && run.raised == runs.back().raised) {
    runs.back().text.base += run.text.base;
  } else {
    runs.push_back(std::move(run));
  }
}

RichText& RichText::operator+=(const RichText& more) {
  for (const Run& run : more.runs) add(run);
  return *this;
}

bool RichText::only_words() const {
  return std::ranges::none_of(runs, [](const Run& run) { return run.symbol || run.raised; });
}

std::string RichText::plain() const {
  return marked_up(*this, {[](const std::string& text) { return text; }, "{}", "_{}", "^{}"});
}

std::size_t RichText::width() const {
  std::size_t quarters = 0;
  for (const Run& run : runs) {
    quarters += ((run.raised ? 3 : 4) * display_width(run.text.base)) +
                (3 * display_width(joined(run.text.subscripts, ",")));
  }
  return (quarters + 3) / 4;
}

RichText operator+(RichText left, const RichText& right) {
  left += right;
  return left;
}

RichText joined_text(const std::vector<RichText>& parts, const RichText& separator) {
  RichText text;
  for (const RichText& part : parts) text += &part == parts.data() ? part : separator + part;
  return text;
}

std::vector<RichText> wrapped_text(const RichText& text, std::size_t width, std::size_t longest) {
  if (text.empty()) return {};
  std::vector<RichText> words(1);
  for (const RichText::Run& run : text.runs) {
    if (run.symbol || run.raised) {
      words.back().add(run);
      continue;
    }
    for (const char32_t letter : to_utf32(run.text.base)) {
      if (letter == ' ' || words.back().width() >= longest) words.emplace_back();
      if (letter != ' ') words.back() += to_utf8(letter);
    }
  }
  std::vector<RichText> lines;
  for (const RichText& word : words) {
    if (lines.empty() || lines.back().width() + 1 + word.width() > width) {
      lines.push_back(word);
    } else {
      lines.back() += " " + word;
    }
  }
  return lines;
}

std::string marked_up(const RichText& text, const Markup& markup) {
  const auto within = [](const char* pattern, const std::string& content) {
    return fmt::format(fmt::runtime(pattern), content);
  };
  std::string result;
  for (const RichText::Run& run : text.runs) {
    const auto word = [&](const std::string& letters) {
      const bool italic = run.symbol && !digit_at(letters, 0);
      return within(italic ? markup.italic : "{}", markup.escaped(letters));
    };
    // gnuplot takes only one font within a subscript or a power, and no subscript in the latter.
    const std::string subscript = joined(run.text.subscripts, ",");
    if (run.raised) {
      result += within(markup.superscript, word(run.text.base + subscript));
    } else {
      result += word(run.text.base) +
                (subscript.empty() ? "" : within(markup.subscript, word(subscript)));
    }
  }
  return result;
}

std::string rich_latex(const RichText& text) {
  std::string result;
  for (const RichText::Run& run : text.runs) {
    const std::string piece =
        run.symbol ? '$' + latex_symbol(run.text) + '$' : latex_text(run.text.base);
    result += run.raised ? "\\textsuperscript{" + piece + '}' : piece;
  }
  return result;
}

Typesetter::Typesetter(Language language, const std::vector<std::string>& names)
    : language_(language) {
  const std::vector<MathSymbol> symbols = math_symbols(names);
  for (std::size_t i = 0; i < names.size(); ++i) symbols_[names[i]] = symbols[i];
}

RichText Typesetter::name(const std::string& typed) const {
  // The measures that a model gets if it names none.
  if (typed == "Reliability" || typed == "MeanTimeToFailure") return phrase(typed);
  const auto known = symbols_.find(typed);
  return symbol_text(known != symbols_.end() ? known->second : math_symbol(one_line(typed)));
}

RichText Typesetter::take_number(std::string_view& rest, bool divides) const {
  const auto digits = [&] { return take(rest, rest.find_first_not_of("0123456789.")); };
  const std::string mantissa = localized(language_, digits());
  const bool negative = rest.starts_with("e-");
  if (!rest.starts_with('e') || !digit_at(rest, negative ? 2 : 1)) return mantissa;
  rest.remove_prefix(negative ? 2 : 1);
  RichText text = "10" + raised_text(fmt::format("{}{}", negative ? "−" : "", digits()));
  if (mantissa != "1") text = mantissa + (language_ == Language::English ? "×" : "·") + text;
  return (divides && mantissa != "1") || rest.starts_with('^') ? "(" + text + ")" : text;
}

RichText Typesetter::take_name(std::string_view& rest) const {
  // A known name may have any characters, as pump[2].L has.
  std::size_t known = 0;
  for (const auto& [typed, symbol] : symbols_) {
    if (rest.starts_with(typed)) known = std::max(known, typed.size());
  }
  if (known > 0 && known >= word_length(rest)) return name(std::string(take(rest, known)));
  const std::string word(take(rest, word_length(rest)));
  if (word.empty()) return {};
  const std::size_t end = rest.find('}');
  if (word.size() > 1 && word.ends_with('_') && rest.starts_with('{') && end != std::string::npos) {
    MathSymbol symbol = math_symbol(word);
    if (end > 1) symbol.subscripts.push_back(one_line(rest.substr(1, end - 1)));
    rest.remove_prefix(end + 1);
    return symbol_text(symbol);
  }
  const std::string call = rest.starts_with('(') ? "(" : "";
  std::string keyword = localized(language_, word + call);
  keyword.resize(keyword.size() - call.size());
  const bool function = !call.empty() && word == "log10";
  return keyword != word || function ? RichText(keyword) : name(word);
}

RichText Typesetter::take_power(std::string_view& rest) const {
  RichText power;
  if (rest.starts_with('(') || rest.starts_with('{')) {
    std::size_t end = 0;
    for (int depth = 0; end < rest.size() && (end == 0 || depth > 0); ++end) {
      if (rest[end] == '(' || rest[end] == '{') ++depth;
      if (rest[end] == ')' || rest[end] == '}') --depth;
    }
    const std::string_view bracketed = take(rest, end);
    power = formula(bracketed.substr(1, bracketed.size() - 2));
  } else {
    if (rest.starts_with('-')) power = formula(take(rest, 1));
    power += digit_at(rest, 0) ? take_number(rest, false) : take_name(rest);
    // The arguments of a function belong to the power.
    if (rest.starts_with('(')) return "^" + power;
  }
  const bool tower = std::ranges::any_of(power.runs, &RichText::Run::raised);
  return tower ? "^(" + power + ")" : raised_text(power);
}

RichText Typesetter::formula(std::string_view text) const {
  RichText result;
  for (std::string_view rest = text; !rest.empty();) {
    if (digit_at(rest, 0)) {
      result += take_number(rest, text.substr(0, text.size() - rest.size()).ends_with('/'));
    } else if (const RichText word = take_name(rest); !word.empty()) {
      result += word;
    } else if (rest.starts_with('^')) {
      rest.remove_prefix(1);
      result += take_power(rest);
    } else {
      std::size_t bytes = rest.starts_with(", ") ? 1 : 0;
      next_character(rest, bytes);
      const std::string_view sign = take(rest, bytes);
      result += sign == "-" ? "−" : localized(language_, sign);
    }
  }
  return result;
}

RichText Typesetter::phrase(std::string_view english, const std::vector<RichText>& fields) const {
  std::string rest = translated(language_, english);
  RichText text;
  for (const RichText& field : fields) {
    const std::size_t at = rest.find("{}");
    text += rest.substr(0, at) + field;
    rest.erase(0, at + 2);
  }
  return text + rest;
}

RichText Typesetter::quantity(const std::string& value, std::string_view unit) const {
  const bool number = digit_at(value, value.starts_with('-') ? 1 : 0);
  // Failure rates are given with a power of ten: 0.0018 is 1.8e-3.
  std::string digits = value;
  if (const std::size_t first = value.find_first_not_of('0', 2);
      value.starts_with("0.00") && first != std::string::npos) {
    digits = fmt::format("{}{}{}e-{}", value[first], first + 1 < value.size() ? "." : "",
                         value.substr(first + 1), first - 1);
  }
  RichText text = number ? formula(digits) : RichText(localized(language_, value));
  if (unit.empty()) return text;
  // "1/год" after a number would read as part of it.
  const std::string local = localized_unit(language_, unit);
  const bool inverse = local.starts_with("1/");
  text += "\u00A0" + unit_after_number(language_, local.substr(inverse ? 2 : 0));
  return inverse ? text + raised_text("−1") : text;
}

RichText Typesetter::with_unit(const RichText& name, std::string_view unit) const {
  return unit.empty() ? name : phrase("{} ({})", {name, localized_unit(language_, unit)});
}

// As in Pandoc, so that "from $5 to $10" has no formula.
RichText Typesetter::label(std::string_view typed) const {
  RichText text;
  for (std::size_t open = 0; (open = typed.find('$')) != std::string::npos;) {
    const std::size_t close = typed.find('$', open + 1);
    if (close == std::string::npos) break;
    if (close == open + 1 || typed[open + 1] == ' ' || typed[close - 1] == ' ' ||
        digit_at(typed, close + 1)) {
      text += std::string(take(typed, close));
      continue;
    }
    text += std::string(typed.substr(0, open)) + formula(typed.substr(open + 1, close - open - 1));
    typed.remove_prefix(close + 1);
  }
  return text + std::string(typed);
}

}  // namespace sam::emit
