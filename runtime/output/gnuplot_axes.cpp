#include "runtime/output/gnuplot_axes.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "compiler/emit/text.hpp"
#include "grammar/text.hpp"

namespace sam::output {
namespace {

// 1, 2 or 5 times a power of ten, giving up to eight steps.
double tick_step(const AxisLayout& layout) {
  const double least = (layout.high - layout.low) / 8.5;
  const double power = std::pow(10.0, std::floor(std::log10(least)));
  double step = 10 * power;
  for (const double factor : {5, 2, 1}) step = factor * power >= least ? factor * power : step;
  return layout.whole ? std::max(step, 1.0) : step;
}

// As a paper prints it: 0.25, 1500 or 2×10⁻⁵, in gnuplot's markup.
std::string tick_label(double value, bool scientific) {
  if (value == 0) return "0";
  std::string text = scientific ? fmt::format("{:.13e}", value) : fmt::format("{:.14g}", value);
  const std::size_t mark = text.find('e');
  if (mark != std::string::npos) {
    std::string mantissa = text.substr(0, text.find_last_not_of('0', mark - 1) + 1);
    if (mantissa.ends_with('.')) mantissa.pop_back();
    text = fmt::format("{}×10^{{{}}}", mantissa, std::stoi(text.substr(mark + 1)));
  }
  for (std::size_t at = 0; (at = text.find('-')) != std::string::npos;) text.replace(at, 1, "−");
  return text;
}

struct Tick {
  double value = 0;
  std::string label;  // empty for a minor tick
};

std::vector<Tick> linear_ticks(const AxisLayout& layout) {
  const double size = std::max(std::abs(layout.low), std::abs(layout.high));
  const double step = tick_step(layout);
  const double first = std::ceil((layout.low / step) - 1e-6);
  std::vector<Tick> ticks;
  for (int k = 0; (first + k - 1e-6) * step <= layout.high; ++k) {
    const double value = (first + k) * step;
    ticks.push_back({value, tick_label(value, size < 1e-3 || size >= 1e6)});
  }
  // Long labels would run into each other.
  if (std::ranges::any_of(ticks, [](const Tick& tick) { return tick.label.size() > 14; })) {
    for (std::size_t i = 1; i < ticks.size(); i += 2) ticks[i].label.clear();
  }
  return ticks;
}

std::vector<Tick> log_ticks(const AxisLayout& layout) {
  const double decades = std::log10(layout.high) - std::log10(layout.low);
  if (decades < 0.8) return linear_ticks(layout);
  const bool scientific = layout.low < 1e-3 || layout.high > 1e5;
  const int stride = static_cast<int>(std::ceil(decades / 10));
  std::vector<Tick> ticks;
  for (int power = static_cast<int>(std::floor(std::log10(layout.low)));
       power <= std::log10(layout.high) + 1e-9; ++power) {
    for (int factor = 1; factor <= (stride == 1 ? 9 : 1); ++factor) {
      const double value = factor * std::pow(10.0, power);
      if (value < layout.low * (1 - 1e-9) || value > layout.high * (1 + 1e-9)) continue;
      const bool named =
          factor == 1 ? power % stride == 0 : decades < 2 && (factor == 2 || factor == 5);
      std::string label = named ? tick_label(value, scientific && power != 0) : "";
      if (label.starts_with("1×")) label.erase(0, std::string_view("1×").size());
      ticks.push_back({value, label});
    }
  }
  return ticks;
}

std::vector<Tick> ticks_of(const AxisLayout& layout) {
  return layout.log ? log_ticks(layout) : linear_ticks(layout);
}

void round_ends(AxisLayout& layout) {
  if (!layout.log) {
    if (layout.low > 0 && layout.low < layout.high / 4) layout.low = 0;
    const double step = tick_step(layout);
    layout.low = std::floor((layout.low / step) + 1e-6) * step;
    layout.high = std::ceil((layout.high / step) - 1e-6) * step;
  } else if (layout.high > 10 * layout.low) {
    layout.low = std::pow(10.0, std::floor(std::log10(layout.low) + 1e-9));
    layout.high = std::pow(10.0, std::ceil(std::log10(layout.high) - 1e-9));
  }
}

}  // namespace

std::string gnuplot_text(const std::string& text) {
  // Single quotes would need no escapes, but gnuplot misreads a quote doubled at their start.
  std::string quoted = "\"";
  for (const char letter : emit::one_line(text)) {
    // gnuplot's SVG passes "&#x" on as the start of an entity; a zero-width space parts it.
    if (letter == '#' && quoted.ends_with('&')) quoted += "\u200B";
    // gnuplot 6 reads "\U+" as the start of a code point even after the escapes are resolved.
    if (letter == '+' && quoted.ends_with(R"(\134"."U)")) quoted += "\u200B";
    if (std::string_view("\"\\`@'").find(letter) == std::string_view::npos) {
      quoted += letter;
    } else {
      // Versions differ on how many digits an escape takes, so the string ends after it and the
      // rest is joined on.
      quoted += fmt::format(R"(\{:03o}".")", static_cast<int>(letter));
    }
  }
  return quoted + '"';
}

std::string gnuplot_tick(const std::string& text) {
  std::string doubled;
  for (const char letter : text) doubled.append(letter == '%' ? 2 : 1, letter);
  return gnuplot_text(doubled);
}

bool all_whole(const std::vector<double>& values) {
  return std::ranges::all_of(values, [](double value) { return value == std::floor(value); });
}

bool is_logarithmic(Scale scale, const std::vector<double>& values) {
  std::vector<double> positive = values;
  std::erase_if(positive, [](double value) { return !std::isfinite(value) || value <= 0; });
  if (scale == Scale::Linear || positive.empty()) return false;
  if (scale == Scale::Log) return true;
  // A few zeros, as at t = 0, may be left out.
  const auto zeros = static_cast<std::size_t>(std::ranges::count(values, 0.0));
  if (std::ranges::any_of(values, [](double v) { return v < 0; }) || 8 * zeros > values.size()) {
    return false;
  }
  // Any curve that starts from 0 spans decades; what matters is how much a linear axis would hide.
  const auto [least, most] = std::ranges::minmax(positive);
  const double hidden_below = most / 50;
  const auto hidden = std::ranges::count_if(positive, [&](double v) { return v < hidden_below; });
  return most >= 300 * least && 3 * static_cast<std::size_t>(hidden) >= positive.size();
}

AxisLayout lay_out_axis(const Axis& axis, const std::vector<double>& values, Ends ends) {
  AxisLayout layout{axis.label, is_logarithmic(axis.scale, values), all_whole(values)};
  std::vector<double> shown = values;
  std::erase_if(shown, [&](double value) { return !layout.shows(value); });
  if (!shown.empty()) {
    // gnuplot's own arithmetic overflows or underflows beyond these.
    constexpr double kLargest = 1e300;
    const double smallest = layout.log ? 1 / kLargest : -kLargest;
    layout.low = std::clamp(std::ranges::min(shown), smallest, kLargest);
    layout.high = std::clamp(std::ranges::max(shown), smallest, kLargest);
  }
  if (layout.high - layout.low <= std::max(1e-12 * std::abs(layout.high), 1e-305)) {
    const double room =
        !layout.log && std::abs(layout.high) < 1e-290 ? 1 : std::abs(layout.high) / 10;
    layout.low -= room;
    layout.high += room;
    layout.whole = false;
  }
  if (ends == Ends::Round) {
    layout.whole = false;
    round_ends(layout);
  }
  for (const Tick& tick : ticks_of(layout)) {
    const std::size_t markup = tick.label.find('^') == std::string::npos ? 0 : 3;
    layout.label_letters = std::max(layout.label_letters, display_width(tick.label) - markup);
  }
  return layout;
}

std::string axis_settings(const std::string& name, const AxisLayout& layout) {
  std::vector<std::string> ticks;
  for (const Tick& tick : ticks_of(layout)) {
    ticks.push_back(
        fmt::format("\"{}\" {:.16e} {}", tick.label, tick.value, tick.label.empty() ? 1 : 0));
  }
  // Exponents keep gnuplot from reading large numbers as integers.
  return fmt::format(
      "set {0}label {1} noenhanced\nset {0}range [{2:.16e}:{3:.16e}]\n{4}set {0}tics ({5})\n", name,
      gnuplot_text(layout.label), layout.low, layout.high,
      layout.log ? fmt::format("set logscale {}\n", name) : "", emit::joined(ticks, ", "));
}

}  // namespace sam::output
