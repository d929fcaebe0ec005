#include "runtime/api/values.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cmath>

#include "compiler/check/arithmetic.hpp"
#include "grammar/names.hpp"
#include "grammar/parse.hpp"
#include "grammar/text.hpp"

namespace sam::api {
namespace {

std::string without_spaces_around(std::string_view text) { return std::string(trim(text)); }

// Takes off the rounding of a computed grid, so that a point is 0.3 and not 0.30000000000000004.
double tidied(double value) {
  const std::string text = fmt::format("{:.14e}", value);
  double tidy = value;
  std::from_chars(text.data(), text.data() + text.size(), tidy);
  return tidy;
}

std::vector<double> values_of(const Input& input, const std::string& option,
                              const std::vector<std::string>& texts) {
  std::vector<syntax::Expr> expressions;
  expressions.reserve(texts.size());
  for (const std::string& text : texts)
    expressions.push_back(parse_option_expression(option, text));
  std::vector<double> values;
  try {
    values = evaluate_constants(input.tree, input.settings, expressions);
  } catch (const InputError& error) {
    // The fault may as well be the model's own.
    const SourcePtr& source = error.diagnostics.front().span.source;
    if (source && source->name == option) throw UsageError(error.diagnostics);
    throw;
  }
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (std::isfinite(values[i])) continue;
    throw UsageError(fmt::format("{}: '{}' is not a finite number", option, texts[i]));
  }
  return values;
}

// One part of a list, between its commas.
struct ListItem {
  std::string text;
  std::vector<std::string> expressions;  // a value; or two ends; or two ends and a count
  bool logarithmic = false;
  bool has_step = false;  // in place of the count
};

ListItem read_item(const std::string& option, const std::string& text) {
  std::vector<std::string> fields = split_outside_brackets(text, ":");
  ListItem item{text, split_outside_brackets(fields.front(), "..")};
  // PRISM's FROM:TO and FROM:STEP:TO.
  if (item.expressions.size() == 1 && fields.size() > 1 && fields.size() < 4 &&
      std::ranges::count(fields, "") == 0 && fields.back() != "log") {
    return {
        text, {fields.front(), fields.back(), fields.size() == 3 ? fields[1] : "1"}, false, true};
  }
  item.logarithmic = fields.size() == 3 && fields[2] == "log";
  const bool is_range = item.expressions.size() == 2;
  if (fields.size() > 1) item.expressions.push_back(fields[1]);
  if (fields.size() > (item.logarithmic ? 3 : 2) || (!is_range && item.expressions.size() > 1) ||
      std::ranges::count(item.expressions, "") > 0) {
    throw UsageError(text.empty() ? fmt::format("{} lacks a value", option)
                                  : fmt::format("{}: cannot read '{}'", option, text),
                     "write a,b,c or a..b:COUNT or a..b:COUNT:log, as in 0..1000:11");
  }
  return item;
}

void make_room(const std::string& option, const Values& list, double more) {
  if (static_cast<double>(list.values.size()) + more <= kMaxValues) return;
  throw LimitError(fmt::format("{} asks for more than {} values", option, kMaxValues));
}

void add_steps(const std::string& option, const ListItem& item, double low, double high,
               double size, Values& list) {
  if (!(size > 0))
    throw UsageError(fmt::format("{}: '{}' needs a step above 0", option, item.text));
  if (high < low) {
    throw UsageError(fmt::format("{}: '{}' is empty", option, item.text),
                     "write the smaller end first, or give a count, as in 10..1:10");
  }
  const double steps = std::floor((high - low) / size * (1 + 1e-12));
  if (steps == 0 && high > low) {
    throw UsageError(
        fmt::format("{}: '{}' is shorter than its step of {}", option, item.text, size),
        fmt::format("give a count, as in {}..{}:11", item.expressions[0], item.expressions[1]));
  }
  make_room(option, list, steps + 1);
  for (int step = 0; step <= steps; ++step) list.values.push_back(tidied(low + (step * size)));
}

void add_grid(const std::string& option, const ListItem& item, std::span<const double> numbers,
              Values& list) {
  const double first = numbers[0];
  const double last = numbers[1];
  const double count = nearest_whole(numbers[2]);
  if (!(count >= (first == last ? 1 : 2))) {
    throw UsageError(fmt::format("{}: '{}' needs a whole count of at least 2", option, item.text),
                     "the number after ':' is how many values there are, not their step");
  }
  if (item.logarithmic && (first <= 0 || last <= 0)) {
    throw UsageError(
        fmt::format("{}: '{}' is logarithmic, so its ends must be above 0", option, item.text));
  }
  make_room(option, list, count);
  list.values.push_back(first);
  const double steps = count - 1;
  for (int step = 1; step < steps; ++step) {
    const auto between = [&](double from, double to) {
      return ((from * (steps - step)) + (to * step)) / steps;
    };
    list.values.push_back(tidied(item.logarithmic
                                     ? std::pow(10.0, between(std::log10(first), std::log10(last)))
                                     : between(first, last)));
  }
  if (count > 1) list.values.push_back(last);
}

// "0,001" is far likelier to be a thousandth than a list of 0 and 1, and "1,000" a thousand.
void refuse_decimal_comma(const std::string& option, const std::string& before,
                          const std::string& item) {
  if (before.empty() || !is_digit(before.back()) || item.size() < 2) return;
  if (item[0] != '0' || !is_digit(item[1])) return;
  throw UsageError(fmt::format("{}: '{},{}' has a comma inside a number", option, before, item),
                   "commas part the values; write numbers as in 0.001 or 10000");
}

Values parse_list(const Input& input, const std::string& option, const std::string& text,
                  bool steps_allowed) {
  std::vector<ListItem> items;
  std::vector<std::string> texts;
  for (const std::string& part : split_outside_brackets(text, ",")) {
    if (!items.empty()) refuse_decimal_comma(option, items.back().text, part);
    const ListItem& item = items.emplace_back(read_item(option, part));
    if (item.expressions.size() == 2 && !steps_allowed) {
      throw UsageError(fmt::format("{}: '{}' lacks its count of points", option, part),
                       fmt::format("as in {}:11", part));
    }
    texts.insert(texts.end(), item.expressions.begin(), item.expressions.end());
  }
  const std::vector<double> numbers = values_of(input, option, texts);
  std::span<const double> rest = numbers;
  Values list;
  for (const ListItem& item : items) {
    switch (item.expressions.size()) {
      case 1: list.values.push_back(rest[0]); break;
      case 2: add_steps(option, item, rest[0], rest[1], 1, list); break;
      default:
        if (item.has_step) {
          add_steps(option, item, rest[0], rest[1], rest[2], list);
        } else {
          add_grid(option, item, rest, list);
        }
    }
    list.logarithmic = list.logarithmic || item.logarithmic;
    rest = rest.subspan(item.expressions.size());
  }
  make_room(option, list, 0);
  return list;
}

}  // namespace

