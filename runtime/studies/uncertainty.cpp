#include "runtime/studies/uncertainty.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

#include "grammar/build.hpp"
#include "runtime/studies/points.hpp"
#include "runtime/studies/sampling.hpp"

namespace sam::studies {
namespace {

constexpr std::size_t kUsualRuns = 1000;

using Columns = std::vector<std::vector<double>>;

Columns draw(const UncertaintyOptions& options, std::size_t runs) {
  Columns columns;
  for (const UncertainParameter& parameter : options.parameters) {
    columns.push_back(hypercube_column(runs, options.seed, columns.size()));
    for (double& value : columns.back()) {
      value = parameter.whole ? parameter.distribution.whole_quantile(value)
                              : parameter.distribution.quantile(value);
    }
  }
  return columns;
}

// What the finished runs gave for one value of one measure.
struct Outcomes {
  std::vector<double> values;
  double radii = 0;  // the sum of the solver's absolute errors
};

class Summary {
 public:
  Summary(const Columns& draws, std::vector<std::size_t> runs) : runs_(std::move(runs)) {
    for (const std::vector<double>& column : draws) {
      std::vector<double> used;
      used.reserve(runs_.size());
      for (const std::size_t run : runs_) used.push_back(column[run]);
      ranks_.push_back(ranks(used));
    }
  }

  // Sorts the values, or clears them if one is missing.
  std::pair<Value, Statistics> summarise(Outcomes& outcomes) const {
    std::vector<double>& values = outcomes.values;
    Statistics spread{NAN, {}, std::vector<Statistics::Importance>(ranks_.size(), {NAN, NAN})};
    spread.percentiles.fill(NAN);
    if (values.empty() || std::ranges::any_of(values, [](double v) { return std::isnan(v); })) {
      values.clear();
      return {{}, spread};
    }
    const auto count = static_cast<double>(values.size());
    const auto [least, most] = std::ranges::minmax(values);
    const auto mean = static_cast<double>(
        least == most ? least : std::accumulate(values.begin(), values.end(), 0.0L) / count);
    Value estimate{mean, 0, mean, mean};
    if (std::isfinite(mean)) {
      const double noise = outcomes.radii / count;
      const double radius = noise + (least == most && count > 1 ? 0 : half_width(values, runs_));
      estimate = {mean, radius == 0 ? 0 : radius / std::abs(mean), mean - radius, mean + radius};
      long double squares = 0;
      for (const long double value : values) squares += (value - mean) * (value - mean);
      spread.deviation = static_cast<double>(std::sqrt(squares / (count - 1)));
    }
    // A spread that is only the solver's noise has no cause among the parameters.
    if (!(most - least <= 4 * outcomes.radii / count) && least != most) {
      const std::vector<double> order = ranks(values);
      for (std::size_t i = 0; i < ranks_.size(); ++i) {
        spread.drivers[i] = {variance_share(ranks_[i], values), correlation(ranks_[i], order)};
      }
    }
    std::ranges::sort(values);
    for (std::size_t i = 0; i < kPercents.size(); ++i) {
      spread.percentiles[i] = percentile(values, kPercents[i]);
    }
    return {estimate, spread};
  }

