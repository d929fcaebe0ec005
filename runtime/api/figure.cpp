#include "runtime/api/figure.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <optional>
#include <utility>
#include <variant>
#include <vector>

#include "compiler/emit/text.hpp"
#include "grammar/text.hpp"

namespace sam::api {
namespace {

// With a decimal point or a decimal comma.
std::optional<double> figure_number(std::string_view typed) {
  std::string text(trim(typed));
  // 1,000 may be either.
  const std::size_t comma = text.find(',');
  if (comma != std::string::npos && text.size() - comma == 4 && !text.starts_with("0,")) return {};
  std::ranges::replace(text, ',', '.');
  double value = 0;
  const auto [end, fault] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (fault != std::errc() || end != text.data() + text.size() || !std::isfinite(value)) return {};
  return value;
}

void read_size(const std::string& typed, emit::FigureStyle& style) {
  std::u32string letters = to_utf32(to_lower(typed));
  // The multiplication sign, and the Cyrillic letter.
  std::ranges::replace(letters, U'×', U'x');
  std::ranges::replace(letters, U'х', U'x');
  const std::vector<std::string> sides = split_outside_brackets(to_utf8(letters), "x");
  for (std::size_t i = 0; i < sides.size(); ++i) {
    std::string_view side = trim(sides[i]);
    for (const std::string_view unit : {"mm", "мм"}) {
      if (side.ends_with(unit)) side.remove_suffix(unit.size());
    }
    const std::optional<double> length = figure_number(side);
    if (i > 1 || !length || *length < 20 || *length > 500) {
      throw UsageError(fmt::format("⟦size⟧ cannot be '{}'", typed),
                       "it is WIDTH or WIDTHxHEIGHT in millimetres from 20 to 500, as in "
                       "⟦size=120x80⟧");
    }
    (i == 0 ? style.width : style.height) = length;
  }
}

// `name` is 'x' or 'y'.
void set_axis(char name, const Request& request, const emit::Typesetter& set, output::Axis& axis) {
  const Request::Text& scale = name == 'x' ? request.x_scale : request.y_scale;
  const Request::Text& label = name == 'x' ? request.x_label : request.y_label;
  const Request::Text& range = name == 'x' ? request.x_range : request.y_range;
  if (scale == "log") axis.scale = output::Scale::Log;
  if (scale == "linear") axis.scale = output::Scale::Linear;
  // Panels that share a time axis label it once.
  if (label && (name == 'y' || !axis.label.empty())) axis.label = set.label(*label);
  if (!range) return;
  const std::size_t dots = range->find("..");
  const std::string_view low = trim(std::string_view(*range).substr(0, dots));
  const std::string_view high =
      dots == std::string::npos ? "" : trim(std::string_view(*range).substr(dots + 2));
  axis.low = figure_number(low);
  axis.high = figure_number(high);
  if (dots == std::string::npos || (!axis.low && !low.empty()) || (!axis.high && !high.empty()) ||
      axis.low.value_or(-INFINITY) >= axis.high.value_or(INFINITY)) {
    throw UsageError(fmt::format("⟦{}_range⟧ cannot be '{}'", name, *range),
                     "it is LOW..HIGH, as plain numbers in the axis's own unit, of which either "
                     "may be left out");
  }
  if (scale == "log" && (axis.low.value_or(1) <= 0 || axis.high.value_or(1) <= 0)) {
    throw UsageError(fmt::format("⟦{}_range⟧ must be above 0 on a logarithmic axis", name));
  }
}

// What a panel's legend names, or with `bars` the bars of one that has no legend.
std::vector<emit::RichText*> legend_entries(output::Panel& panel, bool bars) {
  std::vector<emit::RichText*> entries;
  if (auto* curves = std::get_if<output::Curves>(&panel.content); curves != nullptr && !bars) {
    for (output::Curve& curve : curves->curves) entries.push_back(&curve.name);
  }
  if (auto* content = std::get_if<output::Bars>(&panel.content)) {
    if (!bars) {
      for (emit::RichText& entry : content->legend) entries.push_back(&entry);
    } else if (content->legend.empty()) {
      for (output::Bars::Bar& bar : content->bars) entries.push_back(&bar.name);
    }
  }
  return entries;
}

void set_legend(const Request::Texts& texts, const emit::Typesetter& set, output::Plot& plot) {
  std::size_t most = 0;
  for (const bool bars : {false, true}) {
    bool used = false;
    for (output::Panel& panel : plot.panels) {
      const std::vector<emit::RichText*> entries = legend_entries(panel, bars);
      if (!bars || most == 0) most = std::max(most, entries.size());
      if (entries.size() != texts.size()) continue;
      for (std::size_t i = 0; i < texts.size(); ++i) *entries[i] = set.label(texts[i]);
      used = true;
    }
    if (used) return;
  }
  throw UsageError(fmt::format("⟦legend⟧ is given {}, but the plot has {} to name",
                               emit::counted(texts.size(), "time"), most),
                   "give it once for each curve, in order");
}

}  // namespace

void validate_figure(const Request& request) {
  figure_style(request);
  for (const char name : {'x', 'y'}) {
    output::Axis axis;
    set_axis(name, request, {}, axis);
  }
  if (request.legend_position) {
    require_choice("legend_position", *request.legend_position, choices("legend_position"));
  }
  for (const std::string& part : request.hide) require_choice("hide", part, choices("hide"));
}

emit::FigureStyle figure_style(const Request& request) {
  emit::FigureStyle style{.font = request.font.value_or(""),
                          .font_size = request.font_size,
                          .monochrome = request.monochrome};
  if (request.lang) require_choice("lang", *request.lang, choices("lang"));
  if (request.lang == "uk") style.language = emit::Language::Ukrainian;
  if (request.size) read_size(*request.size, style);
  // The name goes into scripts and markup as it is.
  const auto plain = [](char32_t letter) {
    return is_letter(letter) || is_digit(letter) || letter == ' ' || letter == '-';
  };
  if (!std::ranges::all_of(to_utf32(style.font), plain) || style.font.size() > 100) {
    throw UsageError(fmt::format("⟦font⟧ cannot be '{}'", abbreviate(style.font)),
                     "it is the name of a family, as in ⟦font='Times New Roman'⟧");
  }
  if (style.font_size && !(*style.font_size >= 4 && *style.font_size <= 36)) {
    throw UsageError(fmt::format("⟦font_size⟧ cannot be {}", *style.font_size),
                     "it is in points, from 4 to 36");
  }
  return style;
}

emit::DiagramOptions diagram_options(const Request& request) {
  const auto shown = [&](const char* part) { return std::ranges::count(request.hide, part) == 0; };
  return {.numbers = request.numbers,
          .landscape = request.landscape,
          .events = shown("events"),
          .vectors = shown("vectors"),
          .caption = shown("caption"),
          .title = request.title,
          .style = figure_style(request)};
}

emit::Typesetter typesetter(const Session& session) {
  std::vector<std::string> names;
  for (const auto& parameter : session.document.tree->parameters) {
    names.push_back(parameter.name.text);
  }
  return emit::Typesetter(figure_style(session.request).language, names);
}

void apply_figure(const Session& session, output::Plot& plot) {
  const Request& request = session.request;
  const emit::Typesetter set = typesetter(session);
  plot.style = figure_style(request);
  if (request.title) plot.title = set.label(*request.title);
  for (output::Panel& panel : plot.panels) {
    set_axis('x', request, set, panel.x);
    set_axis('y', request, set, panel.y);
  }
  if (!request.legend.empty()) set_legend(request.legend, set, plot);
  // The choices are in the order of the enumeration.
  const std::vector<std::string> positions = choices("legend_position");
  plot.legend = static_cast<output::LegendPosition>(
      std::ranges::find(positions, request.legend_position.value_or(positions[0])) -
      positions.begin());
}

void warn_of_unused_figure(Session& session) {
  const Request& r = session.request;
  if (r.title || r.size || r.font || r.font_size || r.monochrome || r.lang || r.x_label ||
      r.y_label || r.x_range || r.y_range || r.legend_position || !r.legend.empty()) {
    session.add({warning({}, "the settings of a figure are unused, as there is no ⟦plot⟧")});
  }
}

std::string picture_bytes(Session& session, output::GraphPicture picture) {
  if (picture.scale < 0.97) {
    const double points = picture.scale * session.request.font_size.value_or(9);
    session.add({warning(
        {}, fmt::format("to fit ⟦size⟧, the graph's text is shrunk to {:.1f} points", points),
        "⟦first⟧ draws less; a state graph may also do with ⟦hide=events⟧ or ⟦hide=vectors⟧")});
  }
  return std::move(picture.bytes);
}

Results solve_for_plot(Session& session, const Model& model, SolveOptions options,
                       const std::vector<double>& times) {
  const std::string scale = session.request.x_scale.value_or("auto");
  const bool logarithmic = scale != "auto" ? scale == "log"
                                           : session.logarithmic_times() ||
                                                 output::is_logarithmic(output::Scale::Auto, times);
  options.times = output::plot_times(model, times, logarithmic);
  options.verify = false;
  Results fine = sam::solve(only_curves(model), options);
  if (session.output.status != Status::Limit && !fine.refusals.empty()) {
    session.add({warning({}, "the plot has gaps: " + fine.refusals.front().message)});
  }
  return fine;
}

}  // namespace sam::api
