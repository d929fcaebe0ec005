#include "runtime/output/gnuplot_axes.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <string_view>

#include "compiler/emit/text.hpp"

namespace sam::output {
namespace {

std::string gnuplot_string(const std::string& text) {
  // Single quotes would need no escapes, but gnuplot misreads a quote doubled at their start.
  std::string quoted = "\"";
  for (const char letter : text) {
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

std::string enhanced_escaped(const std::string& text) {
  std::string escaped;
  for (const char letter : text) {
    const bool markup = std::string_view("^_@&~{}\\").find(letter) != std::string_view::npos;
    if (markup) escaped += '\\';
    escaped += letter;
    // Neither is to start an octal escape or an entity.
    if (letter == '\\' || letter == '&') escaped += "\u200B";
  }
  return escaped;
}

std::string enhanced_text(const emit::RichText& text) {
  return marked_up(text, {enhanced_escaped, "{{/:Italic {}}}", "_{{{}}}", "^{{{}}}"});
}

// 1, 2 or 5 times a power of ten, giving up to that many steps.
double tick_step(const AxisLayout& layout, double steps) {
  const double least = (layout.high - layout.low) / (steps + 0.5);
  const double power = std::pow(10.0, std::floor(std::log10(least)));
  double step = 10 * power;
  for (const double factor : {5, 2, 1}) step = factor * power >= least ? factor * power : step;
  return step;
}

// As a paper prints it: 0.25, 1500 or 2×10⁻⁵.
emit::RichText tick_label(double value, bool scientific, const AxisPlace& place) {
  if (value == 0) return "0";
  std::string text = scientific ? fmt::format("{:.13e}", value) : fmt::format("{:.14g}", value);
  if (const std::size_t mark = text.find('e'); mark != std::string::npos) {
    std::string mantissa = text.substr(0, text.find_last_not_of('0', mark - 1) + 1);
    if (mantissa.ends_with('.')) mantissa.pop_back();
    text = fmt::format("{}e{}", mantissa, std::stoi(text.substr(mark + 1)));
  }
  return emit::Typesetter(place.language).formula(text);
}

std::vector<Tick> linear_ticks(const AxisLayout& layout, double step, const AxisPlace& place) {
  const double size = std::max(std::abs(layout.low), std::abs(layout.high));
  const double first = std::ceil((layout.low / step) - 1e-6);
  std::vector<Tick> ticks;
  for (int k = 0; (first + k - 1e-6) * step <= layout.high; ++k) {
    const double value = (first + k) * step;
    ticks.push_back({value, tick_label(value, size < 1e-3 || size >= 1e6, place)});
  }
  return ticks;
}

std::vector<Tick> log_ticks(const AxisLayout& layout, double steps, const AxisPlace& place) {
  const double decades = std::log10(layout.high) - std::log10(layout.low);
  if (decades < 0.8) return linear_ticks(layout, tick_step(layout, steps), place);
  const bool scientific = layout.low < 1e-3 || layout.high > 1e5;
  const int stride = static_cast<int>(std::ceil(decades / (steps + 2)));
  std::vector<Tick> ticks;
  for (int power = static_cast<int>(std::floor(std::log10(layout.low)));
       power <= std::log10(layout.high) + 1e-9; ++power) {
    for (int factor = 1; factor <= (stride == 1 ? 9 : 1); ++factor) {
      const double value = factor * std::pow(10.0, power);
      if (value < layout.low * (1 - 1e-9) || value > layout.high * (1 + 1e-9)) continue;
      const bool named = factor == 1 ? power % stride == 0
                                     : decades < 2 && steps > 2 && (factor == 2 || factor == 5);
      ticks.push_back({value, named ? tick_label(value, scientific && power != 0, place) : ""});
    }
  }
  return ticks;
}

// Whether no two labels run into each other.
bool ticks_fit(const AxisLayout& layout, const AxisPlace& place) {
  const Tick* last = nullptr;
  for (const Tick& tick : layout.ticks) {
    if (tick.label.empty()) continue;
    if (last != nullptr) {
      const double needed = place.upright
                                ? 1.3 * kLineHeight
                                : ((text_width(tick.label) + text_width(last->label)) / 2) + 12;
      if ((layout.share(tick.value) - layout.share(last->value)) * place.length < needed)
        return false;
    }
    last = &tick;
  }
  return true;
}

void round_ends(AxisLayout& layout, const Axis& axis, double steps) {
  if (!layout.log) {
    if (layout.low > 0 && layout.low < layout.high / 4) layout.low = axis.low.value_or(0);
    const double step = tick_step(layout, steps);
    layout.low = std::floor((layout.low / step) + 1e-6) * step;
    layout.high = std::ceil((layout.high / step) - 1e-6) * step;
  } else if (layout.high > 10 * layout.low) {
    layout.low = std::pow(10.0, std::floor(std::log10(layout.low) + 1e-9));
    layout.high = std::pow(10.0, std::ceil(std::log10(layout.high) - 1e-9));
  }
  layout.low = axis.low.value_or(layout.low);
  layout.high = axis.high.value_or(layout.high);
}

// From the least value to the greatest, but for the ends that are given.
AxisLayout axis_span(const Axis& axis, const std::vector<double>& values) {
  const bool positive = axis.low.value_or(1) > 0 && axis.high.value_or(1) > 0;
  AxisLayout layout{positive && is_logarithmic(axis.scale, values)};
  std::vector<double> shown = values;
  std::erase_if(shown, [&](double value) {
    return !layout.shows(value) || value < axis.low.value_or(value) ||
           value > axis.high.value_or(value);
  });
  for (const std::optional<double>& end : {axis.low, axis.high}) {
    if (end) shown.push_back(*end);
  }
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
    if (!axis.low) layout.low -= room;
    if (!axis.high || axis.low) layout.high += room;
  }
  return layout;
}

}  // namespace

std::string gnuplot_text(const emit::RichText& text) {
  return text.only_words() ? gnuplot_string(text.plain()) + " noenhanced"
                           : gnuplot_string(enhanced_text(text)) + " enhanced";
}

double text_width(const emit::RichText& text) {
  return kLetterWidth * static_cast<double>(text.width());
}

std::vector<emit::RichText> lines_within(const emit::RichText& text, double length) {
  const auto letters = static_cast<std::size_t>(std::max(8.0, length / kLetterWidth));
  return wrapped_text(text, letters, letters);
}

double AxisLayout::share(double value) const {
  const auto along = [&](double number) { return log ? std::log(number) : number; };
  return (along(value) - along(low)) / (along(high) - along(low));
}

double AxisLayout::tick_width() const {
  double width = 0;
  for (const Tick& tick : ticks) width = std::max(width, text_width(tick.label));
  return width;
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

AxisLayout lay_out_axis(const Axis& axis, const std::vector<double>& values, Ends ends,
                        const AxisPlace& place) {
  AxisLayout layout;
  if (!axis.categories.empty()) {
    for (const emit::RichText& name : axis.categories) {
      layout.ticks.push_back({static_cast<double>(layout.ticks.size()), name});
    }
    layout.low = -0.4;
    layout.high = layout.ticks.back().value + 0.4;
    return layout;
  }
  const AxisLayout span = axis_span(axis, values);
  for (int steps = 8; steps > 0; --steps) {
    layout = span;
    if (ends == Ends::Round) round_ends(layout, axis, steps);
    const double least = ends == Ends::Whole && layout.high - layout.low >= 1 ? 1 : 0;
    layout.ticks = layout.log
                       ? log_ticks(layout, steps, place)
                       : linear_ticks(layout, std::max(least, tick_step(layout, steps)), place);
    if (ticks_fit(layout, place)) break;
  }
  return layout;
}

std::string axis_settings(const std::string& name, const AxisLayout& layout) {
  std::vector<std::string> ticks;
  for (const Tick& tick : layout.ticks) {
    // gnuplot takes the label for a format.
    std::string label;
    for (const char letter : enhanced_text(tick.label)) label.append(letter == '%' ? 2 : 1, letter);
    ticks.push_back(
        fmt::format("{} {:.15e} {}", gnuplot_string(label), tick.value, label.empty() ? 1 : 0));
  }
  // Exponents keep gnuplot from reading large numbers as integers.
  return fmt::format("set {0}range [{1:.15e}:{2:.15e}]\n{3}set {0}tics ({4}) textcolor 'black'\n",
                     name, layout.low, layout.high,
                     layout.log ? fmt::format("set logscale {}\n", name) : "",
                     emit::joined(ticks, ", "));
}

}  // namespace sam::output
