#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "compiler/emit/text.hpp"
#include "runtime/output/numbers.hpp"
#include "runtime/output/results_text.hpp"
#include "runtime/output/shown_units.hpp"
#include "runtime/output/studies/writers.hpp"

namespace sam::output {
namespace {

using studies::Statistics;
using studies::Uncertainty;

constexpr std::size_t kTextBins = 10;
constexpr double kLongestTextBar = 40;

// More digits than usual where the samples agree in their first ones, as near 1.
int digits_for(const Statistics& spread) {
  const double width = spread.percentile(95) - spread.percentile(5);
  const double shared = std::log10(std::abs(spread.percentile(50)) / width);
  return std::isfinite(shared) ? std::clamp(static_cast<int>(shared) + 3, 4, 15) : 6;
}

Row statistics_row(std::string name, const Value& mean, const Statistics& spread) {
  const auto show = [&](double value) {
    return std::isnan(value) ? "-" : short_number(value, digits_for(spread));
  };
  const double radius =
      std::max(mean.high.value_or(NAN) - mean.value, mean.value - mean.low.value_or(NAN));
  return {std::move(name),
          show(mean.value),
          std::isnan(radius) ? "-" : short_number(radius, 2),
          std::isnan(spread.deviation) ? "-" : short_number(spread.deviation, 3),
          show(spread.percentile(5)),
          show(spread.percentile(50)),
          show(spread.percentile(95))};
}

Row intervals_row(std::string name, const Statistics& spread) {
  Row row = {std::move(name)};
  const int digits = digits_for(spread) - 1;
  for (const double percent : {5, 50, 95}) {
    const auto k = std::ranges::find(studies::kPercents, percent) - studies::kPercents.begin();
    row.push_back(std::isnan(spread.percentiles[k])
                      ? "-"
                      : fmt::format("{} to {}", bound_text(spread.percentiles_low[k], -1, digits),
                                    bound_text(spread.percentiles_high[k], 1, digits)));
  }
  return row;
}

Block drivers_block(const Uncertainty& found, const Statistics& spread, const std::string& title) {
  Block block{"What drives " + title, {{"Parameter", "Share of variance", "Rank correlation"}}};
  std::vector<std::size_t> order(spread.drivers.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater(), [&](std::size_t i) {
    return std::pair(std::fmax(spread.drivers[i].share, 0),
                     std::fmax(std::abs(spread.drivers[i].rank_correlation), 0));
  });
  for (const std::size_t i : order) {
    const auto [share, correlation] = spread.drivers[i];
    block.table.rows.push_back(
        {found.parameters[i], std::isnan(share) ? "-" : fmt::format("{:.0f} %", 100 * share),
         std::isnan(correlation) ? "-" : fmt::format("{:.2f}", correlation)});
  }
  return block;
}

Block histogram_block(const std::vector<double>& samples, int digits, const std::string& title) {
  Block block{"Histogram of " + title, {{"From", "To", "Share", ""}}};
  const Bins bins = bins_of(samples, kTextBins);
  for (std::size_t i = 0; i < bins.shares.size(); ++i) {
    const double length = kLongestTextBar * bins.shares[i] / std::ranges::max(bins.shares);
    block.table.rows.push_back({short_number(bins.edges[i], digits),
                                short_number(bins.edges[i + 1], digits),
                                fmt::format("{:.1f} %", 100 * bins.shares[i]),
                                std::string(static_cast<std::size_t>(std::ceil(length)), '#')});
  }
  return block;
}

Panel band_panel(const Uncertainty& found, std::size_t index, const emit::Typesetter& set) {
  const Results& results = found.results;
  const MeasureResult& measure = results.measures[index];
  std::vector<std::size_t> order(results.times.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](std::size_t i) { return results.times[i]; });
  Curve median{set.phrase("Median, and 5 % to 95 %")};
  Curve mean{set.phrase("Mean")};
  for (const std::size_t time : order) {
    const Statistics& spread = found.statistics[index][time];
    median.x.push_back(results.times[time]);
    median.y.push_back(spread.percentile(50));
    median.low.push_back(spread.percentile(5));
    median.high.push_back(spread.percentile(95));
    mean.y.push_back(measure.values[time].value);
  }
  mean.x = median.x;
  return {
      "",
      {time_label(results.time_unit, set)},
      {measure_label(results, measure, set), mean.y.front() > 0.5 ? Scale::Linear : Scale::Auto},
      Curves{{median, mean}}};
}

Uncertainty as_shown(Uncertainty found) {
  for (std::size_t i = 0; i < found.results.measures.size(); ++i) {
    const double factor = found.results.measures[i].unit_scale;
    for (double& sample : found.samples[i]) sample *= factor;
    for (auto& summary : found.statistics[i]) {
      summary.deviation *= factor;
      for (auto* values :
           {&summary.percentiles, &summary.percentiles_low, &summary.percentiles_high}) {
        for (double& value : *values) value *= factor;
      }
    }
  }
  found.results = in_shown_units(std::move(found.results));
  return found;
}

}  // namespace