NamedText split_named(std::string_view argument) {
  const bool backquoted = trim(argument).starts_with('`');
  const std::size_t name_end = backquoted ? argument.find('`', argument.find('`') + 1) : 0;
  const std::size_t sign = argument.find('=', name_end);
  const std::string_view name = argument.substr(0, sign);
  return {backquoted ? plain_name(name) : without_spaces_around(name),
          sign == std::string_view::npos
              ? std::nullopt
              : std::optional(without_spaces_around(argument.substr(sign + 1)))};
}

std::vector<std::string> split_outside_brackets(std::string_view text, std::string_view separator) {
  std::vector<std::string> parts;
  std::size_t start = 0;
  int depth = 0;
  for (std::size_t at = 0; at < text.size(); ++at) {
    if (text[at] == '`' && text.find('`', at + 1) != std::string_view::npos) {
      at = text.find('`', at + 1);
    }
    if (text[at] == '(' || text[at] == '[') ++depth;
    if (text[at] == ')' || text[at] == ']') --depth;
    if (depth > 0 || at < start || !text.substr(at).starts_with(separator)) continue;
    parts.push_back(without_spaces_around(text.substr(start, at - start)));
    start = at + separator.size();
  }
  parts.push_back(without_spaces_around(text.substr(start)));
  return parts;
}

