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

Panel measures_panel(const Results& results, const std::vector<const MeasureResult*>& measures,
                     const emit::Typesetter& set) {
  Panel panel{"", {time_label(results.time_unit, set)}};
  Curves curves;
  std::vector<emit::RichText> names;
  for (const MeasureResult* measure : measures) {
    const std::string& about = measure->description;
    names.push_back(set.name(measure->name));
    // The axis names a single curve well enough.
    const emit::RichText entry = !about.empty()        ? names.back() + ": " + about
                                 : measures.size() > 1 ? names.back()
                                                       : "";
    curves.curves.push_back(time_curve(entry, results.times, measure->values));
    // The tail of a survival curve always spans a few decades, yet its fall is what is looked at.
    const Reach reach = reach_of(measure->values);
    if (reach.high == 1 && reach.low > 1e-6 && curves.curves.back().y.front() == 1) {
      panel.y.scale = Scale::Linear;
    }
  }
  emit::RichText label = joined_text(names, ", ");
  if (names.size() > 1 && label.width() > 36) label = set.phrase("Value");
  panel.y.label = set.with_unit(label, unit_of(*measures.front(), results.time_unit));
  panel.content = std::move(curves);
  return panel;
}

Panel states_panel(const Results& results, const emit::Typesetter& set) {
  Panel panel{"", {time_label(results.time_unit, set)}, {set.phrase("Probability of the state")}};
  std::vector<std::size_t> shown(results.states.size());
  std::iota(shown.begin(), shown.end(), 0);
  if (shown.size() > kMaxPlottedStates) {
    std::vector<double> peaks;
    peaks.reserve(shown.size());
    for (const StateResult& state : results.states) peaks.push_back(reach_of(state.at_times).high);
    std::ranges::stable_sort(shown, std::greater(), [&](std::size_t i) { return peaks[i]; });
    shown.resize(kMaxPlottedStates);
    std::ranges::sort(shown);
    panel.title =
        set.phrase("The {} likeliest of {} states",
                   {std::to_string(kMaxPlottedStates), std::to_string(results.states.size())});
  }
  Curves curves;
  for (const std::size_t i : shown) {
    const StateResult& state = results.states[i];
    const std::string name =
        state.name.empty() ? std::to_string(results.first_state_number + i) : state.name;
    const emit::RichText vector = state.vector == "failure"
                                      ? set.phrase("failure")
                                      : emit::localized(set.language(), state.vector);
    curves.curves.push_back(time_curve(name + " " + vector, results.times, state.at_times));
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

emit::RichText time_label(TimeUnit unit, const emit::Typesetter& set) {
  return set.with_unit(set.phrase("Time"), unit_name(unit));
}

emit::RichText duration_label(double time, TimeUnit unit, const emit::Typesetter& set) {
  const TimeUnit shown = unit_for_times({time}, unit);
  return set.quantity(short_number(converted(time, unit, shown), 9), unit_name(shown));
}

emit::RichText measure_label(const Results& results, const MeasureResult& measure,
                             const emit::Typesetter& set) {
  return set.with_unit(set.name(measure.name), unit_of(measure, results.time_unit));
}

emit::RichText value_label(const Results& results, const MeasureResult& measure, std::size_t time,
                           const emit::Typesetter& set) {
  emit::RichText label = measure_label(results, measure, set);
  if (!measure.curve) return label;
  const emit::RichText when =
      set.quantity(short_number(results.times.at(time), 9), unit_name(results.time_unit));
  return set.phrase("{} at {}", {label, set.formula("t = ") + when});
}

Curve time_curve(emit::RichText name, const std::vector<double>& times,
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

Plot results_plot(const Results& found, const emit::Typesetter& set) {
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
  for (const auto& group : groups) plot.panels.push_back(measures_panel(results, group, set));
  if (!results.states.empty()) plot.panels.push_back(states_panel(results, set));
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
