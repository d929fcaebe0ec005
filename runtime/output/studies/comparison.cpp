#include "runtime/output/studies/comparison.hpp"

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>
#include <optional>
#include <set>
#include <utility>
#include <vector>

#include "runtime/output/numbers.hpp"
#include "runtime/output/results_json.hpp"
#include "runtime/output/results_text.hpp"
#include "runtime/output/shown_units.hpp"
#include "runtime/output/table.hpp"

namespace sam::output {
namespace {

// One measure in each model that has it, all in the unit in which the first of them shows it.
struct ComparedMeasure {
  MeasureResult outline;
  std::vector<std::optional<MeasureResult>> models;
};

std::vector<ComparedMeasure> compared_measures(const studies::Comparison& found) {
  std::vector<ComparedMeasure> all;
  for (std::size_t model = 0; model < found.results.size(); ++model) {
    for (MeasureResult measure : found.results[model].measures) {
      auto known = std::ranges::find_if(all, [&](const ComparedMeasure& other) {
        return other.outline.name == measure.name && other.outline.curve == measure.curve &&
               other.outline.dimension.value_or(0) == measure.dimension.value_or(0);
      });
      if (known == all.end()) known = all.insert(all.end(), {measure});
      for (Value& value : measure.values) value = scaled(value, known->outline.unit_scale);
      known->models.resize(found.results.size());
      known->models[model] = std::move(measure);
    }
  }
  for (ComparedMeasure& measure : all) measure.outline.unit_scale = 1;
  return all;
}

// The models' titles, if these tell them apart.
std::vector<std::string> legend_names(const studies::Comparison& found) {
  std::vector<std::string> titles;
  titles.reserve(found.results.size());
  for (const Results& results : found.results) titles.push_back(results.model);
  return std::set(titles.begin(), titles.end()).size() == titles.size() ? titles : found.names;
}

}  // namespace

std::string comparison_table(const studies::Comparison& found, int digits) {
  const TimeUnit unit = found.results.front().time_unit;
  Table models{{"Model", "Largest rel. error", "Title"}};
  for (std::size_t i = 0; i < found.names.size(); ++i) {
    double error = NAN;
    for (const MeasureResult& measure : found.results[i].measures) {
      error = std::fmax(error, largest_error(measure.values));
    }
    models.rows.push_back({found.names[i], short_error(error), found.results[i].model});
  }
  Table table{{"Measure"}};
  table.header.insert(table.header.end(), found.names.begin(), found.names.end());
  std::vector<ComparedMeasure> measures = compared_measures(found);
  std::ranges::stable_partition(measures, [](const auto& each) { return !each.outline.curve; });
  Results outline{.time_unit = unit};
  for (const Results& results : found.results) {
    if (!results.times.empty()) outline.times = results.times;
  }
  for (const auto& [measure, each_model] : measures) {
    for (std::size_t time = 0; time < measure.values.size(); ++time) {
      Row& row = table.rows.emplace_back(Row{value_title(outline, measure, time)});
      for (const std::optional<MeasureResult>& own : each_model) {
        row.push_back(own ? bounded_text(own->values.at(time), digits) : "");
      }
    }
  }
  return render_blocks("", {{"", models}, {"", table}});
}

std::string comparison_csv(const studies::Comparison& found) {
  std::string text = "model," + results_csv({});
  for (std::size_t i = 0; i < found.names.size(); ++i) {
    const std::string rows = results_csv(found.results[i]);
    bool quoted = false;
    for (std::size_t at = rows.find('\n'); at + 1 < rows.size(); ++at) {
      if (rows[at] == '"') quoted = !quoted;
      if (rows[at] == '\n' && !quoted) text += csv_text(found.names[i]) + ',';
      text += rows[at + 1];
    }
  }
  return text;
}

std::string comparison_json(const studies::Comparison& found) {
  Json json = json_head("", found.results.front().time_unit);
  json.erase("model");
  for (std::size_t i = 0; i < found.names.size(); ++i) {
    json["models"][found.names[i]] = results_json(found.results[i]);
  }
  return json_text(json);
}

Plot comparison_plot(const studies::Comparison& found, const emit::Typesetter& set) {
  const Results& first = found.results.front();
  const std::vector<std::string> names = legend_names(found);
  Plot plot;
  for (const auto& [measure, each_model] : compared_measures(found)) {
    Axis axis{measure_label(first, measure, set)};
    Curves curves;
    Bars bars;
    for (std::size_t i = 0; i < names.size(); ++i) {
      if (!each_model[i] || each_model[i]->values.empty()) continue;
      const std::vector<Value>& values = each_model[i]->values;
      curves.curves.push_back(time_curve(names[i], found.results[i].times, values));
      bars.bars.push_back({names[i], 0, values[0].value});
      // The tail of a survival curve always spans decades, yet its fall is what is looked at.
      if (values[0].value > 0.5) axis.scale = Scale::Linear;
    }
    if (bars.bars.empty()) continue;
    plot.panels.push_back(measure.curve
                              ? Panel{"", {time_label(first.time_unit, set)}, axis, curves}
                              : Panel{"", axis, {}, bars});
  }
  return plot;
}

}  // namespace sam::output
