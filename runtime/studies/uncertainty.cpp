#include "runtime/studies/uncertainty.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>
#include <utility>

#include "compiler/split/split_model.hpp"
#include "grammar/build.hpp"
#include "runtime/studies/points.hpp"
#include "runtime/studies/sampling.hpp"
#include "runtime/studies/weighted_sample.hpp"

namespace sam::studies {
namespace {

constexpr std::size_t kUsualRuns = 1000;
// An unlikely draw may have a vast graph. It gets a few times the states of the likely ones.
constexpr std::size_t kFewestTailStates = 20'000;
constexpr std::size_t kTailStatesFactor = 4;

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
  std::vector<double> radii;  // the engine's absolute errors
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
    for (std::size_t i = 0; i < kPercents.size() && !runs_.empty(); ++i) {
      percentile_ranks_[i] = percentile_ranks(runs_.size(), kPercents[i]);
    }
  }

  // Sorts the values, or clears them if one is missing.
  std::pair<PlainMean, Statistics> summarise(Outcomes& outcomes) const {
    std::vector<double>& values = outcomes.values;
    Statistics spread{NAN, {}, std::vector<Statistics::Importance>(ranks_.size(), {NAN, NAN})};
    spread.percentiles.fill(NAN);
    spread.percentiles_low = spread.percentiles_high = spread.percentiles;
    if (values.empty() || std::ranges::any_of(values, [](double v) { return std::isnan(v); })) {
      values.clear();
      return {{}, spread};
    }
    const auto count = static_cast<double>(values.size());
    const auto [least, most] = std::ranges::minmax(values);
    const auto mean = static_cast<double>(
        least == most ? least : std::accumulate(values.begin(), values.end(), 0.0L) / count);
    // Simulations share their random numbers, so their errors do not average out either.
    const double noise = std::accumulate(outcomes.radii.begin(), outcomes.radii.end(), 0.0) / count;
    Estimate estimate{mean};
    if (std::isfinite(mean)) {
      estimate.error = noise + (least == most && count > 1 ? 0 : half_width(values, runs_));
      long double squares = 0;
      for (const long double value : values) squares += (value - mean) * (value - mean);
      spread.deviation = static_cast<double>(std::sqrt(squares / (count - 1)));
    }
    // A spread that is only the solver's noise has no cause among the parameters.
    if (!(most - least <= 4 * noise) && least != most) {
      const std::vector<double> order = ranks(values);
      for (std::size_t i = 0; i < ranks_.size(); ++i) {
        spread.drivers[i] = {variance_share(ranks_[i], values), correlation(ranks_[i], order)};
      }
    }
    spread.percentiles_low = percentile_bounds(outcomes, 0);
    spread.percentiles_high = percentile_bounds(outcomes, 1);
    std::ranges::sort(values);
    for (std::size_t i = 0; i < kPercents.size(); ++i) {
      spread.percentiles[i] = percentile(values, kPercents[i]);
    }
    return {{estimate, spread.percentile(50), least, most}, spread};
  }

 private:
  // The side is 0 for the lower ends, and 1 for the upper.
  [[nodiscard]] std::array<double, kPercents.size()> percentile_bounds(const Outcomes& outcomes,
                                                                       std::size_t side) const {
    const double sign = side == 0 ? -1 : 1;
    std::vector<double> ends = outcomes.values;
    for (std::size_t i = 0; i < ends.size(); ++i) ends[i] += sign * outcomes.radii[i];
    std::ranges::sort(ends);
    std::array<double, kPercents.size()> bounds = {};
    for (std::size_t i = 0; i < bounds.size(); ++i) {
      const std::optional<std::size_t> rank = percentile_ranks_[i][side];
      bounds[i] = rank ? ends[*rank] : sign * kInfinity;
    }
    return bounds;
  }

  std::array<std::array<std::optional<std::size_t>, 2>, kPercents.size()> percentile_ranks_;
  std::vector<std::size_t> runs_;
  Columns ranks_;
};

bool is_probability(const Model& model, const Measure& measure) {
  const Term& term = model.terms[measure.value];
  return measure.unsupported.empty() &&
         (term.type == Type::Condition ||
          (term.op == Op::Query &&
           model.queries[term.index].codomain(model.terms) == query::Codomain::Probability));
}

std::size_t states_for_tails(const Points& points, std::size_t most) {
  std::uint64_t largest = 0;
  for (std::size_t run = 0; run < std::min(points.size(), kUsualRuns); ++run) {
    const Point point = points.at(run).value();
    for (const GraphSummary& graph : point.results.graphs) {
      largest = std::max(largest, std::min<std::uint64_t>(graph.states.value_or(most), most));
    }
  }
  if (largest > most / kTailStatesFactor) return most;
  return std::min(most, std::max(kFewestTailStates, kTailStatesFactor * largest));
}

