// Warnings of numbers in a request that lack the unit which was probably meant.
#include <fmt/core.h>

#include <cmath>
#include <map>
#include <optional>
#include <utility>

#include "grammar/text.hpp"
#include "runtime/api/values.hpp"
#include "runtime/studies/missing_units.hpp"

namespace sam::api {
namespace {

using syntax::Expr;

std::optional<Expr> try_parse(const std::string& text) {
  try {
    return parse_option_expression("", text);
  } catch (const UsageError&) {
    return std::nullopt;
  }
}

// A value's text, with a unit for each of these numbers in it.
std::string with_unit(const Expr& value, const std::vector<const Expr*>& numbers,
                      const std::string& unit) {
  const std::string& text = value.span.source->text;
  std::string result;
  std::size_t done = 0;
  for (const Expr* number : numbers) {
    const std::string written = number->span.text();
    result += text.substr(done, number->span.begin - done);
    result += number->kind == Expr::Kind::Number && !written.ends_with(')')
                  ? fmt::format("{} {}", written, unit)
                  : fmt::format("({}) * 1 {}", written, unit);
    done = number->span.end;
  }
  return result + text.substr(done);
}

std::vector<Piece> pieces_of(const std::string& text) {
  std::vector<Piece> pieces;
  for (const std::string& item : split_outside_brackets(text, ",")) {
    const std::vector<std::string> fields = split_outside_brackets(item, ":");
    const char* before = pieces.empty() ? "" : ",";
    for (const std::string& end : split_outside_brackets(fields[0], "..")) {
      pieces.push_back({std::exchange(before, "..")});
      pieces.push_back({end, true});
    }
    for (std::size_t i = 1; i < fields.size(); ++i) pieces.push_back({':' + fields[i]});
  }
  return pieces;
}

}  // namespace

Diagnostics unit_warnings(const syntax::Model& tree, const std::string& option,
                          const std::string& parameter, const std::vector<Piece>& pieces) {
  std::vector<std::optional<Expr>> parsed;
  parsed.reserve(pieces.size());
  std::vector<const Expr*> values;
  for (const Piece& piece : pieces) {
    const auto& value = parsed.emplace_back(piece.is_value ? try_parse(piece.text) : std::nullopt);
    if (value) values.push_back(&*value);
  }
  const auto doubt = studies::find_missing_unit(tree, parameter, values);
  if (!doubt) return {};
  std::map<const Source*, std::vector<const Expr*>> numbers;  // of each value
  for (const Expr* number : doubt->numbers) numbers[number->span.source.get()].push_back(number);
  std::string meant = parameter.empty() ? "" : parameter + '=';
  for (std::size_t i = 0; i < pieces.size(); ++i) {
    const std::optional<Expr>& value = parsed[i];
    meant +=
        value ? with_unit(*value, numbers[value->span.source.get()], doubt->meant) : pieces[i].text;
  }
  constexpr std::size_t kLongestShown = 200;
  return {warning(
      {},
      fmt::format("⟦{}⟧{}: {}", option, parameter.empty() ? "" : ' ' + parameter, doubt->message()),
      fmt::format("write ⟦{}='{}'⟧, or add '{}' if that is meant", option,
                  abbreviate(meant, kLongestShown), doubt->taken))};
}

Diagnostics list_unit_warnings(const syntax::Model& tree, const std::string& option,
                               const std::string& parameter, const std::string& text) {
  return unit_warnings(tree, option, parameter, pieces_of(text));
}

std::vector<Expr> listed_expressions(const std::string& text) {
  std::vector<Expr> values;
  for (const Piece& piece : pieces_of(text)) {
    if (auto value = piece.is_value ? try_parse(piece.text) : std::nullopt)
      values.push_back(std::move(*value));
  }
  return values;
}

Diagnostics step_warnings(const syntax::Model& tree, const std::string& parameter,
                          const std::string& text) {
  const TimeUnit own = tree.time_unit.value_or(TimeUnit::Hour);
  Diagnostics warnings;
  for (const std::string& item : split_outside_brackets(text, ",")) {
    const std::vector<std::string> ends = split_outside_brackets(item, "..");
    if (ends.size() != 2 || split_outside_brackets(item, ":").size() > 1) continue;
    const std::optional<Expr> low = try_parse(ends[0]);
    const std::optional<Expr> high = try_parse(ends[1]);
    if (!low || !high || high->suffix != syntax::Suffix::Duration || high->unit == own) continue;
    // With ends such as 5 and 7 y, a count that steps by their own unit is the likely wish.
    const bool alike = low->kind == Expr::Kind::Number &&
                       (low->suffix == syntax::Suffix::None || low->unit == high->unit);
    const double steps = high->number - low->number;
    const bool countable = alike && steps >= 1 && steps == std::round(steps);
    warnings.push_back(
        warning({}, fmt::format("⟦vary⟧ {}: '{}' steps by 1 {}", parameter, item, unit_name(own)),
                fmt::format("give a count of values, as in '{}..{}:{}'",
                            alike && low->number != 0
                                ? fmt::format("{} {}", low->number, unit_name(high->unit))
                                : ends[0],
                            ends[1], countable ? steps + 1 : 11)));
  }
  return warnings;
}

}  // namespace sam::api