Bins bins_of(const std::vector<double>& sorted_samples, std::size_t count) {
  std::vector<double> samples = sorted_samples;
  std::erase_if(samples, [](double sample) { return !std::isfinite(sample); });
  Bins bins;
  if (samples.empty() || samples.front() == samples.back()) return bins;
  const double low = samples.front();
  const double high = samples.back();
  const bool logarithmic = low > 0 && high > 100 * low;
  bins.edges = {low};
  auto next = samples.begin();
  for (std::size_t i = 1; i <= count; ++i) {
    const double part = static_cast<double>(i) / static_cast<double>(count);
    const double edge = logarithmic ? std::exp(std::lerp(std::log(low), std::log(high), part))
                                    : std::lerp(low, high, part);
    bins.edges.push_back(i == count ? high : edge);
    const auto end = std::upper_bound(next, samples.end(), bins.edges.back());
    bins.shares.push_back(static_cast<double>(end - next) /
                          static_cast<double>(sorted_samples.size()));
    next = end;
  }
  return bins;
}

Blocks uncertainty_blocks(const Uncertainty& uncertainty) {
  const Uncertainty found = as_shown(uncertainty);
  const Results& results = found.results;
  Blocks blocks = {
      {fmt::format("Latin hypercube of {}, seed {}", emit::counted(found.runs, "run"), found.seed),
       {{"Measure", "Mean", "± (95 %)", "Std. dev.", "5 %", "Median", "95 %"}}},
      {"95 % intervals of the percentiles", {{"Measure", "5 %", "Median", "95 %"}}}};
  if (found.weighted_runs > 0) {
    blocks[0].note =
        fmt::format("For the means, {} weighted runs looked into the tails.", found.weighted_runs);
  }
  for (std::size_t i = 0; i < results.measures.size(); ++i) {
    const MeasureResult& measure = results.measures[i];
    for (std::size_t time = 0; time < measure.values.size(); ++time) {
      blocks[0].table.rows.push_back(statistics_row(
          value_title(results, measure, time), measure.values[time], found.statistics[i][time]));
      blocks[1].table.rows.push_back(
          intervals_row(value_title(results, measure, time), found.statistics[i][time]));
    }
    const std::vector<double>& samples = found.samples[i];
    if (samples.empty() || samples.front() == samples.back()) continue;
    const std::size_t time = measure.curve ? found.last_time : 0;
    const std::string title = value_title(results, measure, time);
    if (found.parameters.size() > 1)
      blocks.push_back(drivers_block(found, found.statistics[i][time], title));
    if (measure.values.size() == 1) {
      blocks.push_back(histogram_block(samples, digits_for(found.statistics[i][time]), title));
    }
  }
  return blocks;
}

std::string uncertainty_csv(const Uncertainty& found) {
  Row header = {"measure", "time", "value", "error", "method", "low", "high", "deviation"};
  for (const double percent : studies::kPercents) header.push_back("p" + exact_number(percent));
  for (const std::string& name : found.parameters) {
    header.insert(header.end(), {csv_text("share " + name), csv_text("rank_correlation " + name)});
  }
  for (const double percent : studies::kPercents) {
    const std::string name = "p" + exact_number(percent);
    header.insert(header.end(), {name + " low", name + " high"});
  }
  std::string text = csv_line(header);
  for (std::size_t i = 0; i < found.statistics.size(); ++i) {
    const MeasureResult& measure = found.results.measures[i];
    for (std::size_t time = 0; time < measure.values.size(); ++time) {
      const Value& mean = measure.values[time];
      const Statistics& spread = found.statistics[i][time];
      Row row = {csv_text(measure.name),
                 csv_number(measure.curve ? found.results.times[time] : NAN),
                 csv_number(mean.value),
                 csv_number(known_error(mean)),
                 measure.method,
                 csv_number(mean.low.value_or(NAN)),
                 csv_number(mean.high.value_or(NAN)),
                 csv_number(spread.deviation)};
      for (const double value : spread.percentiles) row.push_back(csv_number(value));
      for (const auto& [share, correlation] : spread.drivers) {
        row.insert(row.end(), {csv_number(share), csv_number(correlation)});
      }
      for (std::size_t k = 0; k < studies::kPercents.size(); ++k) {
        row.insert(row.end(),
                   {csv_number(spread.percentiles_low[k]), csv_number(spread.percentiles_high[k])});
      }
      text += csv_line(row);
    }
  }
  return text;
}

Plot uncertainty_plot(const Uncertainty& uncertainty, const emit::Typesetter& set) {
  const Uncertainty found = as_shown(uncertainty);
  const Results& results = found.results;
  Plot plot{results.model};
  for (std::size_t i = 0; i < results.measures.size(); ++i) {
    const MeasureResult& measure = results.measures[i];
    if (measure.values.size() > 1) {
      plot.panels.push_back(band_panel(found, i, set));
    } else if (!bins_of(found.samples[i], 1).shares.empty()) {
      const Statistics& spread = found.statistics[i][0];
      const auto marker = [&](const emit::RichText& name, double x) {
        return Marker{name + ": " + set.formula(short_number(x, digits_for(spread))), x};
      };
      plot.panels.push_back({"",
                             {value_label(results, measure, 0, set)},
                             {set.phrase("Share of runs")},
                             Histogram{found.samples[i]},
                             {marker("5 %", spread.percentile(5)),
                              marker(set.phrase("mean"), measure.values[0].value),
                              marker("95 %", spread.percentile(95))}});
    }
  }
  return plot;
}

}  // namespace sam::output
