#include <algorithm>
#include <cmath>
#include <numeric>

#include "compiler/emit/text.hpp"
#include "runtime/output/numbers.hpp"
#include "runtime/output/shown_units.hpp"
#include "runtime/output/studies/writers.hpp"

namespace sam::output {
namespace {

using studies::Sweep;
using studies::SweepAxis;

constexpr std::size_t kMostFamilyCurves = 12;
constexpr std::size_t kMostSweepBars = 40;
constexpr std::size_t kMostMarkedPoints = 15;
constexpr std::size_t kFewestForHeatMap = 7;  // values on each axis

// Bounds become a band. A value without any is its own.
void add_value(Curve& curve, const Value& value, bool banded) {
  curve.y.push_back(value.value);
  if (!banded) return;
  curve.low.push_back(value.low.value_or(value.value));
  curve.high.push_back(value.high.value_or(value.value));
}

// At most `most` of 0 … count − 1, evenly spread, with both ends.
std::vector<std::size_t> thinned(std::size_t count, std::size_t most) {
  const std::size_t kept = std::min(count, most);
  std::vector<std::size_t> places(kept);
  for (std::size_t i = 1; i < kept; ++i) places[i] = i * (count - 1) / (kept - 1);
  return places;
}

class SweepPlotter {
 public:
  SweepPlotter(const Sweep& sweep, const emit::TypedUnits& units, const emit::Typesetter& set)
      : sweep_(sweep),
        units_(units),
        set_(set),
        axes_(sweep.plan.axes),
        outline_(in_shown_units(sweep.points.outline())) {}

  void add_families(Plot& plot, const studies::Points& points, bool logarithmic) const {
    const std::vector<std::size_t> chosen = plotted_points(sweep_);
    const std::vector<double>& times = points.outline().times;
    for (std::size_t m = 0; m < outline_.measures.size(); ++m) {
      const MeasureResult& measure = outline_.measures[m];
      if (!measure.curve) continue;
      Panel panel{thinning_note(sweep_.points.size(), kMostFamilyCurves, "{} of the {} curves"),
                  {time_label(outline_.time_unit, set_), logarithmic ? Scale::Log : Scale::Linear},
                  {measure_label(outline_, measure, set_)}};
      Curves family;
      for (std::size_t i = 0; i < chosen.size(); ++i) {
        Curve& curve = family.curves.emplace_back(Curve{label(chosen[i], axes_.size()), times});
        const Results shown = in_shown_units(points.at(i)->results);
        const bool banded = studies::has_bounds(shown);
        for (const Value& value : shown.measures[m].values) add_value(curve, value, banded);
        // The tail of a survival curve always spans decades, yet its fall is what is looked at.
        if (curve.y.front() > 0.5) panel.y.scale = Scale::Linear;
      }
      panel.content = std::move(family);
      plot.panels.push_back(std::move(panel));
    }
  }

  [[nodiscard]] Panel single_values(std::size_t measure, SweepPlotKind kind) const {
    std::vector<double> values;
    std::vector<Value> whole;
    for (std::size_t number = 0; number < sweep_.points.size(); ++number) {
      whole.push_back(
          in_shown_units(sweep_.points.at(number)->results).measures[measure].values[0]);
      values.push_back(whole.back().value);
    }
    const Axis axis{value_label(outline_, outline_.measures[measure], 0, set_)};
    if (axes_.empty()) return bars(axis, values);
    const auto numbers = [](const SweepAxis& each) { return each.numbers.size(); };
    const std::size_t longest = std::ranges::max_element(axes_, {}, numbers) - axes_.begin();
    if (numbers(axes_[longest]) < 2) return bars(axis, values);
    const std::size_t shortest = numbers(std::ranges::min(axes_, {}, numbers));
    if (kind == SweepPlotKind::HeatMap || (kind == SweepPlotKind::Auto && axes_.size() == 2 &&
                                           !sweep_.plan.table && shortest >= kFewestForHeatMap)) {
      return {"", axis_of(0), axis_of(1), HeatMap{numbers_of(0), numbers_of(1), values, axis}};
    }
    return against(longest, axis, whole);
  }

 private:
  [[nodiscard]] emit::RichText thinning_note(std::size_t count, std::size_t most,
                                             std::string_view phrase) const {
    return count <= most ? "" : set_.phrase(phrase, {std::to_string(most), std::to_string(count)});
  }