// Gives a mean for each value of each measure in turn.
std::vector<PlainMean> summarise_runs(const Model& model, const Points& points,
                                      const Columns& draws, Uncertainty& found) {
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
        outcomes[i][time].radii.push_back(estimate_of(value).error);
      }
    }
  }
  found.runs = finished.size();
  const Summary summary(draws, std::move(finished));
  std::vector<PlainMean> means;
  for (std::size_t i = 0; i < measures.size(); ++i) {
    found.statistics.emplace_back();
    found.samples.emplace_back();
    for (std::size_t time = 0; time < outcomes[i].size(); ++time) {
      std::tie(means.emplace_back(), found.statistics.back().emplace_back()) =
          summary.summarise(outcomes[i][time]);
      means.back().probability = is_probability(model, model.measures[i]);
      if (!measures[i].curve || time == found.last_time) {
        found.samples.back() = std::move(outcomes[i][time].values);
      }
    }
  }
  return means;
}

void report_mean(const PlainMean& plain, const CheckedMean& checked, Value& value,
                 Statistics& spread) {
  const double least = plain.probability || checked.never_negative ? 0 : -kInfinity;
  const double most = plain.probability ? 1 : kInfinity;
  for (auto* bounds : {&spread.percentiles_low, &spread.percentiles_high}) {
    for (double& bound : *bounds) bound = std::clamp(bound, least, most);
  }
  spread.deviation = checked.deviation.value_or(spread.deviation);
  const Estimate& mean = checked.mean;
  if (std::isnan(mean.value)) return;
  value = {std::clamp(mean.value, least, most), mean.relative_error(),
           std::clamp(mean.low(), least, most), std::clamp(mean.high(), least, most)};
}

void report_means(const std::vector<PlainMean>& plain, const WeightedSample& weighted,
                  Uncertainty& found) {
  Results& results = found.results;
  std::size_t output = 0;
  for (std::size_t i = 0; i < results.measures.size(); ++i) {
    MeasureResult& measure = results.measures[i];
    measure.method = "latin-hypercube";
    bool refused = false;
    bool warned = false;
    for (std::size_t time = 0; time < measure.values.size(); ++time, ++output) {
      const CheckedMean checked =
          weighted.means.empty() ? CheckedMean{plain[output].mean} : weighted.means[output];
      report_mean(plain[output], checked, measure.values[time], found.statistics[i][time]);
      if (!checked.weighted) continue;
      measure.method = "importance-sampling";
      const std::string subject =
          measure.curve ? fmt::format("'{}' at t = {:g}", measure.name, results.times[time])
                        : fmt::format("'{}'", measure.name);
      if (!checked.cause.empty() && !std::exchange(refused, true)) {
        results.refusals.push_back(
            {{},
             fmt::format("the mean of {} cannot be estimated: {}", subject, checked.cause),
             "its percentiles stand; for a mean, cut the distributions off with min and max"});
      } else if (checked.cause.empty() && std::isnan(found.statistics[i][time].deviation) &&
                 !std::exchange(warned, true)) {
        results.warnings.push_back(warning(
            {}, fmt::format("the standard deviation of {} is not given: it rests on draws that are "
                            "far less likely still than those that decide its mean",
                            subject)));
      }
    }
  }
  std::ranges::copy(weighted.warnings, std::back_inserter(results.warnings));
  std::ranges::copy(weighted.refusals, std::back_inserter(results.refusals));
  found.weighted_runs = weighted.runs;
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
  const std::vector<PlainMean> plain = summarise_runs(study.model(), points, draws, found);
  const auto has_mean = [](const PlainMean& each) { return std::isfinite(each.mean.value); };
  WeightedSample weighted;
  try {
    if (!found.interrupted && !draws.empty() && std::ranges::any_of(plain, has_mean)) {
      Study tails = study;
      tails.set_max_states(states_for_tails(points, study.options().max_states));
      weighted = weighted_sample(tails, options, runs, plain);
    }
  } catch (const parallel::Cancelled&) {
    found.interrupted = true;
  }
  report_means(plain, weighted, found);
  return found;
}

double widest_interval(const MeasureResult& measure) {
  double widest = 0;
  for (const Value& value : measure.values) widest = std::max(widest, value.error);
  return widest;
}

void refuse_wide_intervals(Uncertainty& found, double tolerance, bool simulated) {
  for (MeasureResult& measure : found.results.measures) {
    const double widest = widest_interval(measure);
    if (widest <= tolerance) continue;
    found.results.refusals.push_back(
        {{},
         fmt::format("after {} runs the mean of '{}' is known to {:.2g}, not to the tolerance {:g}",
                     found.runs, measure.name, widest, tolerance),
         simulated ? "ask for more ⟦runs⟧ and ⟦histories⟧, or a larger ⟦tolerance⟧"
                   : "ask for more ⟦runs⟧, or a larger ⟦tolerance⟧"});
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
  // Pruning pays for each digit with states.
  if (options.tolerance && (solving.prune || split::may_be_large(study.model()))) {
    study.set_tolerance(std::clamp(*options.tolerance / 10, 1e-12, 1e-3));
  }
  study.fix_times({medians});

  Uncertainty found = sample(study, options, runs);
  // More runs would not lessen the error that simulations share.
  while (options.tolerance && !options.runs && !found.interrupted && !solving.simulation) {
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
  if (options.tolerance && !found.interrupted)
    refuse_wide_intervals(found, *options.tolerance, solving.simulation.has_value());
  return found;
}

}  // namespace sam::studies