std::vector<std::string> split_assignments(const std::string& argument) {
  const std::vector<std::string> parts = split_outside_brackets(argument, ",");
  const auto assigns = [](const std::string& part) { return split_named(part).text.has_value(); };
  return std::ranges::all_of(parts, assigns) ? parts : std::vector{argument};
}

syntax::Expr parse_option_expression(const std::string& option, const std::string& text) {
  try {
    return parse_expression(make_source(option, text));
  } catch (const InputError& error) {
    throw UsageError(error.diagnostics);
  }
}

double parse_value(const Input& input, const std::string& option, const std::string& text) {
  return values_of(input, option, {text}).front();
}

std::pair<double, double> parse_interval(const Input& input, const std::string& option,
                                         const std::string& text) {
  const std::vector<std::string> ends = split_outside_brackets(text, "..");
  if (ends.size() != 2 || ends[0].empty() || ends[1].empty()) {
    throw UsageError(fmt::format("{} needs LOW..HIGH, not '{}'", option, text));
  }
  const std::vector<double> values = values_of(input, option, ends);
  if (values[0] > values[1]) {
    throw UsageError(fmt::format("{}: '{}' is empty", option, text), "write the smaller end first");
  }
  return {values[0], values[1]};
}

Values parse_values(const Input& input, const std::string& option, const std::string& text) {
  return parse_list(input, option, text, true);
}

Values parse_times(const Input& input, const std::string& text) {
  Values times = parse_list(input, "⟦time⟧", text, false);
  const double earliest = std::ranges::min(times.values);
  if (earliest < 0) {
    throw UsageError(fmt::format("⟦time⟧ cannot be {}", earliest), "time runs from 0");
  }
  return times;
}

std::vector<std::string> names_in(const std::vector<std::string>& lists) {
  std::vector<std::string> names;
  for (const std::string& list : lists) {
    for (const std::string& name : split_outside_brackets(list, ",")) {
      names.push_back(plain_name(name));
    }
  }
  return names;
}

std::vector<Varied> parse_varied(const Request& request, std::string_view example) {
  std::vector<Varied> all;
  std::vector<std::string> names;
  const std::vector<std::string> whole = names_in(request.whole);
  for (const std::string& argument : request.vary) {
    auto [name, text] = split_named(argument);
    name = plain_name(name);
    if (name.empty() || !text) {
      throw UsageError(fmt::format("⟦vary⟧ needs a name, '=' and its values, not '{}'", argument),
                       fmt::format("as in {}", example));
    }
    all.push_back({name, *text, std::ranges::count(whole, name) > 0});
    names.push_back(name);
  }
  if (all.empty() && !request.table) {
    throw UsageError("no parameter is varied", fmt::format("name one, as in {}", example));
  }
  for (const std::string& name : whole) {
    if (std::ranges::count(names, name) > 0) continue;
    throw UsageError(fmt::format("⟦whole⟧ names '{}', which is not varied", name),
                     suggest(name, names));
  }
  return all;
}

void refuse_varied(const std::string& option, const std::string& text,
                   const std::vector<std::string>& names) {
  const std::u32string letters = to_utf32(text + ' ');
  std::u32string word;
  bool after_number = false;  // a unit, such as the h of "5 h", may be spelled like a parameter
  for (const char32_t letter : letters) {
    if (continues_name(letter)) {
      word += letter;
      continue;
    }
    if (!after_number && std::ranges::count(names, to_utf8(word)) > 0) {
      throw UsageError(fmt::format("{} reads '{}', which is varied", option, to_utf8(word)),
                       "it has one value for all points; a measure can follow a parameter, as in "
                       "⟦measure='R=reliability(T)'⟧");
    }
    if (!word.empty()) after_number = is_digit(word[0]) || word == U"per";
    if (!is_space(letter)) after_number = false;
    word.clear();
  }
}

void refuse_varied(const Request& request, const std::vector<std::string>& names, bool ranges) {
  for (const std::string& times : request.time) refuse_varied("⟦time⟧", times, names);
  if (!ranges) return;
  for (const Varied& varied : parse_varied(request, "")) {
    std::vector<std::string> others = names;
    std::erase(others, varied.name);
    refuse_varied(varied.option(), varied.text, others);
  }
}

}  // namespace sam::api
