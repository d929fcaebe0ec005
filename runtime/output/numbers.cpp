#include "runtime/output/numbers.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "compiler/emit/text.hpp"
#include "runtime/ctmc/chain.hpp"
#include "runtime/output/shown_units.hpp"

namespace sam::output {
namespace {

constexpr int kMostDigits = 16;

// As short_number, but trailing zeros stay: they are known digits too.
std::string with_zeros(double value, int digits) {
  const std::string scientific = fmt::format("{:.{}e}", value, digits - 1);
  const std::size_t mark = scientific.find('e');
  const int exponent = std::stoi(scientific.substr(mark + 1));
  if (exponent < -4 || exponent >= digits) {
    return fmt::format("{}e{}", scientific.substr(0, mark), exponent);
  }
  return fmt::format("{:.{}f}", value, digits - 1 - exponent);
}

// The last digit shown is worth at least the absolute error.
int digits_known(const Value& value) {
  if (value.error == 0) return kMostDigits;
  const double size = std::abs(value.value);
  const double leading = size / std::pow(10.0, std::floor(std::log10(size)));
  const double known = 1 - std::ceil(std::log10(value.error * leading));
  return known >= 1 ? static_cast<int>(std::min<double>(known, kMostDigits)) : 1;
}

// The digits that it takes to show two of a value's distance from 1, if it is close.
int digits_beside_one(double value) {
  const double gap = std::abs(1 - value);
  if (gap == 0 || gap >= 1e-3) return 0;
  return static_cast<int>(std::ceil(-std::log10(gap))) + (value < 1 ? 1 : 2);
}

bool reads_as_one(const std::string& text) {
  return text.starts_with('1') && text.find_first_not_of(".0", 1) == std::string::npos &&
         (text.size() == 1 || text[1] == '.');
}

}  // namespace

std::string exact_number(double value) { return emit::number_text(value); }

std::string short_number(double value, int digits) {
  std::string text = emit::number_text(value, digits);
  if (text != "1" || value == 1) return text;
  return emit::number_text(value, std::min(digits_beside_one(value), kMostDigits + 1));
}

std::string known_digits(const Value& value, int digits) {
  const double number = value.value;
  if (std::isnan(number)) return "-";
  if (std::isinf(number) || number == 0) return exact_number(number);
  // Beside its bounds, a value needs the digits that place it between them.
  const int known = digits_known(value) + (value.low && value.high ? 2 : 0);
  const int shown = std::min(std::max(digits, digits_beside_one(number)), known);
  if (value.error == 0 && number == std::floor(number) && std::abs(number) < 1e15) {
    return exact_number(number);
  }
  const std::string text = with_zeros(number, shown);
  // Rounding down is as close as the error allows, and keeps a risk from showing as none.
  if (number < 1 && reads_as_one(text)) return "0." + std::string(shown, '9');
  return text == "1" ? "1.0" : text;
}

int digits_for_tolerance(double tolerance) {
  return static_cast<int>(std::clamp(0.5 - std::log10(tolerance), 6.0, 15.0));
}

double known_error(const Value& value) { return std::isnan(value.value) ? NAN : value.error; }

std::string short_error(double error) {
  if (error == 0) return "exact";
  if (std::isnan(error)) return "-";
  if (std::isinf(error)) return "inf";
  const double unit = std::pow(10.0, std::floor(std::log10(error)));
  const double rounded = unit > 0 ? std::ceil((error / unit) - 1e-9) * unit : error;
  return with_zeros(rounded, 1);
}

double largest_error(const std::vector<Value>& values) {
  double ordinary = NAN;
  double tiny = NAN;
  for (const Value& value : values) {
    if (std::isnan(value.value)) continue;
    const bool exempt = std::abs(value.value) < kSmallestAccurate && value.error > 0 && !value.low;
    double& largest = exempt ? tiny : ordinary;
    largest = std::fmax(largest, value.error);
  }
  return ordinary > 0 ? ordinary : std::fmax(ordinary, tiny);
}

std::string with_unit(const std::string& name, std::optional<int> dimension, TimeUnit unit) {
  const std::string text = unit_text(dimension, unit);
  return text.empty() ? name : fmt::format("{} ({})", name, text);
}

std::string percent_text(double share) {
  if (std::isnan(share)) return "-";
  if (share > 0.9995 && share < 1 - 1e-12) return ">99.9 %";
  return short_number(100 * share, 3) + " %";
}

std::string time_text(const Results& results, double time) {
  return time_text(time, {unit_text(1, results.time_unit)});
}

std::string time_text(double time, const emit::ShownUnit& unit) {
  return fmt::format("t = {} {}", short_number(unit.convert(time), 9), unit.text);
}

std::string number_in(double value, const emit::ShownUnit& unit) {
  return exact_number(unit.convert(value));
}

std::string value_title(const Results& results, const MeasureResult& measure, std::size_t time,
                        const std::optional<emit::ShownUnit>& time_unit) {
  std::string name = with_unit(measure.name, measure, results.time_unit);
  if (!measure.curve) return name;
  const double when = results.times.at(time);
  return name + " at " + (time_unit ? time_text(when, *time_unit) : time_text(results, when));
}

}  // namespace sam::output