 private:
  std::vector<std::size_t> runs_;
  Columns ranks_;
};

void summarise_runs(const Points& points, const Columns& draws, Uncertainty& found) {
  std::vector<MeasureResult>& measures = found.results.measures;
  std::vector<std::vector<Outcomes>> outcomes;
  outcomes.reserve(measures.size());
  for (const MeasureResult& measure : measures) outcomes.emplace_back(measure.values.size());
  std::vector<std::size_t> finished;
  for (std::size_t run = 0; run < points.size(); ++run) {
    const std::optional<Point> point = points.at(run);
    if (!point) continue;
    finished.push_back(run);
    for (std::size_t i = 0; i < measures.size(); ++i) {
      for (std::size_t time = 0; time < outcomes[i].size(); ++time) {
        const Value& value = point->results.measures[i].values[time];
        outcomes[i][time].values.push_back(value.value);
        if (std::isfinite(value.value))
          outcomes[i][time].radii += value.error * std::abs(value.value);
      }
    }
  }
  found.runs = finished.size();
  const Summary summary(draws, std::move(finished));
  for (std::size_t i = 0; i < measures.size(); ++i) {
    measures[i].method = "latin-hypercube";
    found.statistics.emplace_back();
    found.samples.emplace_back();
    for (std::size_t time = 0; time < outcomes[i].size(); ++time) {
      std::tie(measures[i].values[time], found.statistics.back().emplace_back()) =
          summary.summarise(outcomes[i][time]);
      if (!measures[i].curve || time == found.last_time) {
        found.samples.back() = std::move(outcomes[i][time].values);
      }
    }
  }
}

Uncertainty sample(const Study& study, const UncertaintyOptions& options, std::size_t runs) {
  const Columns draws = draw(options, runs);
  const auto variant = [&](std::size_t run) {
    Variant settings;
    for (std::size_t i = 0; i < draws.size(); ++i) {
      settings.push_back(study.set(options.parameters[i].name, draws[i][run]));
    }
    return settings;
  };
  const Points points(study, runs, variant, "runs");
  PointMessages messages = points.messages(
      [&](std::size_t run) { return fmt::format("in the run with {}", describe(variant(run))); });
  if (!messages.errors.empty()) {
    messages.errors.back().hint =
        "keep the draws among the valid values with min and max, as in normal(0.99, 0.01, max: 1)";
    throw InputError(messages.errors);
  }
  Uncertainty found{.results = points.outline(), .seed = options.seed};
  Results& results = found.results;
  results.parameters = study.model().parameters;
  results.warnings = study.model().warnings;
  for (const UncertainParameter& parameter : options.parameters) {
    found.parameters.push_back(parameter.name);
    if (parameter.distribution.doubt) results.warnings.push_back(*parameter.distribution.doubt);
  }
  std::ranges::move(messages.warnings, std::back_inserter(results.warnings));
  results.refusals = std::move(messages.refusals);
  found.interrupted = points.interrupted();
  if (!results.times.empty()) {
    found.last_time = std::ranges::max_element(results.times) - results.times.begin();
  }
  summarise_runs(points, draws, found);
  return found;
}

double widest_interval(const MeasureResult& measure) {
  double widest = 0;
  for (const Value& value : measure.values) widest = std::max(widest, value.error);
  return widest;
}

void refuse_wide_intervals(Uncertainty& found, double tolerance) {
  for (MeasureResult& measure : found.results.measures) {
    const double widest = widest_interval(measure);
    if (widest <= tolerance) continue;
    found.results.refusals.push_back(
        {{},
         fmt::format("after {} runs the mean of '{}' is known to {:.2g}, not to the tolerance {:g}",
                     found.runs, measure.name, widest, tolerance),
         "ask for more ⟦runs⟧, or a larger ⟦tolerance⟧"});
    for (Value& value : measure.values) {
      if (value.error > tolerance) value = {};
    }
  }
}

}  // namespace

double Statistics::percentile(double percent) const {
  return percentiles.at(std::ranges::find(kPercents, percent) - kPercents.begin());
}

Uncertainty uncertainty(const syntax::Model& tree, const Settings& settings,
                        const StudyOptions& solving, UncertaintyOptions options) {
  std::size_t runs = options.runs.value_or(kUsualRuns);
  if (runs > kMaxPoints) {
    throw LimitError(fmt::format("{} runs are more than the limit of {}", runs, kMaxPoints));
  }
  Variant medians;
  Variant rounded;
  std::set<std::string> seen;
  for (const auto& [name, distribution, whole] : options.parameters) {
    if (!seen.insert(name).second) {
      throw UsageError(fmt::format("the parameter '{}' is varied twice", name));
    }
    medians.push_back({name, syntax::number(distribution.quantile(0.5))});
    rounded.push_back({name, syntax::number(std::round(distribution.quantile(0.5)))});
  }
  StudyOptions precise = solving;
  precise.tolerance = std::min(1e-6, std::max(1e-12, options.tolerance.value_or(1) / 10));
  Study study(tree, settings, precise, {medians, rounded});
  for (UncertainParameter& parameter : options.parameters) {
    parameter.whole = require_number(study, parameter.name).whole || parameter.whole;
  }
  study.fix_times({medians});

  Uncertainty found = sample(study, options, runs);
  while (options.tolerance && !options.runs && !found.interrupted) {
    double widest = 0;
    std::size_t values = 1;
    for (const MeasureResult& measure : found.results.measures) {
      widest = std::max(widest, widest_interval(measure));
      values += measure.values.size();
    }
    // No interval narrows faster than runs^-1.5, which is that of one smooth parameter.
    const double least = static_cast<double>(runs) * std::pow(widest / *options.tolerance, 2.0 / 3);
    const std::size_t most = std::min(kMaxPoints, kMaxPointValues / values);
    if (widest <= *options.tolerance || runs >= most || least > static_cast<double>(most)) break;
    runs = std::min(most, std::max(3 * runs, static_cast<std::size_t>(least)));
    Uncertainty more = sample(study, options, runs);
    found.interrupted = more.interrupted;
    if (more.runs > found.runs) found = std::move(more);
  }
  if (options.tolerance && !found.interrupted) refuse_wide_intervals(found, *options.tolerance);
  return found;
}

}  // namespace sam::studies