  // What tells a point from the others, apart from one axis.
  [[nodiscard]] emit::RichText label(std::size_t number, std::size_t left_out) const {
    const studies::Point point = *sweep_.points.at(number);
    std::vector<emit::RichText> parts;
    std::vector<std::string> names;
    if (const auto* row = sweep_.plan.row(number)) {
      if (row->label.empty()) names = sweep_.plan.table->parameters;
      if (!row->label.empty()) parts.emplace_back(row->label);
    }
    for (std::size_t i = 0; i < axes_.size(); ++i) {
      if (i != left_out) names.push_back(axes_[i].name);
    }
    for (const std::string& name : names) {
      const auto text = [&](const emit::ShownUnit& unit) {
        return setting_text(sweep_, number, point, name, 4, unit);
      };
      // Among 1 ms and 10 h, the second is not to be 3.6e7 ms.
      const emit::ShownUnit typed = setting_unit(sweep_, units_, name);
      const emit::ShownUnit own = setting_unit(sweep_, emit::TypedUnits(outline_.time_unit), name);
      const emit::ShownUnit& unit =
          text(typed).find('e') != std::string::npos && text(own).size() < text(typed).size()
              ? own
              : typed;
      parts.push_back(set_.name(name) + " = " + set_.quantity(text(unit), unit.text));
    }
    return joined_text(parts, set_.formula(", "));
  }

  // In the unit in which they were typed.
  [[nodiscard]] std::vector<double> numbers_of(std::size_t i) const {
    const emit::ShownUnit unit = setting_unit(sweep_, units_, axes_[i].name);
    std::vector<double> numbers = axes_[i].numbers;
    for (double& number : numbers) number = unit.convert(number);
    return numbers;
  }

  [[nodiscard]] Axis axis_of(std::size_t i) const {
    std::vector<double> sorted = axes_[i].numbers;
    std::ranges::sort(sorted);
    // Even steps stay on a linear axis, however many decades they span.
    const bool even = sorted[sorted.size() / 2] > sorted.back() / 3;
    return {
        set_.with_unit(set_.name(axes_[i].name), setting_unit(sweep_, units_, axes_[i].name).text),
        axes_[i].logarithmic && sorted.front() > 0 ? Scale::Log
        : even                                     ? Scale::Linear
                                                   : Scale::Auto};
  }

  [[nodiscard]] Panel bars(const Axis& axis, const std::vector<double>& values) const {
    Bars content;
    for (const std::size_t number : thinned(values.size(), kMostSweepBars)) {
      content.bars.push_back({label(number, axes_.size()), 0, values[number]});
    }
    return {thinning_note(values.size(), kMostSweepBars, "{} of the {} points"),
            axis,
            {},
            std::move(content)};
  }

  [[nodiscard]] Panel against(std::size_t x, const Axis& axis,
                              const std::vector<Value>& values) const {
    const bool banded = std::ranges::any_of(values, [](const Value& value) { return !!value.low; });
    const std::vector<double> numbers = numbers_of(x);
    std::size_t stride = 1;
    for (std::size_t i = x + 1; i < axes_.size(); ++i) stride *= axes_[i].size();
    std::vector<std::size_t> order(numbers.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::sort(order, {}, [&](std::size_t i) { return numbers[i]; });
    const std::size_t count = values.size() / numbers.size();
    Curves family;
    for (const std::size_t k : thinned(count, kMostFamilyCurves)) {
      const std::size_t first = ((k / stride) * stride * numbers.size()) + (k % stride);
      Curve& curve = family.curves.emplace_back(
          Curve{.name = label(first, x), .points = numbers.size() <= kMostMarkedPoints});
      for (const std::size_t i : order) {
        curve.x.push_back(numbers[i]);
        add_value(curve, values[first + (i * stride)], banded);
      }
    }
    return {thinning_note(count, kMostFamilyCurves, "{} of the {} curves"), axis_of(x), axis,
            std::move(family)};
  }

  const Sweep& sweep_;
  const emit::TypedUnits& units_;
  const emit::Typesetter& set_;
  const std::vector<SweepAxis>& axes_;
  Results outline_;
};

}  // namespace

std::vector<std::size_t> plotted_points(const Sweep& sweep) {
  return thinned(sweep.points.size(), kMostFamilyCurves);
}

Plot sweep_plot(const Sweep& sweep, const emit::TypedUnits& units, const emit::Typesetter& set,
                SweepPlotKind kind, const std::optional<studies::Points>& curves,
                bool logarithmic_time) {
  const SweepPlotter plotter(sweep, units, set);
  const Results& outline = sweep.points.outline();
  Plot plot{outline.model};
  if (curves) plotter.add_families(plot, *curves, logarithmic_time);
  for (std::size_t i = 0; i < outline.measures.size(); ++i) {
    if (outline.measures[i].values.size() == 1 && !outline.measures[i].target)
      plot.panels.push_back(plotter.single_values(i, kind));
  }
  return plot;
}

}  // namespace sam::output
