#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "compiler/emit/text.hpp"
#include "grammar/text.hpp"
#include "runtime/output/numbers.hpp"
#include "runtime/output/plot.hpp"
#include "runtime/output/shown_units.hpp"

namespace sam::output {
namespace {

constexpr std::size_t kPlotIntervals = 400;
constexpr std::size_t kMaxPlottedJumps = 1000;
constexpr std::size_t kMaxPlottedStates = 12;

Curve time_curve(std::string name, const std::vector<double>& times,
                 const std::vector<Value>& values) {
  std::vector<std::size_t> order(std::min(times.size(), values.size()));
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](std::size_t i) { return times[i]; });
  const bool band = std::ranges::any_of(values, [](const Value& v) { return v.low && v.high; });
  Curve curve{std::move(name)};
  for (const std::size_t i : order) {
    curve.x.push_back(times[i]);
    curve.y.push_back(values[i].value);
    if (!band) continue;
    curve.low.push_back(values[i].low.value_or(NAN));
    curve.high.push_back(values[i].high.value_or(NAN));
  }
  curve.points = order.size() == 1;
  return curve;
}

struct Reach {
  double low = INFINITY;
  double high = -INFINITY;

  [[nodiscard]] double size() const { return std::max(std::abs(low), std::abs(high)); }
};

Reach reach_of(const std::vector<Value>& values) {
  Reach reach;
  for (const Value& value : values) {
    if (!std::isfinite(value.value)) continue;
    reach = {std::min(reach.low, value.value), std::max(reach.high, value.value)};
  }
  return reach;
}

// Two curves share an axis if neither would be flattened by the other.
bool fit_together(const MeasureResult& one, const MeasureResult& other) {
  const Reach a = reach_of(one.values);
  const Reach b = reach_of(other.values);
  const double both = std::max(a.high, b.high) - std::min(a.low, b.low);
  return one.dimension.value_or(0) == other.dimension.value_or(0) && one.unit == other.unit &&
         std::min(a.high - a.low, b.high - b.low) >= both / 10;
}

Panel measures_panel(const Results& results, const std::vector<const MeasureResult*>& measures) {
  Panel panel{"", {with_unit("Time", 1, results.time_unit)}};
  Curves curves;
  std::vector<std::string> names;
  for (const MeasureResult* measure : measures) {
    const std::string& about = measure->description;
    curves.curves.push_back(time_curve(about.empty() ? measure->name : measure->name + ": " + about,
                                       results.times, measure->values));
    names.push_back(measure->name);
    // The tail of a survival curve always spans a few decades, yet its fall is what is looked at.
    const Reach reach = reach_of(measure->values);
    if (reach.high == 1 && reach.low > 1e-6 && curves.curves.back().y.front() == 1) {
      panel.y.scale = Scale::Linear;
    }
  }
  std::string label = emit::joined(names, ", ");
  if (display_width(label) > 36) label = "Value";
  panel.y.label = with_unit(label, *measures.front(), results.time_unit);
  panel.content = std::move(curves);
  return panel;
}

Panel states_panel(const Results& results) {
  Panel panel{"", {with_unit("Time", 1, results.time_unit)}, {"Probability of the state"}};
  std::vector<std::size_t> shown(results.states.size());
  std::iota(shown.begin(), shown.end(), 0);
  if (shown.size() > kMaxPlottedStates) {
    std::vector<double> peaks;
    peaks.reserve(shown.size());
    for (const StateResult& state : results.states) peaks.push_back(reach_of(state.at_times).high);
    std::ranges::stable_sort(shown, std::greater(), [&](std::size_t i) { return peaks[i]; });
    shown.resize(kMaxPlottedStates);
    std::ranges::sort(shown);
    panel.title = fmt::format("The {} likeliest of {}", kMaxPlottedStates,
                              emit::counted(results.states.size(), "state"));
  }
  Curves curves;
  for (const std::size_t i : shown) {
    const StateResult& state = results.states[i];
    curves.curves.push_back(
        time_curve(fmt::format("{} {}", i + 1, state.vector), results.times, state.at_times));
  }
  panel.content = std::move(curves);
  return panel;
}

void add_jumps(const Model& model, double first, double last, std::vector<double>& grid) {
  std::vector<double> instants;
  for (const Rule& rule : model.rules) {
    if (rule.timing != TimingKind::Every && rule.timing != TimingKind::At) continue;
    const double start = model.terms[rule.first].value;
    if (rule.timing == TimingKind::At) {
      instants.push_back(start);
      continue;
    }
    const double period = model.terms[rule.period].value;
    if ((last - first) / period > kMaxPlottedJumps) continue;
    const double skipped = std::max(0.0, std::floor((first - start) / period));
    for (std::size_t k = 0; k <= kMaxPlottedJumps + 1; ++k) {
      instants.push_back(start + ((skipped + static_cast<double>(k)) * period));
    }
  }
  for (const double instant : instants) {
    if (instant > first && instant <= last)
      grid.insert(grid.end(), {instant * (1 - 1e-9), instant});
  }
}

}  // namespace

Plot results_plot(const Results& found) {
  const Results results = in_shown_units(found);
  Plot plot{results.model};
  if (results.times.empty()) return plot;
  std::vector<std::vector<const MeasureResult*>> groups;
  for (const MeasureResult& measure : results.measures) {
    if (!measure.curve || !std::isfinite(reach_of(measure.values).size())) continue;
    const auto group = std::ranges::find_if(
        groups, [&](const auto& members) { return fit_together(*members.front(), measure); });
    (group == groups.end() ? groups.emplace_back() : *group).push_back(&measure);
  }
  for (const auto& group : groups) plot.panels.push_back(measures_panel(results, group));
  if (!results.states.empty()) plot.panels.push_back(states_panel(results));
  return plot;
}

std::vector<double> plot_times(const Model& model, const std::vector<double>& times,
                               bool logarithmic) {
  if (times.empty()) return {};
  const double last = std::ranges::max(times);
  if (last == 0) return {0};
  double first = std::ranges::min(times);
  if (first == last) first = 0;
  if (logarithmic && first == 0) {
    first = last * 1e-4;
    for (const double time : times) first = time > 0 ? std::min(first, time) : first;
  }
  std::vector<double> grid = {last};
  for (std::size_t i = 0; i < kPlotIntervals; ++i) {
    const double share = static_cast<double>(i) / kPlotIntervals;
    grid.push_back(logarithmic ? first * std::pow(last / first, share)
                               : first + ((last - first) * share));
  }
  add_jumps(model, first, last, grid);
  std::ranges::sort(grid);
  grid.erase(std::unique(grid.begin(), grid.end()), grid.end());
  return grid;
}

}  // namespace sam::output
