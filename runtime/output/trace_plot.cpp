#include "runtime/output/trace_plot.hpp"

#include <algorithm>
#include <functional>
#include <numeric>
#include <set>
#include <string>
#include <utility>
#include <vector>

namespace sam::output {
namespace {

constexpr std::size_t kMostTracedVariables = 8;
constexpr double kMostLevels = 7;

// The values in the tangible states, the last of which holds until `end`.
Curve step_curve(const Trace& history, double end,
                 const std::function<double(const TraceStep&)>& value) {
  Curve curve;
  for (const TraceStep& step : history.steps) {
    if (step.vanishing || (!curve.y.empty() && curve.y.back() == value(step))) continue;
    curve.x.push_back(step.time);
    curve.y.push_back(value(step));
  }
  curve.x.push_back(end);
  curve.y.push_back(curve.y.back());
  return curve;
}

// A variable with few values has a level for each.
Panel variable_panel(const Model& model, SlotId slot, Curve curve, const emit::Typesetter& set) {
  const Type type = model.component_of(slot).type;
  Panel panel{.y = {set.name(model.slots[slot].name), Scale::Linear}};
  std::set<double> levels(curve.y.begin(), curve.y.end());
  const double low = *levels.begin();
  const double span = *levels.rbegin() - low;
  if (type == Type::Condition) levels = {0, 1};
  if (type != Type::Number || span < kMostLevels) {
    for (int k = 0; type == Type::Number && k < span; ++k) levels.insert(low + k);
    for (const double level : levels) {
      panel.y.categories.push_back(set.quantity(model.show(level, type), ""));
    }
    for (double& y : curve.y) y = std::distance(levels.begin(), levels.find(y));
  }
  panel.content = Curves{{std::move(curve)}, true};
  return panel;
}

}  // namespace

Plot trace_plot(const Model& model, const Trace& history, const TraceOptions& options,
                const emit::Typesetter& set) {
  Plot plot{model.title};
  const double last = history.steps.back().time;
  // A state that is never left needs some room to be seen.
  const double end = history.end == Trace::End::Events    ? last
                     : history.end == Trace::End::Failure ? 1.05 * last
                                                          : options.until.value_or(1.05 * last);
  if (end == 0 || std::ranges::all_of(history.steps, &TraceStep::vanishing)) return plot;
  std::vector<Curve> curves;
  curves.reserve(model.slots.size());
  for (SlotId slot = 0; slot < model.slots.size(); ++slot) {
    curves.push_back(step_curve(history, end, [&](const TraceStep& step) {
      return static_cast<double>(step.values.at(slot));
    }));
  }
  // Those that change most often.
  std::vector<SlotId> shown(curves.size());
  std::iota(shown.begin(), shown.end(), 0);
  std::ranges::stable_sort(shown, std::greater(), [&](SlotId i) { return curves[i].x.size(); });
  shown.resize(std::min(shown.size(), kMostTracedVariables));
  std::ranges::sort(shown);
  for (const SlotId slot : shown) {
    plot.panels.push_back(variable_panel(model, slot, curves[slot], set));
  }
  if (shown.size() < curves.size()) {
    plot.panels[0].title =
        set.phrase("{} of the {} state variables",
                   {std::to_string(shown.size()), std::to_string(curves.size())});
  }
  if (!model.modes.empty()) {
    const auto works = [](const TraceStep& step) { return step.failure ? 0 : 1; };
    plot.panels.push_back({.y = {.label = set.phrase("System"),
                                 .categories = {set.phrase("failed"), set.phrase("working")}},
                           .content = Curves{{step_curve(history, end, works)}, true}});
  }
  for (Panel& panel : plot.panels) panel.x.scale = Scale::Linear;
  if (!plot.panels.empty()) plot.panels.back().x.label = time_label(model.time_unit, set);
  return plot;
}

}  // namespace sam::output
