#include "compiler/emit/typed_units.hpp"

#include <cstdlib>

#include "compiler/emit/text.hpp"
#include "grammar/parse_double.hpp"
#include "grammar/text.hpp"
#include "grammar/written_unit.hpp"

namespace sam::emit {
namespace {

using syntax::Suffix;

constexpr double kFitsPerHour = 1e9;

void find_shortest_unit(const syntax::Expr& expr, const syntax::Expr*& found) {
  if (expr.kind == syntax::Expr::Kind::Number && expr.suffix != Suffix::None &&
      (found == nullptr || expr.unit < found->unit)) {
    found = &expr;
  }
  for (const syntax::Expr& operand : expr.operands) find_shortest_unit(operand, found);
}

// As in "мс" or "per year". Empty if the number's text does not end in just its unit.
std::string typed_spelling(const syntax::Expr& number) {
  if (!number.name.empty()) return number.name;
  const std::string text = number.span.text();
  const std::size_t digit = text.find_last_of("0123456789");
  if (digit == std::string::npos) return "";
  const std::string_view words = trim(std::string_view(text).substr(digit + 1));
  const WrittenUnit written = read_written_unit(words);
  const bool same = written.suffix == number.suffix && written.unit == number.unit &&
                    written.exponent == 0 && words.find(')') == std::string_view::npos;
  return same ? std::string(words) : "";
}

}  // namespace

double ShownUnit::convert(double value) const {
  return scale == 1 ? value : parse_double(number_text(value * scale, 15)).value_or(value * scale);
}

void TypedUnits::set(const std::string& name, const std::vector<const syntax::Expr*>& values) {
  const syntax::Expr* found = nullptr;
  for (const syntax::Expr* value : values) {
    // A bare number is in the model's unit, which then serves for all.
    if (value->kind == syntax::Expr::Kind::Number && value->suffix == Suffix::None &&
        value->number != 0) {
      found = nullptr;
      break;
    }
    find_shortest_unit(*value, found);
  }
  numbers_[name] = found != nullptr ? *found : syntax::Expr{};
}

ShownUnit TypedUnits::of(const std::string& name, std::optional<int> dimension) const {
  auto typed = numbers_.find(name);
  if (typed == numbers_.end() && name.ends_with(']')) {
    typed = numbers_.find(name.substr(0, name.rfind('[')));
  }
  if (typed == numbers_.end() || typed->second.suffix == Suffix::None ||
      std::abs(dimension.value_or(0)) != 1) {
    return {unit_text(dimension, time_unit_)};
  }
  const syntax::Expr& number = typed->second;
  const bool rate = dimension == -1;
  const double own = milliseconds_in(time_unit_);
  if (rate && number.suffix == Suffix::Fit) {
    return {"FIT", kFitsPerHour * milliseconds_in(TimeUnit::Hour) / own};
  }
  // The rate 1 / 10 min is shown per minute.
  const std::string spelling =
      rate == (number.suffix != Suffix::Duration) ? typed_spelling(number) : "";
  const double other = milliseconds_in(number.unit);
  return {spelling.empty() ? unit_text(dimension, number.unit) : spelling,
          rate ? other / own : own / other};
}

std::string TypedUnits::after_value(const std::string& name, std::optional<int> dimension,
                                    double value) const {
  const ShownUnit typed = of(name, dimension);
  std::string text = unit_text(dimension, time_unit_);
  if (typed.scale != 1)
    text += " (" + number_text(typed.convert(value), 9) + ' ' + typed.text + ')';
  return text;
}

}  // namespace sam::emit
